"""Combining hazard maps. Levels are 1 low to 3 high, with 0 for nodata."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from .arrays import Array

# A cell's cause is one of these rules, or else a bit from FIRST_MAP upward for each map that gives its level.
GENTLE, GENERALISED, SEAM, EXPERT, ACTIVE = range(1, 6)
WORKS, AT_RISK = 6, 7
FIRST_MAP = 8
MOST_MAPS = 59


def cause_type(map_count: int) -> np.dtype:
    """Wide enough for a cause, and for the two bits of the level beside it."""
    return np.min_scalar_type((4 * FIRST_MAP << map_count) - 1)


def worst_of(maps: Sequence[Array | None], shape: tuple[int, int]) -> tuple[Array, Array]:
    """The highest level in each cell, and its cause. None stands for a map with no data here."""
    worst, causes = np.zeros(shape, np.uint8), np.zeros(shape, cause_type(len(maps)))
    present = [(position, levels) for position, levels in enumerate(maps) if levels is not None]
    for _, levels in present:
        np.maximum(worst, levels, out=worst)
    for position, levels in present:
        causes |= (levels == worst) * causes.dtype.type(FIRST_MAP << position)
    causes *= worst > 0
    return worst, causes


def shared_cells(maps: Sequence[Array | None]) -> Array:
    """For each pair of maps, the number of cells in which both have a level."""
    shared = np.zeros((len(maps), len(maps)), np.int64)
    covered = {position: levels > 0 for position, levels in enumerate(maps) if levels is not None}
    for first, second in combinations_with_replacement(covered, 2):
        shared[first, second] = shared[second, first] = np.count_nonzero(covered[first] & covered[second])
    return shared


def close_seams(worst: Array, causes: Array, covered_by_grid: Sequence[Array], reach_cells: int) -> None:
    """Where maps on different grids meet, their stepped edges leave slivers. These take the worst level beside them.

    It works in place, and looks twice `reach_cells` around.
    """
    from scipy import ndimage

    if worst.all() or sum(covered.any() for covered in covered_by_grid) < 2:
        return
    size, grids_here = 2 * reach_cells + 1, np.sum(covered_by_grid, axis=0)
    grids_near = np.sum([ndimage.maximum_filter(it & (grids_here == 1), size) for it in covered_by_grid], axis=0)
    nearby = ndimage.maximum_filter(worst, size)
    is_seam = (worst == 0) & (grids_near > 1) & (ndimage.minimum_filter(nearby, size) > 0)
    worst[is_seam], causes[is_seam] = nearby[is_seam], SEAM


def maps_of(cause: int) -> list[int]:
    """The positions of the maps in a cause; none for a rule."""
    return [position for position in range(MOST_MAPS) if cause & FIRST_MAP << position]


def tally(*maps: Array) -> dict[tuple[int, ...], int]:
    """How many cells have each combination of the maps' codes."""
    flat = [codes.ravel() for codes in maps]
    # Classes come in runs, which are far fewer to sort than the cells.
    starts = np.append(0, np.flatnonzero(np.any([codes[1:] != codes[:-1] for codes in flat], axis=0)) + 1)
    lengths, columns = np.diff(starts, append=len(flat[0])), [codes[starts] for codes in flat]
    order = np.lexsort(columns)
    columns = [codes[order] for codes in columns]
    firsts = np.append(0, np.flatnonzero(np.any([codes[1:] != codes[:-1] for codes in columns], axis=0)) + 1)
    combinations = zip(*(codes[firsts].tolist() for codes in columns))
    return dict(zip(combinations, np.add.reduceat(lengths[order], firsts).tolist()))
