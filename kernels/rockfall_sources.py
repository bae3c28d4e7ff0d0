"""Where rockfalls start: steep ground, rated by its rock and its landform."""

from __future__ import annotations

import numpy as np

from .arrays import Array, Field

# The points of PlugSARM (Rodríguez Vargas 2021).
STEEP_POINTS = 5
SOFT_ROCK, INTERMEDIATE_ROCK, HARD_ROCK_OR_SOIL = 5, 2, 0
PRONE_LANDFORM, MIDDLING_LANDFORM, QUIET_LANDFORM = 2, 1, 0
HIGH_FROM_POINTS = 11


def slope_limit_degrees(cell_m: float, limit_at_1_m_degrees: float, exponent: float) -> float:
    """A power law of the cell size, since larger cells show the same cliff as a gentler slope."""
    return float(limit_at_1_m_degrees * cell_m**-exponent)


def least_cliff_m(cell_m: float, tan_limit: float) -> float:
    """The lowest wall between level ground that a 3 × 3 window shows at the limit: it is spread over two cells."""
    return 2 * cell_m * tan_limit


def source_classes(tan_slope: Array, tan_limit: float, rock_points: Field, landform_points: Field) -> Array:
    """1 under the slope limit, and 0 for nodata. From the limit up, 3 with 11 points or more and otherwise 2.

    PlugSARM calls up to 7 points low, which takes in every cliff of hard rock. Here those are medium.
    """
    is_steep = tan_slope >= tan_limit
    is_high = is_steep & (STEEP_POINTS + rock_points + landform_points >= HIGH_FROM_POINTS)
    return (~np.isnan(tan_slope)).astype(np.uint8) + is_steep + is_high
