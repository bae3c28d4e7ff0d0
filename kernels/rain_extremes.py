"""How often a day's rain is exceeded: among all days, and among each year's wettest."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Field

# The depths at which Marín et al. (2020) fit their curve.
FITTED_DEPTHS_MM = np.arange(5.0, 51, 5)
_RESAMPLES = 2000
_gamma = np.vectorize(math.gamma, otypes=[float])


@dataclass(frozen=True)
class ExponentialFit:
    """The share of days with x mm or more is `share_at_zero` × exp(−x / `scale_mm`)."""

    share_at_zero: float
    scale_mm: float
    r_squared: float

    def share(self, depth_mm: Field) -> Field:
        return self.share_at_zero * np.exp(-depth_mm / self.scale_mm)

    def depth_mm(self, daily_probability: float) -> float:
        return max(0.0, self.scale_mm * math.log(self.share_at_zero / daily_probability))


def daily_exceedance(mm: Array, depths_mm: Array) -> Array:
    """The share of the recorded days that reach each depth."""
    recorded = np.sort(mm[~np.isnan(mm)])
    return 1 - np.searchsorted(recorded, depths_mm) / len(recorded)


def fit_exponential(mm: Array) -> ExponentialFit | None:
    """Least squares on the logarithm, as a spreadsheet's trend line. None without three different shares."""
    shares = daily_exceedance(mm, FITTED_DEPTHS_MM)
    depths, logs = FITTED_DEPTHS_MM[shares > 0], np.log(shares[shares > 0])
    if len(set(logs)) < 3:
        return None
    slope, intercept = np.polyfit(depths, logs, 1)
    return ExponentialFit(math.exp(intercept), -1 / slope, np.corrcoef(depths, logs)[0, 1] ** 2)


def annual_maxima(mm: Array, years: Array, least_days: int) -> Array:
    """The wettest day of each calendar year that has enough recorded days.

    A year with fewer counts if it still beats the median of the others: its true maximum is at least that.
    """
    starts = np.unique(years, return_index=True)[1]
    maxima, is_whole = np.fmax.reduceat(mm, starts), np.add.reduceat(~np.isnan(mm), starts, dtype=int) >= least_days
    return maxima[is_whole | (maxima > np.median(maxima[is_whole]))] if is_whole.any() else maxima[is_whole]


def l_moments(maxima: Array) -> tuple[Field, Field, Field]:
    """The first three, unbiased, of samples along the last axis (Hosking 1990)."""
    ordered, count = np.sort(maxima), maxima.shape[-1]
    rank = np.arange(count)
    weights = (1, rank / (count - 1), rank * (rank - 1) / ((count - 1) * (count - 2)))
    b0, b1, b2 = ((ordered * weight).mean(axis=-1) for weight in weights)
    return b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0


def return_level_mm(maxima: Array, return_period_years: Field, is_gev: bool) -> Field:
    """The rain that a year's wettest day exceeds with probability 1 / T, by a Gumbel or GEV fit to the L-moments."""
    mean, spread, third = l_moments(maxima)
    reduced = -np.log1p(-1 / return_period_years)
    if not is_gev:
        return mean - spread / math.log(2) * (np.euler_gamma + np.log(reduced))
    shape = _gev_shape(third / np.maximum(spread, 1e-9))
    return mean + spread * (1 - reduced**shape / _gamma(1 + shape)) / (1 - 2**-shape)


def return_level_interval_mm(maxima: Array, return_period_years: float, is_gev: bool) -> Array:
    """The 5th and 95th percentiles of the estimate over resampled years, always drawn alike."""
    resampled = np.random.default_rng(0).choice(maxima, (_RESAMPLES, len(maxima)))
    return np.percentile(return_level_mm(resampled, return_period_years, is_gev), [5, 95])


def observed_return_periods(count: int) -> Array:
    """Of maxima in ascending order, by Gringorten's plotting positions."""
    return (count + 0.12) / (np.arange(count, 0, -1) - 0.44)


def _gev_shape(l_skewness: Field) -> Field:
    """Hosking's k, negative for a heavy tail, by bisection. It never lands on 0, where the formulas divide by it."""
    low, high = np.full(np.shape(l_skewness), -0.99), np.full(np.shape(l_skewness), 5.0)
    for _ in range(26):
        middle = (low + high) / 2
        is_too_small = 2 * (1 - 3**-middle) / (1 - 2**-middle) - 3 > l_skewness
        low, high = np.where(is_too_small, middle, low), np.where(is_too_small, high, middle)
    return (low + high) / 2


@dataclass(frozen=True)
class Gumbel:
    """The wettest day of a year."""

    mode_mm: float
    scale_mm: float

    @staticmethod
    def through(first: tuple[float, float], second: tuple[float, float]) -> Gumbel:
        """From two return periods in years, each with its rain in mm."""
        scale_mm = (second[1] - first[1]) / (_reduced_variate(second[0]) - _reduced_variate(first[0]))
        return Gumbel(first[1] - scale_mm * _reduced_variate(first[0]), scale_mm)

    @staticmethod
    def with_variation(return_period_years: float, rain_mm: float, variation: float) -> Gumbel:
        """From one rain, and the standard deviation of the annual maxima over their mean."""
        mode_over_scale = math.pi / (math.sqrt(6) * variation) - np.euler_gamma
        scale_mm = rain_mm / (mode_over_scale + _reduced_variate(return_period_years))
        return Gumbel(mode_over_scale * scale_mm, scale_mm)

    def annual_chance(self, rain_mm: Array) -> Array:
        """That some day of a year reaches this rain."""
        return -np.expm1(-np.exp(np.minimum((self.mode_mm - rain_mm) / max(self.scale_mm, 1e-6), 50)))


def _reduced_variate(return_period_years: float) -> float:
    return -math.log(-math.log1p(-1 / return_period_years))
