"""A network of channels cut into stems. At each junction the stem goes on up the branch that drains most."""

from __future__ import annotations

import numpy as np

from .arrays import Array

# A channel that comes back to a place is another basin once its area has grown this many times.
_GROWTH = 2


class Stems:
    """The channel cells, stem by stem and each from its head down. A position is an index into `cells`."""

    def __init__(self, cells: Array, next_cells: Array, area_m2: Array) -> None:
        """`cells` ascend and hold all their `next_cells`. An outlet is its own next cell."""
        own, below = np.arange(len(cells)), np.searchsorted(cells, next_cells)
        donors = own[below != own]
        donors = donors[np.lexsort((area_m2[donors], below[donors]))]
        largest = donors[np.diff(below[donors], append=-1) != 0]
        end = own.copy()
        end[largest] = below[largest]
        steps = (end != own).astype(np.int64)
        while not np.array_equal(further := end[end], end):
            steps, end = steps + steps[end], further
        order = np.lexsort((-steps, end))
        self.cells, self.area_m2 = cells[order], area_m2[order]
        self.heads = np.maximum.accumulate(np.where(np.diff(end[order], prepend=-1) != 0, own, 0))
        self.outlets = np.flatnonzero((below == own)[order])

    def crossings(self, places: Array) -> list[tuple[int, int, list[int]]]:
        """For each basin that drains to a place: its mouth, the last position in the place, and the places crossed.

        `places` numbers the place at each position, 0 for none. The mouth is where the channel comes in; for one that
        rises inside, it is where that leaves or joins a larger one.
        """
        is_head = self.heads == np.arange(len(places))
        is_inside = places > 0
        goes_on = is_inside & np.roll(is_inside, 1) & ~is_head
        firsts, lasts = np.flatnonzero(is_inside & ~goes_on), np.flatnonzero(is_inside & ~np.roll(goes_on, -1))
        found: list[tuple[int, int, list[int]]] = []
        for first, last in zip(firsts.tolist(), lasts.tolist()):
            mouth, crossed = last if is_head[first] else first, list(dict.fromkeys(places[first : last + 1].tolist()))
            if found and self._is_a_return(found[-1], mouth, crossed[0]):
                mouth, _, earlier = found.pop()
                crossed = list(dict.fromkeys(earlier + crossed))
            found.append((mouth, last, crossed))
        return found

    def _is_a_return(self, earlier: tuple[int, int, list[int]], mouth: int, place: int) -> bool:
        before, _, crossed = earlier
        is_same_stem = self.heads[before] == self.heads[mouth]
        return bool(is_same_stem and place in crossed and self.area_m2[mouth] < _GROWTH * self.area_m2[before])
