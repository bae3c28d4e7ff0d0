"""A soil column's strength under a pressure head. Depths are vertical, and no water moves between columns."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import TINY, WATER_UNIT_WEIGHT_KN_M3, Array, Field


@dataclass(frozen=True)
class Columns:
    """Each field is one number, or an array like `tan_slope`.

    `water` is the depth of the water table before the storm, or the saturated share of the soil if `water_is_share`.
    `drainable` is θs − θr. Slips are tried from `least_slip_m` down to the base, which `is_sealed` or lets water pass.
    """

    tan_slope: Array
    cohesion_kpa: Field
    tan_friction: Field
    unit_weight_kn_m3: Field
    depth_m: Field
    water: Field
    conductivity_m_s: Field
    diffusivity_m2_s: Field
    inflow_m_s: Field = 0.0
    surcharge_kpa: Field = 0.0
    alpha_per_m: Field = 0.0
    drainable: Field = 0.0
    depth_is_normal: bool = False
    water_is_share: bool = False
    is_sealed: bool = False
    least_slip_m: float = 0.01

    def __len__(self) -> int:
        return len(self.tan_slope)

    @property
    def arrays(self) -> dict[str, Array]:
        return {it.name: value for it in fields(self) if np.ndim(value := getattr(self, it.name))}

    def at(self, index: Any) -> Columns:
        """Every array indexed alike: some of the columns, or all with another axis."""
        changed: dict[str, Any] = {name: values[index] for name, values in self.arrays.items()}
        return replace(self, **changed)

    @cached_property
    def cos2(self) -> Array:
        return 1 / (1 + self.tan_slope * self.tan_slope)

    @cached_property
    def base_m(self) -> Array:
        return self.depth_m / np.sqrt(self.cos2) if self.depth_is_normal else self.depth_m + 0 * self.cos2

    @cached_property
    def top_m(self) -> Array:
        """The shallowest slip."""
        return np.minimum(self.base_m, self.least_slip_m)

    @cached_property
    def water_table_m(self) -> Array:
        """Water perches on a sealed base, so it is never deeper than that."""
        depth_m = self.base_m * (1 - self.water) if self.water_is_share else self.water + 0 * self.cos2
        return np.minimum(depth_m, self.base_m) if self.is_sealed else depth_m

    @cached_property
    def beta(self) -> Array:
        """The head gained with each metre below the water table."""
        return np.maximum(self.cos2 - self.inflow_m_s / (self.conductivity_m_s + TINY), 0)

    @cached_property
    def vertical_diffusivity_m2_s(self) -> Array:
        return self.diffusivity_m2_s / self.cos2

    def head_m(self, depth_m: Field, rise_m: Field) -> Array:
        """Between no suction and the head of a water table at the ground."""
        return np.maximum(self.beta * depth_m + np.minimum(rise_m - self.beta * self.water_table_m, 0), 0)

    def factor_of_safety(self, depth_m: Field, head_m: Field, unit_weight_kn_m3: Field | None = None) -> Array:
        """Friction never turns negative."""
        weight = self.unit_weight_kn_m3 if unit_weight_kn_m3 is None else unit_weight_kn_m3
        normal_kpa = (weight * depth_m + self.surcharge_kpa) * self.cos2
        friction_kpa = np.maximum(normal_kpa - head_m * WATER_UNIT_WEIGHT_KN_M3, 0) * self.tan_friction
        return (self.cohesion_kpa + friction_kpa) / (normal_kpa * self.tan_slope + TINY)

    def rise_to_fail_m(self, depth_m: Array) -> Array:
        """0 where this depth fails with no rain, and infinite where it holds even when saturated."""
        normal_kpa = (self.unit_weight_kn_m3 * depth_m + self.surcharge_kpa) * self.cos2
        lacking_kpa = normal_kpa * self.tan_slope - self.cohesion_kpa
        head_m = (normal_kpa - lacking_kpa / (self.tan_friction + 1e-9)) / WATER_UNIT_WEIGHT_KN_M3
        rise_m = np.maximum(head_m - self.beta * (depth_m - self.water_table_m), 0) * (head_m > 0)
        return np.where((lacking_kpa > 0) & (head_m <= self.beta * depth_m), rise_m, np.inf)

    @property
    def first_slips_m(self) -> list[Array]:
        """Where a column can first fail: its top, its base, or the shallowest depth that fails when saturated."""
        stress, gamma, load = self.cos2 * self.tan_slope, self.unit_weight_kn_m3, self.surcharge_kpa
        excess = stress - self.cos2 * self.tan_friction
        loss_per_m = gamma * excess + self.beta * WATER_UNIT_WEIGHT_KN_M3 * self.tan_friction
        with_friction_m = (self.cohesion_kpa - load * excess) / np.maximum(loss_per_m, 1e-9)
        frictionless_m = (self.cohesion_kpa / (stress + 1e-9) - load) / gamma
        # A hair deeper, so that rounding cannot leave it standing.
        between_m = np.clip(np.maximum(with_friction_m, frictionless_m) * 1.00001, self.top_m, self.base_m)
        return [self.top_m, between_m, self.base_m]
