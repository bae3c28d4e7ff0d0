"""Patches of a class map: cells of one code joined by their sides. The work is done on runs, not on cells."""

from __future__ import annotations

from typing import Callable

import numpy as np

from .arrays import Array


class Runs:
    """The stretches of each row along which none of the maps changes, in reading order.

    Two rows touch along `joints`: each starts at that cell of the run `upper`, which lies over the run `lower`.
    """

    def __init__(self, *maps: Array) -> None:
        self.shape = maps[0].shape
        width = self.shape[1]
        is_start = np.zeros(self.shape, bool)
        is_start[:, 0] = True
        for values in maps:
            is_start[:, 1:] |= values[:, 1:] != values[:, :-1]
        self.starts = np.flatnonzero(is_start)
        self.lengths = np.diff(self.starts, append=is_start.size)
        self.joints = np.flatnonzero(is_start[:-1] | is_start[1:])
        self.joint_lengths = np.diff(self.joints, append=is_start.size - width)
        self.upper = np.cumsum(is_start.take(self.joints), dtype=np.int32) - 1
        self.lower = np.cumsum(is_start[1:].take(self.joints), dtype=np.int32) + (int(is_start[0].sum()) - 1)

    def values(self, cells: Array) -> Array:
        return cells.take(self.starts)

    def cells(self, values: Array) -> Array:
        return np.repeat(values, self.lengths).reshape(self.shape)

    def contacts(self) -> tuple[Array, Array, Array]:
        """Pairs of runs that touch, and along how many sides of cells."""
        after = np.flatnonzero(self.starts % self.shape[1]).astype(np.int32)
        sides = np.append(self.joint_lengths, np.ones(len(after), int))
        return np.append(self.upper, after - 1), np.append(self.lower, after), sides

    def corners(self) -> tuple[Array, Array]:
        """Pairs of runs that meet at a corner only, where both rows change at the same column."""
        is_new = (np.diff(self.upper) > 0) & (np.diff(self.lower) > 0) & (self.joints[1:] % self.shape[1] > 0)
        upper, lower = self.upper[1:][is_new], self.lower[1:][is_new]
        return np.append(upper - 1, upper), np.append(lower, lower - 1)


def connected(count: int, first: Array, second: Array) -> tuple[int, Array]:
    """How many groups these links make of `count` things, and the group of each."""
    from scipy.sparse import coo_matrix, csgraph

    links = coo_matrix((np.ones(len(first)), (first, second)), (count, count))
    return csgraph.connected_components(links, directed=False)


def absorb_small(
    codes: Array, sizes: Array, contacts: tuple[Array, Array, Array], check_cancelled: Callable[[], None]
) -> Array:
    """New codes for some pieces, such that no patch with a neighbour has a size under 1.

    Smallest first, a patch takes the code along most of its border; on a tie, the higher. So a mosaic of small
    patches first grows together, and is not handed whole to the ground around it.
    """
    known, ranks = np.unique(codes, return_inverse=True)
    first, second, sides = contacts
    merges = []
    while True:
        check_cancelled()
        alike = ranks[first] == ranks[second]
        count, patch = connected(len(ranks), first[alike], second[alike])
        merges.append(patch)
        sizes, ranks = np.bincount(patch, sizes, count), _carried(ranks, patch, count)
        is_small = sizes < 1 - 1e-9
        first, second = patch[first], patch[second]
        matters = ~alike & (is_small[first] | is_small[second])
        first, second, sides = first[matters], second[matters], sides[matters]
        if not len(first):
            break
        # Patches that are smaller than all their neighbours never touch, so they can all change at once.
        gap = sizes[first] - sizes[second]
        first_leads = np.where(np.abs(gap) < 1e-9, ranks[first] < ranks[second], gap < 0)
        smaller, larger = np.where(first_leads, first, second), np.where(first_leads, second, first)
        is_small[larger] = False
        due = is_small[smaller]
        _take_commonest(ranks, smaller[due], ranks[larger[due]], sides[due], len(known))
    for patch in reversed(merges):
        ranks = ranks[patch]
    return known[ranks]


def _carried(values: Array, groups: Array, count: int) -> Array:
    """The value that the members of each group share."""
    shared = np.empty(count, values.dtype)
    shared[groups] = values
    return shared


def _take_commonest(ranks: Array, patches: Array, offered: Array, sides: Array, rank_count: int) -> None:
    offers, which = np.unique(patches.astype(np.int64) * rank_count + offered, return_inverse=True)
    patches, offered = np.divmod(offers, rank_count)
    order = np.lexsort((np.bincount(which, sides), patches))
    best = order[np.diff(patches[order], append=-1) != 0]
    ranks[patches[best]] = offered[best]
