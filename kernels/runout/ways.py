"""The steps by which a mass can get to some places, found by going back up from them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, at_least
from .descent import LEAST_MOVING_M, descend
from .links import Links
from .model import LEAST_ARRIVING_M2, spread
from .paths import Paths
from .stages import Stage, no_stage

_ENERGY_SLACK_M = 1e-3
# A place looks at about this many cells to each side. Finer cells are sampled, with some in every row and column.
_SAMPLES_A_SIDE = 5
_PAIRS_AT_ONCE, _STATES_AT_ONCE = 2**20, 2**16


class Places(NamedTuple):
    """Fractional rows and columns of the lattice, with elevations and half-widths."""

    rows: Array
    columns: Array
    elevation_m: Array
    radius_m: Array


class Steps(NamedTuple):
    """From `donors` to `takers`, along the ground.

    A state is twice a cell's number where the mass descends, and one more where it has fanned out.
    """

    donors: Array
    takers: Array
    length_m: Array


class Ways:
    """The steps that `run_out` gives the mass from these sources. Where masses meet, all go on together."""

    def __init__(self, paths: Paths, source_m2: Array, stage: Stage = no_stage) -> None:
        self.paths, self._offsets = paths, np.array(paths.lattice.offsets)
        with stage(0, 0.7):
            area_m2, self._descent_m = descend(paths, source_m2, stage)
        self._is_moving = (area_m2 >= LEAST_MOVING_M * math.sqrt(math.prod(paths.cell_m))) | (source_m2 > 0)
        with stage(0.7, 1):
            crossing_m2, self._spread_m = spread(paths, (area_m2, self._descent_m), paths.mass.width_m, stage)
        self.is_reached = crossing_m2 >= LEAST_ARRIVING_M2

    def onto(self, places: Places) -> Iterator[Steps]:
        """The last steps, whose takers are the places' numbers. A mass is as wide here as in its classes."""
        paths, lattice, (width_m, height_m) = self.paths, self.paths.lattice, self.paths.cell_m
        down, right, cell_dist_m = _window(paths)
        count = max(_PAIRS_AT_ONCE // len(down), 1)
        for first in range(0, len(places.rows), count):
            lattice.workers.check_cancelled()
            rows, columns, base_m, radius_m = (it[first : first + count, None] for it in places)
            at_row, at_column = rows.astype(np.intp) + down, columns.astype(np.intp) + right
            cells = at_row.clip(0, lattice.height - 1) * lattice.width + at_column.clip(0, lattice.width - 1)
            own_m = paths.elevation_m.take(rows.astype(np.intp) * lattice.width + columns.astype(np.intp))
            ground_m = paths.elevation_m.take(cells)
            run_m = np.hypot((at_row + 0.5 - rows) * height_m, (at_column + 0.5 - columns) * width_m)
            length_m = np.hypot(run_m, ground_m - base_m)
            gap_m = at_least(math.cos(math.pi / 8) * cell_dist_m - radius_m, 0)
            needed_m = at_least(own_m - ground_m + paths.mass.friction * gap_m - _ENERGY_SLACK_M, 0)
            is_reached, is_beside = self.is_reached.take(cells), gap_m <= math.hypot(width_m, height_m)
            for state, energy_m, is_near in ((0, self._descent_m, True), (1, self._spread_m, is_beside)):
                which, where = np.nonzero(is_reached & is_near & (energy_m.take(cells) >= needed_m))
                yield Steps(2 * cells[which, where] + state, first + which, length_m[which, where])

    def before(self, states: Array) -> Iterator[Steps]:
        """Every step on a way to these states. None returns to where it began."""
        lattice = self.paths.lattice
        is_seen, front = np.zeros(2 * lattice.size, bool), np.unique(states)
        while len(front):
            is_seen[front], found = True, []
            for part in np.array_split(front, len(front) // _STATES_AT_ONCE + 1):
                lattice.workers.check_cancelled()
                cells, has_fanned = part >> 1, (part & 1) > 0
                for steps in (self._descending(cells[~has_fanned]), *self._fanning(cells[has_fanned])):
                    found.append(steps.donors[~is_seen.take(steps.donors)])
                    yield steps
            front = np.unique(np.concatenate(found))

    def _descending(self, cells: Array) -> Steps:
        paths, around = self.paths, cells[:, None] - self._offsets
        steps_here = paths.receivers.take(around) >> np.arange(8, dtype=np.uint8) & 1
        which, direction = np.nonzero(steps_here.view(bool) & self._is_moving.take(around))
        donors, takers = around[which, direction], cells.take(which)
        loss_m = paths.loss_m(Links(donors, np.arange(len(donors)), direction, takers))
        rise_m = paths.elevation_m.take(takers) - paths.elevation_m.take(donors)
        # The length that friction is charged for is free of the grid's zigzags.
        length_m, is_taken = (
            np.hypot((loss_m - rise_m) / paths.mass.friction, rise_m),
            self._descent_m.take(donors) >= loss_m,
        )
        return Steps(2 * donors[is_taken], 2 * takers[is_taken], length_m[is_taken])

    def _fanning(self, cells: Array) -> tuple[Steps, Steps]:
        """From the descent in the same cell, and from neighbours whose energy line is higher."""
        paths, descended = self.paths, cells[self._descent_m.take(cells) >= 0]
        cells = cells[paths.is_open.take(cells) | ~self._is_moving.take(cells)]
        around = cells[:, None] - self._offsets
        rise_m = paths.elevation_m.take(cells)[:, None] - paths.elevation_m.take(around)
        energy_m = self._spread_m.take(around)
        has_energy = energy_m >= at_least(rise_m + paths.mass.friction * paths.lengths_m - _ENERGY_SLACK_M, 0)
        is_higher = energy_m - rise_m > self._spread_m.take(cells)[:, None] + _ENERGY_SLACK_M
        which, direction = np.nonzero(has_energy & is_higher)
        length_m = np.hypot(paths.lengths_m.take(direction), rise_m[which, direction])
        sideways = Steps(2 * around[which, direction] + 1, 2 * cells.take(which) + 1, length_m)
        return Steps(2 * descended, 2 * descended + 1, np.zeros(len(descended))), sideways


def _window(paths: Paths) -> tuple[Array, Array, Array]:
    """Rows down, columns right and distances of the other cells within half the mass's width."""
    width_m, height_m = paths.cell_m
    half_m = max(paths.mass.width_m / 2, math.hypot(width_m, height_m))
    side = math.ceil(half_m / min(width_m, height_m))
    down, right = np.mgrid[-side : side + 1, -side : side + 1].reshape(2, -1)
    distance_m, stride = np.hypot(down * height_m, right * width_m), math.ceil(side / _SAMPLES_A_SIDE)
    is_sampled = ((down + stride * right) % stride**2 == 0) | (np.maximum(abs(down), abs(right)) <= 2)
    is_kept = is_sampled & (distance_m > 0) & (distance_m <= half_m + 1e-6)
    return down[is_kept], right[is_kept], distance_m[is_kept]
