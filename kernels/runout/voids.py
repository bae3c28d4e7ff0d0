"""Gaps in a DEM: the narrow ones are bridged so that the mass crosses them, and the rest are found."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def bridge_gaps(elevation_m: Array, cell_m: tuple[float, float], widest_m: float) -> tuple[Array, Array]:
    """In place, on rows with a border of NaN. Returns the flat indices of the bridged cells, and of the voids' rims.

    A cell takes the lower of the straight lines across its gap, by row and by column, which in a valley is that along
    the stream. A void is nodata with ground on all four sides, or a seam right across the DEM.
    """
    is_blank, width = np.isnan(elevation_m), elevation_m.shape[1]
    by_row, by_column = _gaps(is_blank), _gaps(is_blank.T)
    heights_m, cells = elevation_m.ravel(), []
    for (line, first, size), (per_line, per_step), side_m in zip((by_row, by_column), ((width, 1), (1, width)), cell_m):
        narrow = size <= max(widest_m / side_m, 1)
        start, size = line[narrow] * per_line + (first[narrow] - 1) * per_step, size[narrow]
        gap = np.repeat(np.arange(len(size)), size)
        steps = np.arange(len(gap)) - np.repeat(np.cumsum(size) - size, size) + 1
        near_m, far_m = heights_m.take(start), heights_m.take(start + (size + 1) * per_step)
        cells.append(start.take(gap) + steps * per_step)
        heights_m[cells[-1]] = np.fmin(heights_m[cells[-1]], near_m[gap] + ((far_m - near_m) / (size + 1))[gap] * steps)
    return np.unique(np.concatenate(cells)), _rims(is_blank, elevation_m, by_row, by_column)


def _gaps(is_blank: Array) -> tuple[Array, Array, Array]:
    """The row, first column and length of each stretch of nodata with ground at both ends."""
    changes = is_blank[:, 1:] != is_blank[:, :-1]
    if changes.flags.c_contiguous:
        rows, columns = np.divmod(np.flatnonzero(changes), changes.shape[1])
    else:
        columns, rows = np.divmod(np.flatnonzero(changes.T), changes.shape[0])
        order = np.argsort(rows, kind="stable")
        rows, columns = rows[order], columns[order]
    # Every row starts and ends blank, so its changes go onto the ground and off it by turns.
    is_inner = rows[1:-1:2] == rows[2::2]
    return rows[1:-1:2][is_inner], columns[1:-1:2][is_inner] + 1, (columns[2::2] - columns[1:-1:2])[is_inner]


def _rims(is_blank: Array, elevation_m: Array, *gaps: tuple[Array, Array, Array]) -> Array:
    """The ground at each end of the gaps that are left, and whose nodata is enclosed the other way too."""
    rims = [np.zeros(0, np.intp)]
    for (line, first, size), blank, ground_m in zip(gaps, (is_blank, is_blank.T), (elevation_m, elevation_m.T)):
        if not len(line):
            continue
        has_ground = ~blank
        lowest, highest = has_ground.argmax(axis=0), len(blank) - has_ground[::-1].argmax(axis=0)
        middle = first + size // 2
        is_enclosed = ((lowest[middle] < line) & (line < highest[middle])) | ~has_ground.any(axis=0)[middle]
        for edge, inside in ((first - 1, first), (first + size, first + size - 1)):
            kept = is_enclosed & np.isnan(ground_m[line, inside])
            rows, columns = (line[kept], edge[kept]) if blank is is_blank else (edge[kept], line[kept])
            rims.append(rows * is_blank.shape[1] + columns)
    return np.unique(np.concatenate(rims))
