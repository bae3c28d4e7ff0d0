"""Where the ground is gentler than a limit, on a grid that need not be the DEM's."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Callable

import numpy as np

from ....inputs.quantities import Quantity
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array, count_true
from ....layers.legends import named_classes
from ....layers.outputs.raster_writer import RasterWriter
from ....layers.rasters.file import RasterInput
from ....layers.rasters.grid import Grid, Tile
from ....layers.translation import later, tr
from ...toolkit import ground
from ...toolkit.form import Form
from ...toolkit.job import Job

_LIMIT = Quantity(later("Ground gentler than this is low hazard; 0 turns the rule off"), later("degrees"), 0, 45)
_GENTLE, _STEEP = 1, 2


def declare_gentle_ground(form: Form) -> None:
    ground.declare_dem(form.optional)
    form.quantity("GENTLE_SLOPE", _LIMIT, 5.0)
    form.advanced.optional.raster("DETAIL_DEM", tr("Finer elevation model, used wherever it has data"))


def open_gentle_ground(job: Job, grid: Grid) -> Callable[[Tile], Array] | None:
    """What says which cells are gentle; None if the rule is off. Ground with no known slope is not gentle."""
    limit = job.quantity("GENTLE_SLOPE", _LIMIT)
    if not limit or not (job.has("DEM") or job.has("DETAIL_DEM")):
        job.log.info(tr("Gentle ground keeps the class that the maps give it: that rule is off, or has no DEM."))
        return None
    terrains = [ground.open_terrain(job)] if job.has("DEM") else []
    if job.has("DETAIL_DEM"):
        terrains.append(Terrain(job.main_raster("DETAIL_DEM"), job.log, ground.elevation_unit_m(job)))
    readers = []
    for done, terrain in enumerate(terrains):
        with job.log.stage(done / len(terrains), (done + 1) / len(terrains)):
            readers.append(_steepness(job, terrain, math.tan(math.radians(limit)), grid))

    def is_gentle(tile: Tile) -> Array:
        classes = readers[-1](tile)
        if len(readers) > 1:
            classes = np.where(classes > 0, classes, readers[0](tile))
        return classes == _GENTLE

    return is_gentle


def _steepness(job: Job, terrain: Terrain, tan_limit: float, grid: Grid) -> Callable[[Tile], Array]:
    def classes(tile: Tile) -> Array:
        tan_slope = terrain.tan_slope(tile)
        return count_true(tan_slope >= 0, tan_slope >= tan_limit)

    if terrain.grid == grid:
        return classes
    # The slope is taken on the DEM's own cells: a resampled DEM has false flats, at its edge above all.
    path = job.scratch.new_path(".tif")
    writer = RasterWriter(Path(path), path, terrain.grid, named_classes({_GENTLE: "", _STEEP: ""}), {})
    try:
        job.stream(terrain.grid, lambda tile: writer.write(tile, classes(tile)))
        writer.finish(job.provenance)
    finally:
        writer.abandon()
    return job.raster(RasterInput(path, terrain.name), grid, is_classes=True).read
