"""Limit equilibrium of a soil layer on a long plane slope, with seepage parallel to the ground.

Forces are per unit of the layer's weight and written with the slope's tangent, so no cell needs trigonometry and
flat ground needs no special case.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .arrays import TINY, WATER_UNIT_WEIGHT_KN_M3, Array, Field, at_least, at_most, count_true

STORED_FACTOR_OF_SAFETY_CAP = 10.0


@dataclass(frozen=True)
class InfiniteSlope:
    """The slope and its soil. `depth_m` is vertical unless `depth_is_normal` to the slope."""

    tan_slope: Array
    cohesion_kpa: Field
    tan_friction: Field
    unit_weight_kn_m3: Field
    depth_m: Field
    depth_is_normal: bool

    @cached_property
    def secant(self) -> Array:
        """1 / cos θ."""
        square = self.tan_slope * self.tan_slope
        square += 1
        return np.sqrt(square, out=square)

    @property
    def vertical_depth_m(self) -> Field:
        return self.depth_m * self.secant if self.depth_is_normal else self.depth_m

    def loaded(self, surcharge_kpa: Field) -> InfiniteSlope:
        """Under a wide vertical load, which weighs and shakes with the soil and adds no pore pressure."""
        return replace(self, unit_weight_kn_m3=self.unit_weight_kn_m3 + surcharge_kpa / self.vertical_depth_m)

    def resistance(self, saturation: Field, seismic_coefficient: Field | None = None) -> Array:
        """Shear strength over γ z cos²θ, with z vertical. Friction never turns negative: soil takes no tension."""
        normal = 1 - saturation * (WATER_UNIT_WEIGHT_KN_M3 / self.unit_weight_kn_m3)
        if seismic_coefficient is not None:
            normal = normal - seismic_coefficient * self.tan_slope
        cohesion = self.cohesion_kpa / (self.unit_weight_kn_m3 * self.depth_m) * self.secant
        if not self.depth_is_normal:
            cohesion *= self.secant
        cohesion += at_least(normal, 0.0) * self.tan_friction
        return cohesion


def static_stability(slope: InfiniteSlope, saturation: Field) -> tuple[Array, Array]:
    """Static factor of safety (Jibson et al. 2000) and critical acceleration in g (Newmark 1965).

    The acceleration is (FS − 1) sin θ: finite on flat ground, negative where the slope fails unshaken.
    """
    resistance = slope.resistance(saturation)
    factor_of_safety = resistance / (slope.tan_slope + TINY)
    resistance -= slope.tan_slope
    resistance /= slope.secant
    return factor_of_safety, resistance


def pseudostatic_factor_of_safety(slope: InfiniteSlope, saturation: Field, seismic_coefficient: Field) -> Array:
    """FS under a horizontal force of k times the weight (Aristizábal et al. 2022, eq. 13). Static for k = 0."""
    resistance = slope.resistance(saturation, seismic_coefficient)
    resistance /= slope.tan_slope + (seismic_coefficient + TINY)
    return resistance


def saturation_from_water_table(water_depth_m: Field, vertical_depth_m: Field) -> Field:
    """Saturated share of the layer when the water table lies `water_depth_m` vertically below the ground."""
    return at_least(1 - water_depth_m / vertical_depth_m, 0.0)


def stored_factor_of_safety(factor_of_safety: Array) -> Array:
    """The value written to maps, capped because it grows without bound as the ground flattens."""
    return at_most(factor_of_safety, STORED_FACTOR_OF_SAFETY_CAP)


def hazard_classes(factor_of_safety: Array, high_below: float, low_above: float) -> Array:
    """3 (high) under `high_below`, 1 (low) over `low_above`, 2 from one to the other, 0 for nodata."""
    return count_true(~np.isnan(factor_of_safety), factor_of_safety <= low_above, factor_of_safety < high_below)
