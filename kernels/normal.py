"""The standard normal distribution."""

from __future__ import annotations

from statistics import NormalDist

from .arrays import Array, Field


def normal_cdf(z: Field) -> Array:
    """Φ(z), exact far into the tails."""
    from scipy.special import ndtr

    return ndtr(z)


def normal_quantile(probability: float) -> float:
    """The z with Φ(z) = probability, for 0 < probability < 1."""
    return NormalDist().inv_cdf(probability)
