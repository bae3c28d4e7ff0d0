"""Energy and source area, carried down the paths."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, at_most
from ..routing.lattice import DIRECTIONS
from .links import Links, batches, carry_greatest, cells_where, links_from
from .paths import Paths

NOT_REACHED = -1.0


def energy_height_m(paths: Paths, source_m2: Array) -> Array:
    """The greatest h = v²/2g at each cell: h′ = min(h + z − z′ − d tan φ, hmax), from 0 at each source."""
    height_m = paths.lattice.full(NOT_REACHED, np.float32)

    def start(strip: slice) -> None:
        height_m[strip][(source_m2[strip] > 0) & ~np.isnan(paths.elevation_m[strip])] = 0

    def offer(links: Links) -> Array:
        return at_most(links.of_donors(height_m) - paths.loss_m(links), paths.mass.max_height_m)

    paths.lattice.run(start, (0, 0))
    carry_greatest(paths.lattice, height_m, paths.receivers, offer)
    return height_m


def passing_area_m2(paths: Paths, source_m2: Array, height_m: Array) -> Array:
    """The source area that enters each cell, its own included.

    The share of a step that the energy does not allow stays behind. Were it handed to the other steps, a new source
    that opened that step would take area away from them, and more sources could lower a class.
    """
    lattice = paths.lattice
    area_m2, passable, awaited = lattice.full(0, np.float32), lattice.full(0, np.uint8), lattice.full(0, np.uint8)
    totals, slots = lattice.full(0, np.uint16), lattice.full(0, np.int32)

    def start(strip: slice) -> None:
        area_m2[strip] = source_m2[strip] * (height_m[strip] >= 0)
        passable[strip] = paths.passable(strip, height_m)
        for direction in range(len(DIRECTIONS)):
            totals[strip] += paths.weights[strip, direction]

    def count_donors(strip: slice) -> None:
        for direction, bits in enumerate(lattice.around(passable, strip)):
            awaited[strip] += bits >> np.uint8(direction ^ 1) & np.uint8(1)

    lattice.run(start, (0, 0.2))
    lattice.run(count_donors, (0.2, 0.25))
    front = cells_where(lattice, lambda strip: (awaited[strip] == 0) & (passable[strip] > 0))
    while front:
        ready = []
        for cells in batches(lattice, front):
            links = links_from(lattice, cells, passable)
            per_weight_m2 = area_m2.take(links.cells) / np.maximum(totals.take(links.cells), 1)
            weights = paths.weights.take(links.cells, axis=0).take(links.rows << 3 | links.direction)
            # Links to one taker all read back the same slot, in which bincount adds them up.
            slots[links.takers] = np.arange(len(weights), dtype=np.int32)
            slot = slots.take(links.takers).astype(np.intp)
            counts = np.bincount(slot)
            used = (counts > 0).nonzero()[0]
            takers = links.takers.take(used)
            area_m2[takers] += np.bincount(slot, per_weight_m2.take(links.rows) * weights).take(used)
            awaited[takers] = left = awaited.take(takers) - counts.take(used)
            if len(done := takers[left == 0]):
                ready.append(done.astype(np.int32))
        front = ready
    return area_m2
