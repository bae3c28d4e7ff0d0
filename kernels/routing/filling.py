"""Filling depressions to their spill level, with the result of a priority flood but no queue.

Every cell belongs to the basin of the pit that it descends to. The cells beside nodata, and those that descend to
them, form basin 0: the outside. Basins then merge over their lowest passes until all have joined the outside.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .lattice import Lattice

# Minus zero would sort apart from zero, and the drops between the tiniest floats would underflow.
_AS_GOOD_AS_ZERO_M = 1e-6


class _Passes(NamedTuple):
    """Pairs of adjoining basins and the level at which they meet, from the highest to the lowest."""

    first: Array
    second: Array
    level_m: Array


def fill_depressions(lattice: Lattice, elevation_m: Array) -> None:
    """Raise each cell, in place, to the lowest level from which water can reach nodata or the edge."""
    basins, count = _basins(lattice, elevation_m)
    passes = lattice.collect(lambda strip: _lowest_passes(lattice, elevation_m, basins, strip), (0.5, 0.85))
    spill_m = _spill_levels_m(lattice, passes, count)

    def fill(strip: slice) -> None:
        filled_m = np.maximum(elevation_m[strip], spill_m.take(basins[strip]), out=elevation_m[strip])
        filled_m[np.abs(filled_m) < _AS_GOOD_AS_ZERO_M] = 0

    lattice.run(fill, (0.9, 1))


def _basins(lattice: Lattice, elevation_m: Array) -> tuple[Array, int]:
    steps = np.array([0, *lattice.offsets])
    pits: dict[int, Array] = {}

    def descend(strip: slice) -> Array:
        lowest_m, around = elevation_m[strip].copy(), lattice.around(elevation_m, strip)
        choice = np.zeros(len(lowest_m), np.uint8)
        for code, (offset, neighbour_m) in enumerate(zip(lattice.offsets, around), 1):
            # On level ground cells step to earlier ones only: no cycles, and a flat is a few basins, not one a cell.
            is_lower = neighbour_m <= lowest_m if offset < 0 else neighbour_m < lowest_m
            np.maximum(choice, is_lower.view(np.uint8) * np.uint8(code), out=choice)
            np.minimum(lowest_m, neighbour_m, out=lowest_m)
        is_outside = np.isnan(lowest_m)
        pits[strip.start] = (np.flatnonzero((choice == 0) & ~is_outside) + strip.start).astype(np.int32)
        cells = steps.take(choice) + np.arange(strip.start, strip.stop)
        cells[is_outside] = 0
        return cells

    basins = lattice.path_ends(descend, (0, 0.45))
    numbers, count = lattice.full(0, np.int32), 1
    for _, cells in sorted(pits.items()):
        numbers[cells] = np.arange(count, count + len(cells))
        count += len(cells)

    def renumber(strip: slice) -> None:
        basins[strip] = numbers.take(basins[strip])

    lattice.run(renumber, (0.45, 0.5))
    return basins, count


def _lowest_passes(lattice: Lattice, elevation_m: Array, basins: Array, strip: slice) -> _Passes:
    pairs, levels = [], []
    own, own_m = basins[strip], elevation_m[strip]
    for other, other_m in zip(lattice.around(basins, strip)[::2], lattice.around(elevation_m, strip)[::2]):
        divide = np.flatnonzero(own != other)
        first, second = own.take(divide), other.take(divide)
        pairs.append(np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second))
        levels.append(np.maximum(own_m.take(divide), other_m.take(divide)))
    pair = np.concatenate(pairs)
    order = pair.argsort(kind="stable")
    pair = pair.take(order)
    starts = np.flatnonzero(np.diff(pair, prepend=-1))
    level_m = np.minimum.reduceat(np.concatenate(levels).take(order), starts)
    falling = level_m.argsort()[::-1]
    pair = pair.take(starts.take(falling))
    return _Passes((pair >> 32).astype(np.int32), pair.astype(np.int32), level_m.take(falling))


def _spill_levels_m(lattice: Lattice, passes: list[_Passes], count: int) -> Array:
    """Borůvka's rounds: each group of basins joins the one over its lowest pass, which at least halves their number.

    Water must rise to that pass to leave the group, so a basin's level is the highest that any of its groups met.
    """
    spill_m, groups = np.full(count, -np.inf, np.float32), np.arange(count, dtype=np.int32)
    while count > 1:
        lowest_m, beyond = np.full(count, np.inf, np.float32), np.zeros(count, np.int32)
        for first, second, level_m in passes:
            lattice.workers.check_cancelled()
            for near, far in ((first, second), (second, first)):
                better = np.flatnonzero(level_m < lowest_m.take(near))
                # Of repeated indices the last is kept, and the last pass is the lowest.
                lowest_m[near[better]], beyond[near[better]] = level_m[better], far[better]
        lowest_m[0], beyond[0] = -np.inf, 0
        np.maximum(spill_m, lowest_m.take(groups), out=spill_m)
        count, merged = _joined(lattice, beyond)
        groups = merged.take(groups)
        for index, (first, second, level_m) in enumerate(passes):
            lattice.workers.check_cancelled()
            first, second = merged.take(first), merged.take(second)
            apart = np.flatnonzero(first != second)
            passes[index] = _Passes(first[apart], second[apart], level_m[apart])
    return spill_m


def _joined(lattice: Lattice, beyond: Array) -> tuple[int, Array]:
    """How many groups are left once each has joined the one beyond it, and their new numbers. The outside stays 0.

    Every chain of joins ends in a loop, whose least member names the group. Importing scipy's graph routines for this
    would take longer than filling a million cells.
    """
    own = np.arange(len(beyond), dtype=np.int32)
    ahead, least, names = beyond, own, own
    while not np.array_equal(names, names.take(beyond)):
        lattice.workers.check_cancelled()
        least, ahead = np.minimum(least, least.take(ahead)), ahead.take(ahead)
        names = least.take(ahead)
    numbers = (names == own).cumsum(dtype=np.int32) - 1
    return int(numbers[-1]) + 1, numbers.take(names)
