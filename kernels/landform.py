"""The shape of the ground beyond its slope: aspect, curvature, and statistics of a moving window.

Signs follow Aristizábal et al. (2022): curvature is negative where convex, and roughness is 1 where smooth.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from .arrays import TINY, Array, Field

FLAT_ASPECT = -1.0


class Reach(NamedTuple):
    """How far a window extends on each side of its middle cell. Window functions take a border this wide."""

    rows: int
    columns: int

    @staticmethod
    def of(side_m: float, width_m: float, height_m: float) -> Reach:
        """Of the odd number of cells that comes nearest to this side, on each axis. At least three."""
        # The slack keeps cells a hair over a round size, as reprojection leaves them, from getting a smaller window.
        return Reach(*(max(int(side_m / cell_m / 2 * 1.002), 1) for cell_m in (height_m, width_m)))

    def inside(self, values: Array) -> Array:
        return values[self.rows : len(values) - self.rows, self.columns : values.shape[1] - self.columns]


def aspect_degrees(east: Array, north: Array, flat_tan_slope: float = 0.0) -> Array:
    """The way the ground faces, clockwise from the grid's north in [0, 360); FLAT_ASPECT up to the given slope."""
    aspect = np.arctan2(east, north)
    aspect *= 180 / np.pi
    aspect += 180
    aspect[(aspect >= 360) | (aspect < 0)] = 0
    aspect[east * east + north * north <= flat_tan_slope**2] = FLAT_ASPECT
    return aspect


def curvatures_per_m(
    elevation_m: Array, east: Array, north: Array, width_m: Field, height_m: Field
) -> tuple[Array, Array, Array]:
    """Total, plan and profile curvature (Zevenbergen & Thorne 1987), from elevations with a border of two cells.

    Plan and profile are the second derivatives across and along the gradient `east`, `north`, and add up to the total.
    Level ground has no such directions, so each is then half the total.
    """
    across, upward = np.diff(elevation_m, axis=1), -np.diff(elevation_m, axis=0)
    pairs, present = across[:, 1:] + across[:, :-1], ~np.isnan(east)
    xx = _mended(np.diff(across[1:-1], axis=1), present) / np.asarray(width_m * width_m, np.float32)
    yy = _mended(-np.diff(upward[:, 1:-1], axis=0), present) / np.asarray(height_m * height_m, np.float32)
    xy = _mended(pairs[:-2] - pairs[2:], present) / np.asarray(4 * width_m * height_m, np.float32)
    total = np.where(present, xx + yy, east)
    east2, north2 = east * east + TINY, north * north + TINY
    profile = (xx * east2 + 2 * xy * east * north + yy * north2) / (east2 + north2)
    return total, total - profile, profile


def relative_relief_m(elevation_m: Array, reach: Reach) -> Array:
    """Highest less lowest elevation in the window."""
    return relative_height(elevation_m, reach)[0]


def relative_height(elevation_m: Array, reach: Reach) -> tuple[Array, Array]:
    """The relief in the window, and the cell's place in it: 0 at the lowest ground, 1 at the highest, ½ on a flat."""
    lowest_m, own_m = _over_window(elevation_m, reach, np.fmin), reach.inside(elevation_m)
    relief_m = _over_window(elevation_m, reach, np.fmax) - lowest_m
    return relief_m + 0 * own_m, (own_m - lowest_m + TINY) / (relief_m + 2 * TINY)


def window_means(layers: Sequence[Array], reach: Reach) -> list[Array]:
    """The mean of each over the cells of the window that have data. They must all lack the same cells."""
    if not np.isnan(layers[0].min()):
        return [_over_window(it, reach, np.add) / ((2 * reach.rows + 1) * (2 * reach.columns + 1)) for it in layers]
    present = ~np.isnan(layers[0])
    count = np.where(reach.inside(present), _over_window(present.astype(np.float32), reach, np.add), np.nan)
    return [_over_window(np.where(present, it, 0), reach, np.add) / count for it in layers]


def unit_normals(east: Array, north: Array) -> list[Array]:
    up = 1 / np.sqrt(1 + east * east + north * north)
    return [east * up, north * up, up]


def topographic_position_m(elevation_m: Array, reach: Reach) -> Array:
    """Elevation above the mean of the window's other cells."""
    present, own_m = ~np.isnan(elevation_m), reach.inside(elevation_m)
    total_m = _over_window(np.where(present, elevation_m, 0).astype(np.float64), reach, np.add)
    others = _over_window(present.astype(np.float32), reach, np.add) - 1
    return own_m - (total_m - own_m) / np.where(others > 0, others, np.nan)


def vector_roughness(east: Array, north: Array, reach: Reach) -> Array:
    """Length of the mean unit normal in the window: 1 on any plane, less as the normals scatter."""
    return np.minimum(np.sqrt(sum(part * part for part in window_means(unit_normals(east, north), reach))), 1)


def _mended(differences: Array, present: Array) -> Array:
    """The cells inside a border of one. Beside nodata they borrow the mean of their neighbours, or else 0."""
    inner = differences[1:-1, 1:-1].astype(np.float32)
    rows, columns = np.nonzero(np.isnan(inner) & present)
    around = np.array([differences[rows + down, columns + right] for down in range(3) for right in range(3)])
    inner[rows, columns] = np.nansum(around, axis=0) / np.maximum((~np.isnan(around)).sum(axis=0), 1)
    return inner


def _over_window(values: Array, reach: Reach, combine: Callable[[Array, Array], Array]) -> Array:
    return _over_runs(_over_runs(values, 2 * reach.rows + 1, combine).T, 2 * reach.columns + 1, combine).T


def _over_runs(values: Array, length: int, combine: Callable[[Array, Array], Array]) -> Array:
    """Each run of an odd number of rows, built from runs of 1, 2, 4... Unlike running sums, tiling cannot change it."""
    count = len(values) - length + 1
    result, covered, span = values[:count], 1, 1
    while covered < length:
        values = combine(values[:-span], values[span:])
        span *= 2
        if length & span:
            result = combine(result, values[covered : covered + count])
            covered += span
    return result
