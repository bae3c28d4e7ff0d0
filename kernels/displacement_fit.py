"""The displacement regression of Jaimes et al. (2013), fitted to a set of records.

ln D = a + b ln(1 − r) + c ln r, with D in cm and r the critical acceleration over the PGA.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .sliding_block import slide

# Nearer the peak the block slides for a sample or two, and ln(1 − r) would let that one point steer the fit.
GREATEST_RATIO = 0.95
FEWEST_POINTS = 6


@dataclass(frozen=True)
class PowerLaw:
    """a, b and c, and the standard deviation of ln D."""

    intercept: float
    of_rest: float
    of_ratio: float
    ln_sigma: float

    def __str__(self) -> str:
        return f"a = {self.intercept:.4g}, b = {self.of_rest:.4g}, c = {self.of_ratio:.4g}, σ = {self.ln_sigma:.4g}"

    def ln_median(self, ratio: Array) -> Array:
        """For 0 < r < 1."""
        return _terms(ratio) @ np.array([self.intercept, self.of_rest, self.of_ratio])

    @property
    def falls_with_strength(self) -> bool:
        """Whether a stronger slope always slides less, as a block does."""
        return self.of_rest >= 0 > self.of_ratio


def sliding_points(acceleration_g: Array, step_s: float, critical_g: Array) -> tuple[Array, Array]:
    """Those critical accelerations that are up to GREATEST_RATIO of the peak, and the worse polarity's D at each."""
    used_g = critical_g[critical_g <= GREATEST_RATIO * np.abs(acceleration_g).max()]
    worst_cm = np.array([max(slide(sign * acceleration_g, step_s, it).total_cm for sign in (1, -1)) for it in used_g])
    return used_g[worst_cm > 0], worst_cm[worst_cm > 0]


def fit_power_law(ratio: Array, displacement_cm: Array) -> PowerLaw | None:
    """Least squares in ln D, with σ on n − 3 degrees of freedom. None if the points are too few or too alike."""
    if len(ratio) < FEWEST_POINTS:
        return None
    terms, ln_cm = _terms(ratio), np.log(displacement_cm)
    coefficients, _, rank, _ = np.linalg.lstsq(terms, ln_cm, rcond=1e-4)
    if rank < len(coefficients):
        return None
    residuals = ln_cm - terms @ coefficients
    intercept, of_rest, of_ratio = map(float, coefficients)
    return PowerLaw(intercept, of_rest, of_ratio, math.sqrt(residuals @ residuals / (len(ratio) - rank)))


def correlation(law: PowerLaw, ratio: Array, displacement_cm: Array) -> float:
    """Between the computed and the predicted ln D."""
    return float(np.corrcoef(law.ln_median(ratio), np.log(displacement_cm))[0, 1])


def _terms(ratio: Array) -> Array:
    return np.stack([np.ones_like(ratio), np.log1p(-ratio), np.log(ratio)], axis=-1)
