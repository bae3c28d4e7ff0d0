"""SHALSTAB: an infinite slope wetted by steady rain (Montgomery & Dietrich 1994; with cohesion, Marín et al. 2020)."""

from __future__ import annotations

import numpy as np

from .arrays import TINY, WATER_UNIT_WEIGHT_KN_M3, Array, Field, at_least, at_most, count_true
from .infinite_slope import InfiniteSlope

ALWAYS_STABLE, STABLE, UNSTABLE, ALWAYS_UNSTABLE = 1, 2, 3, 4
# log10(q/T) has no value in the two unconditional classes. These stand in, beyond every true value.
LOG_ALWAYS_UNSTABLE, LOG_ALWAYS_STABLE, LOG_LIMIT = -10.0, 10.0, 9.9
_MM_DAY_PER_M_S = 1000.0 * 86400


def transmissivity_m2_s(slope: InfiniteSlope, conductivity_m_s: Field, with_cosine: bool) -> Field:
    """Ks z, or Ks z cos θ, with z vertical."""
    transmissivity = conductivity_m_s * slope.vertical_depth_m
    return transmissivity / slope.secant if with_cosine else transmissivity


class Shalstab:
    """`specific_area_m` is a/b. A cell that lacks any input has no class, even one that would not depend on it."""

    def __init__(self, slope: InfiniteSlope, specific_area_m: Array, transmissivity_m2_s: Field) -> None:
        # The q/T that just saturates the soil.
        self._saturating_per_m = slope.tan_slope / (slope.secant * specific_area_m)
        self._saturating_mm_day = self._saturating_per_m * (transmissivity_m2_s * _MM_DAY_PER_M_S)
        dry_margin = slope.resistance(0.0) - slope.tan_slope + 0 * self._saturating_mm_day
        self._fails_dry = dry_margin <= 0
        self._holds_soaked = (slope.resistance(1.0) > slope.tan_slope) & (dry_margin > 0)
        lost_when_soaked = slope.tan_friction * (WATER_UNIT_WEIGHT_KN_M3 / slope.unit_weight_kn_m3)
        self._critical_wetness = at_least(at_most(dry_margin / (lost_when_soaked + TINY), 1.0), 0.0)

    def wetness(self, rain_mm_day: Field) -> Array:
        """The saturated share of the depth, q a / (b T sin θ), at most 1."""
        return at_most(rain_mm_day / (self._saturating_mm_day + TINY), 1.0)

    def classes(self, wetness: Array) -> Array:
        known = ~np.isnan(wetness + self._critical_wetness)
        can_fail = known & ~self._holds_soaked
        return count_true(known, can_fail, can_fail & (wetness >= self._critical_wetness), known & self._fails_dry)

    def critical_rain_mm_day(self) -> Array:
        """0 where the slope fails dry, and NaN where no rain is enough."""
        return np.where(self._holds_soaked, np.float32(np.nan), self._critical_wetness * self._saturating_mm_day)

    def log_critical_ratio(self) -> Array:
        """log10(q/T) at failure, with q/T in 1/m."""
        logarithm = np.log10(at_least(self._critical_wetness * self._saturating_per_m, 10**-LOG_LIMIT))
        logarithm[self._fails_dry] = LOG_ALWAYS_UNSTABLE
        logarithm[self._holds_soaked] = LOG_ALWAYS_STABLE
        return logarithm
