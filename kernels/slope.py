"""Slope of the ground.

Each function takes elevations with a border of one cell, rows running south, and returns the cells inside that
border. Cell sizes are numbers, or columns with a value for each returned row.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array, Field


def horn_gradient(elevation_m: Array, width_m: Field, height_m: Field) -> tuple[Array, Array]:
    """Rise per metre toward the east and toward the north (Horn 1981).

    Beside nodata the differences turn one-sided, so a plane keeps its slope up to its very edge.
    """
    # Differences come first: between near values they are exact, while float32 sums of elevations are not.
    across = (elevation_m[:, 2:] - elevation_m[:, :-2]).astype(np.float32, copy=False)
    upward = (elevation_m[:-2] - elevation_m[2:]).astype(np.float32, copy=False)
    pairs = across[:-1] + across[1:]
    east = pairs[:-1] + pairs[1:]
    pairs = upward[:, :-1] + upward[:, 1:]
    north = pairs[:, :-1] + pairs[:, 1:]

    if np.isnan(elevation_m.min()):
        _mend_edges(elevation_m, east, north)
    east *= np.asarray(0.125 / width_m, np.float32)
    north *= np.asarray(0.125 / height_m, np.float32)
    return east, north


def horn_tan_slope(elevation_m: Array, width_m: Field, height_m: Field) -> Array:
    """Tangent of the steepest slope of Horn's plane, as gdaldem and QGIS compute it."""
    east, north = horn_gradient(elevation_m, width_m, height_m)
    east *= east
    north *= north
    east += north
    return np.sqrt(east, out=east)


def four_neighbour_tan_slope(elevation_m: Array, width_m: Field, height_m: Field) -> Array:
    """Tangent of the steepest rise or fall to a cell's four neighbours (Jaimes et al. 2013, eq. 6)."""
    across = np.abs(np.diff(elevation_m[1:-1], axis=1)).astype(np.float32, copy=False)
    along = np.abs(np.diff(elevation_m[:, 1:-1], axis=0)).astype(np.float32, copy=False)
    return np.fmax(
        np.fmax(across[:, :-1], across[:, 1:]) / np.asarray(width_m, np.float32),
        np.fmax(along[:-1], along[1:]) / np.asarray(height_m, np.float32),
    )


def _mend_edges(elevation_m: Array, east: Array, north: Array) -> None:
    """Redo Horn's sums, in place, for the cells that have nodata in their window."""
    absent = np.isnan(elevation_m[1:-1, 1:-1])
    rows, columns = np.divmod(np.flatnonzero((np.isnan(east) | np.isnan(north)) & ~absent), east.shape[1])
    steps = np.arange(3)
    windows = elevation_m[rows + steps[:, None, None], columns + steps[None, :, None]]
    eastward = _mean_step(windows)
    northward = -_mean_step(windows.swapaxes(0, 1))
    # A strip one cell wide shows its slope along one axis only; a lone cell shows none.
    lone = np.isnan(eastward) & np.isnan(northward)
    east[rows, columns] = np.where(lone, np.nan, 8 * np.nan_to_num(eastward))
    north[rows, columns] = np.where(lone, np.nan, 8 * np.nan_to_num(northward))
    east[absent] = north[absent] = np.nan


def _mean_step(windows: Array) -> Array:
    """Mean rise per cell along the second axis of 3 × 3 × n windows, over the steps that exist, weighted 1, 2, 1."""
    steps = np.diff(windows, axis=1)
    weights = np.array([1.0, 2.0, 1.0])[:, None, None] * ~np.isnan(steps)
    total_weight = weights.sum(axis=(0, 1))
    return (weights * np.nan_to_num(steps)).sum(axis=(0, 1)) / np.where(total_weight > 0, total_weight, np.nan)


def illumination(east: Array, north: Array) -> Array:
    """Cosine of the angle between the ground's normal and a sun in the north-west, 45° high. 0.71 on flat ground."""
    return (0.5 * (east - north) + 0.70711) / np.sqrt(1 + east * east + north * north)
