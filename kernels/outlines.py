"""The outlines of a class map's patches, as the rings of valid polygons that fit together exactly."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from .arrays import Array
from .patches import Runs, connected


@dataclass(frozen=True)
class Rings:
    """Corners of cells, ring after ring, each closed. A patch's outer ring comes first and runs anticlockwise."""

    rows: Array
    columns: Array
    corner_counts: Array
    ring_counts: Array


class Patches:
    """The patches of every code but 0, in the order in which they start."""

    def __init__(self, codes: Array) -> None:
        framed = np.pad(codes, 1)
        self._runs = runs = Runs(framed)
        run_codes = runs.values(framed)
        alike = run_codes[runs.upper] == run_codes[runs.lower]
        _, group = connected(len(run_codes), runs.upper[alike], runs.lower[alike])
        first_runs = np.sort(np.unique(group, return_index=True)[1])
        first_runs = first_runs[run_codes[first_runs] != 0]
        self.codes: Array = run_codes[first_runs]
        numbers = np.zeros(group.max() + 1, np.int32)
        numbers[group[first_runs]] = np.arange(1, len(first_runs) + 1)
        self._number_of_run = numbers[group]

    def cell_counts(self, where: Array | None = None) -> Array:
        """How many cells each patch has, or how many of them are true in `where`."""
        lengths = self._runs.lengths
        if where is not None:
            cells = np.flatnonzero(np.pad(~where, 1))
            lengths = lengths - np.diff(np.searchsorted(cells, self._runs.starts), append=len(cells))
        return np.bincount(self._number_of_run, lengths, len(self.codes) + 1)[1:].astype(int)

    def contacts(self) -> tuple[Array, Array, Array]:
        """Pairs of different patches that touch, both ways round, and along how many sides. A pair may repeat."""
        first, second, sides = self._runs.contacts()
        first, second = self._number_of_run.take(first) - 1, self._number_of_run.take(second) - 1
        kept = np.flatnonzero((first != second) & (np.minimum(first, second) >= 0))
        return np.append(first[kept], second[kept]), np.append(second[kept], first[kept]), np.tile(sides[kept], 2)

    def rings(self, check_cancelled: Callable[[], None] = lambda: None) -> Rings:
        from scipy.sparse import csgraph, csr_matrix

        if not len(self.codes):
            return Rings(*[np.empty(0, int)] * 4)
        start, end, patch, other, heading = self._edges()
        check_cancelled()
        # Where a patch meets itself at a corner, its rings cross to the other cell and so never touch themselves.
        ties = np.array([[1, 0, 0, 1], [1, 1, 0, 0]])
        leaving, arriving = (
            np.argsort((corner * (len(self.codes) + 1) + patch) * 2 + tie[heading], kind="stable")
            for corner, tie in zip((start, end), ties)
        )
        edges = np.arange(len(start))
        following, previous = np.empty_like(edges), np.empty_like(edges)
        following[arriving], previous[leaving] = leaving, arriving
        check_cancelled()

        # Cut each ring before its first edge and tie it to the next ring: one walk then orders all edges.
        ring_count, ring = connected(len(edges), edges, following)
        heads = np.full(ring_count, len(edges))
        np.minimum.at(heads, ring[heading == 0], edges[heading == 0])
        heads = heads[np.lexsort((heads, patch[heads]))]
        following[previous[heads]] = np.roll(heads, -1)
        chain = csr_matrix((np.ones(len(edges)), following, np.arange(len(edges) + 1)), (len(edges),) * 2)
        walk = csgraph.breadth_first_order(chain, heads[0], return_predecessors=False)
        check_cancelled()

        # A corner stays where the outline turns or the neighbour changes, so both sides of a border share all.
        walk = walk[((heading != heading[previous]) | (other != other[previous]))[walk]]
        corners, opens = start[walk], np.flatnonzero(np.diff(ring[walk], prepend=-1))
        closes = np.append(opens[1:], len(walk))
        rows, columns = np.divmod(np.insert(corners, closes, corners[opens]), self._runs.shape[1])
        return Rings(rows - 1, columns - 1, closes - opens + 1, np.bincount(patch[heads])[1:])

    def _edges(self) -> tuple[Array, Array, Array, Array, Array]:
        """Start and end corner, the patch on the left and on the right, and the heading: 0 west, then anticlockwise.

        A corner is numbered as the cell to its south-east.
        """
        runs, number, width = self._runs, self._number_of_run, self._runs.shape[1]
        parts = number[runs.upper] != number[runs.lower]
        above, below = number[runs.upper[parts]], number[runs.lower[parts]]
        west = runs.joints[parts] + width
        east = west + runs.joint_lengths[parts]
        north, before, after = runs.starts[1:], number[:-1], number[1:]
        sides = (
            (east, west, below, above),
            (north, north + width, after, before),
            (west, east, above, below),
            (north + width, north, before, after),
        )
        owned = [side[2] != 0 for side in sides]
        start, end, patch, other = (
            np.concatenate([values[kept] for values, kept in zip(column, owned)]) for column in zip(*sides)
        )
        return start, end, patch, other, np.repeat(np.arange(4, dtype=np.uint8), [kept.sum() for kept in owned])
