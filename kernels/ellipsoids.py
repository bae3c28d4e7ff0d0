"""Random ellipsoidal slip surfaces, laid on the ground's local plane (after Mergili et al. 2014).

x runs east and y south. Each surface is anchored at a cell, the middle of its outline on that plane.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arrays import Array, Field

Range = tuple[float, float]

# Together these keep every anchor inside its own mass, by more than any rounding.
_MOST_LIFT, _LEAST_SAG_M = 0.8, 0.02


@dataclass(frozen=True)
class Sizes:
    """Length and width are horizontal; depth is the greatest vertical one.

    `offset` is the height of the ellipsoid's centre over the plane, as a share of the half-axis normal to it.
    """

    length_m: Range
    width_m: Range
    depth_m: Range
    offset: Range

    @property
    def mean_area_m2(self) -> float:
        return math.pi / 16 * sum(self.length_m) * sum(self.width_m)

    @property
    def reach_m(self) -> float:
        """How far from its anchor an accepted surface can lie."""
        return math.hypot(self.length_m[1], self.width_m[1]) / 2


class Anchors(NamedTuple):
    """Cells of a window, each with the number of one of the surfaces drawn there."""

    row: Array
    column: Array
    draw: Array


class Ellipsoids(NamedTuple):
    """With U and V the distances from the centre along and across the sliding direction, over `along_m` and
    `across_m`, the slip surface is z = centre_m − drop_m U − half_height_m √(1 − U² − V²).

    The centre lies `shift_m` downslope of the anchor. `axis_m` is the elevation of the centre of the circle through
    the head, the deepest point and the toe.
    """

    row: Array
    column: Array
    draw: Array
    cell_x_m: Array
    cell_y_m: Array
    downslope_x: Array
    downslope_y: Array
    shift_m: Array
    along_m: Array
    across_m: Array
    centre_m: Array
    drop_m: Array
    half_height_m: Array
    axis_m: Array

    def only(self, chosen: Any) -> Ellipsoids:
        return Ellipsoids(*(values[chosen] for values in self))


@dataclass(frozen=True)
class Lottery:
    """Random numbers that belong to a cell, so no tiling or order of work can change them.

    A cell is known by its distances from the grid's two midlines, in either order. Turning or mirroring the grid
    therefore leaves each piece of ground with its own surfaces. `corner` is where the window's first cell lies.
    """

    seed: int
    grid_shape: tuple[int, int]
    corner: tuple[int, int]

    def from_middle(self, row: Array, column: Array) -> tuple[Array, Array]:
        """Half-cells south and east of the middle of the grid."""
        height, width = self.grid_shape
        return 2 * (row + self.corner[0]) + 1 - height, 2 * (column + self.corner[1]) + 1 - width

    def counts(self, row: Array, column: Array, mean: Field) -> Array:
        """How many surfaces each cell anchors: `mean`, rounded up or down at random."""
        return (mean + _uniform(self._keys(row, column))).astype(np.int64)

    def uniforms(self, anchors: Anchors, count: int) -> list[Array]:
        keys = _mixed(self._keys(anchors.row, anchors.column) + anchors.draw.astype(np.uint64))
        return [_uniform(_mixed(keys + np.uint64(which))) for which in range(count)]

    def _keys(self, row: Array, column: Array) -> Array:
        south, east = map(np.abs, self.from_middle(row, column))
        place = (np.minimum(south, east) << 32 | np.maximum(south, east)).astype(np.uint64)
        return _mixed(place ^ _mixed(np.array([self.seed], np.uint64)))


def draw_ellipsoids(
    anchors: Anchors, lottery: Lottery, sizes: Sizes, elevation_m: Array, cell_x_m: Array, cell_y_m: Array
) -> Ellipsoids:
    """Cell sizes are given for each row. Surfaces whose plane rests on missing data are left out."""
    ranges = (sizes.length_m, sizes.width_m, sizes.depth_m, sizes.offset, (0.5, 1))
    length_m, width_m, depth_m, offset, spread = (
        low + (high - low) * share for (low, high), share in zip(ranges, lottery.uniforms(anchors, len(ranges)))
    )
    cell_x_m, cell_y_m = cell_x_m[anchors.row], cell_y_m[anchors.row]
    radius_m = spread * np.maximum(length_m, width_m) / 2
    fall_x, fall_y, around_m = _local_plane(anchors, elevation_m, radius_m, cell_x_m, cell_y_m)
    tan = np.sqrt(fall_x**2 + fall_y**2)
    cos = 1 / np.sqrt(1 + tan**2)
    sin = tan * cos
    # Level ground has no aspect. Sliding away from the middle of the grid turns with the terrain, as north would not.
    south, east = lottery.from_middle(anchors.row, anchors.column)
    toward_x = np.where(tan == 0, east + ((east == 0) & (south == 0)), fall_x)
    toward_y = np.where(tan == 0, south, fall_y)
    toward = np.sqrt(toward_x**2 + toward_y**2)

    half_chord_m, chord_share = length_m / 2 / cos, np.sqrt(1 - offset**2)
    long_m = half_chord_m / chord_share
    normal_m = np.minimum(depth_m * cos / (1 - offset), long_m)
    along_m = np.sqrt((long_m * cos) ** 2 + (normal_m * sin) ** 2)
    sag_m, ground_m = normal_m * (1 - offset), elevation_m[anchors.row, anchors.column]
    # Laid on the very floor of a gully, a surface would stay buried in both banks.
    plane_m = np.clip(around_m, ground_m, ground_m + _MOST_LIFT * sag_m)
    shape = {
        "cell_x_m": cell_x_m,
        "cell_y_m": cell_y_m,
        "downslope_x": toward_x / toward,
        "downslope_y": toward_y / toward,
        "shift_m": offset * normal_m * sin,
        "along_m": along_m,
        "across_m": width_m / 2 / chord_share,
        "centre_m": plane_m + offset * normal_m * cos,
        "drop_m": (long_m**2 - normal_m**2) * sin * cos / along_m,
        "half_height_m": long_m * normal_m / along_m,
        "axis_m": plane_m + (half_chord_m**2 - sag_m**2) / (2 * sag_m) * cos,
    }
    ellipsoids = Ellipsoids(*anchors, **{name: values.astype(np.float32) for name, values in shape.items()})
    return ellipsoids.only(sag_m > _LEAST_SAG_M)


def _local_plane(
    anchors: Anchors, elevation_m: Array, radius_m: Array, cell_x_m: Array, cell_y_m: Array
) -> tuple[Array, Array, Array]:
    """Horn's fall per metre toward the east and the south, from eight elevations around, and the mean of four."""
    right, down = (np.maximum(np.rint(radius_m / cell_m), 1).astype(np.int64) for cell_m in (cell_x_m, cell_y_m))
    middle, below = anchors.row * elevation_m.shape[1] + anchors.column, down * elevation_m.shape[1]
    north_west, north, north_east, west, east, south_west, south, south_east = (
        elevation_m.take(middle + row * below + column * right).astype(np.float64)
        for row in (-1, 0, 1)
        for column in (-1, 0, 1)
        if row or column
    )
    rising, falling = south_west - north_east, north_west - south_east
    return (
        (falling + rising + 2 * (west - east)) / (8 * right * cell_x_m),
        (falling - rising + 2 * (north - south)) / (8 * down * cell_y_m),
        ((west + east) + (north + south)) / 4,
    )


def _mixed(keys: Array) -> Array:
    """One step of the SplitMix64 generator."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys = (keys ^ keys >> np.uint64(shift)) * np.uint64(factor)
    return keys ^ keys >> np.uint64(31)


def _uniform(keys: Array) -> Array:
    return (keys >> np.uint64(11)).astype(np.int64) * 2.0**-53
