"""What the minimum mapping unit took out of high hazard, and who lives there."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry

from ....kernels.arrays import Array
from ....layers.errors import listing
from ....layers.rasters.grid import Grid, Tile
from ....layers.translation import tr
from ....layers.vectors.burning import burn
from ....layers.vectors.features import LINE
from ...toolkit.job import Job


def report_generalising(job: Job, grid: Grid, was_high: Array, is_high: Array, is_generalised: Array) -> None:
    lowered = was_high & is_generalised
    count, row_m2 = np.count_nonzero(lowered), np.ravel(grid.cell_area_m2(grid.whole))
    job.outputs.number("LOWERED_HA", float((np.count_nonzero(lowered, axis=1) * row_m2).sum()) / 1e4)
    if count:
        message = tr(
            "The minimum mapping unit lowered {lowered} cells of high hazard ({percent:.1f} %), and raised {raised}.",
            lowered=count,
            percent=100 * count / np.count_nonzero(was_high),
            raised=np.count_nonzero(is_high & is_generalised),
        )
        (job.log.warn if 2 * count > np.count_nonzero(was_high) else job.log.info)(message)
    names = _buildings_let_off(job, grid, lowered, is_high) if count else []
    job.outputs.number("LOWERED_BUILDINGS", len(names) if job.has("EXPOSED") else None)
    if names:
        message = tr(
            "The minimum mapping unit took {count} buildings out of high hazard: {names}. Look at them in the field, "
            "or use a smaller unit.",
            count=len(names),
            names=listing(names),
        )
        job.log.warn(message)


def _buildings_let_off(job: Job, grid: Grid, lowered: Array, is_high: Array) -> list[str]:
    """Those that touch lowered cells, and none that is still high."""
    names = []
    for layer in map(job.vector, job["EXPOSED"] or ()):
        for building in layer.features(grid.crs, job.log, near=grid.extent, with_values=False):
            window = _window(building.geometry, grid) if building.geometry.type() != LINE else None
            if window and lowered[window.rows, window.columns].any():
                shape, cells = [(bytes(building.geometry.asWkb()), 1)], (window.rows, window.columns)
                touched = burn(shape, grid, window, np.dtype(np.uint8), all_touched=True) > 0
                if lowered[cells][touched].any() and not is_high[cells][touched].any():
                    names.append(f"{layer.name} #{building.id}")
    return names


def _window(geometry: QgsGeometry, grid: Grid) -> Tile | None:
    box = geometry.boundingBox()
    top, left = map(math.floor, grid.to_cells(box.xMinimum(), box.yMaximum()))
    bottom, right = map(math.floor, grid.to_cells(box.xMaximum(), box.yMinimum()))
    return Tile(top, left, bottom + 1 - top, right + 1 - left).overlap(grid.whole)
