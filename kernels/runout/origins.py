"""For each building, the sources whose runout reaches it: the steepest, and those that would cost most.

The gradient Z is the source's height over the length of its way. A sweep finds every source with Z over a limit at
once, as the greatest height less the limit times the length, so sweeps at rising limits close in on the steepest.
On a large network a few sweeps first find the likely ways, and the rest search only around those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..slide_paths import Sources
from .network import Network, length_of_m, source_of
from .stages import Stage, no_stage
from .ways import Places, Steps, Ways


class _Plan(NamedTuple):
    """Limits of Z, in hundredths. For the costliest source, sweeps are repeated on so many bands of likelier ones."""

    percents: Sequence[int]
    bands: int
    band_percents: Sequence[int]


_SCOUTING, _CLOSING = (
    _Plan((1, 15, 26, 35, 44, 53, 64, 80), 3, (5, 25, 42, 60)),
    _Plan(range(1, 100), 8, range(1, 100, 8)),
)
_BAND_RATIO, _SCORES_AT_ONCE = 1.5, 2**24
MOST_NODES_SEARCHED_WHOLE = 10**6

# Of places' numbers and gradients: the share that is lost.
Harm = Callable[[Array, Array], Array]


class Origins:
    """`tracks` has, by place, the lattice's cells from its steepest source down to it.

    `require_steps` is told how many steps there are so far, and may refuse.
    """

    def __init__(self, ways: Ways, places: Places, is_source: Array, require_steps: Callable[[int], None]) -> None:
        self._paths, self._places, lattice = ways.paths, places, ways.paths.lattice
        self.tracks: dict[int, Array] = {}
        last = _joined(list(ways.onto(places)))
        found, count = [], len(last.donors)
        for steps in ways.before(last.donors):
            found.append(Steps(*(it.astype(kind) for it, kind in zip(steps, (np.uint32, np.uint32, np.float32)))))
            require_steps(count := count + len(steps.donors))
        earlier, node_of = _joined(found), np.zeros(2 * lattice.size, np.int32)
        del found
        node_of[last.donors] = node_of[earlier.donors] = 1
        states = np.flatnonzero(node_of)
        node_of[states], self._cells = np.arange(len(states)), states >> 1
        self._ends = len(states) + np.arange(len(places.rows))
        self._sources = np.flatnonzero((states & 1 == 0) & is_source.take(self._cells))
        donors = np.concatenate([node_of.take(earlier.donors), node_of.take(last.donors)])
        takers = np.concatenate([node_of.take(earlier.takers), self._ends.take(last.takers).astype(np.int32)])
        length_m = np.concatenate([earlier.length_m, last.length_m.astype(np.float32)])
        del earlier, node_of
        self._network = Network(
            len(states) + len(self._ends), donors, takers, length_m, lattice.workers.check_cancelled
        )

    def best(
        self, chance: Array, harms: Sequence[Harm], with_tracks: bool = False, stage: Stage = no_stage
    ) -> tuple[Sources, list[Sources]]:
        """The steepest source, and for each harm the one whose `chance` times that harm is greatest.

        `chance` is on the lattice, and needed only with harms. Positions are the lattice's, too.
        """
        count = len(self._ends)
        self._found, self._worth = np.full((1 + len(harms), 4, count), np.nan), np.zeros((1 + len(harms), count))
        is_large = self._network.count > MOST_NODES_SEARCHED_WHOLE
        if is_large:
            with stage(0, 0.5):
                is_marked = np.zeros(self._network.count, bool)
                for scores, percents in self._sweeps(_SCOUTING, chance if harms else None, stage):
                    self._network.mark_ways(scores, percents, self._ends, is_marked)
                    del scores
                self._keep(is_marked)
        with stage(0.5 * is_large, 1):
            for scores, percents in self._sweeps(_CLOSING, chance if harms else None, stage):
                won_in = self._judge(scores.take(self._ends, axis=0), percents, chance, harms)
                if with_tracks and len(which := np.flatnonzero(won_in >= 0)):
                    ways = self._network.ways_up(scores, percents, self._ends.take(which), won_in.take(which))
                    self.tracks.update(zip(which.tolist(), map(self._cells.take, ways)))
                del scores
        return Sources(*self._found[0]), [Sources(*it) for it in self._found[1:]]

    def _sweeps(self, plan: _Plan, chance: Array | None, stage: Stage) -> Iterator[tuple[Array, Array]]:
        bands = [(self._sources, plan.percents)]
        if chance is not None:
            own = chance.take(self._cells.take(self._sources))
            bands += [(self._sources[own >= least], plan.band_percents) for least in _band_limits(own, plan.bands)]
        at_once = int(np.clip(_SCORES_AT_ONCE // self._network.count, 4, 25))
        for done, (sources, all_percents) in enumerate(bands):
            elevation_m = self._paths.elevation_m.take(self._cells.take(sources))
            for first in range(0, len(all_percents), at_once):
                percents = np.array(all_percents[first : first + at_once], np.int64)
                with stage(done / len(bands), (done + percents[-1] / 100) / len(bands)):
                    yield self._network.sweep(sources, elevation_m, percents), percents

    def _keep(self, is_marked: Array) -> None:
        """Narrows the network to the marked nodes' surroundings. The places are still its last nodes."""
        is_source = np.zeros(self._network.count, bool)
        is_source[self._sources] = True
        self._network, kept = self._network.around(is_marked)
        self._cells, self._sources = (
            self._cells.take(kept[kept < len(self._cells)]),
            np.flatnonzero(is_source.take(kept)),
        )
        self._ends = len(self._cells) + np.arange(len(self._ends))

    def _judge(self, scores: Array, percents: Array, chance: Array, harms: Sequence[Harm]) -> Array:
        """Keeps what is best so far. Gives the column that made each place steeper, or −1."""
        won_in, everyone = np.full(len(scores), -1), np.arange(len(scores))
        for column, percent in enumerate(percents.tolist()):
            cells, candidate = self._candidates(scores[:, column], percent)
            gradient = np.nan_to_num(candidate[2] / candidate[3])
            won_in[gradient > self._worth[0]] = column
            values = [gradient, *(chance.take(cells) * harm(everyone, gradient) for harm in harms)]
            for value, best, worth in zip(values, self._found, self._worth):
                is_better = (value > worth) & (gradient > 0)
                best[:, is_better], worth[is_better] = candidate[:, is_better], value[is_better]
        return won_in

    def _candidates(self, scores: Array, percent: int) -> tuple[Array, Array]:
        """Cells, and the fields of `Sources`: NaN unless the source is above the place and not under it."""
        paths, places, nodes = self._paths, self._places, source_of(scores)
        cells = self._cells.take(nodes) if len(self._cells) else 0 * nodes
        rows, columns = np.add(np.divmod(cells, paths.lattice.width), 0.5)
        down, across, source_m = rows - places.rows, columns - places.columns, paths.elevation_m.take(cells)
        height_m, length_m = source_m - places.elevation_m, length_of_m(scores, source_m, percent)
        chord_m = np.sqrt((down * paths.cell_m[1]) ** 2 + (across * paths.cell_m[0]) ** 2 + height_m**2)
        is_above = (nodes >= 0) & (height_m > 0) & (np.maximum(abs(down), abs(across)) > 0.5)
        return cells, np.where(is_above, [rows, columns, height_m, np.maximum(length_m, chord_m)], np.nan)


def _joined(parts: Sequence[Steps]) -> Steps:
    empty = Steps(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0, np.float32))
    return Steps(*map(np.concatenate, zip(empty, *parts)))


def _band_limits(chances: Array, most: int) -> list[float]:
    """Least probabilities, from the greatest down by equal ratios, each with fewer sources than the next."""
    values = np.unique(chances[chances > 0]).astype(float)
    if len(values) <= most:
        return values[values > chances.min(initial=np.inf)].tolist()
    ratio = max((values[-1] / values[0]) ** (1 / (most + 1)), _BAND_RATIO)
    limits = values[-1] / ratio ** np.arange(1, most + 1)
    return np.unique(values[np.searchsorted(values, limits[limits > values[0]])]).tolist()
