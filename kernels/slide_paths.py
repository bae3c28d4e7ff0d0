"""The steepest straight path down to a building from the unstable ground above it.

Positions are fractional rows and columns, with the centre of the first cell at (0.5, 0.5).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Callable, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Array, at_least
from .resampling import sample_bilinear
from .slope import horn_gradient

_WINDOW_CELLS_AT_ONCE, _SAMPLES_AT_ONCE = 2_000_000, 60_000
# Each round walks the paths whose bound is at least this share of the building's best remaining bound.
_ROUNDS = (1.0, 0.98, 0.9, 0.7, 0.0)

# Of buildings' numbers, gradients and the sources' flat indices. It must not fall as the gradient rises.
Worth = Callable[[Array, Array, Array], Array]


class Sources(NamedTuple):
    """For each building its source's position, the height above it and the length along the ground; NaN if none."""

    rows: Array
    columns: Array
    height_m: Array
    distance_m: Array


class _Paths(NamedTuple):
    """From the building `owner` to `cell`, so many `down` and `across`, `height_m` up and `run_m` away."""

    owner: Array
    down: Array
    across: Array
    height_m: Array
    run_m: Array
    cell: Array

    def at(self, chosen: Array | slice) -> _Paths:
        return _Paths(*(values[chosen] for values in self))


@dataclass(frozen=True)
class Search:
    """A slide goes at most `reach_m` in plan, `spread_rad` off its source's fall line, and `climb_m` uphill.

    It goes on to `far_reach_m` if its fall is at least `far_tan_angle` times that distance.
    """

    cell_width_m: float
    cell_height_m: float
    reach_m: float
    spread_rad: float
    climb_m: float
    far_reach_m: float = 0.0
    far_tan_angle: float = 0.0

    @property
    def halo(self) -> int:
        """How many cells the arrays must extend around every building."""
        return math.ceil(max(self.reach_m, self.far_reach_m) / min(self.cell_width_m, self.cell_height_m)) + 2

    @cached_property
    def _least_height_m(self) -> Array:
        """For each cell of a window, a height over the building that any source there must pass."""
        steps = at_least(np.abs(np.arange(-self.halo, self.halo + 1.0)) - 0.51, 0.0)
        run_m = np.hypot(steps[:, None] * self.cell_height_m, steps * self.cell_width_m)
        least_m = np.select([run_m <= self.reach_m, run_m <= self.far_reach_m], [0, self.far_tan_angle * run_m], np.inf)
        return least_m.astype(np.float32)

    def steepest_sources(
        self,
        elevation_m: Array,
        is_unstable: Array,
        rows: Array,
        columns: Array,
        check_cancelled: Callable[[], None],
        worth: Worth | None = None,
    ) -> Sources:
        """The unstable cell with the greatest height over distance along the ground: Z of Marín et al. (2020).

        With `worth`, the one with the greatest value of that instead.
        """
        return self.best_sources(elevation_m, is_unstable, rows, columns, check_cancelled, [worth])[0]

    def best_sources(
        self,
        elevation_m: Array,
        is_unstable: Array,
        rows: Array,
        columns: Array,
        check_cancelled: Callable[[], None],
        worths: Sequence[Worth | None],
    ) -> list[Sources]:
        """As `steepest_sources` for each of the `worths`, with one scan of the ground for them all."""
        side = 2 * self.halo + 1
        windows = sliding_window_view(np.where(is_unstable, elevation_m, np.nan), (side, side))
        east, north = (np.pad(it, 1) for it in horn_gradient(elevation_m, self.cell_width_m, self.cell_height_m))
        rise = np.hypot(east, north)
        feet = np.array([rows, columns, sample_bilinear(elevation_m, rows, columns)])
        found = np.full((len(worths), 4, len(rows)), np.nan)
        step = max(_WINDOW_CELLS_AT_ONCE // side**2, 1)
        for batch in (slice(start, start + step) for start in range(0, len(rows), step)):
            check_cancelled()
            paths = self._to_higher_cells(windows, feet[:, batch], elevation_m.shape[1])
            cells = paths.cell
            uphill = (
                east.take(cells) * paths.across * self.cell_width_m
                - north.take(cells) * paths.down * self.cell_height_m
            )
            is_askew = uphill < (math.cos(self.spread_rad) - 1e-4) * rise.take(cells) * paths.run_m
            is_own_cell = (np.abs(paths.down) < 0.5) & (np.abs(paths.across) < 0.5)
            is_far_fall = (paths.run_m <= self.far_reach_m) & (paths.height_m >= self.far_tan_angle * paths.run_m)
            paths = paths.at(np.flatnonzero(~is_askew & ~is_own_cell & ((paths.run_m <= self.reach_m) | is_far_fall)))
            for worth, best in zip(worths, found):
                score = partial(_score, worth, batch.start)
                best[:, batch] = self._best(elevation_m, feet[:, batch], paths, score, check_cancelled)
        return [Sources(*best) for best in found]

    def _to_higher_cells(self, windows: Array, feet: Array, width: int) -> _Paths:
        """The paths, building by building."""
        rows, columns, base_m = feet
        top, left = rows.astype(int) - self.halo, columns.astype(int) - self.halo
        around = windows[top, left]
        higher = np.flatnonzero(around > base_m.astype(around.dtype)[:, None, None] + self._least_height_m)
        owner, row, column = np.unravel_index(higher, around.shape)
        row, column = row + top[owner], column + left[owner]
        down, across = row + (0.5 - rows)[owner], column + (0.5 - columns)[owner]
        run_m = np.sqrt((down * self.cell_height_m) ** 2 + (across * self.cell_width_m) ** 2)
        return _Paths(owner, down, across, around.take(higher) - base_m[owner], run_m, row * width + column)

    def _best(
        self,
        elevation_m: Array,
        feet: Array,
        waiting: _Paths,
        score: Callable[[_Paths, Array], Array],
        check_cancelled: Callable[[], None],
    ) -> Array:
        """No path is shorter than its chord, so the chord bounds Z and most paths need never be walked."""
        best, found = np.zeros(feet.shape[1]), np.full((4, feet.shape[1]), np.nan)
        bound = score(waiting, waiting.height_m / np.sqrt(waiting.height_m**2 + waiting.run_m**2))
        step = max(_SAMPLES_AT_ONCE // self.halo, 1)
        for share in _ROUNDS:
            if not len(bound):
                break
            firsts = np.flatnonzero(np.diff(waiting.owner, prepend=-1))
            is_due = bound >= share * np.repeat(np.maximum.reduceat(bound, firsts), np.diff(firsts, append=len(bound)))
            due = np.flatnonzero(is_due)
            due = due[np.argsort(waiting.run_m[due], kind="stable")]
            for paths in (waiting.at(due[start : start + step]) for start in range(0, len(due), step)):
                check_cancelled()
                distance_m = self._walk(elevation_m, feet[:, paths.owner], paths)
                scores = score(paths, paths.height_m / distance_m)
                better = np.flatnonzero(scores > best[paths.owner])
                better = better[np.argsort(-scores[better], kind="stable")]
                winners, first = np.unique(paths.owner[better], return_index=True)
                won, best[winners] = paths.at(better[first]), scores[better[first]]
                place = feet[0, winners] + won.down, feet[1, winners] + won.across
                found[:, winners] = *place, won.height_m, distance_m[better[first]]
            may_win = np.flatnonzero(~is_due & (bound > best[waiting.owner]))
            waiting, bound = waiting.at(may_win), bound[may_win]
        return found

    def _walk(self, elevation_m: Array, feet: Array, paths: _Paths) -> Array:
        """Lengths along the ground, in steps of at most a cell; infinite where the slide would climb too much."""
        steps = np.ceil(paths.run_m / min(self.cell_width_m, self.cell_height_m) - 1e-6)
        along = np.minimum(np.arange(steps.max() + 1)[:, None] / steps, 1)
        profile_m = sample_bilinear(elevation_m, feet[0] + along * paths.down, feet[1] + along * paths.across)
        # A hole in the DEM is crossed on the chord.
        profile_m = np.where(np.isnan(profile_m), feet[2] + along * paths.height_m, profile_m)
        length_m = np.sqrt(np.diff(profile_m, axis=0) ** 2 + (np.diff(along, axis=0) * paths.run_m) ** 2).sum(axis=0)
        climb_m = (np.maximum.accumulate(profile_m) - profile_m).max(axis=0)
        return np.where(climb_m > self.climb_m + 1e-3, np.inf, length_m)


def _score(worth: Worth | None, first_building: int, paths: _Paths, gradient: Array) -> Array:
    return gradient if worth is None else worth(first_building + paths.owner, gradient, paths.cell) * (gradient > 0)
