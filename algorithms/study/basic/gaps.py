"""A gap in a raster of water or shaking would drop its scenario there, and leave the ground to milder ones."""

from __future__ import annotations

import numpy as np

from ....layers.legends import Ramp
from ....layers.rasters.aligned import no_overlap
from ....layers.rasters.file import RasterInput
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.translation import tr
from ...toolkit.arguments import Layer
from .lands import Land
from .steps import Steps

# The value that fills a gap; None for the greatest on the map.
WORST_VALUES = {
    "SATURATION_RASTER": 1.0,
    "WATER_DEPTH_RASTER": 0.0,
    "SATURATION_PROBABILITY_RASTER": 1.0,
    "PGA_RASTER": None,
}


def without_gaps(steps: Steps, key: str, land: Land, whole: Land) -> Layer:
    """The raster of this key, or a copy whose gaps on the land have the worst value."""
    job, grid = steps.job, land.terrain.grid
    raster = job.raster(key, grid)
    gaps = sum(
        in_parallel(tiles_of(grid), lambda it: np.count_nonzero(np.isnan(raster.read(it)) & land.is_own(it)), job.log)
    )
    if not gaps:
        return job[key]
    worst = WORST_VALUES[key]
    if worst is None:
        everywhere = job.raster(key, whole.terrain.grid)
        worst = max(
            in_parallel(
                tiles_of(everywhere.grid), lambda it: np.fmax.reduce(everywhere.read(it), None, initial=-1), job.log
            )
        )
        if worst < 0:
            raise no_overlap(raster.name)
    message = tr(
        "“{name}” has no value on {area:.2f} ha, which take the worst one, {value:.3g}. Extend it, or they may be "
        "zoned too high.",
        name=raster.name,
        area=gaps * grid.typical_cell_ha,
        value=worst,
    )
    job.log.warn(message)
    path = steps.scratch(".tif")
    with steps.own_raster(path, grid, Ramp((0.5,))) as writer:
        job.stream(grid, lambda tile: writer.write(tile, np.nan_to_num(raster.read(tile), nan=worst)))
    return RasterInput(path, raster.name)
