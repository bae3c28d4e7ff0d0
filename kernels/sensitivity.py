"""An infinite slope with one of its values changed at a time (after Hidalgo & Vega 2014, section 3)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .arrays import Array, Field
from .cliffs import worst_for_safety
from .infinite_slope import InfiniteSlope, pseudostatic_factor_of_safety

COHESION, FRICTION, UNIT_WEIGHT, DEPTH, WATER = range(5)
_STEEPEST_FRICTION_RAD = 1.55
_LEAST_SHARE = 0.1


def least_safety(slope: InfiniteSlope, saturation: Field, seismic_coefficient: Field) -> Array:
    """The pseudostatic factor of safety, with cliffs judged as the worst gentler slope."""
    judged = worst_for_safety(slope, saturation, seismic_coefficient)
    return pseudostatic_factor_of_safety(judged, saturation, seismic_coefficient)


def shifted_soil(slope: InfiniteSlope, which: int, change: Field) -> InfiniteSlope:
    """With `change` added to one soil value, in kPa, degrees, kN/m³ or m.

    Strength stops at 0, and weight and depth at a tenth of their own.
    """
    if which == COHESION:
        return replace(slope, cohesion_kpa=_narrow(np.maximum(slope.cohesion_kpa + change, 0)))
    if which == FRICTION:
        own_rad = np.arctan(slope.tan_friction)
        angle_rad = np.clip(own_rad + np.radians(change), 0, np.maximum(own_rad, _STEEPEST_FRICTION_RAD))
        return replace(slope, tan_friction=_narrow(np.where(change == 0, slope.tan_friction, np.tan(angle_rad))))
    if which == UNIT_WEIGHT:
        return replace(slope, unit_weight_kn_m3=_still_there(slope.unit_weight_kn_m3, change))
    return replace(slope, depth_m=_still_there(slope.depth_m, change))


def shifted_saturation(saturation: Field, change: float) -> Field:
    return _narrow(np.clip(saturation + change, 0, 1))


def is_decided(own: Array, lowered: Array, raised: Array, high_below: float) -> Array:
    """Where these three factors of safety do not agree on whether the hazard is high."""
    is_high = own < high_below
    return ((lowered < high_below) != is_high) | ((raised < high_below) != is_high)


def _still_there(value: Field, change: Field) -> Field:
    return _narrow(np.maximum(value + change, _LEAST_SHARE * value))


def _narrow(value: Field) -> Field:
    return value if np.ndim(value) else float(value)
