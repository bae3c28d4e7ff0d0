"""Steps between neighbouring cells, followed for many cells at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Array
from ..routing.lattice import Lattice

BATCH_CELLS = 2**14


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


def batches(lattice: Lattice, parts: list[Array]) -> Iterator[Array]:
    """The same cells in pieces that fit the processor's cache. The list is emptied, to free its memory."""
    parts.reverse()
    while parts:
        lattice.workers.check_cancelled()
        taken, count = [], 0
        while parts and count < BATCH_CELLS:
            taken.append(parts.pop())
            count += len(taken[-1])
        cells = np.concatenate(taken)
        for start in range(0, count, 2 * BATCH_CELLS):
            yield cells[start : start + 2 * BATCH_CELLS]


def carry_greatest(lattice: Lattice, values: Array, receivers: Array, offer: Callable[[Links], Array]) -> None:
    """Raise `values`, in place, to the greatest that any chain of links offers. Negative values mark cells not reached.

    `offer` must grow with the donor's value, and no loop of links may gain. The result is then the same in any order.
    """
    front = cells_where(lattice, lambda strip: (values[strip] >= 0) & (receivers[strip] > 0))
    is_waiting = lattice.full(False, bool)
    for cells in front:
        is_waiting[cells] = True
    while front:
        risen = []
        for cells in batches(lattice, front):
            is_waiting[cells] = False
            links = links_from(lattice, cells, receivers)
            takers = _keep_greatest(values, links.takers, offer(links))
            takers = np.sort(takers[~is_waiting.take(takers)].astype(np.int32), kind="stable")
            is_first = np.ones(len(takers), bool)
            is_first[1:] = takers[1:] != takers[:-1]
            is_waiting[takers] = True
            if len(takers):
                risen.append(takers[is_first])
        front = risen


def _keep_greatest(values: Array, takers: Array, offered: Array) -> Array:
    """np.maximum.at, which is slow before numpy 1.25. Returns the takers that rose, with repeats."""
    better = ((offered > values.take(takers)) & (offered >= 0)).nonzero()[0]
    risen = takers = takers.take(better)
    offered = offered.take(better)
    while len(takers):
        values[takers] = offered
        better = (offered > values.take(takers)).nonzero()[0]
        takers, offered = takers.take(better), offered.take(better)
    return risen
