"""How far each cell of a flat lies from the flat's nearest outlet."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .lattice import Lattice

_UNREACHED = -1
# A front this narrow, as in a long level channel, costs less in plain Python than in calls to numpy.
_NARROW_FRONT = 48


def steps_to_outlet(lattice: Lattice, filled_m: Array) -> Array:
    """Steps across the flat to a cell that has a lower neighbour or lies beside nodata; 0 for those cells."""
    steps = lattice.full(0, np.int32)
    is_flat = lattice.full(False, bool)

    def find_flats(strip: slice) -> None:
        lowest_m = filled_m[strip].copy()
        for neighbour_m in lattice.around(filled_m, strip):
            np.minimum(lowest_m, neighbour_m, out=lowest_m)
        is_flat[strip] = lowest_m == filled_m[strip]

    def find_front(strip: slice) -> Array:
        drains = np.zeros(strip.stop - strip.start, bool)
        for neighbour_m, is_flat_too in zip(lattice.around(filled_m, strip), lattice.around(is_flat, strip)):
            drains |= (neighbour_m == filled_m[strip]) > is_flat_too
        steps[strip] = is_flat[strip] * np.int8(_UNREACHED)
        return np.flatnonzero(drains & is_flat[strip]) + strip.start

    lattice.run(find_flats, (0, 0.3))
    front, distance = np.concatenate(lattice.collect(find_front, (0.3, 0.6))), 1
    steps[front] = distance
    # Two flat cells side by side are level with each other, so from here on elevations play no part.
    while len(front):
        lattice.workers.check_cancelled()
        advance = _advance_wide if len(front) > _NARROW_FRONT else _advance_narrow
        front, distance = advance(lattice, steps, front, distance)
    return steps.astype(np.min_scalar_type(distance))


def _advance_wide(lattice: Lattice, steps: Array, front: Array, distance: int) -> tuple[Array, int]:
    reached = []
    for offset in lattice.offsets:
        cells = front + offset
        reached.append(cells[steps.take(cells) == _UNREACHED])
        steps[reached[-1]] = distance + 1
    return np.concatenate(reached), distance + 1


def _advance_narrow(lattice: Lattice, steps: Array, front: Array, start: int) -> tuple[Array, int]:
    """Many steps at once, but few enough to notice Cancel."""
    known, offsets, cells = steps.data, lattice.offsets, front.tolist()
    for distance in range(start + 1, start + 2000):
        reached = []
        for cell in cells:
            for offset in offsets:
                if known[cell + offset] == _UNREACHED:
                    known[cell + offset] = distance
                    reached.append(cell + offset)
        cells = reached
        if not 0 < len(cells) <= _NARROW_FRONT:
            break
    return np.array(cells, np.intp), distance
