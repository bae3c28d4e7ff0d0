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
# A part of the DEM is filled by itself only up to this share and this size, so that its copies cost little memory.
_MOST_CUT_SHARE, _MOST_CUT_CELLS = 0.25, 2**21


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

    def sound(strip: slice) -> bool:
        depth_m = filled_m[strip] - surface_m[strip]
        is_ponded[strip], is_trap[strip] = depth_m > _ROUNDING_M, depth_m > max(mass.max_height_m, _LEAST_TRAP_M)
        return bool(is_trap[strip].any())

    if any(lattice.collect(sound, (0.5, 0.5))):
        with stage(0.5, 0.9):
            _drain_into_traps(lattice, surface_m, filled_m, is_trap)
    with stage(0.9, 1):
        flat_steps = steps_to_outlet(lattice, filled_m)
    lattice.run(lambda strip: np.copyto(filled_m[strip], surface_m[strip], where=is_trap[strip]), (1, 1))
    return Directions(lattice, filled_m, flat_steps), is_ponded, is_trap


def _drain_into_traps(lattice: Lattice, surface_m: Array, filled_m: Array, is_trap: Array) -> None:
    """Lower `filled_m`, in place, to what filling gives when the traps are nodata.

    Only the lakes that hold traps can fall, so it is enough to fill the rows and columns of those and of their shores.
    """
    found_m = lattice.collect(lambda strip: np.unique(filled_m[strip][is_trap[strip]]), (0, 0))
    levels_m = np.unique(np.concatenate(found_m))
    has_row, has_column = np.zeros(lattice.height, bool), np.zeros(lattice.width, bool)

    def lake_cells(level_m: Array, ground_m: Array) -> Array:
        cells = np.flatnonzero(level_m > ground_m)
        own_m = level_m.take(cells)
        return cells[levels_m.take(levels_m.searchsorted(own_m), mode="clip") == own_m]

    def mark(strip: slice) -> None:
        rows, columns = np.divmod(lake_cells(filled_m[strip], surface_m[strip]) + strip.start, lattice.width)
        has_row[rows], has_column[columns] = True, True

    def reset(strip: slice) -> None:
        filled_m[strip] = surface_m[strip]
        filled_m[strip][is_trap[strip]] = np.nan

    lattice.run(mark, (0, 0))
    rows, columns = (np.flatnonzero(np.convolve(it, np.ones(3), "same")) for it in (has_row, has_column))
    if len(rows) * len(columns) > min(_MOST_CUT_SHARE * lattice.size, _MOST_CUT_CELLS):
        lattice.run(reset, (0, 0))
        fill_depressions(lattice, filled_m)
        return
    cut = (rows[:, None] * lattice.width + columns).ravel()
    part = Lattice((len(rows), len(columns)), lattice.workers)
    again_m = part.full(np.nan, np.float32)
    inner_m = part.as_rows(again_m)[1:-1, 1:-1]
    inner_m[:] = np.where(is_trap.take(cut), np.nan, surface_m.take(cut)).reshape(inner_m.shape)
    fill_depressions(part, again_m)
    # Beyond a shore the part is not the true ground, but no way out over a shore is lower than the lake was.
    lakes = lake_cells(filled_m.take(cut), surface_m.take(cut))
    filled_m[cut[lakes]] = np.minimum(filled_m[cut[lakes]], inner_m.ravel()[lakes])
