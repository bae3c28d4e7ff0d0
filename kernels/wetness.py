"""From contributing area to how wet the ground gets."""

from __future__ import annotations

import numpy as np

from .arrays import TINY, Array, Field, at_least

LEAST_TAN_SLOPE = 0.001


def contour_width_m(east: Array, north: Array, width_m: Field, height_m: Field) -> Array:
    """The b of a/b for a gradient: the side of the cell that the flow crosses, blended for oblique flow."""
    east2, north2 = east * east + TINY, north * north + TINY
    width2, height2 = (np.asarray(side_m * side_m, np.float32) for side_m in (width_m, height_m))
    return np.sqrt(width2 + (height2 - width2) * (east2 / (east2 + north2)))


def wetness_index(specific_area_m: Array, tan_slope: Array) -> Array:
    """ln(a / (b tan θ)) (Beven & Kirkby 1979). Flats count as LEAST_TAN_SLOPE."""
    return np.log(specific_area_m / at_least(tan_slope, LEAST_TAN_SLOPE))
