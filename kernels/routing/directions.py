"""Where each cell of a filled DEM sends its water.

Water only moves to a lower cell, or on a flat to one nearer the outlet, so no path can return to where it began.
A cell with nowhere to send it lies beside nodata, and is an outlet.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from .lattice import DIRECTIONS, Lattice, bit

# Stands in for every drop on a flat, and is lost in the rounding of any true one.
_LEVEL_DROP_M = 2.0**-66
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")


class Directions:
    """`receivers` has a byte for each cell, with bit k set if water goes in direction k.

    Each receiver gets the share that its weight is of the donor's total weight.
    """

    def __init__(self, lattice: Lattice, filled_m: Array, flat_steps: Array) -> None:
        self.lattice, self.filled_m, self.flat_steps = lattice, filled_m, flat_steps
        self.receivers = lattice.full(0, np.uint8)

    def weights(self, donors: Array, takers: Array, direction: Array) -> Array:
        """One for each pair, whose donor lies in the given direction from its taker."""
        return np.ones(len(donors))

    def total_weights(self, cells: Array | slice) -> Array:
        """1 at outlets."""
        return np.broadcast_to(1.0, self.lattice.size)[cells]

    def _toward_outlet(self, strip: slice) -> Array:
        """For the cells of flats, the bits of the level neighbours that are nearer the outlet."""
        own_m, own_steps = self.filled_m[strip], self.flat_steps[strip]
        bits = np.zeros(len(own_m), np.uint8)
        around = zip(self.lattice.around(self.filled_m, strip), self.lattice.around(self.flat_steps, strip))
        for direction, (neighbour_m, steps) in enumerate(around):
            bits |= bit((neighbour_m == own_m) & (steps < own_steps), direction)
        return bits


class SteepestDescent(Directions):
    """D8 (O'Callaghan & Mark 1984): all to one neighbour. Of equal choices the first in DIRECTIONS wins."""

    def __init__(self, lattice: Lattice, filled_m: Array, flat_steps: Array, cell_m: tuple[float, float]) -> None:
        super().__init__(lattice, filled_m, flat_steps)
        self._per_m = [1 / math.hypot(right * cell_m[0], down * cell_m[1]) for down, right in DIRECTIONS]
        lattice.run(self._choose)

    def first_cell_reached(self, is_target: Array) -> Array:
        """For each cell, the first target on its way down, or else its outlet."""
        step = _BITS @ np.array(self.lattice.offsets)
        return self.lattice.path_ends(
            lambda strip: step.take(self.receivers[strip] * ~is_target[strip]) + np.arange(strip.start, strip.stop)
        )

    def _choose(self, strip: slice) -> None:
        own_m, nearer = self.filled_m[strip], self._toward_outlet(strip)
        steepest, choice = np.zeros_like(own_m), nearer & -nearer
        for direction, neighbour_m in enumerate(self.lattice.around(self.filled_m, strip)):
            slope = own_m - neighbour_m
            slope *= self._per_m[direction]
            np.maximum(choice, bit(slope > steepest, direction), out=choice)
            np.fmax(steepest, slope, out=steepest)
        self.receivers[strip] = choice


class MultipleDirections(Directions):
    """To all lower neighbours, in proportion to slope times contour length (Quinn et al. 1991).

    That is the drop times 1/2 to a side and 1/4 to a corner. Oblong cells get the factors with which, as with those,
    the mean flow on any plane runs straight downhill.
    """

    def __init__(self, lattice: Lattice, filled_m: Array, flat_steps: Array, cell_m: tuple[float, float]) -> None:
        super().__init__(lattice, filled_m, flat_steps)
        across, along = ((max(cell_m) / side_m) ** 2 - 0.5 for side_m in cell_m)
        # With few binary digits the weights add up exactly, so a long channel neither gains nor loses water.
        self._factors = np.round(256 * np.array([across] * 2 + [along] * 2 + [0.25] * 4, np.float32)) / 256
        self._level_totals = _BITS @ self._factors * _LEVEL_DROP_M
        self._totals = lattice.full(1, np.float32)
        lattice.run(self._choose)

    def weights(self, donors: Array, takers: Array, direction: Array) -> Array:
        weights = self.filled_m.take(donors) - self.filled_m.take(takers)
        weights += _LEVEL_DROP_M
        weights *= self._factors.take(direction)
        return weights.astype(np.float64)

    def total_weights(self, cells: Array | slice) -> Array:
        return self._totals[cells]

    def _choose(self, strip: slice) -> None:
        own_m, bits = self.filled_m[strip], self._toward_outlet(strip)
        total, level = self._level_totals.take(bits), np.zeros_like(own_m)
        for direction, neighbour_m in enumerate(self.lattice.around(self.filled_m, strip)):
            drop_m = own_m - neighbour_m
            bits |= bit(drop_m > 0, direction)
            np.fmax(drop_m, level, out=drop_m)
            drop_m *= self._factors[direction]
            total += drop_m
        self.receivers[strip], self._totals[strip] = bits, total + (bits == 0)
