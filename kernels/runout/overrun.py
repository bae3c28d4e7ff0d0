"""Fanning out where nothing confines the mass: on fans, valley floors and flats, and in depressions."""

from __future__ import annotations

import numpy as np

from ..arrays import TINY, Array, at_least, at_most
from ..routing.lattice import bit
from .links import Links, carry_greatest
from .paths import Paths


def overrun(paths: Paths, crossing_m2: Array, height_m: Array) -> None:
    """Carry both, in place, over open ground in every direction, as far as the energy line allows.

    The area falls in step with the energy height, to nothing where the mass stops. Each cell keeps the most that any
    way brings it, not the sum, so nothing is counted twice.
    """
    lattice, receivers = paths.lattice, paths.lattice.full(0, np.uint8)
    friction_m = (paths.mass.friction * paths.lengths_m).astype(np.float32)

    def find_open(strip: slice) -> None:
        for direction, is_open in enumerate(lattice.around(paths.is_open, strip)):
            receivers[strip] |= bit(is_open, direction)

    def loss_m(links: Links) -> Array:
        rise_m = paths.elevation_m.take(links.takers) - links.of_donors(paths.elevation_m)
        return rise_m + friction_m.take(links.direction)

    def offer_height(links: Links) -> Array:
        return at_most(links.of_donors(height_m) - loss_m(links), paths.mass.max_height_m)

    def offer_area(links: Links) -> Array:
        spent = at_least(loss_m(links), 0) / at_least(links.of_donors(height_m), TINY)
        return links.of_donors(crossing_m2) * (1 - at_most(spent, 1))

    def close_unreached(strip: slice) -> None:
        receivers[strip] *= height_m[strip] >= 0

    lattice.run(find_open, (0, 0.1))
    carry_greatest(lattice, height_m, receivers, offer_height)
    lattice.run(close_unreached, (0.5, 0.5))
    carry_greatest(lattice, crossing_m2, receivers, offer_area)
