"""What a storm does to each column, by whichever model applies to it, and which storms fail it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Callable

import numpy as np

from ..arrays import Array
from ..infinite_slope import STORED_FACTOR_OF_SAFETY_CAP
from ..storms import RainCurve, Storm
from . import saturated, unsaturated
from .columns import Columns
from .memo import BySlope
from .superposition import Superposition, first_time_s

Pause = Callable[[], None]

# Over 45° the layer thins, and the equation's stability can rise again. In the unsaturated model steeper ground also
# drains faster, which can outweigh its greater stress on any slope.
_GENTLER_TANS, _CLIFF_TAN = np.tan(np.radians(np.arange(10, 90, 2.5))).astype(np.float32), 0.999
# Shares by which slopes are rounded up. A return period grows as about the fifth power of the rain.
_FINEST_STEP, _FINE_STEP, _COARSE_STEP = 0.0002, 0.001, 0.0025
_DEPTH_STEPS, _VALUES_A_BATCH, _CELLS_A_BATCH = 50, 200_000, 20_000
_FIRST_NODE_M, _SHORTEST_H, _DURATIONS_A_DECADE = 0.001, 0.25, 12


def held_to_gentler(columns: Columns, own: Array, solve: Callable[[Columns], Array]) -> Array:
    """The least of each column's `own` result and those of gentler slopes of its soil. Columns are on the last axis."""
    least, steep = own.copy(), np.arange(len(columns))
    for tan_slope in _GENTLER_TANS if np.any(columns.alpha_per_m) else _GENTLER_TANS[_GENTLER_TANS > _CLIFF_TAN]:
        steep = steep[columns.tan_slope[steep] > tan_slope]
        if not len(steep):
            break
        gentler = solve(replace(columns.at(steep), tan_slope=np.full(len(steep), tan_slope)))
        least[..., steep] = np.minimum(least[..., steep], gentler)
    return least


class StormOutcome:
    """Columns with no α are saturated. `conductivities_m_s` are the few that occur, if they are few."""

    def __init__(
        self, storm: Storm, is_sealed: bool, conductivities_m_s: Array | None, with_suction: bool, pause: Pause
    ) -> None:
        self._storm, self._with_suction, self._pause = storm, with_suction, pause
        self._peaks = saturated.PeakRises(storm, is_sealed, conductivities_m_s)
        self._saturated_failure = BySlope(self._first_saturated, 2, _FINE_STEP)
        self._unsaturated = BySlope(self._worst_unsaturated, 3, _COARSE_STEP)

    def least_safety(self, columns: Columns) -> Array:
        """Over all depths and all times."""
        is_dry = unsaturated.is_unsaturated(columns)
        if not is_dry.any():
            return saturated.least_safety(columns, self._peaks)
        safety = np.empty(len(columns), np.float32)
        safety[is_dry] = self._unsaturated(columns.at(is_dry))[0]
        safety[~is_dry] = saturated.least_safety(columns.at(~is_dry), self._peaks)
        return safety

    def first_failure(self, columns: Columns) -> Array:
        """Rows of hours and of metres, for columns that fail."""
        failure, is_dry = np.empty((2, len(columns)), np.float32), unsaturated.is_unsaturated(columns)
        failure[:, is_dry] = self._unsaturated(columns.at(is_dry))[1:]
        failure[:, ~is_dry] = self._saturated_failure(columns.at(~is_dry))
        return failure

    def snapshot(self, columns: Columns, sums: Superposition, depth_steps: int) -> Array:
        """Rows of the least FS, its head and its depth at the last time of `sums`, on even depths as in TRIGRS."""
        result, is_dry = np.empty((3, len(columns)), np.float32), unsaturated.is_unsaturated(columns)
        for are_dry, size in ((True, _VALUES_A_BATCH // (depth_steps * len(sums.times_s))), (False, _CELLS_A_BATCH)):
            for batch in self._batches(np.flatnonzero(is_dry == are_dry), size):
                some = columns.at(batch)
                depths_m = _even_depths_m(some, depth_steps)
                if are_dry:
                    history = unsaturated.history(some, depths_m, sums, self._with_suction)
                    safety, head_m = history.safety[:, :, -1], history.head_m[:, :, -1]
                else:
                    some = some.at((slice(None), None))
                    head_m = some.head_m(depths_m, saturated.rise_at_m(some, depths_m, self._storm, sums.times_s[-1]))
                    safety = some.factor_of_safety(depths_m, head_m)
                safety = np.minimum(_of_slips(safety, depths_m, columns.at(batch)), STORED_FACTOR_OF_SAFETY_CAP)
                worst = np.where(safety.min(axis=1) < STORED_FACTOR_OF_SAFETY_CAP, safety.argmin(axis=1), depth_steps)
                result[:, batch] = [it[np.arange(len(batch)), worst] for it in (safety, head_m, depths_m)]
        return result

    def _first_saturated(self, columns: Columns) -> Array:
        failure = np.empty((2, len(columns)))
        for batch in self._batches(np.arange(len(columns)), _CELLS_A_BATCH):
            seconds, depth_m = saturated.first_failure(columns.at(batch), self._peaks)
            failure[:, batch] = seconds / 3600, depth_m
        return failure

    def _worst_unsaturated(self, columns: Columns) -> Array:
        worst, sums = np.empty((3, len(columns))), self._peaks.sums
        for batch in self._batches(np.arange(len(columns)), _VALUES_A_BATCH // (_DEPTH_STEPS * len(sums.times_s))):
            some = columns.at(batch)
            depths_m = _even_depths_m(some, _DEPTH_STEPS)
            safety = _of_slips(unsaturated.history(some, depths_m, sums, self._with_suction).safety, depths_m, some)
            by_time, every = safety.min(axis=1), np.arange(len(batch))
            seconds = first_time_s(by_time - 1, sums.times_s)
            slips = safety[every, :, np.searchsorted(sums.times_s, seconds * (1 - 1e-12))].argmin(axis=1)
            worst[:, batch] = by_time.min(axis=1), seconds / 3600, depths_m[every, slips]
        return worst

    def _batches(self, cells: Array, size: int) -> Iterator[Array]:
        for start in range(0, len(cells), max(size, 1)):
            self._pause()
            yield cells[start : start + max(size, 1)]


class CriticalRain:
    """Even storms that just fail each column, by the saturated model."""

    def __init__(self, is_sealed: bool, durations_h: Sequence[float], curve: RainCurve | None, pause: Pause) -> None:
        self._even, self._durations_h = saturated.PeakRises(Storm.even(3.6e6, 1), is_sealed), sorted(durations_h)
        self._curve, self._pause = curve, pause
        self._return_period = BySlope(self._least_return_period, 1, _FINEST_STEP)

    def intensities_mm_h(self, columns: Columns) -> Array:
        """A row for each duration: 0 where no rain is needed, and infinite where the soil cannot take in enough."""
        fluxes = np.array([saturated.critical_flux(columns, self._even, 3600 * it) for it in self._durations_h])
        return np.where(fluxes <= 1, np.minimum(fluxes, 1) * columns.conductivity_m_s * 3.6e6, np.inf)

    def return_period_years(self, columns: Columns) -> Array:
        """Of the commonest even storm that fails it, of any length up to the longest duration."""
        return self._return_period(columns)[0]

    def _least_return_period(self, columns: Columns) -> Array:
        shortest_h, longest_h = min(_SHORTEST_H, self._durations_h[0]), self._durations_h[-1]
        count = math.ceil(_DURATIONS_A_DECADE * math.log10(longest_h / shortest_h)) + 1
        least, earlier = np.full(len(columns), np.inf), None
        for hours in np.geomspace(shortest_h, longest_h, count).tolist() if self._curve else ():
            self._pause()
            flux = np.clip(saturated.critical_flux(columns, self._even, 3600 * hours).astype(float), 1e-30, 1e30)
            years = (
                self._curve.return_period_years(flux * columns.conductivity_m_s * 3.6e6, hours) if self._curve else 0
            )
            logs = np.log([flux, np.clip(years, 1e-300, 1e300)])
            least = np.where(flux <= 1, np.minimum(least, logs[1]), least)
            if earlier is not None:
                # Where Ks limits what soaks in, the commonest storm is the shortest that is long enough.
                crossing = np.flatnonzero((earlier[0] > 0) & (flux <= 1))
                before, after = earlier[:, crossing], logs[:, crossing]
                at_limit = before[1] + (after[1] - before[1]) * before[0] / (before[0] - after[0])
                least[crossing] = np.minimum(least[crossing], at_limit)
            earlier = logs
        return np.where(np.isinf(least), np.inf, np.exp(np.minimum(least, 80)))[None]


def _even_depths_m(columns: Columns, steps: int) -> Array:
    base_m = columns.base_m.astype(float)
    return np.linspace(np.minimum(_FIRST_NODE_M, base_m / 10), base_m, steps + 1, axis=1)


def _of_slips(safety: Array, depths_m: Array, columns: Columns) -> Array:
    """Infinite at the depths above the shallowest slip."""
    safety[depths_m < columns.top_m[:, None] * 0.999] = np.inf
    return safety
