"""Which ground the urban methods cover, and which is left to the rural ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from qgis.core import QgsRectangle

from ....inputs.land_classes import EXPANSION, FINELY_MAPPED, URBAN, burn_land_classes, read_land_classes
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array
from ....layers.legends import Classes, MapClass
from ....layers.rasters.file import RasterInput
from ....layers.rasters.grid import Grid, Tile
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.translation import tr
from .checks import Inputs
from .steps import Steps

DEM_KEYS = ("DEM", "BAND", "ELEVATION_UNIT")


@dataclass(frozen=True)
class Extents:
    """The DEM and mask parameters for the steps on each kind of land; None if there is no such land."""

    rural: dict[str, Any] | None
    urban: dict[str, Any] | None


def divide_land(steps: Steps, inputs: Inputs) -> Extents:
    """Urban land that the urban methods cannot reach goes to the rural ones: no ground is dropped between them."""
    job, terrain = steps.job, inputs.terrain
    urban = _urban(steps, inputs) if inputs.soil else None
    covered = job.raster(urban["MASK_RASTER"], terrain.grid, is_classes=True) if urban else None

    def is_left(tile: Tile) -> Array:
        is_studied = _studied(terrain, tile)
        return is_studied & ~(covered.read(tile) > 0) if covered else is_studied

    mask = _write_mask(steps, terrain.grid, is_left)
    if any(code in FINELY_MAPPED for _, code in inputs.land):
        _report_urban_remainder(steps, inputs, is_left)
    steps.findings.urban_extent = _town_extent(inputs)
    return Extents({**job.given(*DEM_KEYS), "MASK_RASTER": mask} if mask else None, urban)


def _urban(steps: Steps, inputs: Inputs) -> dict[str, Any] | None:
    job, terrain = steps.job, inputs.urban_terrain or inputs.terrain
    dem = {"DEM": job["URBAN_DEM"], **job.given("ELEVATION_UNIT")} if inputs.urban_terrain else job.given(*DEM_KEYS)
    if inputs.land:
        polygons = inputs.land
        if terrain.grid.crs_wkt != inputs.terrain.grid.crs_wkt:
            reading = (job["LAND_CLASS_FIELD"], job["LAND_MAPPING"], terrain.grid.crs, job.log)
            polygons = read_land_classes(job.vector("LAND_CLASS"), *reading)
        land = burn_land_classes(polygons, terrain.grid, job.scratch, job.log)
        mask = _write_mask(steps, terrain.grid, lambda tile: _is_urban(land.read(tile)) & _studied(terrain, tile))
    elif inputs.urban_terrain:
        steps.assume(tr("With no land classes, all the ground of the finer DEM is studied as urban."))
        mask = _write_mask(steps, terrain.grid, lambda tile: _studied(terrain, tile))
    else:
        return None
    return {**dem, "MASK_RASTER": mask} if mask else None


def _is_urban(land: Array) -> Array:
    return np.isin(np.arange(256), FINELY_MAPPED).take(land)


def _studied(terrain: Terrain, tile: Tile) -> Array:
    return ~np.isnan(terrain.masked(terrain.elevation_m(tile), tile))


def _write_mask(steps: Steps, grid: Grid, is_inside: Callable[[Tile], Array]) -> RasterInput | None:
    """None if no cell is inside."""
    mask = RasterInput(steps.scratch(".tif"), tr("Study area"))

    def write(tile: Tile) -> bool:
        inside = is_inside(tile)
        writer.write(tile, inside.view(np.uint8))
        return bool(inside.any())

    with steps.own_raster(mask.path, grid, Classes([MapClass(1, mask.name, "#000000")])) as writer:
        return mask if sum(in_parallel(tiles_of(grid), write, steps.job.log)) else None


def _report_urban_remainder(steps: Steps, inputs: Inputs, is_left: Callable[[Tile], Array]) -> None:
    job, grid = steps.job, inputs.terrain.grid
    land = burn_land_classes(inputs.land, grid, job.scratch, job.log)

    def count(tile: Tile) -> tuple[int, int]:
        is_urban = _is_urban(land.read(tile))
        return (np.count_nonzero(is_urban), np.count_nonzero(is_urban & is_left(tile))) if is_urban.any() else (0, 0)

    urban_cells, left_cells = np.sum(list(in_parallel(tiles_of(grid), count, job.log)), axis=0)
    # Two grids never agree on a border, so a sliver is no news.
    if left_cells > 0.02 * urban_cells:
        job.log.warn(
            tr(
                "{area:.1f} ha of urban, expansion or settlement land lack soil values or lie off the finer DEM, and "
                "are mapped with the rural methods.",
                area=left_cells * np.prod(grid.typical_cell_size_m) / 1e4,
            )
        )


def _town_extent(inputs: Inputs) -> QgsRectangle | None:
    boxes = [polygon.boundingBox() for polygon, code in inputs.land if code in (URBAN, EXPANSION)]
    for box in boxes[1:]:
        boxes[0].combineExtentWith(box)
    whole = inputs.terrain.grid.extent
    return boxes[0].intersect(whole) if boxes and boxes[0].intersects(whole) else None
