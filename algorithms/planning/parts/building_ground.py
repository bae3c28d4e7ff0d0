"""The ground under each building. A building goes with it if it fails, whatever lies above."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....inputs.buildings import Buildings
from ....inputs.hazard_levels import LevelRaster, levels_of_codes
from ....kernels.arrays import Array
from ....layers.legends import LOW
from ....layers.rasters.aligned import AlignedRaster
from ....layers.rasters.grid import Grid, Tile
from ....layers.rasters.points import points_by_tile
from ....layers.vectors.footprints import greatest_touched, window_of
from ....layers.vectors.overlay import Shapes
from ...toolkit.job import Job
from .slide_sources import Sources, placed_on


@dataclass(frozen=True)
class Footings:
    """The worst hazard that each building touches, or 0, and the annual probability that its ground fails, or 0."""

    levels: Array
    chances: Array
    is_moving: Array


def open_footings(job: Job, buildings: Buildings, sources: Sources | None) -> Footings:
    footings = Footings(np.zeros(len(buildings), np.uint8), np.zeros(len(buildings)), _on_active(job, buildings))
    if job.has("HAZARD") and not job.is_vector("HAZARD"):
        # On its own cells, since those of the DEM could miss a narrow bank.
        grid = job.main_raster("HAZARD", is_classes=True).grid
        sources = sources if sources and sources.grid == grid else Sources(job, grid)
    if sources and job.has("HAZARD"):
        _read_ground(job, buildings, sources, footings)
    for layer in job["REACHED"] or ():
        _read_runout(job, buildings, job.main_raster(layer, is_classes=True), footings)
    return footings


def _read_ground(job: Job, buildings: Buildings, sources: Sources, footings: Footings) -> None:
    grid = sources.grid
    for tile, here in _by_tile(job, buildings, grid):
        levels = sources.levels(tile)
        chances = np.nan_to_num(sources.chances(tile)) * (levels >= sources.least_level)
        for at, shape, window in here:
            cells = window.within(tile)
            footings.levels[at] = level = greatest_touched(shape, grid, window, levels[cells])
            if level >= sources.least_level:
                footings.chances[at] = greatest_touched(shape, grid, window, chances[cells])


def _read_runout(job: Job, buildings: Buildings, raster: AlignedRaster, footings: Footings) -> None:
    """That ground does not fail, so it has no probability of its own."""
    reached = LevelRaster(raster, *levels_of_codes([raster.file], None, job.log))
    for tile, here in _by_tile(job, buildings, raster.grid):
        levels = reached.read(tile)
        for at, shape, window in here:
            if (under := levels[window.within(tile)]).max() > max(footings.levels[at], LOW):
                level = greatest_touched(shape, raster.grid, window, under)
                footings.levels[at] = max(footings.levels[at], level * (level > LOW))


def _by_tile(job: Job, buildings: Buildings, grid: Grid) -> Iterator[tuple[Tile, list[tuple[int, QgsGeometry, Tile]]]]:
    """Tiles, each with the buildings that it holds whole: their numbers, shapes and windows."""
    placed = placed_on(job, buildings, grid)
    found = [(at, shape, window) for at, shape in enumerate(placed) if shape and (window := window_of(shape, grid))]
    edges = np.reshape([(it.row, it.column, it.row + it.height, it.column + it.width) for _, _, it in found], (-1, 4))
    for _, here in points_by_tile(grid, edges[:, 0], edges[:, 1]):
        job.log.check_cancelled()
        (top, left), (bottom, right) = edges[here, :2].min(axis=0).tolist(), edges[here, 2:].max(axis=0).tolist()
        yield Tile(top, left, bottom - top, right - left), [found[at] for at in here.tolist()]


def _on_active(job: Job, buildings: Buildings) -> Array:
    is_moving = np.zeros(len(buildings), bool)
    if job.has("ACTIVE"):
        shapes = Shapes(buildings.geometries)
        for process in job.vector("ACTIVE").features(buildings.layer.crs, job.log, with_values=False):
            for at in shapes.near(process.geometry.boundingBox()).tolist():
                is_moving[at] |= process.geometry.intersects(buildings.geometries[at])
    return is_moving
