"""Rain thresholds for landslides: the rain of the last few days against that of the days before them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from .arrays import Array
from .daily_rain import window_sums

SHORT_WINDOWS_DAYS, LONG_WINDOWS_DAYS = (1, 3, 5, 7), (15, 30, 60, 90)
_DIRECTIONS, _MOST_LIMITS, _FOLDS = 90, 300, 5
_ROUNDING_MM = 1e-9
# Each candidate's three numbers, as in `Threshold`, and how many days with and without landslides exceed it.
_Candidates = Iterator[tuple[Array, float, float, Array, Array]]


@dataclass(frozen=True)
class Threshold:
    """Exceeded when short rain ≥ `short_mm` − `slope` × long rain, and long rain ≥ `long_mm`.

    A line has no `long_mm`, and a pair of limits no `slope`. The long window ends where the short one starts.
    """

    short_days: int
    long_days: int
    short_mm: float
    slope: float = 0.0
    long_mm: float = 0.0

    def is_exceeded(self, short_mm: Array, long_mm: Array) -> Array:
        return (short_mm + self.slope * long_mm >= self.short_mm - _ROUNDING_MM) & (long_mm >= self.long_mm)

    def __str__(self) -> str:
        short, long = f"R{self.short_days}", f"A{self.long_days}"
        first = f"{short} ≥ {self.short_mm:g}" + (f" − {self.slope:g} {long}" if self.slope else "")
        second = f"{long} ≥ {self.long_mm:g}"
        return first if not self.long_mm else f"{first} & {second}" if self.short_mm else second


@dataclass(frozen=True)
class Skill:
    """Counts of days. A share of no days is NaN."""

    days: int
    landslide_days: int
    exceeded_days: int
    hits: int

    @property
    def exceedance_probability(self) -> float:
        return _share(self.exceeded_days, self.days)

    @property
    def landslide_probability(self) -> float:
        """Of a day with a landslide, given that the threshold is exceeded."""
        return _share(self.hits, self.exceeded_days)

    @property
    def hit_rate(self) -> float:
        return _share(self.hits, self.landslide_days)

    @property
    def false_alarm_rate(self) -> float:
        return _share(self.exceeded_days - self.hits, self.days - self.landslide_days)

    @property
    def true_skill(self) -> float:
        """The true skill statistic: 0 for guessing and 1 for no mistake."""
        return self.hit_rate - self.false_alarm_rate


@dataclass(frozen=True)
class RainDays:
    """The days whose two windows are known, and whether each had a landslide."""

    short_days: int
    long_days: int
    short_mm: Array
    long_mm: Array
    has_landslide: Array
    years: Array

    @property
    def can_be_fitted(self) -> bool:
        return bool(self.has_landslide.any() and not self.has_landslide.all())

    def where(self, keep: Array) -> RainDays:
        columns = (self.short_mm, self.long_mm, self.has_landslide, self.years)
        return RainDays(self.short_days, self.long_days, *(column[keep] for column in columns))

    def skill(self, threshold: Threshold) -> Skill:
        return _skill(threshold.is_exceeded(self.short_mm, self.long_mm), self.has_landslide)


@dataclass(frozen=True)
class Record:
    """Rain and landslides by day, in one row or in a row for each gauge. Only `is_studied` days are counted."""

    mm: Array
    has_landslide: Array
    years: Array
    is_studied: Array
    most_missing_share: float

    def days(self, short_days: int, long_days: int) -> RainDays:
        """The short window ends with the day itself, and may lack no day."""
        short_mm = window_sums(self.mm, short_days)
        long_mm = window_sums(self.mm, long_days, short_days, self.most_missing_share)
        years = np.broadcast_to(self.years, self.mm.shape)
        every_day = RainDays(short_days, long_days, short_mm, long_mm, self.has_landslide, years)
        return every_day.where(~np.isnan(short_mm + long_mm) & self.is_studied)


def fit_thresholds(
    days: RainDays, is_line: bool, caught_share: float, pause: Callable[[], None] = lambda: None
) -> tuple[Threshold, Threshold]:
    """The threshold of greatest true skill, and the least exceeded one that catches this share of the landslide days.

    The second never catches fewer than the first. Both pass through landslide days, so those are the only candidates.
    `pause` may raise to stop.
    """
    parts = []
    for candidates in (_lines if is_line else _limits)(days):
        pause()
        parts.append(np.broadcast_arrays(*candidates))
    short_mm, slope, long_mm, hits, alarms = np.concatenate(parts, axis=1)
    events = np.count_nonzero(days.has_landslide)
    skill = hits / events - alarms / (len(days.has_landslide) - events)
    best = _middle_of_ties(skill)
    least = _middle_of_ties(
        np.where(hits >= max(caught_share * events - 1e-9, hits[best]), hits / (events + 1) - alarms, -np.inf)
    )
    blank = Threshold(days.short_days, days.long_days, 0)
    found = [replace(blank, short_mm=short_mm[at], slope=slope[at], long_mm=long_mm[at]) for at in (best, least)]
    return found[0], found[1]


def held_out_skill(days: RainDays, fit: Callable[[RainDays], Threshold]) -> float:
    """True skill when each year is judged by a threshold fitted without it. NaN if the years are too few."""
    return held_out_skill_among([days], fit)


def held_out_skill_among(choices: Sequence[RainDays], fit: Callable[[RainDays], Threshold]) -> float:
    """Like `held_out_skill`, but the windows too are chosen without the years that they are judged on."""
    exceeded, happened = [], []
    for fold in np.unique(np.concatenate([days.years % _FOLDS for days in choices])):
        trained = [(days, days.where(days.years % _FOLDS != fold)) for days in choices]
        fitted = [(days, others, fit(others)) for days, others in trained if others.can_be_fitted]
        if not fitted:
            return math.nan
        days, _, threshold = max(fitted, key=lambda it: it[1].skill(it[2]).true_skill)
        own = days.where(days.years % _FOLDS == fold)
        exceeded.append(threshold.is_exceeded(own.short_mm, own.long_mm))
        happened.append(own.has_landslide)
    return _skill(np.concatenate(exceeded), np.concatenate(happened)).true_skill


def _lines(days: RainDays) -> _Candidates:
    """Directions are evenly spread once both axes are scaled alike."""
    scale = (days.short_mm.std() or 1) / (days.long_mm.std() or 1)
    for tangent in np.tan(np.linspace(0, math.pi / 2, _DIRECTIONS, endpoint=False)):
        slope = float(f"{scale * tangent:.3g}")
        scores = days.short_mm + slope * days.long_mm
        events = scores[days.has_landslide]
        cuts = _cuts(events)
        yield cuts, slope, 0.0, _reaching(events, cuts), _reaching(scores[~days.has_landslide], cuts)


def _limits(days: RainDays) -> _Candidates:
    cuts, long_cuts = (_cuts(values[days.has_landslide]) for values in (days.short_mm, days.long_mm))
    for long_mm in long_cuts[:: math.ceil(len(long_cuts) / _MOST_LIMITS)]:
        is_wet = days.long_mm >= long_mm
        events, others = (days.short_mm[is_wet & which] for which in (days.has_landslide, ~days.has_landslide))
        yield cuts, 0.0, long_mm, _reaching(events, cuts), _reaching(others, cuts)


def _cuts(values_mm: Array) -> Array:
    """Rounded down to 0.1 mm, so that the threshold as printed is the one that was judged."""
    return np.unique(_tenths(values_mm)) / 10


def _reaching(values_mm: Array, cuts: Array) -> Array:
    """How many values reach each cut. Counting them by tenths of a mm needs no sorting."""
    steps = _tenths(cuts)
    counts = np.bincount(np.minimum(_tenths(values_mm), steps[-1]), minlength=steps[-1] + 1)
    return np.cumsum(counts[::-1])[::-1][steps]


def _tenths(values_mm: Array) -> Array:
    return ((values_mm + _ROUNDING_MM) * 10).astype(np.intp)


def _middle_of_ties(merit: Array) -> int:
    ties = np.flatnonzero(merit == merit.max())
    return ties[len(ties) // 2]


def _skill(exceeded: Array, has_landslide: Array) -> Skill:
    counts = (has_landslide, exceeded, exceeded & has_landslide)
    return Skill(len(exceeded), *(int(np.count_nonzero(which)) for which in counts))


def _share(part: int, whole: int) -> float:
    return part / whole if whole else math.nan
