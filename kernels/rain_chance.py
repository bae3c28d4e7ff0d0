"""From the rain that fails a slope to how often it does."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .arrays import Array


def annual_chance_of_rain(rain_mm: Array, known_mm: Sequence[float], known_chances: Sequence[float]) -> Array:
    """That some day of a year reaches this rain, given two or more ascending rains and their annual chances.

    The curve is straight on Gumbel paper between the known rains, and goes on straight beyond them.
    """
    depths, reduced = np.array(known_mm, float), -np.log(-np.log1p(-np.array(known_chances, float)))
    piece = np.searchsorted(depths[1:-1], rain_mm)
    variate = reduced[piece] + (rain_mm - depths[piece]) * (np.diff(reduced) / np.diff(depths))[piece]
    return -np.expm1(-np.exp(np.minimum(-variate, 50)))
