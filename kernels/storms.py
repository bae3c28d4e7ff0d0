"""Storms as periods of steady rain, and the curves of intensity, duration and frequency that design them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Array
from .rain_extremes import Gumbel

# The return period of the mean of a Gumbel law.
YEARS_OF_THE_MEAN = 2.33
_LEAST_GUMBEL_YEARS = 2.0


@dataclass(frozen=True)
class Storm:
    """Period k has a steady intensity from `times_h[k]` to `times_h[k + 1]`. The first time is 0."""

    times_h: Array
    intensities_mm_h: Array

    @staticmethod
    def even(intensity_mm_h: float, duration_h: float) -> Storm:
        return Storm(np.array([0, duration_h], float), np.array([intensity_mm_h], float))

    @property
    def depths_mm(self) -> Array:
        return self.intensities_mm_h * np.diff(self.times_h)

    @property
    def depth_mm(self) -> float:
        return float(self.depths_mm.sum())

    @property
    def duration_h(self) -> float:
        return float(self.times_h[-1])


class RainCurve(Protocol):
    def intensity_mm_h(self, duration_h: float, years: float) -> float:
        """The mean intensity over the duration, for a return period."""

    def return_period_years(self, intensity_mm_h: Array, duration_h: float) -> Array:
        """Its inverse, from 0 for no rain to infinity. Under one year it continues as a power law."""


@dataclass(frozen=True)
class PowerCurve:
    """i = `scale_mm_h` T^`growth` / t^`decay`, with T in years and t in hours."""

    scale_mm_h: float
    growth: float
    decay: float

    def intensity_mm_h(self, duration_h: float, years: float) -> float:
        return float(self.scale_mm_h * years**self.growth / duration_h**self.decay)

    def return_period_years(self, intensity_mm_h: Array, duration_h: float) -> Array:
        with np.errstate(over="ignore"):
            return (intensity_mm_h / self.intensity_mm_h(duration_h, 1)) ** float(1 / self.growth)

    def through(self, day_mm: float, years: float) -> PowerCurve:
        """The same shape, scaled to give this depth in 24 hours at this return period."""
        return PowerCurve(self.scale_mm_h * day_mm / (24 * self.intensity_mm_h(24, years)), self.growth, self.decay)


@dataclass(frozen=True)
class Region:
    """i = a T^b M^d / t^c (Vargas and Díaz-Granados 1998), with M the mean of the yearly 24-hour maxima in mm."""

    a: float
    b: float
    c: float
    d: float

    def curve(self, mean_maximum_mm: float) -> PowerCurve:
        return PowerCurve(self.a * mean_maximum_mm**self.d, self.b, self.c)


ANDEAN = Region(0.94, 0.18, 0.66, 0.83)
CARIBBEAN = Region(24.85, 0.22, 0.50, 0.10)
PACIFIC = Region(13.92, 0.19, 0.58, 0.20)
ORINOCO = Region(5.53, 0.17, 0.63, 0.42)


@dataclass(frozen=True)
class GaugeCurve:
    """P(t) = P24(T) (t / 24 h)^(1 − `decay`), with P24 by a gauge's Gumbel law.

    Yearly maxima say nothing of frequent rain, so under two years P24 follows the power law that is tangent there.
    """

    day: Gumbel
    decay: float

    def intensity_mm_h(self, duration_h: float, years: float) -> float:
        if years < _LEAST_GUMBEL_YEARS:
            return self._frequent.intensity_mm_h(duration_h, years)
        day_mm = self.day.mode_mm - self.day.scale_mm * math.log(-math.log1p(-1 / years))
        return day_mm * self._per_day_mm(duration_h)

    def return_period_years(self, intensity_mm_h: Array, duration_h: float) -> Array:
        frequent = self._frequent.return_period_years(intensity_mm_h, duration_h)
        with np.errstate(over="ignore", divide="ignore"):
            rare = 1 / self.day.annual_chance(intensity_mm_h / self._per_day_mm(duration_h))
        return np.where(frequent < _LEAST_GUMBEL_YEARS, frequent, rare)

    def _per_day_mm(self, duration_h: float) -> float:
        return float((24 / duration_h) ** self.decay / 24)

    @property
    def _frequent(self) -> PowerCurve:
        years = _LEAST_GUMBEL_YEARS
        day_mm = 24 * self.intensity_mm_h(24, years)
        growth = self.day.scale_mm / (day_mm * (1 - years) * math.log1p(-1 / years))
        return PowerCurve(1, growth, self.decay).through(day_mm, years)


@dataclass(frozen=True)
class TabulatedCurve:
    """A row of `table_mm_h` for each of two or more durations, and a column for each return period, both ascending.

    It is a power law between neighbours, and the last one goes on beyond the table. Beyond the durations all return
    periods share one exponent, so that they never cross.
    """

    durations_h: Array
    years: Array
    table_mm_h: Array

    def intensity_mm_h(self, duration_h: float, years: float) -> float:
        return float(np.exp(_continued(np.log([years]), np.log(self.years), self._logs_at(duration_h))[0]))

    def return_period_years(self, intensity_mm_h: Array, duration_h: float) -> Array:
        """Needs two return periods or more."""
        with np.errstate(over="ignore", divide="ignore"):
            years = np.exp(_continued(np.log(intensity_mm_h), self._logs_at(duration_h), np.log(self.years)))
            return years.astype(np.result_type(np.asarray(intensity_mm_h).dtype, np.float32))

    def _logs_at(self, duration_h: float) -> Array:
        at, known, logs = np.log([duration_h]), np.log(self.durations_h), np.log(self.table_mm_h)
        within = np.array([np.interp(at[0], known, column) for column in logs.T])
        return within - within.mean() + _continued(at, known, logs.mean(axis=1))


def alternating_blocks(curve: RainCurve, years: float, duration_h: float, blocks: int) -> Storm:
    """The curve's increments of depth: the largest in the middle, the next after it, the third before it, and so on."""
    times_h = np.linspace(0, duration_h, blocks + 1)
    totals_mm = np.array([0, *(hours * curve.intensity_mm_h(hours, years) for hours in times_h[1:].tolist())])
    # In a rounded table the depth may dip as the duration grows.
    totals_mm = np.minimum(np.maximum.accumulate(totals_mm), totals_mm[-1])
    falling = np.sort(np.diff(totals_mm))[::-1]
    return Storm(times_h, np.concatenate([falling[::2][::-1], falling[1::2]]) * (blocks / duration_h))


def _continued(x: Array, known_x: Array, known_y: Array) -> Array:
    """Linear interpolation whose first and last segments go on for ever."""
    y = np.interp(x, known_x, known_y)
    if len(known_x) == 1:
        return y
    slopes = np.diff(known_y) / np.diff(known_x)
    return y + slopes[0] * np.minimum(x - known_x[0], 0) + slopes[-1] * np.maximum(x - known_x[-1], 0)
