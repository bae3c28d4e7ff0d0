"""Patches among a few cells of a large grid. Cells are ascending indices, row × width + column."""

from __future__ import annotations

import numpy as np

from .arrays import Array


def patch_numbers(cells: Array, width: int, ties: tuple[Array, Array] | None = None) -> Array:
    """For each cell its patch, from 0 in reading order.

    Cells are in one patch if they touch by a side or a corner, or if `ties` pairs them.
    """
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    if not len(cells):
        return cells
    # With a spare column, no step leads from one edge of the grid to the other.
    spaced = cells + cells // width
    links = [[np.searchsorted(cells, ends) for ends in ties]] if ties else []
    for step in (1, width, width + 1, width + 2):
        found = np.minimum(np.searchsorted(spaced, spaced + step), len(cells) - 1)
        linked = np.flatnonzero(spaced[found] == spaced + step)
        links.append([linked, found[linked]])
    starts, ends = np.concatenate(links, axis=1)
    graph = coo_matrix((np.ones(len(starts), bool), (starts, ends)), (len(cells), len(cells)))
    return connected_components(graph, directed=False)[1]


def middle_cells(cells: Array, patches: Array, width: int) -> Array:
    """For each patch, the one of its cells that lies nearest to its centroid."""
    sizes = np.bincount(patches)
    distances = sum((axis - (np.bincount(patches, axis) / sizes)[patches]) ** 2 for axis in np.divmod(cells, width))
    return cells[np.lexsort((distances, patches))[np.cumsum(sizes) - sizes]]
