"""Trying many slip surfaces on a window of ground, and keeping the worst for each cell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property, reduce
from typing import Callable

import numpy as np

from .arrays import Array
from .column_method import Equilibrium, Ground
from .ellipsoids import Anchors, Lottery, Sizes, draw_ellipsoids
from .slip_masses import WALL_M, Masses, cut_masses
from .strength_samples import StrengthSamples

_SURFACES_AT_A_TIME = 50_000
_NOTHING = np.iinfo(np.uint64).max  # Both halves read as NaN.
_HALF = np.uint64(32)

Part = tuple[slice, slice]


class Findings:
    """What the surfaces say of each cell. Merging gives the same in any order.

    A factor of safety is packed over a second value in one integer, so that one minimum keeps both: in `_critical` the
    depth at the cell, and in `_anchored` the draw of the worst surface anchored there.
    """

    BYTES_PER_CELL = 24

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._critical, self._anchored = np.full((2, *shape), _NOTHING, np.uint64)
        self._least_negated_probability = np.zeros(shape, np.float32)
        self.count = np.zeros(shape, np.int32)

    @property
    def factor_of_safety(self) -> Array:
        return (self._critical >> _HALF).astype(np.uint32).view(np.float32)

    @property
    def depth_m(self) -> Array:
        return self._critical.astype(np.uint32).view(np.float32)

    @property
    def probability(self) -> Array:
        return np.where(self.count > 0, np.abs(self._least_negated_probability), np.float32(np.nan))

    def critical_anchors(self) -> Anchors:
        """The surfaces that are the worst over their own anchor: one for each weak spot, without its near copies."""
        rows, columns = np.nonzero((self._anchored >> _HALF == self._critical >> _HALF) & (self.count > 0))
        return Anchors(rows, columns, self._anchored[rows, columns].astype(np.uint32))

    def add(self, state: Equilibrium, safety: Array, probability: Array | None) -> None:
        masses, ellipsoids = state.masses, state.masses.ellipsoids
        packed = np.abs(safety).view(np.uint32).astype(np.uint64) << _HALF
        anchors = ellipsoids.row * self.count.shape[1] + ellipsoids.column
        _keep_least(self._anchored, anchors, packed | ellipsoids.draw.astype(np.uint64))
        _keep_least(self._critical, masses.cells, masses.spread(packed) | state.depth_m.view(np.uint32))
        if probability is not None:
            _keep_least(self._least_negated_probability, masses.cells, masses.spread(-probability))
        self.count += np.bincount(masses.cells, minlength=self.count.size).reshape(self.count.shape)

    def merge(self, here: Part, other: Findings, there: Part) -> None:
        self.count[here] += other.count[there]
        for mine, theirs in zip(self._minima(), other._minima()):
            np.minimum(mine[here], theirs[there], out=mine[here])

    def _minima(self) -> tuple[Array, ...]:
        return self._critical, self._anchored, self._least_negated_probability


@dataclass(frozen=True)
class Tally:
    """Surfaces drawn and accepted, and the columns of those accepted."""

    drawn: int = 0
    accepted: int = 0
    columns: int = 0

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.drawn + other.drawn, self.accepted + other.accepted, self.columns + other.columns)


@dataclass(frozen=True)
class Search:
    """`density` is the mean number of surfaces drawn over a cell, and `halo` their reach in rows and columns."""

    method: int
    sizes: Sizes
    density: float
    halo: tuple[int, int]
    samples: StrengthSamples | None = None


@dataclass(frozen=True)
class Window:
    """The ground with its random numbers, and the cell sizes of each of its rows."""

    search: Search
    ground: Ground
    lottery: Lottery
    cell_x_m: Array
    cell_y_m: Array

    def explore(self, is_anchor: Array, check_cancelled: Callable[[], None]) -> tuple[Findings, Tally]:
        """Try the surfaces anchored in the chosen cells."""
        rows, columns = np.nonzero(is_anchor & (self._ground_m < WALL_M))
        per_cell = self.search.density * (self.cell_x_m * self.cell_y_m) / self.search.sizes.mean_area_m2
        counts = self.lottery.counts(rows, columns, per_cell[rows])
        ends = np.cumsum(counts)
        findings, tally = Findings(is_anchor.shape), Tally(int(counts.sum()))
        for first in range(0, tally.drawn, _SURFACES_AT_A_TIME):
            numbers = np.arange(first, min(first + _SURFACES_AT_A_TIME, tally.drawn))
            cells = np.searchsorted(ends, numbers, side="right")
            for masses in self.masses(Anchors(rows[cells], columns[cells], numbers - ends[cells] + counts[cells])):
                check_cancelled()
                findings.add(*self.analyse(masses))
                tally += Tally(0, len(masses.starts), len(masses.cells))
            check_cancelled()
        return findings, tally

    def masses(self, anchors: Anchors) -> Iterator[Masses]:
        sizes, elevation_m = self.search.sizes, self.ground.elevation_m
        ellipsoids = draw_ellipsoids(anchors, self.lottery, sizes, elevation_m, self.cell_x_m, self.cell_y_m)
        return cut_masses(ellipsoids, self._ground_m, sizes, self.search.halo)

    def analyse(self, masses: Masses) -> tuple[Equilibrium, Array, Array | None]:
        """The forces, factors of safety and, with samples, probabilities of failure."""
        method, samples = self.search.method, self.search.samples
        state = Equilibrium(method, masses, self.ground, masses.at(self.ground.soil_depth_m))
        return state, state.factor_of_safety(), samples.probability(method, state, self.ground) if samples else None

    @cached_property
    def _ground_m(self) -> Array:
        given = (getattr(self.ground, field.name) for field in fields(self.ground))
        is_missing = reduce(np.logical_or, (np.isnan(values) for values in given if np.ndim(values)))
        return np.where(is_missing, np.float32(WALL_M), self.ground.elevation_m)


def _keep_least(least: Array, cells: Array, values: Array) -> None:
    """np.minimum.at, many times faster. Of repeated cells one write wins, so those still lower go round again."""
    flat = least.reshape(-1)
    while len(lower := np.flatnonzero(values < flat.take(cells, mode="wrap"))):
        cells, values = cells[lower], values[lower]
        flat[cells] = values
