"""The order in which cells drain: over the pits that a mass could cross, and into those that it could not."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..routing.directions import Directions
from ..routing.filling import fill_depressions
from ..routing.flats import steps_to_outlet
from ..routing.lattice import Lattice
from .mass import Mass
from .stages import Stage

# Shallower pits are often noise of the DEM, and are no trap even for a slow mass.
_LEAST_TRAP_M = 2.0
_ROUNDING_M = 1e-5


def drainage_order(lattice: Lattice, surface_m: Array, mass: Mass, stage: Stage) -> tuple[Directions, Array, Array]:
    """The levels and flats that give the order; which cells lie in a depression; and which are too deep to leave.

    Filling alone would send a slide on the wall of a quarry up to the rim, so the deep cells are made outlets.
    """
    filled_m = lattice.full(np.nan, np.float32)
    lattice.run(lambda strip: np.copyto(filled_m[strip], surface_m[strip]), (0, 0))
    with stage(0, 0.5):
        fill_depressions(lattice, filled_m)
    # Made only now, since filling a DEM full of pits is the peak of the memory.
    is_ponded, is_trap = lattice.full(False, bool), lattice.full(False, bool)

    def reset(strip: slice) -> None:
        filled_m[strip] = surface_m[strip]
        filled_m[strip][is_trap[strip]] = np.nan

    def sound(strip: slice) -> bool:
        depth_m = filled_m[strip] - surface_m[strip]
        is_ponded[strip], is_trap[strip] = depth_m > _ROUNDING_M, depth_m > max(mass.max_height_m, _LEAST_TRAP_M)
        return bool(is_trap[strip].any())

    if any(lattice.collect(sound, (0.5, 0.5))):
        lattice.run(reset, (0.5, 0.5))
        with stage(0.5, 0.9):
            fill_depressions(lattice, filled_m)
    with stage(0.9, 1):
        flat_steps = steps_to_outlet(lattice, filled_m)
    lattice.run(lambda strip: np.copyto(filled_m[strip], surface_m[strip], where=is_trap[strip]), (1, 1))
    return Directions(lattice, filled_m, flat_steps), is_ponded, is_trap
