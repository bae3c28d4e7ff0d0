"""Limit equilibrium of masses cut into columns: Hovland (1977), its revision (Mergili et al. 2014) and Bishop in 3D.

Forces are per unit of plan area. Seepage is parallel to the ground, and the earthquake pushes on the total weight.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import TINY, WATER_UNIT_WEIGHT_KN_M3, Array, Field, at_least
from .slip_masses import Masses

REVISED_HOVLAND, HOVLAND, BISHOP = range(3)
# For a mass that nothing drives.
GREATEST_FACTOR_OF_SAFETY = 1e6
_LEAST_BISHOP_SHARE = 0.2
_MOST_ITERATIONS, _TOLERANCE = 40, 1e-4


@dataclass(frozen=True)
class Ground:
    """A window of cells. `rise_x` and `rise_y` are the ground's rise per metre toward the east and the south.

    A column is saturated over the share `saturation` of its height, or else below `water_depth_m`. Surfaces go no
    deeper than `soil_depth_m`, if that is given.
    """

    elevation_m: Array
    rise_x: Array
    rise_y: Array
    cohesion_kpa: Field
    tan_friction: Field
    unit_weight_kn_m3: Field
    seismic_coefficient: Field = 0.0
    saturation: Field = 0.0
    water_depth_m: Field | None = None
    soil_depth_m: Field | None = None
    cohesion_sd_kpa: Field = 0.0
    friction_sd_rad: Field = 0.0
    soil_depth_sd_m: Field = 0.0
    surcharge_kpa: Field = 0.0


class Equilibrium:
    """Every method comes to Σ (c · area + tan φ · normal) / (FS + lean · tan φ) = driving, over each mass's columns.

    `lean` is 0 but for Bishop's. `floor_m` is the depth, for each column, at which the surfaces are truncated.
    """

    def __init__(self, method: int, masses: Masses, ground: Ground, floor_m: Field | None = None) -> None:
        self.masses, at = masses, masses.at
        self.cohesion, self.tan_friction = at(ground.cohesion_kpa), at(ground.tan_friction)
        x, y = masses.spread(masses.ellipsoids.downslope_x), masses.spread(masses.ellipsoids.downslope_y)
        rise_x, rise_y = at(ground.rise_x), at(ground.rise_y)
        ground_along, ground_across = rise_x * x + rise_y * y, rise_y * x - rise_x * y
        depth, along, across = masses.depth_m, masses.rise_along, masses.rise_across
        if floor_m is not None:
            is_cut = depth > floor_m
            depth = np.where(is_cut, floor_m, depth).astype(np.float32, copy=False)
            along, across = np.where(is_cut, ground_along, along), np.where(is_cut, ground_across, across)
        self.depth_m = depth

        weight = at(ground.unit_weight_kn_m3) * depth
        load = at(ground.surcharge_kpa) if np.ndim(ground.surcharge_kpa) or ground.surcharge_kpa else None
        if load is not None:
            weight = weight + load * (depth > 0)
        if ground.water_depth_m is None:
            head = at(ground.saturation) * WATER_UNIT_WEIGHT_KN_M3 * depth
        else:
            head = at_least(depth - at(ground.water_depth_m), 0.0) * WATER_UNIT_WEIGHT_KN_M3
        pore_pressure = head / (1 + rise_x * rise_x + rise_y * rise_y)
        inertia, downward = at(ground.seismic_coefficient) * weight, weight - pore_pressure
        along_secant2 = 1 + along * along
        base_secant = np.sqrt(along_secant2 + across * across)

        self.lean = None
        if method == BISHOP:
            # The vertical balance of each column turns the moments of its base forces into these, in which only the
            # height of the axis remains. They hold for any shape, not only a circle.
            axis_m = masses.spread(masses.ellipsoids.axis_m)
            height_m = at_least(axis_m - at(ground.elevation_m) + depth, 0.0)
            along_secant = np.sqrt(along_secant2)
            self.area = height_m * along_secant * base_secant
            self.normal = at_least(downward, 0.0) * self.area
            self.lean = -along * base_secant / along_secant
            moment = inertia * (height_m - depth / 2) - weight * along * height_m
            if load is not None:
                # The load shakes at the ground, not at the middle of its column.
                moment = moment - at(ground.seismic_coefficient) * load * depth / 2
            self.driving = masses.total(moment)
            return
        # Buoyancy and the seepage force together lift by the pore pressure, and push it times the ground's fall.
        forward = inertia - pore_pressure * ground_along
        normal = at_least(downward + forward * along - pore_pressure * ground_across * across, 0.0)
        driving = forward - downward * along
        if method == REVISED_HOVLAND:
            along_secant = np.sqrt(along_secant2)
            self.area, self.normal = base_secant / along_secant, normal / (base_secant * along_secant)
            self.driving = masses.total(driving / along_secant2)
        else:
            self.area, self.normal = base_secant, normal / base_secant
            self.driving = masses.total(driving / np.sqrt(along_secant2))

    def total(self, per_column: Array, factor: Field) -> Array:
        """Each mass's sum of the product."""
        return self.masses.total(per_column * factor) if np.ndim(factor) else self.masses.total(per_column) * factor

    def factor_of_safety(self) -> Array:
        resisting = self.total(self.area, self.cohesion) + self.total(self.normal, self.tan_friction)
        is_driven = self.driving * GREATEST_FACTOR_OF_SAFETY > resisting
        safety = np.divide(
            resisting, self.driving, out=np.full_like(resisting, GREATEST_FACTOR_OF_SAFETY), where=is_driven
        )
        return safety if self.lean is None else self._bishop(safety, is_driven & (safety > 0))

    def resistances_at_failure(self, friction_factors: Array) -> tuple[Array, Array]:
        """The cohesive and frictional resistance at FS = 1, for tan φ times each row of factors, one factor a mass."""
        if self.lean is None:
            cohesive = np.broadcast_to(self.total(self.area, self.cohesion), friction_factors.shape)
            return cohesive, self.total(self.normal, self.tan_friction) * friction_factors
        cohesive, frictional = np.empty((2, *friction_factors.shape), np.float32)
        for row, factors in enumerate(friction_factors):
            tan_friction = self.masses.spread(factors) * self.tan_friction
            divisor = at_least(1 + self.lean * tan_friction, _LEAST_BISHOP_SHARE)
            cohesive[row] = self.total(self.area / divisor, self.cohesion)
            frictional[row] = self.total(self.normal / divisor, tan_friction)
        return cohesive, frictional

    def _bishop(self, safety: Array, is_open: Array) -> Array:
        """Newton's method on the reciprocal of the sum, which is nearly straight. Each mass stops on its own."""
        strength = self.area * self.cohesion + self.normal * self.tan_friction
        lean = self.lean * self.tan_friction
        for _ in range(_MOST_ITERATIONS):
            if not is_open.any():
                break
            trial = self.masses.spread(np.where(is_open, safety, np.float32(1)))
            # At a steep toe the divisor would reach zero and hold any load, so it keeps a share of its level value.
            free, least = trial + lean, trial * _LEAST_BISHOP_SHARE
            divisor = np.maximum(free, least)
            shares = strength / divisor
            resisting = self.masses.total(shares)
            falling = self.masses.total(shares / np.where(free > least, divisor, trial))
            with np.errstate(all="ignore"):
                step = np.maximum((resisting / self.driving - 1) * resisting / (falling + TINY), -0.75 * safety)
            safety = np.where(is_open, safety + step, safety)
            is_open = is_open & (np.abs(step) > _TOLERANCE * safety) & (safety > _TOLERANCE)
        return safety
