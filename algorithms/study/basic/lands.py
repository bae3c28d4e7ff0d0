"""Which ground the urban methods cover, and which is left to the rural ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

import numpy as np
from qgis.core import QgsRectangle

from ....inputs import land_classes
from ....inputs.land_classes import FINELY_MAPPED, burn_land_classes, read_land_classes
from ....inputs.soil.block import Soil, TileSoil
from ....inputs.soil.properties import STRENGTH_AND_DEPTH
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array
from ....layers.legends import Classes, MapClass
from ....layers.rasters.file import RasterInput
from ....layers.rasters.grid import Grid, Tile
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.translation import tr
from ....reports.study.findings import ALL, RURAL, URBAN
from ...toolkit import ground
from .given import DEM_KEYS, Inputs
from .steps import Steps

# All that the urban methods leave, with or without soil values.
BEYOND_TOWN = "beyond town"
Cells = Callable[[Tile], Array]


@dataclass(frozen=True)
class Land:
    """`parameters` are the DEM and the mask for a step on it. The rest read the terrain's cells.

    `is_meant` is the ground that it would have if all had soil values, and `is_own` that which it has.
    """

    terrain: Terrain
    soil: Soil | None
    parameters: dict[str, Any]
    is_own: Cells
    is_meant: Cells
    classes: Cells


def divide_land(steps: Steps, inputs: Inputs) -> dict[str, Land]:
    """ALL, and those of RURAL and URBAN that have ground with soil values. No such ground is dropped between them."""
    job, terrain, grid = steps.job, inputs.terrain, inputs.terrain.grid
    burnt = burn_land_classes(inputs.land, grid, job.scratch, job.log).read if inputs.land else None
    urban = _urban(steps, inputs, burnt) if inputs.soil else None
    covered = job.raster(urban.parameters["MASK_RASTER"], grid, is_classes=True) if urban else None

    def is_covered(tile: Tile) -> Array:
        return covered.read(tile) > 0 if covered else np.zeros(tile.shape, bool)

    def classes(tile: Tile) -> Array:
        return burnt(tile) if burnt else np.where(is_covered(tile), land_classes.URBAN, land_classes.RURAL)

    def is_rural(tile: Tile) -> Array:
        return _has_soil(terrain, inputs.soil, tile) & ~is_covered(tile)

    def is_beyond_town(tile: Tile) -> Array:
        return _studied(terrain, tile) & ~is_covered(tile)

    def with_overlap(tile: Tile) -> Array:
        """The steps of two grids leave slivers between them, so the rural methods go a cell further."""
        from scipy.ndimage import maximum_filter

        return maximum_filter(is_rural(tile.grown(1)), 3)[1:-1, 1:-1] & _has_soil(terrain, inputs.soil, tile)

    dem, is_studied = job.given(*DEM_KEYS), partial(_studied, terrain)
    lands = {ALL: Land(terrain, inputs.soil, dem | job.given("MASK", "MASK_RASTER"), is_studied, is_studied, classes)}
    if inputs.soil and (mask := write_mask(steps, grid, with_overlap if urban and inputs.urban_terrain else is_rural)):
        lands[RURAL] = Land(terrain, inputs.soil, dem | {"MASK_RASTER": mask}, is_rural, is_beyond_town, classes)
    if urban and job["FIT_RURAL_APART"] and (mask := write_mask(steps, grid, is_beyond_town)):
        lands[BEYOND_TOWN] = Land(terrain, None, dem | {"MASK_RASTER": mask}, is_beyond_town, is_beyond_town, classes)
    _report_remainders(steps, lands[ALL], is_covered, inputs.urban_terrain is not None)
    steps.findings.urban_extent = _town_extent(inputs)
    return lands | ({URBAN: urban} if urban else {})


def _urban(steps: Steps, inputs: Inputs, classes: Cells | None) -> Land | None:
    job, terrain, soil = steps.job, inputs.urban_terrain or inputs.terrain, inputs.soil
    dem = job.given(*DEM_KEYS)
    if inputs.urban_terrain:
        dem, soil = (
            {"DEM": job["URBAN_DEM"], **job.given("ELEVATION_UNIT")},
            ground.open_soil(job, terrain.grid, with_works=False),
        )
        if inputs.land:
            reading = (job["LAND_CLASS_FIELD"], job["LAND_MAPPING"], terrain.grid.crs, job.log)
            polygons = read_land_classes(job.vector("LAND_CLASS"), *reading)
            classes = burn_land_classes(polygons, terrain.grid, job.scratch, job.log).read
        else:
            steps.assume(tr("With no land classes, all the ground of the finer DEM is studied as urban."))
            classes = _all_urban
    if classes is None:
        return None

    def is_urban(tile: Tile) -> Array:
        is_town = _is_town(classes(tile))
        return _has_soil(terrain, soil, tile, is_town) if is_town.any() else is_town

    def is_meant(tile: Tile) -> Array:
        return _is_town(classes(tile)) & _studied(terrain, tile)

    mask = write_mask(steps, terrain.grid, is_urban)
    return Land(terrain, soil, dem | {"MASK_RASTER": mask}, is_urban, is_meant, classes) if mask else None


def _all_urban(tile: Tile) -> Array:
    return np.full(tile.shape, land_classes.URBAN, np.uint8)


def _is_town(classes: Array) -> Array:
    return np.isin(np.arange(256), FINELY_MAPPED).take(classes)


def _studied(terrain: Terrain, tile: Tile) -> Array:
    return ~np.isnan(terrain.masked(terrain.elevation_m(tile), tile))


def has_soil_beyond(land: Land, tile: Tile) -> Array:
    """Outside the study area, where units may lack their values."""
    terrain, elevation_m = land.terrain, land.terrain.elevation_m(tile)
    is_known = ~np.isnan(elevation_m) & ~_studied(terrain, tile) & (land.soil is not None)
    if land.soil and is_known.any():
        is_known &= _has_strength(land.soil.on(tile, np.where(is_known, elevation_m, np.nan), np.nan * elevation_m))
    return is_known


def _has_strength(soil: TileSoil) -> Array:
    return ~np.isnan(sum(map(soil.value, STRENGTH_AND_DEPTH)))


def _has_soil(terrain: Terrain, soil: Soil | None, tile: Tile, is_asked: Array | bool = True) -> Array:
    is_known = _studied(terrain, tile) & is_asked & (soil is not None)
    if soil and is_known.any():
        is_known &= _has_strength(soil.on(tile, np.where(is_known, np.float32(0), np.float32(np.nan))))
    return is_known


def write_mask(steps: Steps, grid: Grid, is_inside: Cells) -> RasterInput | None:
    """None if no cell is inside."""
    mask = RasterInput(steps.scratch(".tif"), tr("Study area"))

    def write(tile: Tile) -> bool:
        inside = is_inside(tile)
        writer.write(tile, inside.view(np.uint8))
        return bool(inside.any())

    with steps.own_raster(mask.path, grid, Classes([MapClass(1, mask.name, "#000000")])) as writer:
        return mask if sum(in_parallel(tiles_of(grid), write, steps.job.log)) else None


def _report_remainders(steps: Steps, land: Land, is_covered: Cells, has_two_grids: bool) -> None:
    grid, log = land.terrain.grid, steps.job.log

    def count(tile: Tile) -> list[int]:
        is_studied, is_left = land.is_own(tile), ~is_covered(tile)
        is_town = _is_town(land.classes(tile)) & is_studied
        is_bare = is_studied & is_left & ~_has_soil(land.terrain, land.soil, tile)
        return [np.count_nonzero(it) for it in (is_town, is_town & is_left, is_bare)]

    town_ha, left_ha, bare_ha = grid.typical_cell_ha * np.sum(list(in_parallel(tiles_of(grid), count, log)), axis=0)
    # Two grids never agree on a border, so a sliver is no news.
    if left_ha > 0.02 * town_ha * has_two_grids:
        message = tr(
            "{area:.2f} ha of urban, expansion or settlement land lack soil values or lie off the finer DEM, and "
            "are mapped with the rural methods.",
            area=left_ha,
        )
        log.warn(message)
    if land.soil and bare_ha:
        message = tr(
            "{area:.2f} ha lack some soil value. No physical method covers them, so their class may be too low.",
            area=bare_ha,
        )
        log.warn(message)


def _town_extent(inputs: Inputs) -> QgsRectangle | None:
    boxes = [it.boundingBox() for it, code in inputs.land if code in (land_classes.URBAN, land_classes.EXPANSION)]
    for box in boxes[1:]:
        boxes[0].combineExtentWith(box)
    whole = inputs.terrain.grid.extent
    return boxes[0].intersect(whole) if boxes and boxes[0].intersects(whole) else None
