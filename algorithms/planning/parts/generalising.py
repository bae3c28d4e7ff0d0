"""What the minimum mapping unit took out of high hazard, and who lives there."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....inputs.land_classes import land_class_name
from ....kernels import zoning
from ....kernels.arrays import Array
from ....layers.errors import listing
from ....layers.legends import HIGH
from ....layers.outputs.vector_writer import Records
from ....layers.translation import tr
from ....layers.vectors.features import LINE
from ....layers.vectors.footprints import greatest_touched, window_of
from ...toolkit.job import Job
from .zoning_rules import Zoning

_COLUMNS = (("layer", str), ("feature", int), ("land_code", int), ("land_class", str))


def report_generalising(job: Job, zoned: Zoning) -> None:
    grid, was_high, is_high = zoned.grid, zoned.ungeneralised == HIGH, zoned.levels == HIGH
    lowered = was_high & ~is_high & (zoned.causes != zoning.EXPERT)
    count, row_m2 = np.count_nonzero(lowered), np.ravel(grid.cell_area_m2(grid.whole))
    job.outputs.number("LOWERED_HA", float((np.count_nonzero(lowered, axis=1) * row_m2).sum()) / 1e4)
    if count:
        message = tr(
            "The minimum mapping unit lowered {lowered} cells of high hazard ({percent:.1f} %), and raised {raised}.",
            lowered=count,
            percent=100 * count / np.count_nonzero(was_high),
            raised=np.count_nonzero(is_high & (zoned.causes == zoning.GENERALISED)),
        )
        (job.log.warn if 2 * count > np.count_nonzero(was_high) else job.log.info)(message)
    rows = list(_buildings_let_off(job, zoned, lowered, is_high)) if count else []
    job.outputs.number("LOWERED_BUILDINGS", len(rows) if job.has("EXPOSED") else None)
    job.outputs.records("LOWERED", Records(_COLUMNS, rows))
    if rows:
        message = tr(
            "The minimum mapping unit took {count} buildings out of high hazard: {names}. Look at them in the field, "
            "or use a smaller unit.",
            count=len(rows),
            names=listing(f"{layer} #{number}" for layer, number, _, _ in rows),
        )
        job.log.warn(message)


def _buildings_let_off(job: Job, zoned: Zoning, lowered: Array, is_high: Array) -> Iterator[tuple[str, int, int, str]]:
    """Those that touch lowered cells, and none that is still high."""
    grid = zoned.grid
    for layer in map(job.vector, job["EXPOSED"] or ()):
        for building in layer.features(grid.crs, job.log, near=grid.extent, with_values=False):
            window = window_of(building.geometry, grid) if building.geometry.type() != LINE else None
            if window and (is_lowered := lowered[window.rows, window.columns]).any():
                marks = is_lowered + 2 * is_high[window.rows, window.columns]
                if greatest_touched(building.geometry, grid, window, marks) == 1:
                    land = int(zoned.land_on(window)[is_lowered].min())
                    yield layer.name, building.id, land, land_class_name(land)
