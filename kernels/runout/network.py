"""Steps that never loop, put in order so that the best source of every end can be found in one sweep."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Array

_NODE_BITS = 28
_NOTHING = -(2**62)


class Network:
    """Nodes are numbered from 0. Lengths and heights count in whole millimetres, so that sums are exact."""

    def __init__(
        self, count: int, donors: Array, takers: Array, length_m: Array, check_cancelled: Callable[[], None]
    ) -> None:
        self.count, self._check_cancelled, by_taker = count, check_cancelled, np.argsort(takers, kind="stable")
        self._donors, self._length_mm = donors.take(by_taker), np.rint(1000 * length_m.take(by_taker)).astype(np.int32)
        self._sizes, awaited = np.bincount(takers, minlength=count), np.bincount(donors, minlength=count)
        self._firsts = np.cumsum(self._sizes) - self._sizes
        # From the ends up: a node's turn comes when all those that it feeds have had theirs.
        self._turns: list[tuple[Array, Array, Array, list[int]]] = []
        nodes = np.flatnonzero(awaited == 0)
        while len(nodes := nodes[self._sizes.take(nodes) > 0]):
            check_cancelled()
            nodes = nodes.take(np.argsort(-self._sizes.take(nodes), kind="stable"))
            # Every node's first step, then the second of those that have one, and so on.
            counts = (len(nodes) - np.cumsum(np.bincount(self._sizes.take(nodes))))[:-1].tolist()
            steps = np.concatenate([self._firsts.take(nodes[:many]) + rank for rank, many in enumerate(counts)])
            self._turns.append((nodes, self._donors.take(steps), self._length_mm.take(steps), counts))
            nodes, times = np.unique(self._turns[-1][1], return_counts=True)
            awaited[nodes] -= times
            nodes = nodes[awaited.take(nodes) == 0]

    def sweep(self, sources: Array, elevation_m: Array, percents: Array) -> Array:
        """For each node and percentage, the greatest of any source's elevation less that share of the way from it.

        A score holds its source's number in its low bits, which adding and comparing leave alone.
        """
        scores, prices = np.full((self.count, len(percents)), _NOTHING, np.int64), percents << _NODE_BITS
        scores[sources] = (_score(elevation_m) | sources)[:, None]
        for nodes, above, length_mm, counts in reversed(self._turns):
            self._check_cancelled()
            best, first = scores.take(nodes, axis=0), 0
            for many in counts:
                offered = scores.take(above[first : first + many], axis=0)
                offered -= length_mm[first : first + many, None] * prices
                np.maximum(best[:many], offered, out=best[:many])
                first += many
            scores[nodes] = best
        return scores

    def ways_up(self, scores: Array, percents: Array, ends: Array, columns: Array) -> list[Array]:
        """The nodes from the source of each end down to it, in its own column of a sweep."""
        owners, passed, which, at = [], [], np.arange(len(ends)), ends
        while len(at):
            self._check_cancelled()
            steps = _ranges(self._firsts.take(at), self._sizes.take(at))
            row = np.repeat(np.arange(len(at)), self._sizes.take(at))
            column, above = columns.take(which.take(row)), self._donors.take(steps)
            offered = scores[above, column] - self._length_mm.take(steps) * (percents.take(column) << _NODE_BITS)
            best = np.flatnonzero(offered == scores[at.take(row), column])
            best = best[np.diff(row.take(best), prepend=-1) > 0]
            which, at = which.take(row.take(best)), above.take(best)
            owners.append(which)
            passed.append(at)
        owner, nodes = np.concatenate(owners[::-1]), np.concatenate(passed[::-1])
        return np.split(nodes.take(np.argsort(owner, kind="stable")), np.cumsum(np.bincount(owner))[:-1])


def source_of(scores: Array) -> Array:
    """−1 where there is none."""
    return np.where(scores > _NOTHING // 2, scores & (2**_NODE_BITS - 1), -1)


def length_of_m(scores: Array, source_elevation_m: Array, percent: int) -> Array:
    return ((_score(source_elevation_m) >> _NODE_BITS) - (scores >> _NODE_BITS)) / (1000 * percent)


def _score(elevation_m: Array) -> Array:
    return 100 * np.rint(1000 * np.nan_to_num(elevation_m).astype(np.float64)).astype(np.int64) << _NODE_BITS


def _ranges(firsts: Array, sizes: Array) -> Array:
    return np.arange(sizes.sum()) + np.repeat(firsts - np.cumsum(sizes) + sizes, sizes)
