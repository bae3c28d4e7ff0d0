"""A slip surface's probability of failure: the share of samples of c, φ and soil depth that give FS < 1."""

from __future__ import annotations

import math

import numpy as np

from .arrays import TINY, Array, Field, at_least
from .column_method import Equilibrium, Ground
from .normal import normal_quantile

_KNOTS = 17
_STEEPEST_FRICTION_RAD = math.radians(85)
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class StrengthSamples:
    """A Latin hypercube on a lattice, the same for all surfaces. c, φ and depth are independent of each other.

    In one sample each property is equally many standard deviations from its mean over the whole surface. So the
    columns are summed only once, or for Bishop at a few friction angles, and the sums serve every sample.
    """

    def __init__(self, count: int, depth_count: int, is_lognormal: bool) -> None:
        self._count, self._is_lognormal, self._depth_scores = count, is_lognormal, _scores(depth_count).tolist()
        friction = _scores(count)
        cohesion = friction[np.argsort(np.argsort((np.arange(count) + 0.5) * _GOLDEN_RATIO % 1))]
        self._knots = np.linspace(friction[0], friction[-1], _KNOTS, dtype=np.float32)[:, None]
        position = np.interp(friction, self._knots.ravel(), np.arange(_KNOTS)).astype(np.float32)
        span = np.minimum(position.astype(int), _KNOTS - 2)
        self._spans = [
            (position[span == knot, None] - knot, cohesion[span == knot, None]) for knot in range(_KNOTS - 1)
        ]
        self._weakest = np.array([[scores.min(initial=0)] for _, scores in self._spans])
        self._strongest = np.array([[scores.max(initial=0)] for _, scores in self._spans])
        self._span_counts = np.array([[len(scores)] for _, scores in self._spans])

    def probability(self, method: int, mean_state: Equilibrium, ground: Ground) -> Array:
        masses = mean_state.masses
        if ground.soil_depth_m is None or not (np.ndim(ground.soil_depth_sd_m) or ground.soil_depth_sd_m):
            return self._failures(mean_state, ground) / np.float32(self._count)
        depth_m = masses.at(ground.soil_depth_m)
        variation = masses.at(ground.soil_depth_sd_m) / depth_m
        states = (
            Equilibrium(method, masses, ground, depth_m * self._factor(variation, it)) for it in self._depth_scores
        )
        failures = np.sum([self._failures(state, ground) for state in states], axis=0)
        return failures / np.float32(self._count * len(self._depth_scores))

    def _failures(self, state: Equilibrium, ground: Ground) -> Array:
        at = state.masses.at
        cohesion_variation = _ratio(
            state.total(state.area, at(ground.cohesion_sd_kpa)), state.total(state.area, state.cohesion)
        )
        normal = state.masses.total(state.normal)
        tan_friction = _ratio(state.total(state.normal, state.tan_friction), normal)
        friction = np.arctan(tan_friction)
        friction_variation = _ratio(_ratio(state.total(state.normal, at(ground.friction_sd_rad)), normal), friction)
        angles = np.minimum(friction * self._factor(friction_variation, self._knots), _STEEPEST_FRICTION_RAD)
        cohesive, frictional = state.resistances_at_failure(_ratio(np.tan(angles), tan_friction))

        return self._count_failures(cohesive, state.driving - frictional, cohesion_variation)

    def _count_failures(self, cohesive: Array, shortfall: Array, variation: Array) -> Array:
        """`shortfall` is what cohesion must supply at each knot of friction.

        Between most pairs of knots every sample holds or every one fails; only the rest are counted one by one.
        """
        least, most = (pick(cohesive[:-1], cohesive[1:]) for pick in (np.minimum, np.maximum))
        some_fail = least * self._factor(variation, self._weakest) < np.maximum(shortfall[:-1], shortfall[1:])
        all_fail = most * self._factor(variation, self._strongest) < np.minimum(shortfall[:-1], shortfall[1:])
        failures, is_open = (all_fail * self._span_counts).sum(axis=0), some_fail & ~all_fail
        for knot in np.flatnonzero(is_open.any(axis=1)):
            (shares, scores), chosen = self._spans[knot], np.flatnonzero(is_open[knot])
            held = _between(cohesive[knot : knot + 2, chosen], shares)
            held *= self._factor(variation[chosen], scores)
            failures[chosen] += (held < _between(shortfall[knot : knot + 2, chosen], shares)).sum(
                axis=0, dtype=np.uint16
            )
        return failures.astype(np.float32)

    def _factor(self, variation: Field, scores: Field) -> Field:
        """A sample over its mean. Normal samples under zero count as zero."""
        if not self._is_lognormal:
            return at_least(1 + variation * scores, 0.0)
        ln_variance = np.log1p(variation * variation)
        return np.exp(np.sqrt(ln_variance) * scores - ln_variance / 2)


def _scores(count: int) -> Array:
    """The middles of equally likely slices of the standard normal distribution."""
    return np.array([normal_quantile((index + 0.5) / count) for index in range(count)], np.float32)


def _between(ends: Array, shares: Array) -> Array:
    return ends[0] + (ends[1] - ends[0]) * shares


def _ratio(values: Array, divisors: Array) -> Array:
    """0 where the divisor is: a property whose mean is zero cannot vary."""
    return np.divide(values, divisors, out=np.zeros_like(values), where=divisors > TINY)
