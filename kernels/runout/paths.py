"""The steps that a mass may take from each cell, the share of it that takes each, and what each costs."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import TINY, Array, at_least
from ..routing.directions import Directions
from ..routing.lattice import DIRECTIONS, Lattice, bit
from .depressions import drainage_order
from .links import Links
from .mass import Mass
from .stages import Stage, no_stage
from .surface import steering_surface_m

_FULL_WEIGHT = 255
# A step costs the same forward and back, so headings cover half a turn. One more code means “none”.
_HEADINGS = 180


class Paths:
    """They depend on the ground and the kind of mass, never on the sources, and none returns to where it began.

    `receivers` has bit k set for a step in direction k, and `weights[cell, k]` is its weight, 255 for the greatest.
    `is_open` marks where the mass is not confined: ground gentler than the reach angle, and depressions.
    `is_trap` marks the depths of those depressions that it cannot climb out of.
    """

    def __init__(
        self, lattice: Lattice, elevation_m: Array, cell_m: tuple[float, float], mass: Mass, stage: Stage = no_stage
    ) -> None:
        self.lattice, self.elevation_m, self.cell_m, self.mass = lattice, elevation_m, cell_m, mass
        self.steps_m = np.array([(right * cell_m[0], down * cell_m[1]) for down, right in DIRECTIONS])
        self.lengths_m = np.hypot(*self.steps_m.T)
        self._friction_m = (mass.friction * self._charged_lengths_m()).astype(np.float32)

        with stage(0, 0.25):
            surface_m = steering_surface_m(lattice, elevation_m, cell_m, mass)
        with stage(0.25, 0.6):
            order, self.is_open, self.is_trap = drainage_order(lattice, surface_m, mass, stage)
        self.receivers, self._headings = order.receivers, lattice.full(_HEADINGS, np.uint8)
        self.weights = lattice.full(0, np.uint64).view(np.uint8).reshape(-1, 8)

        def describe(strip: slice) -> None:
            for start in range(strip.start, strip.stop, 2**16):
                part = slice(start, min(start + 2**16, strip.stop))
                self._share(part, surface_m, order)
                east, south = self._gradient(part, surface_m)
                degrees = np.arctan2(south, east) * (_HEADINGS / math.pi) + (_HEADINGS + 0.5)
                has_none = ~(np.abs(east) + np.abs(south) > 0)
                degrees[has_none] = 0
                self._headings[part] = degrees.astype(np.uint16) % _HEADINGS + has_none * np.uint8(_HEADINGS)
                east, south = self._gradient(part, elevation_m)
                self.is_open[part] |= east * east + south * south < mass.friction**2

        lattice.run(describe, (0.6, 1))

    def loss_m(self, links: Links) -> Array:
        """The energy height that each step takes: its rise and its friction. Negative where the mass speeds up."""
        rise_m = self.elevation_m.take(links.takers) - links.of_donors(self.elevation_m)
        codes = (self._headings.take(links.cells).astype(np.intp) << 3).take(links.rows)
        return rise_m + self._friction_m.take(codes | links.direction)

    def _charged_lengths_m(self) -> Array:
        """By heading and direction. A zigzag of steps is up to 8 % longer than the straight line that it stands for.

        So a step is charged its advance along the fall line, but no less than a zigzag could explain.
        """
        angles = np.arange(_HEADINGS) * math.pi / _HEADINGS
        advance_m = np.abs(np.cos(angles)[:, None] * self.steps_m[:, 0] + np.sin(angles)[:, None] * self.steps_m[:, 1])
        widest_gap = math.atan(max(self.cell_m) / min(self.cell_m))
        return np.vstack([np.maximum(advance_m, math.cos(widest_gap / 2) * self.lengths_m), self.lengths_m])

    def _gradient(self, part: slice, surface_m: Array) -> tuple[Array, Array]:
        """Rise per metre to the east and the south; from one side only beside nodata."""
        own_m, around = surface_m[part], self.lattice.around(surface_m, part)
        rises = []
        for ahead_m, behind_m, side_m in zip(around[0:4:2], around[1:4:2], self.cell_m):
            rise_m = (ahead_m - behind_m) * 0.5
            edge = np.flatnonzero(np.isnan(rise_m) > np.isnan(own_m))
            rise_m[edge] = np.nan_to_num(np.fmax(ahead_m[edge] - own_m[edge], own_m[edge] - behind_m[edge]))
            rises.append(rise_m / side_m + 0 * own_m)
        return rises[0], rises[1]

    def _share(self, part: slice, surface_m: Array, order: Directions) -> None:
        """Holmgren's (tan β + dh / d)^x, among the neighbours that come later in the order of drainage."""
        filled_m, flat_steps = order.filled_m[part], order.flat_steps[part]
        raised_m = surface_m[part] + self.mass.thickness_m
        slopes, is_later = np.empty((8, len(raised_m)), np.float32), np.empty((8, len(raised_m)), bool)
        around = zip(*(self.lattice.around(it, part) for it in (surface_m, order.filled_m, order.flat_steps)))
        for direction, (neighbour_m, level_m, steps) in enumerate(around):
            is_later[direction] = (level_m < filled_m) | ((level_m == filled_m) & (steps < flat_steps))
            np.subtract(raised_m, neighbour_m, out=slopes[direction])
            slopes[direction] *= 1 / float(self.lengths_m[direction])
        # The way out of a deep pit is uphill, and must still have a weight.
        np.fmax(slopes, np.full(len(raised_m), 1e-6, np.float32), out=slopes)
        slopes *= is_later
        slopes /= at_least(slopes.max(axis=0), TINY)
        for direction, ratio in enumerate(slopes):
            weights = (_power(ratio, self.mass.exponent) * _FULL_WEIGHT + 0.5).astype(np.uint8)
            self.weights[part, direction] = weights
            self.receivers[part] |= bit(weights > 0, direction)


def _power(ratio: Array, exponent: float) -> Array:
    """Of ratios from 0 to 1. Those too small to earn a weight are raised first, since underflow is slow."""
    ratio = at_least(ratio, (0.25 / _FULL_WEIGHT) ** (1 / exponent))
    return ratio * ratio * ratio if exponent == 3 else np.exp(np.log(ratio) * float(exponent))
