"""The probability that an infinite slope fails when its cohesion, friction and unit weight are uncertain.

Every criterion compares an uncertain resistance R with a certain demand D, both over γ z cos²θ. R / D is the factor
of safety, so its reliability index follows from the mean and variance of R (Hidalgo & Vega 2014, eqs. 5 to 9).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from .arrays import TINY, WATER_UNIT_WEIGHT_KN_M3, Array, Field, as_cells, at_least, count_true
from .infinite_slope import InfiniteSlope
from .normal import normal_cdf

PSEUDOSTATIC, ABURRA_EQUATION_4, CRITICAL_ACCELERATION = range(3)
# Chowdhury et al. (2010), as Hidalgo & Vega give them.
ANNUAL_CLASS_BREAKS = (0.0002, 0.002, 0.02, 0.2)
FAILS_UNSHAKEN = 6
STORED_RELIABILITY_CAP = 8.0
_DRAWS_AT_A_TIME = 2**17
_RADIAN = math.pi / 180


@dataclass(frozen=True)
class UncertainSlope:
    """`mean` has the mean properties, which are taken as independent."""

    mean: InfiniteSlope
    cohesion_sd_kpa: Field
    friction_sd_deg: Field
    unit_weight_sd_kn_m3: Field
    seismic_coefficient: Field
    criterion: int

    @cached_property
    def demand(self) -> Array:
        """Ac < Ah is (FS − 1) sin θ < Ah, that is R < tan θ + Ah / cos θ."""
        along_slope = self.mean.secant if self.criterion == CRITICAL_ACCELERATION else 1
        return self.mean.tan_slope + self.seismic_coefficient * along_slope

    def resistance(self, saturation: float) -> Array:
        """Only the full pseudostatic equation lets the shaking lower the normal force."""
        return self.mean.resistance(saturation, self.seismic_coefficient if self.criterion == PSEUDOSTATIC else None)

    def variances(self, saturation: float) -> tuple[Field, Field, Field]:
        """The terms (∂R/∂x)² Var x of cohesion, friction and unit weight, from exact derivatives."""
        slope = self.mean
        buoyancy = saturation * WATER_UNIT_WEIGHT_KN_M3 / slope.unit_weight_kn_m3
        normal = 1 - buoyancy
        if self.criterion == PSEUDOSTATIC:
            normal = normal - self.seismic_coefficient * slope.tan_slope
        by_friction = at_least(normal, 0.0) * ((1 + slope.tan_friction**2) * self.friction_sd_deg * _RADIAN)
        by_weight = self._per_kpa * slope.cohesion_kpa
        if saturation:
            by_weight -= np.multiply(normal > 0, buoyancy * slope.tan_friction, dtype=by_weight.dtype)
        by_weight *= self.unit_weight_sd_kn_m3 / slope.unit_weight_kn_m3
        return self._cohesion_variance, by_friction * by_friction, by_weight * by_weight

    @cached_property
    def _per_kpa(self) -> Array:
        slope = self.mean
        area_ratio = slope.secant if slope.depth_is_normal else slope.secant * slope.secant
        return area_ratio / (slope.unit_weight_kn_m3 * slope.depth_m)

    @cached_property
    def _cohesion_variance(self) -> Array:
        return np.square(self._per_kpa * self.cohesion_sd_kpa)


def fosm_reliability(slope: UncertainSlope, saturation: float, is_lognormal: bool) -> Array:
    """First-order second-moment β, for a normal or a lognormal factor of safety. Huge where nothing is uncertain."""
    resistance, (of_cohesion, of_friction, of_weight) = slope.resistance(saturation), slope.variances(saturation)
    variance = of_cohesion + of_friction + of_weight
    if is_lognormal:
        variance = np.log1p(variance / (resistance * resistance + TINY))
        margin = np.log((resistance + TINY) / (slope.demand + TINY)) - variance / 2
    else:
        margin = resistance - slope.demand
    # With no uncertainty, a factor of safety of exactly 1 is not a failure.
    return (margin + 100 * TINY) / (np.sqrt(variance) + TINY)


def fosm_probability(slope: UncertainSlope, saturation: float, is_lognormal: bool) -> Array:
    """Φ(−β), in double precision so that β can be recovered from it in both tails."""
    return normal_cdf(np.negative(fosm_reliability(slope, saturation, is_lognormal), dtype=float))


def over_water_states(of_state: Callable[[float], Array], saturation_probability: Field) -> Array:
    """The total probability theorem, over dry (0) and saturated (1) soil. A state that never occurs is skipped."""
    if not np.ndim(saturation_probability) and saturation_probability in (0, 1):
        return of_state(saturation_probability)
    dry = of_state(0.0)
    return dry + (of_state(1.0) - dry) * saturation_probability


def stored_reliability(probability: Array) -> Array:
    """The β whose Φ(−β) is this probability, capped on both sides."""
    from scipy.special import ndtri

    return np.clip(-ndtri(probability).astype(np.float32), -STORED_RELIABILITY_CAP, STORED_RELIABILITY_CAP)


def dominant_property(slope: UncertainSlope, saturation_probability: Field) -> Array:
    """The largest term of the variance: 1 cohesion, 2 friction, 3 unit weight, 4 none is uncertain, 0 nodata."""
    terms = over_water_states(
        lambda saturation: np.array(np.broadcast_arrays(*slope.variances(saturation))), saturation_probability
    )
    total = terms.sum(axis=0)
    return np.select([total > 0, total == 0], [terms.argmax(axis=0) + 1, 4]).astype(np.uint8)


def annual_chance(return_period_years: float) -> float:
    """Of at least one event in a year, if events come at random: 0.0021 for 475 years."""
    return -math.expm1(-1 / return_period_years)


def within_a_year(daily_probability: Field) -> Field:
    """The chance of at least one such day in a year, if days are independent."""
    return 1 - (1 - daily_probability) ** 365


def annual_classes(annual_probability: Array) -> Array:
    """1 (very low) to 5 (very high), and 0 for nodata."""
    return count_true(~np.isnan(annual_probability), *(annual_probability > limit for limit in ANNUAL_CLASS_BREAKS))


def standard_draws(count: int, seed: int) -> Array:
    """A Latin hypercube of standard normal values: one row for each of the three properties."""
    from scipy.special import ndtri

    random = np.random.default_rng(seed)
    return ndtri(np.array([(random.permutation(count) + 0.5) / count for _ in range(3)])).astype(np.float32)


def monte_carlo_probability(
    slope: UncertainSlope, saturation: float, is_lognormal: bool, draws: Array, pause: Callable[[], None] = lambda: None
) -> Array:
    """The share of drawn soils that fail. All cells use the same draws, so none depends on its neighbours.

    Here it is the properties that are normal or lognormal. `pause` is called often, and may raise to stop.
    """
    mean, shape = slope.mean, slope.mean.tan_slope.shape
    soil = (mean.cohesion_kpa, mean.tan_friction, mean.unit_weight_kn_m3)
    soil_sd = (slope.cohesion_sd_kpa, slope.friction_sd_deg, slope.unit_weight_sd_kn_m3)
    fields = (*soil, *soil_sd, mean.depth_m, slope.seismic_coefficient, mean.tan_slope, slope.demand)
    columns = np.array([as_cells(field, shape).ravel() for field in fields], np.float32)
    cells = np.flatnonzero(~np.isnan(columns).any(axis=0))
    # Cells of one soil, put together, share their drawn properties.
    cells = cells[np.lexsort(columns[:6, cells])]
    probability, step = np.full(columns.shape[1], np.nan), max(1, _DRAWS_AT_A_TIME // draws.shape[1])
    for start in range(0, len(cells), step):
        pause()
        batch = columns[:, cells[start : start + step], None]
        is_one_soil = (batch[:6, 0] == batch[:6, -1]).all()
        drawn = _drawn_soil(batch[:6, :1] if is_one_soil else batch[:6], draws, is_lognormal)
        depth_m, shaking, tan_slope, demand = batch[6:]
        resistance = InfiniteSlope(tan_slope, *drawn, depth_m, mean.depth_is_normal).resistance(
            saturation, shaking if slope.criterion == PSEUDOSTATIC else None
        )
        probability[cells[start : start + step]] = (resistance < demand).sum(axis=1, dtype=np.int32) / draws.shape[1]
    return probability.reshape(shape)


def _drawn_soil(soil: Array, draws: Array, is_lognormal: bool) -> tuple[Array, Array, Array]:
    """Cohesion, tan φ and unit weight, held at the limits of what can exist."""
    means, deviations = np.array([soil[0], np.degrees(np.arctan(soil[1])), soil[2]]), soil[3:]
    if is_lognormal:
        log_variance = np.log1p(np.square(deviations / np.maximum(means, 1e-6)))
        values = means * np.exp(np.sqrt(log_variance) * draws[:, None] - log_variance / 2)
    else:
        values = means + deviations * draws[:, None]
    return at_least(values[0], 0.0), np.tan(np.clip(values[1], 0, 89) * _RADIAN), at_least(values[2], 1.0)
