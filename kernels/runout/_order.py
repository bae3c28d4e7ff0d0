"""Visiting cells in batches, each cell after all those that can feed it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..routing.lattice import Lattice
from .links import cells_where, links_from
from .stages import Stage

_BATCHES_A_REPORT = 16


def in_order_of_flow(lattice: Lattice, receivers: Array, batch_cells: int, stage: Stage) -> Iterator[Array]:
    """Every cell that a step leaves or enters. The order depends on nothing but `receivers` and `batch_cells`."""
    # A byte of a cell's word is set for each step that has yet to enter it, so no two steps write to the same place.
    awaited = lattice.full(0, np.uint64)

    def start(strip: slice) -> int:
        entering = np.zeros(strip.stop - strip.start, np.uint8)
        for direction, bits in enumerate(lattice.around(receivers, strip)):
            entering |= bits & np.uint8(1 << (direction ^ 1))
        awaited[strip] = np.unpackbits(entering, bitorder="little").view(np.uint64)
        return int(np.count_nonzero(receivers[strip] | entering))

    def made_ready(cells: Array) -> Array:
        steps = links_from(lattice, cells, receivers)
        awaited.view(np.uint8)[steps.takers << 3 | steps.direction] = 0
        takers = steps.takers.take((awaited.take(steps.takers) == 0).nonzero()[0])
        # Their words are now free. Of the steps to one taker, only one reads back its own number.
        awaited[takers] = numbers = np.arange(len(takers), dtype=np.uint64)
        return takers.take((awaited.take(takers) == numbers).nonzero()[0])

    cell_count, visits, batches = sum(lattice.collect(start, (0, 0.03))), 0, 0
    front = cells_where(lattice, lambda strip: (awaited[strip] == 0) & (receivers[strip] > 0))
    # Last in, first out: the cells just made ready are still in the processor's cache.
    while front:
        cells = _next_batch(front, batch_cells).astype(np.intp, copy=False)
        yield cells
        if len(ready := made_ready(cells)):
            front.append(ready)
        visits, batches = visits + len(cells), batches + 1
        if batches % _BATCHES_A_REPORT == 0:
            with stage(0.03, 0.03 + 0.97 * visits / max(cell_count, 1)):
                lattice.workers.check_cancelled()


def _next_batch(stack: list[Array], most: int) -> Array:
    cells = stack.pop()
    while stack and len(cells) < most // 2:
        cells = np.concatenate([stack.pop(), cells])
    if len(cells) > most:
        kept = len(cells) - most * 3 // 4
        # Sorted, the two parts lie in different rows. A long list is a strip's, and is in order already.
        cells = np.sort(cells) if len(cells) < 4 * most else cells
        stack.append(cells[:kept])
        cells = cells[kept:]
    return cells
