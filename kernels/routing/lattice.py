"""A DEM laid out as one long array, and the means to work on it in strips."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, Callable, Protocol

import numpy as np

from ..arrays import Array

MOST_CELLS = 2**31 - 1
# Rows down and columns right. Direction k is bit k of a cell's byte, and k ^ 1 is its opposite.
DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1))
STRIP_CELLS = 2**18

Span = tuple[float, float]


def bit(condition: Array, direction: int) -> Array:
    """Bytes with the direction's bit set where the condition holds."""
    return condition.view(np.uint8) * np.uint8(1 << direction)


class Workers(Protocol):
    def results(self, work: Callable[[Any], Any], items: Sequence[Any], span: Span) -> Iterable[Any]:
        """Results in the order of the items, made on any threads. `span` is their part of the step's progress."""

    def check_cancelled(self) -> None: ...


class Lattice:
    """The cells of a grid and of a border of one cell around it, numbered in reading order.

    The border is nodata, so every cell with data finds its neighbours at the same eight `offsets`.
    """

    def __init__(self, shape: tuple[int, int], workers: Workers) -> None:
        self.height, self.width = shape[0] + 2, shape[1] + 2
        self.size, self.workers = self.height * self.width, workers
        self.offsets = [down * self.width + right for down, right in DIRECTIONS]
        first, end = self.width + 1, self.size - self.width - 1
        self.strips = [slice(start, min(start + STRIP_CELLS, end)) for start in range(first, end, STRIP_CELLS)]

    def full(self, value: float, dtype: Any) -> Array:
        """Filled in parts, since first touching gigabytes takes seconds in which Cancel must be heard."""
        # Unlike np.zeros this asks for huge pages, which makes scattered reads much faster.
        values = np.empty(self.size, dtype)
        parts = np.array_split(values, self.size // (16 * STRIP_CELLS) + 1)
        deque(self.workers.results(lambda part: part.fill(value), parts, (0, 0)), maxlen=0)
        return values

    def as_rows(self, values: Array) -> Array:
        """A view with the border, in two dimensions."""
        return values.reshape(self.height, self.width)

    def around(self, values: Array, strip: slice) -> list[Array]:
        """Views of the strip's neighbours, one for each direction."""
        return [values[strip.start + offset : strip.stop + offset] for offset in self.offsets]

    def collect(self, work: Callable[[slice], Any], span: Span = (0, 1)) -> list[Any]:
        return list(self.workers.results(work, self.strips, span))

    def run(self, work: Callable[[slice], object], span: Span = (0, 1)) -> None:
        deque(self.workers.results(work, self.strips, span), maxlen=0)

    def path_ends(self, next_cells: Callable[[slice], Array], span: Span = (0, 1)) -> Array:
        """The cell at which each cell's path stops, by pointer jumping: first within strips, then across them.

        `next_cells` gives a strip's next steps. A path stops at a cell that steps to itself, or at cell 0.
        """
        ends = self.full(0, np.int32)

        def follow_within(strip: slice) -> Array:
            steps = next_cells(strip)
            leaving = np.flatnonzero((steps < strip.start) | (steps >= strip.stop))
            jump = steps - strip.start
            jump[leaving] = leaving
            while not np.array_equal(further := jump.take(jump), jump):
                jump = further.take(further)
            ends[strip] = steps.take(jump)
            entries = steps[leaving]
            return entries[entries > 0].astype(np.int32)

        def follow_across(entries: Array) -> Array:
            reached = ends.take(entries)
            ends[entries] = further = ends.take(reached)
            return entries[further != reached]

        def finish(strip: slice) -> None:
            ends[strip] = ends.take(ends[strip])

        unsettled = self.collect(follow_within, span)
        while unsettled:
            self.workers.check_cancelled()
            unsettled = [entries for entries in map(follow_across, unsettled) if len(entries)]
        self.run(finish, (0, 0))
        return ends
