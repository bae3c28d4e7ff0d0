"""The synthetic landscape with a fan at the mouth of a steep ravine, and a cliff beside the fan."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Array
from .synthetic_landscape import TORRENT_DEPOSITS, Landscape

_LENGTH_M, _CONCAVITY, _HALF_ANGLE_RAD = 700.0, 1.7, math.radians(28)
_LEAST_APEX_M, _CLIFF, _BANK = 45.0, 2.2, 0.55


class FanLandscape(Landscape):
    """The fan opens to the west, toward the main river, north of the map's centre. The cliff is its north side."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        plain_m = super().height_above_river_m
        east_m, south_m = np.arange(-900.0, 900, 10), np.arange(-1900.0, -900, 10)
        east_m = east_m[plain_m(east_m[None], south_m[:, None]).argmin(axis=1)] + _LENGTH_M
        height_m = plain_m(east_m, south_m)
        # The deepest ravine among those high enough to be steep.
        depth_m = np.minimum(*(plain_m(east_m, south_m + side_m) for side_m in (-130, 130))) - height_m
        best = (depth_m - 2 * np.maximum(_LEAST_APEX_M - height_m, 0)).argmax()
        self.apex_m, self._apex_height_m = (float(east_m[best]), float(south_m[best])), float(height_m[best])

    def height_above_river_m(self, east_m: Array, south_m: Array) -> Array:
        height_m, (is_near, fan_m, outside_m, is_north, share) = (
            super().height_above_river_m(east_m, south_m),
            self._fan(east_m, south_m),
        )
        natural_m = height_m[is_near]
        shaped_m = np.clip(natural_m, fan_m - _BANK * outside_m, fan_m + outside_m * np.where(is_north, _CLIFF, _BANK))
        height_m[is_near] = natural_m + share * (shaped_m - natural_m)
        return height_m

    def geology(self, east_m: Array, south_m: Array) -> Array:
        units, (is_near, fan_m, outside_m, _, _) = super().geology(east_m, south_m), self._fan(east_m, south_m)
        units[is_near] = np.where((outside_m == 0) & (fan_m > 8), TORRENT_DEPOSITS, units[is_near])
        return units

    def _fan(self, east_m: Array, south_m: Array) -> tuple[Array, Array, Array, Array, Array]:
        """The positions near the apex; and for those the cone's height, how far and on which side they lie outside
        its sector, and the share of the change that they take."""
        east_m, south_m = np.broadcast_arrays(east_m, south_m)
        is_near = (np.abs(east_m - self.apex_m[0]) < _LENGTH_M) & (np.abs(south_m - self.apex_m[1]) < _LENGTH_M)
        east_m, south_m = east_m[is_near], south_m[is_near]
        down_m, across_m = self.apex_m[0] - east_m, south_m - self.apex_m[1]
        distance_m = np.hypot(down_m, across_m)
        angle_rad = np.arctan2(across_m, down_m) + 0.07 * self.noise(2, east_m, south_m, 260)
        beyond_rad = np.clip(np.abs(angle_rad) - _HALF_ANGLE_RAD, 0, np.pi / 2)
        fan_m = self._apex_height_m * np.maximum(1 - distance_m * np.cos(beyond_rad) / _LENGTH_M, 0) ** _CONCAVITY
        share = np.clip(4 * (1 - distance_m / _LENGTH_M), 0, 1) * np.clip(1 + down_m / 80, 0, 1)
        return is_near, fan_m + 1, distance_m * np.sin(beyond_rad), angle_rad < 0, share
