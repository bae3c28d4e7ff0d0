"""The surface that steers the mass: the ground, raised where a mass could be moving fast.

Beyond the foot of a slope the rise dies away, so the mass runs straight out over roads and level ground, as inertia
would take it. It is made with every cell as a source, so the paths do not depend on the real sources.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..routing.lattice import Lattice
from .mass import Mass

# Below cos 22.5°, the least that `Paths` charges, so that the rise outlasts any real mass.
_FRICTION_SHARE = 0.9
# The rise starts as half the energy height and then grows slowly, so that no speed can level a valley.
_RISE_M, _HEIGHT_SCALE_M = 20.0, 40.0
_BLOCK_LINES = 128


def steering_surface_m(lattice: Lattice, elevation_m: Array, cell_m: tuple[float, float], mass: Mass) -> Array:
    line_m = lattice.full(np.nan, np.float32)
    ground, line = lattice.as_rows(elevation_m), lattice.as_rows(line_m)
    lattice.run(lambda strip: np.copyto(line_m[strip], elevation_m[strip]), (0, 0.05))
    friction = _FRICTION_SHARE * mass.friction
    for turned_ground, turned_line, step_m in (
        (ground, line, cell_m[1]),
        (ground[::-1], line[::-1], cell_m[1]),
        (ground.T, line.T, cell_m[0]),
        (ground.T[::-1], line.T[::-1], cell_m[0]),
    ):
        for first in range(0, len(turned_line) - 1, _BLOCK_LINES):
            lattice.workers.check_cancelled()
            block = slice(first, first + _BLOCK_LINES + 1)
            ceiling_m = np.add(turned_ground[block], mass.max_height_m, order="C")
            swept_m = np.array(turned_line[block], order="C")
            _sweep(swept_m, ceiling_m, friction * step_m, friction * math.hypot(*cell_m))
            turned_line[block] = swept_m

    def raise_ground(strip: slice) -> None:
        height_m = line_m[strip] - elevation_m[strip]
        line_m[strip] = elevation_m[strip] + _RISE_M * np.log(1 + height_m / _HEIGHT_SCALE_M)

    lattice.run(raise_ground, (0.9, 1))
    return line_m


def _sweep(line_m: Array, ceiling_m: Array, straight_loss_m: float, diagonal_loss_m: float) -> None:
    """Carry the energy line from each row to the next, in place. The ceiling is NaN on nodata, which stops it."""
    # On rows this short, a new array or a Python number costs numpy as much as the arithmetic.
    offered, inner_m = np.empty_like(line_m[0, 1:-1]), line_m[:, 1:-1]
    straight_m, extra_m = (np.full_like(offered, it) for it in (straight_loss_m, diagonal_loss_m - straight_loss_m))
    for left, before, right, row, ceiling in zip(
        line_m[:, :-2], inner_m, line_m[:, 2:], inner_m[1:], ceiling_m[1:, 1:-1]
    ):
        np.fmax(left, right, out=offered)
        offered -= extra_m
        np.fmax(offered, before, out=offered)
        offered -= straight_m
        np.fmax(offered, row, out=offered)
        np.minimum(offered, ceiling, out=row)
