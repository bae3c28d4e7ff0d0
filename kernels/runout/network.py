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
            rows, at = self._best_steps(scores, percents, at, columns.take(which))
            which = which.take(rows)
            owners.append(which)
            passed.append(at)
        owner, nodes = np.concatenate(owners[::-1]), np.concatenate(passed[::-1])
        return np.split(nodes.take(np.argsort(owner, kind="stable")), np.cumsum(np.bincount(owner))[:-1])

    def mark_ways(self, scores: Array, percents: Array, ends: Array, is_marked: Array) -> None:
        """Marks the nodes on the best ways to these ends, in every column of a sweep."""
        is_seen, width = np.zeros(scores.size, bool), len(percents)
        places = (ends[:, None] * width + np.arange(width)).ravel()
        while len(places):
            self._check_cancelled()
            at, columns = np.divmod(places, width)
            is_seen[places] = is_marked[at] = True
            rows, above = self._best_steps(scores, percents, at, columns)
            places = above.astype(np.intp) * width + columns.take(rows)
            places = np.unique(places[~is_seen.take(places)])

    def around(self, is_marked: Array) -> tuple[Network, Array]:
        """The network of the marked nodes and of those that feed them, and the old number of each of its nodes."""
        is_kept, marked = is_marked.copy(), np.flatnonzero(is_marked)
        is_kept[self._donors.take(_ranges(self._firsts.take(marked), self._sizes.take(marked)))] = True
        kept, new_of = np.flatnonzero(is_kept), np.cumsum(is_kept, dtype=np.int32) - 1
        steps, takers = (
            _ranges(self._firsts.take(kept), self._sizes.take(kept)),
            np.repeat(kept, self._sizes.take(kept)),
        )
        inner = is_kept.take(self._donors.take(steps))
        ends = new_of.take(self._donors.take(steps[inner])), new_of.take(takers[inner])
        return Network(len(kept), *ends, self._length_mm.take(steps[inner]) / 1000, self._check_cancelled), kept

    def _best_steps(self, scores: Array, percents: Array, at: Array, columns: Array) -> tuple[Array, Array]:
        """Which of these nodes have their score from another, and from which."""
        steps = _ranges(self._firsts.take(at), self._sizes.take(at))
        rows = np.repeat(np.arange(len(at)), self._sizes.take(at))
        column, above = columns.take(rows), self._donors.take(steps)
        offered = scores[above, column] - self._length_mm.take(steps) * (percents.take(column) << _NODE_BITS)
        best = np.flatnonzero(offered == scores[at, columns].take(rows))
        best = best[np.diff(rows.take(best), prepend=-1) > 0]
        return rows.take(best), above.take(best)


def source_of(scores: Array) -> Array:
    """−1 where there is none."""
    return np.where(scores > _NOTHING // 2, scores & (2**_NODE_BITS - 1), -1)


def length_of_m(scores: Array, source_elevation_m: Array, percent: int) -> Array:
    return ((_score(source_elevation_m) >> _NODE_BITS) - (scores >> _NODE_BITS)) / (1000 * percent)


def _score(elevation_m: Array) -> Array:
    return 100 * np.rint(1000 * np.nan_to_num(elevation_m).astype(np.float64)).astype(np.int64) << _NODE_BITS


def _ranges(firsts: Array, sizes: Array) -> Array:
    return np.arange(sizes.sum()) + np.repeat(firsts - np.cumsum(sizes) + sizes, sizes)
