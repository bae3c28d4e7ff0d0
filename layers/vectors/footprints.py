"""The cells that one geometry touches."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle

from ...kernels.arrays import Array
from ..rasters.grid import Grid, Tile

# In cells. A wall along a cell's side is not on that cell.
_SLACK = 1e-6


def window_of(geometry: QgsGeometry, grid: Grid) -> Tile | None:
    """The cells under the geometry's box; None off the grid."""
    box = geometry.boundingBox()
    top, left = (math.floor(at + _SLACK) for at in grid.to_cells(box.xMinimum(), box.yMaximum()))
    bottom, right = (math.floor(at - _SLACK) for at in grid.to_cells(box.xMaximum(), box.yMinimum()))
    return Tile(top, left, max(bottom - top, 0) + 1, max(right - left, 0) + 1).overlap(grid.whole)


def greatest_touched(geometry: QgsGeometry, grid: Grid, window: Tile, values: Array) -> float:
    """Of the window's `values`, which are not negative."""
    flat = values.ravel().tolist()
    least = min(flat)
    for cell in np.argsort(flat)[::-1].tolist() if max(flat) > least else ():
        if flat[cell] == least:
            break
        row, column = window.row + cell // window.width, window.column + cell % window.width
        corners = *grid.to_map(row + 1 - _SLACK, column + _SLACK), *grid.to_map(row + _SLACK, column + 1 - _SLACK)
        if geometry.intersects(QgsRectangle(*corners)):
            return flat[cell]
    return least
