"""A few windows that stand for a raster, where reading all of it would cost too much."""

from __future__ import annotations

import numpy as np

from .grid import Tile

_SIDE, _WINDOWS_A_SIDE = 64, 4


def sample_windows(whole: Tile) -> list[Tile]:
    """All of a small raster. On a large one each window lies within one of the file's blocks."""

    def spans(cells: int) -> list[tuple[int, int]]:
        if cells <= _SIDE * (_WINDOWS_A_SIDE + 1):
            return [(0, cells)]
        starts = (np.arange(_WINDOWS_A_SIDE) + 0.5) * (cells // _SIDE) // _WINDOWS_A_SIDE
        return [(int(start) * _SIDE, _SIDE) for start in starts]

    return [
        Tile(row, column, down, across) for row, down in spans(whole.height) for column, across in spans(whole.width)
    ]
