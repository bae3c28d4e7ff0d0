"""Rasters at scattered points, given as fractional rows and columns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...kernels.arrays import Array
from ..log import Log
from .grid import Grid, Tile

TILE_CELLS = 256


def points_by_tile(
    grid: Grid, rows: Array, columns: Array, is_wanted: Array | bool = True
) -> Iterator[tuple[Tile, Array]]:
    """The positions of the wanted points on each tile that has some."""
    inside = np.flatnonzero(is_wanted & (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width))
    corners = (rows[inside] // TILE_CELLS * grid.width + columns[inside] // TILE_CELLS).astype(np.int64)
    order = np.argsort(corners, kind="stable")
    found, firsts = np.unique(corners[order], return_index=True)
    for corner, here in zip(found.tolist(), np.split(inside[order], firsts[1:])):
        row, column = divmod(corner, grid.width)
        yield Tile(row * TILE_CELLS, column * TILE_CELLS, TILE_CELLS, TILE_CELLS), here


def values_at(read: Callable[[Tile], Array], grid: Grid, rows: Array, columns: Array, log: Log) -> Array:
    """The value of the cell under each point; NaN off the grid."""
    values = np.full(len(rows), np.nan)
    for tile, here in points_by_tile(grid, rows, columns):
        log.check_cancelled()
        values[here] = read(tile)[rows[here].astype(int) - tile.row, columns[here].astype(int) - tile.column]
    return values
