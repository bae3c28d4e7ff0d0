"""Seeded samples of cells, and the ways to divide landslides between fitting a model and testing it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array


@dataclass(frozen=True)
class Readings:
    """The value of each factor in some cells, and each cell's zone from 0 if the map is divided."""

    values: list[Array]
    zones: Array | None

    def at(self, places: Array) -> Readings:
        """`places` count the cells in reading order."""
        zones = None if self.zones is None else self.zones.take(places)
        return Readings([values.take(places) for values in self.values], zones)


@dataclass(frozen=True)
class Sample:
    """Cells (row × width + column) and their readings. Those of one group, a landslide, are never parted."""

    cells: Array
    groups: Array
    readings: Readings

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def group_count(self) -> int:
        return len(np.unique(self.groups))

    def at(self, which: Array) -> Sample:
        which = np.flatnonzero(which) if which.dtype == bool else which
        return Sample(self.cells[which], self.groups[which], self.readings.at(which))

    def thinned(self, count: int, generator: np.random.Generator) -> Sample:
        return self if count >= len(self) else self.at(np.sort(generator.choice(len(self), count, replace=False)))

    def evenly(self, most: int) -> Sample:
        """Every so many cells."""
        return self.at(np.arange(0, len(self), 1 + len(self) // most))


def joined(samples: Sequence[Sample]) -> Sample:
    readings = [sample.readings for sample in samples]
    values = [np.concatenate(parts) for parts in zip(*(it.values for it in readings))]
    zones = [it.zones for it in readings if it.zones is not None]
    cells, groups = np.concatenate([it.cells for it in samples]), np.concatenate([it.groups for it in samples])
    return Sample(cells, groups, Readings(values, np.concatenate(zones) if zones else None))


def one_per_square(rows: slice, columns: slice, side: int, seed: int) -> tuple[Array, Array]:
    """One random cell in each square of the grid; those in this window, counted from its corner.

    The choice is a hash of the square, so it does not depend on the windows.
    """
    down, across = (np.arange(span.start // side, (span.stop - 1) // side + 1) for span in (rows, columns))
    bits = _mixed(_mixed(down.astype(np.uint64) + np.uint64(seed << 32))[:, None] + across.astype(np.uint64))
    row_offsets, column_offsets = np.divmod((bits % np.uint64(side * side)).astype(np.int64), side)
    row, column = down[:, None] * side + row_offsets, across * side + column_offsets
    inside = (row >= rows.start) & (row < rows.stop) & (column >= columns.start) & (column < columns.stop)
    return row[inside] - rows.start, column[inside] - columns.start


def few_of_each(groups: Array, most: int, most_each: float, generator: np.random.Generator) -> Array:
    """The ascending places of at most so many cells, taken at random from each group in turn."""
    shuffled = generator.permutation(len(groups))
    _, group_of, sizes = np.unique(groups[shuffled], return_inverse=True, return_counts=True)
    turns = np.empty(len(groups), np.int64)
    turns[np.argsort(group_of, kind="stable")] = np.arange(len(groups)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    taken = np.argsort(turns, kind="stable")[:most]
    return np.sort(shuffled[taken[turns[taken] < most_each]])


def held_back(groups: Array, share: float, generator: np.random.Generator) -> Array:
    """Whether each cell belongs to a random share of the whole groups. At least one group is left."""
    distinct, group_of = np.unique(groups, return_inverse=True)
    return generator.permutation(len(distinct))[group_of] < min(round(share * len(distinct)), len(distinct) - 1)


def block_folds(
    landslide_blocks: Array, stable_blocks: Array, most_folds: int, generator: np.random.Generator
) -> tuple[Array, Array, int]:
    """The fold of each landslide cell and stable cell, and the number of folds.

    Blocks are dealt out in random order, those with both kinds of cell first, so that every fold can be tested.
    """
    blocks, block_of = np.unique(np.concatenate([landslide_blocks, stable_blocks]), return_inverse=True)
    of_landslides, of_stable = np.split(block_of, [len(landslide_blocks)])
    has_both = np.bincount(of_landslides, minlength=len(blocks)) * np.bincount(of_stable, minlength=len(blocks)) > 0
    count = min(most_folds, int(has_both.sum()))
    folds = np.argsort(np.lexsort((generator.permutation(len(blocks)), ~has_both))) % max(count, 1)
    return folds[of_landslides], folds[of_stable], count


def _mixed(bits: Array) -> Array:
    """The finaliser of SplitMix64 (Steele et al. 2014)."""
    for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(multiplier)
    return bits ^ (bits >> np.uint64(31))
