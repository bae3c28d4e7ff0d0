"""Energy and source area, carried down the paths. Each cell is visited once, after all those that can feed it."""

from __future__ import annotations

import math

import numpy as np

from .._scatter import add_at
from ..arrays import Array, at_most
from ._order import in_order_of_flow
from .links import Links, carry_greatest, keep_greatest, links_from
from .paths import Paths
from .stages import Stage, no_stage

NOT_REACHED = -1.0
# Source area for each metre of width. Shares dwindle but never end, and a trace high on a bank would lend its energy
# to the whole mass in the channel.
LEAST_MOVING_M = 0.02
# With fewer sources than this share of the cells, it pays to find first the ground that they could reach.
_FEW_SOURCES = 1e-3
_BATCH_CELLS = 2**12
_EVEN_BYTES = np.uint64(0x00FF_00FF_00FF_00FF)


def descend(paths: Paths, source_m2: Array, stage: Stage = no_stage) -> tuple[Array, Array]:
    """The source area that enters each cell, its own included, and the greatest energy height h = v²/2g there.

    h is 0 at a source, and a step makes it min(h + z − z′ − d tan φ, hmax). The share of a step that the energy does
    not allow stays behind. Were it handed to the other steps, a new source that opened that step would take area away
    from them, and more sources could lower a class.
    """
    lattice, possible = paths.lattice, _possible_steps(paths, source_m2)
    area_m2, height_m = lattice.full(0, np.float32), _at_rest_m(paths, source_m2)
    least_m2 = LEAST_MOVING_M * math.sqrt(math.prod(paths.cell_m))

    def start(strip: slice) -> None:
        area_m2[strip] = source_m2[strip] * (height_m[strip] >= 0)

    def send(cells: Array) -> None:
        steps, weights = links_from(lattice, cells, possible), paths.weights.take(cells, axis=0)
        offered_m = _height_after_m(paths, steps, height_m)
        is_allowed = offered_m >= 0
        sent_m2 = (area_m2.take(cells) / _totals(weights)).take(steps.rows)
        sent_m2 *= weights.take(steps.rows << 3 | steps.direction) * is_allowed
        add_at(area_m2, steps.takers, sent_m2.astype(np.float32))
        faster = ((offered_m > height_m.take(steps.takers)) & is_allowed).nonzero()[0]
        keep_greatest(height_m, steps.takers.take(faster), offered_m.take(faster))

    lattice.run(start, (0.1, 0.12))
    with stage(0.12, 1):
        for cells in in_order_of_flow(lattice, possible, _BATCH_CELLS, stage):
            moving = ((area_m2.take(cells) >= least_m2) | (source_m2.take(cells) > 0)).nonzero()[0]
            if len(moving):
                send(cells.take(moving))
    return area_m2, height_m


def _totals(weights: Array) -> Array:
    """The sum of each row of eight bytes, or 1 for none. Added in one word, since numpy is slow along short rows."""
    words = weights.view(np.uint64).ravel()
    pairs = (words & _EVEN_BYTES) + (words >> np.uint64(8) & _EVEN_BYTES)
    return np.maximum(pairs * np.uint64(0x0001_0001_0001_0001) >> np.uint64(48), 1.0)


def _possible_steps(paths: Paths, source_m2: Array) -> Array:
    """The paths' `receivers`, without some that no mass from these sources has the energy for."""
    lattice = paths.lattice
    if sum(lattice.collect(lambda strip: np.count_nonzero(source_m2[strip]), (0, 0))) > _FEW_SOURCES * lattice.size:
        return paths.receivers
    most_m, possible = _at_rest_m(paths, source_m2), lattice.full(0, np.uint8)
    carry_greatest(lattice, most_m, paths.receivers, lambda steps: _height_after_m(paths, steps, most_m))

    def find(strip: slice) -> None:
        steps = links_from(lattice, np.flatnonzero(most_m[strip] >= 0) + strip.start, paths.receivers)
        bits = (_height_after_m(paths, steps, most_m) >= 0) << steps.direction
        possible[steps.cells] = np.bincount(steps.rows, bits, len(steps.cells))

    lattice.run(find, (0, 0.1))
    return possible


def _at_rest_m(paths: Paths, source_m2: Array) -> Array:
    height_m = paths.lattice.full(NOT_REACHED, np.float32)

    def start(strip: slice) -> None:
        height_m[strip][(source_m2[strip] > 0) & ~np.isnan(paths.elevation_m[strip])] = 0

    paths.lattice.run(start, (0, 0))
    return height_m


def _height_after_m(paths: Paths, steps: Links, height_m: Array) -> Array:
    return at_most(steps.of_donors(height_m) - paths.loss_m(steps), paths.mass.max_height_m)
