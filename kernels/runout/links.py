"""Steps between neighbouring cells, followed for many cells at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple, TypeVar

import numpy as np

from ..arrays import Array
from ..routing.lattice import Lattice

BATCH_CELLS = 2**14
_BATCHES_AT_ONCE = 32

Result = TypeVar("Result")


class Links(NamedTuple):
    """Each link leaves `cells[rows]` in its `direction`, and ends on its taker."""

    cells: Array
    rows: Array
    direction: Array
    takers: Array

    def of_donors(self, values: Array) -> Array:
        return values.take(self.cells).take(self.rows)


def links_from(lattice: Lattice, cells: Array, receivers: Array) -> Links:
    """`receivers` has a byte for each cell, with bit k set if a link leaves in direction k."""
    cells = cells.astype(np.intp)
    places = np.unpackbits(receivers.take(cells), bitorder="little").view(bool).nonzero()[0]
    rows, direction = places >> 3, places & 7
    return Links(cells, rows, direction, cells.take(rows) + np.array(lattice.offsets).take(direction))


def cells_where(lattice: Lattice, condition: Callable[[slice], Array]) -> list[Array]:
    return lattice.collect(lambda strip: (np.flatnonzero(condition(strip)) + strip.start).astype(np.int32), (0, 0))


def _in_batches(
    lattice: Lattice, parts: list[Array], work: Callable[[Array], Result], before: Callable[[Array], None]
) -> Iterator[Result]:
    """`work` on these cells, in pieces that fit the processor's cache, on several threads but in order.

    `before` sees each cell on the caller's thread before `work` does. The list is emptied, to free its memory.
    """
    parts.reverse()
    while parts:
        lattice.workers.check_cancelled()
        taken, count = [], 0
        while parts and count < _BATCHES_AT_ONCE * BATCH_CELLS:
            taken.append(parts.pop())
            count += len(taken[-1])
        cells = np.concatenate(taken)
        before(cells)
        if count > BATCH_CELLS:
            yield from lattice.workers.results(work, np.array_split(cells, count // BATCH_CELLS + 1), (0, 0))
        elif count:
            yield work(cells)


def carry_greatest(lattice: Lattice, values: Array, receivers: Array, offer: Callable[[Links], Array]) -> None:
    """Raise `values`, in place, to the greatest that any chain of links offers. Negative values mark cells not reached.

    `offer` must grow with the donor's value, and no loop of links may gain. The result is then the same in any order.
    """
    front = cells_where(lattice, lambda strip: (values[strip] >= 0) & (receivers[strip] > 0))
    is_waiting = lattice.full(False, bool)
    for cells in front:
        is_waiting[cells] = True

    def gains(cells: Array) -> tuple[Array, Array, Array]:
        links = links_from(lattice, cells, receivers)
        offered = offer(links)
        better = ((offered > values.take(links.takers)) & (offered >= 0)).nonzero()[0]
        takers = links.takers.take(better)
        return takers, offered.take(better), _distinct(takers)

    while front:
        risen = []
        # A cell that rises after its turn was given out is queued again, so a stale reading does no harm.
        for takers, offered, distinct in _in_batches(lattice, front, gains, lambda cells: is_waiting.put(cells, False)):
            keep_greatest(values, takers, offered)
            if len(new := distinct[~is_waiting.take(distinct)]):
                is_waiting.put(new, True)
                risen.append(new)
        front = risen


def _distinct(cells: Array) -> Array:
    cells = np.sort(cells.astype(np.int32), kind="stable")
    is_first = np.ones(len(cells), bool)
    is_first[1:] = cells[1:] != cells[:-1]
    return cells[is_first]


def keep_greatest(values: Array, takers: Array, offered: Array) -> None:
    """np.maximum.at, which is slow before numpy 1.25. No value ever falls below what it was."""
    while len(better := (offered > values.take(takers)).nonzero()[0]):
        takers, offered = takers.take(better), offered.take(better)
        values[takers] = offered
