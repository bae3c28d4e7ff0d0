"""The basin above each mouth, outlined and measured. Basins may lie within one another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....inputs.drainage import Drainage
from ....inputs.hazard_levels import LevelRaster
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array
from ....kernels.melton import melton_ratio
from ....kernels.outlines import Patches
from ....layers.legends import HIGH
from ....layers.log import Log
from ....layers.rasters.grid import Grid, Tile
from ....layers.rasters.points import values_at
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.vectors.overlay import Area, merged
from ....layers.vectors.tracing import patch_polygons


@dataclass(frozen=True)
class Basin:
    """`rated_m2` is the area that the hazard map covers, and `high_m2` the part of it that is high."""

    outline: Area
    area_m2: float
    rated_m2: float
    high_m2: float
    relief_m: float
    length_m: float
    touches_edge: bool

    @property
    def melton(self) -> float:
        return melton_ratio(self.relief_m, self.area_m2)

    @property
    def unstable_percent(self) -> float | None:
        """Of the rated ground alone: what has no class is not stable."""
        return 100 * self.high_m2 / self.rated_m2 if self.rated_m2 else None


def measure_basins(
    terrain: Terrain, drainage: Drainage, mouths: Array, hazard: LevelRaster | None, log: Log
) -> list[Basin]:
    """`mouths` are distinct cells of the lattice. Each first takes the ground that meets no other on its way."""
    grid, count = terrain.grid, len(mouths)
    with log.stage(0, 0.2):
        numbers = _numbered(drainage, mouths)
    with log.stage(0.2, 0.6):
        sums, tops_m = _tally(terrain, drainage, numbers, count, hazard, log)
    patches = Patches(drainage.on(grid.whole, numbers))
    parts: list[list[Area]] = [[] for _ in range(count + 1)]
    for polygon, number in zip(patch_polygons(patches, grid, grid.whole, log.check_cancelled), patches.codes.tolist()):
        parts[number].append(polygon)

    rows, columns = drainage.rows_and_columns(mouths)
    feet_m = values_at(terrain.elevation_m, grid, rows, columns, log)
    below = drainage.next_cells(mouths)
    holders = np.where(below == mouths, 0, numbers[below]).tolist()
    basins = {}
    for done, index in enumerate(_inner_first(holders)):
        log.progress(0.7 + 0.3 * done / count)
        number, holder = index + 1, holders[index]
        outline = merged(parts[number])
        area_m2, rated_m2, high_m2, edge_m2 = sums[:, number].tolist()
        length_m = _length_m(outline, grid, rows[index], columns[index])
        relief_m = float(tops_m[number] - feet_m[index])
        basins[index] = Basin(outline, area_m2, rated_m2, high_m2, relief_m, length_m, edge_m2 > 0)
        parts[holder].append(outline)
        sums[:, holder] += sums[:, number]
        tops_m[holder] = max(tops_m[holder], tops_m[number])
    return [basins[index] for index in range(count)]


def _numbered(drainage: Drainage, mouths: Array) -> Array:
    """For each cell, the first mouth on its way down, counted from 1; 0 if it meets none."""
    numbers = np.zeros(len(drainage.filled_m), np.min_scalar_type(len(mouths)))
    numbers[mouths] = np.arange(1, len(mouths) + 1)
    return numbers[drainage.first_reached(numbers > 0)]


def _tally(
    terrain: Terrain, drainage: Drainage, numbers: Array, count: int, hazard: LevelRaster | None, log: Log
) -> tuple[Array, Array]:
    """By number: the whole, rated, high and edge areas, and the greatest elevation."""

    def work(tile: Tile) -> tuple[Array, Array]:
        from scipy import ndimage

        here, elevation_m = drainage.on(tile, numbers), terrain.elevation_m(tile.grown(1))
        is_edge = ndimage.maximum_filter(np.isnan(elevation_m), 3)[1:-1, 1:-1]
        levels = hazard.read(tile) if hazard else np.zeros(tile.shape, np.uint8)
        area_m2, inside = np.broadcast_to(terrain.grid.cell_area_m2(tile), tile.shape), here > 0
        kinds = (inside, inside & (levels > 0), inside & (levels == HIGH), inside & is_edge)
        tops_m = np.full(count + 1, -np.inf)
        np.maximum.at(tops_m, here[inside], elevation_m[1:-1, 1:-1][inside].astype(float))
        return np.array([np.bincount(here[it], area_m2[it], count + 1) for it in kinds]), tops_m

    sums, tops_m = np.zeros((4, count + 1)), np.full(count + 1, -np.inf)
    for tile_sums, tile_tops_m in in_parallel(tiles_of(terrain.grid), work, log):
        sums, tops_m = sums + tile_sums, np.maximum(tops_m, tile_tops_m)
    return sums, tops_m


def _inner_first(holders: list[int]) -> list[int]:
    """The indices, each before that of the basin that holds it. Holders are counted from 1."""
    held: list[list[int]] = [[] for _ in range(len(holders) + 1)]
    for index, holder in enumerate(holders):
        held[holder].append(index)
    order = held[0]
    for index in order:
        order += held[index + 1]
    return order[::-1]


def _length_m(outline: QgsGeometry, grid: Grid, row: float, column: float) -> float:
    """In plan and in a straight line, from the mouth to the furthest point of the divide."""
    rows, columns = grid.to_cells(*np.array([(it.x(), it.y()) for it in outline.convexHull().asPolygon()[0]]).T)
    width_m, height_m = grid.cell_size_m(Tile(int(np.mean(rows)), 0, 1, 1))
    return float(np.hypot((rows - row) * height_m, (columns - column) * width_m).max())
