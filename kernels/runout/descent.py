"""Energy and source area, carried down the paths. Each cell is visited once, after all those that can feed it."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, at_most
from .links import Links, carry_greatest, cells_where, keep_greatest, links_from
from .paths import Paths
from .stages import Stage, no_stage

NOT_REACHED = -1.0
# Source area for each metre of width. Shares dwindle but never end, and a trace high on a bank would lend its energy
# to the whole mass in the channel.
LEAST_MOVING_M = 0.02
# With fewer sources than this share of the cells, it pays to find first the ground that they could reach.
_FEW_SOURCES = 1e-3
_BATCH_CELLS = 2**12


def descend(paths: Paths, source_m2: Array, stage: Stage = no_stage) -> tuple[Array, Array]:
    """The source area that enters each cell, its own included, and the greatest energy height h = v²/2g there.

    h is 0 at a source, and a step makes it min(h + z − z′ − d tan φ, hmax). The share of a step that the energy does
    not allow stays behind. Were it handed to the other steps, a new source that opened that step would take area away
    from them, and more sources could lower a class.
    """
    lattice, possible = paths.lattice, _possible_steps(paths, source_m2)
    area_m2, height_m = lattice.full(0, np.float32), _at_rest_m(paths, source_m2)
    awaited, totals, slots = lattice.full(0, np.uint8), lattice.full(0, np.uint16), lattice.full(0, np.int32)
    least_m2, visits = LEAST_MOVING_M * math.sqrt(math.prod(paths.cell_m)), 0

    def start(strip: slice) -> int:
        area_m2[strip] = source_m2[strip] * (height_m[strip] >= 0)
        for direction, bits in enumerate(lattice.around(possible, strip)):
            awaited[strip] += bits >> np.uint8(direction ^ 1) & np.uint8(1)
            totals[strip] += paths.weights[strip, direction]
        return int(np.count_nonzero(possible[strip]))

    def send(cells: Array) -> tuple[Array, Array, Array, Array]:
        own_m2 = area_m2.take(cells)
        is_moving = (own_m2 >= least_m2) | (source_m2.take(cells) > 0)
        steps = links_from(lattice, cells[is_moving], possible)
        offered_m = _height_after_m(paths, steps, height_m)
        weights = paths.weights.take(steps.cells, axis=0).take(steps.rows << 3 | steps.direction) * (offered_m >= 0)
        sent_m2 = (own_m2[is_moving] / totals.take(steps.cells).astype(np.float64)).take(steps.rows) * weights
        # Cells that send nothing must still tell their takers to stop waiting.
        takers = np.concatenate([steps.takers, links_from(lattice, cells[~is_moving], possible).takers])
        faster = ((offered_m > height_m.take(steps.takers)) & (offered_m >= 0)).nonzero()[0]
        return takers, sent_m2, steps.takers.take(faster), offered_m.take(faster)

    def receive(all_takers: Array, sent_m2: Array) -> Array:
        # Steps to one taker all read back the same slot, in which bincount adds them up.
        slots[all_takers] = np.arange(len(all_takers), dtype=np.int32)
        slot = slots.take(all_takers).astype(np.intp)
        counts = np.bincount(slot)
        used = (counts > 0).nonzero()[0]
        takers = all_takers.take(used)
        area_m2[takers] = area_m2.take(takers) + np.bincount(slot[: len(sent_m2)], sent_m2, len(counts)).take(used)
        awaited[takers] = left = awaited.take(takers) - counts.take(used)
        return takers[(left == 0) & (possible.take(takers) > 0)].astype(np.int32)

    cell_count = sum(lattice.collect(start, (0.1, 0.15)))
    front = cells_where(lattice, lambda strip: (awaited[strip] == 0) & (possible[strip] > 0))
    # Last in, first out: the cells just made ready are still in the processor's cache.
    while front:
        cells = _next_batch(front)
        takers, sent_m2, faster, offered_m = send(cells)
        keep_greatest(height_m, faster, offered_m)
        visits += len(cells)
        with stage(0.15, 0.15 + 0.85 * visits / max(cell_count, 1)):
            if len(ready := receive(takers, sent_m2)):
                front.append(ready)
        lattice.workers.check_cancelled()
    return area_m2, height_m


def _next_batch(stack: list[Array]) -> Array:
    cells = stack.pop()
    while stack and len(cells) < _BATCH_CELLS // 2:
        cells = np.concatenate([stack.pop(), cells])
    if len(cells) > _BATCH_CELLS:
        kept = len(cells) - _BATCH_CELLS * 3 // 4
        # Sorted, the two parts lie in different rows. A long list is a strip's, and is in order already.
        cells = np.sort(cells) if len(cells) < 4 * _BATCH_CELLS else cells
        stack.append(cells[:kept])
        cells = cells[kept:]
    return cells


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
