"""The Mora-Vahrson index, H = (Sr · Sl · Sh) · (Ts + Tp), and the scales that score its factors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Field, count_true


@dataclass(frozen=True)
class Scale:
    """A value scores `scores[n]` up to and including `limits[n]`, and the last score beyond the last limit."""

    limits: Sequence[float]
    scores: Sequence[float]

    def score(self, values: Field) -> Array:
        steps = count_true(~np.isnan(values), *(values > limit for limit in self.limits))
        return np.array([math.nan, *self.scores], np.float32).take(steps)


def _counting(first: int, *limits: float) -> Scale:
    return Scale(limits, range(first, first + len(limits) + 1))


# As usually quoted. They could not be checked against Mora & Vahrson (1993, 1994), so they are only defaults.
DEFAULT_SCALES = {
    "relief": _counting(0, 75, 175, 300, 500, 800),
    "slope": _counting(0, 4.3, 9.9, 16.7, 26.6, 38.7),
    "monthly_rain": _counting(0, 124.99, 250),
    "moisture": _counting(1, 4, 9, 14, 19),
    "intensity": _counting(0, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11),
    "rain_100_years": _counting(1, 100, 200, 300, 400),
    "rain_mean_maximum": _counting(1, 50, 90, 130, 175),
    "hazard": _counting(1, 6, 32, 162, 512, 1250),
}


def moisture_score(monthly_rain_mm: Sequence[Field], monthly: Scale, yearly: Scale) -> Array:
    """Sh: each month's mean rain is scored, and then the sum of the twelve scores."""
    return yearly.score(sum(monthly.score(rain_mm) for rain_mm in monthly_rain_mm))


def hazard_index(relief: Field, lithology: Field, moisture: Field, seismic: Field, rain: Field) -> Field:
    """From the five scores."""
    return relief * lithology * moisture * (seismic + rain)
