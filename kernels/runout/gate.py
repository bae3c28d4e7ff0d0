"""From the area that enters a cell, which depends on the cell's size, to the area that crosses a fixed width."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import TINY, Array, at_least
from .descent import NOT_REACHED
from .paths import Paths

_BLOCK_CELLS = 256


def across_gate(paths: Paths, area_m2: Array, height_m: Array, width_m: float) -> tuple[Array, Array]:
    """The area that crosses `width_m` around each cell, and the energy height of a mass that wide.

    Area times its advance, summed over a square and divided by the square's side, is the same for a sheet and for a
    channel one cell wide, whatever the cell. The mass widens only as far as its energy takes it up the banks.
    """
    lattice = paths.lattice
    crossing_m2, widened_m = lattice.full(0, np.float32), lattice.full(NOT_REACHED, np.float32)
    ground, areas, heights = map(lattice.as_rows, (paths.elevation_m, area_m2, height_m))
    weights = paths.weights.reshape(lattice.height, lattice.width, 8)
    sides = [width_m / side_m for side_m in paths.cell_m[::-1]]
    halos = [_reach(side) for side in sides]

    def work(corner: tuple[int, int]) -> None:
        block = tuple(slice(at, at + _BLOCK_CELLS) for at in corner)
        window = tuple(slice(max(at - halo, 0), at + _BLOCK_CELLS + halo) for at, halo in zip(corner, halos))
        inner = tuple(slice(at - it.start, at - it.start + _BLOCK_CELLS) for at, it in zip(corner, window))
        if heights[window].max() < 0:
            return
        ground_m, wide_m = ground[window].copy(), heights[window].copy()
        mean_m3 = _window_mean(areas[window] * _advance_m(paths, weights[window]), sides)
        if (is_nodata := np.isnan(ground_m)).any():
            mean_m3 /= at_least(_window_mean((~is_nodata).astype(np.float32), sides), TINY)
        _widen(wide_m, ground_m, halos[0], paths.mass.friction * paths.cell_m[1])
        _widen(wide_m.T, ground_m.T, halos[1], paths.mass.friction * paths.cell_m[0])
        is_reached = wide_m[inner] >= 0
        lattice.as_rows(crossing_m2)[block] = mean_m3[inner] * is_reached * (width_m / math.prod(paths.cell_m))
        lattice.as_rows(widened_m)[block] = wide_m[inner]

    corners = [(r, c) for r in range(0, lattice.height, _BLOCK_CELLS) for c in range(0, lattice.width, _BLOCK_CELLS)]
    list(lattice.workers.results(work, corners, (0, 1)))
    return crossing_m2, widened_m


def _reach(side: float) -> int:
    """How many cells to each side a window of `side` cells touches."""
    return max(math.ceil(side / 2 - 0.5 - 1e-6), 0)


def _advance_m(paths: Paths, weights: Array) -> Array:
    """The length of the mean step. Where steps cancel, as on a crest, the mass has still crossed the cell."""
    e, w, s, n, se, nw, sw, ne = np.moveaxis(weights, 2, 0).astype(np.int16, order="C")
    east_m = (e + se + ne - w - nw - sw).astype(np.float32) * paths.cell_m[0]
    south_m = (s + se + sw - n - nw - ne).astype(np.float32) * paths.cell_m[1]
    total = at_least(e + w + s + n + se + nw + sw + ne, 1)
    return at_least(np.sqrt(east_m * east_m + south_m * south_m) / total, min(paths.cell_m) / math.sqrt(2))


def _window_mean(values: Array, sides: list[float]) -> Array:
    """Over a window of so many rows and columns, whose outer cells count in part."""
    for side in sides:
        total = values * min(side, 1)
        for shift in range(1, _reach(side) + 1):
            part = min(side / 2 + 0.5 - shift, 1)
            counted = values if part == 1 else values * part
            total[shift:] += counted[:-shift]
            total[:-shift] += counted[shift:]
        values = (total / side).T
    return values


def _widen(height_m: Array, ground_m: Array, steps: int, friction_m: float) -> None:
    """To the rows above and below, in place. Falling gives no energy here, so the reach ahead does not grow."""
    rise_m = ground_m[1:] - ground_m[:-1]
    level = np.zeros_like(rise_m)
    forward_m, back_m = np.maximum(rise_m, level) + friction_m, np.maximum(-rise_m, level) + friction_m
    for _ in range(steps):
        to_next_m, to_previous_m = height_m[:-1] - forward_m, height_m[1:] - back_m
        np.fmax(height_m[1:], to_next_m, out=height_m[1:])
        np.fmax(height_m[:-1], to_previous_m, out=height_m[:-1])
