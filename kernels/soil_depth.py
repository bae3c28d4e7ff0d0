"""Soil depth that thins linearly with slope or elevation (the S and Z models of Catani et al. 2010)."""

from __future__ import annotations

import numpy as np

from .arrays import TINY, Array, Field, at_least, at_most


def soil_depth_m(values: Array, lower: Field, upper: Field, least_m: Field, greatest_m: Field) -> Array:
    """The greatest depth up to the lower limit of the values, and the least from the upper limit on."""
    share = at_most(at_least((values - lower) / (upper - lower + TINY), 0.0), 1.0)
    return greatest_m * (1 - share) + least_m * share


def extremes_by_group(values: Array, groups: Array, count: int) -> tuple[Array, Array]:
    """Least and greatest value in each group; NaN for a group that has none."""
    values, groups = values.ravel(), groups.ravel()
    # Groups come in runs, and reducing those first leaves little for the slow scattered step.
    starts = np.append(0, np.flatnonzero(groups[1:] != groups[:-1]) + 1)
    least, greatest = np.full((2, count), np.nan, values.dtype)
    np.fmin.at(least, groups[starts], np.fmin.reduceat(values, starts))
    np.fmax.at(greatest, groups[starts], np.fmax.reduceat(values, starts))
    return least, greatest
