"""Contributing area, summed from the summits down.

Cells are dealt into bands of elevation, each with about as many cells. A band receives water only from the bands above
it and from its own cells, and the latter part is a small triangular system for a sparse solver. The work is thus the
same for short gullies and for one endless river, which waves of cells would have to follow a step at a time.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from .directions import Directions
from .lattice import bit

BAND_CELLS = 2**14
_MOST_BANDS = 2**16
_SAMPLES_PER_BAND = 32
_BIT_COUNTS = np.array([bin(byte).count("1") for byte in range(256)], np.int32)


class _Band(NamedTuple):
    """The unknown of each cell is its flow: its area over its total weight, which spares dividing for every receiver.

    `from_above` turns the flows of all ranks into the band's inflow; `within` ties its `linked` cells together.
    """

    ranks: slice
    own_m2: Array
    total_weights: Array
    from_above: Any
    linked: Array
    within: Any

    def flows(self, ranked_flows: Array) -> Array:
        from scipy.sparse.linalg import splu

        known_m2 = self.own_m2 + self.from_above @ ranked_flows
        flows = known_m2 / self.total_weights
        if len(self.linked):
            # With these settings a triangular matrix is its own factor. SuperLU must stay on the thread that made it.
            solver = splu(self.within, "NATURAL", 0, relax=1, panel_size=1, options={"SymmetricMode": True})
            flows[self.linked] = solver.solve(known_m2[self.linked])
        return flows


def contributing_area_m2(directions: Directions, row_area_m2: Array) -> Array:
    """The area that drains through each cell, its own included. `row_area_m2` is a cell's area in each lattice row."""
    lattice, bands = directions.lattice, _Bands(directions, row_area_m2)
    ranked_flows = lattice.full(0, np.float64)
    for band in lattice.workers.results(bands.equations, bands.ranges, (0.2, 0.95)):
        ranked_flows[band.ranks] = band.flows(ranked_flows)
    # Each area takes the place of its cell's rank, to spare memory.
    area_m2 = bands.ranks.view(np.float32)

    def put_back(strip: slice) -> None:
        flows = ranked_flows.take(bands.ranks[strip])
        area_m2[strip] = flows * directions.total_weights(strip) + 0 * directions.filled_m[strip]

    lattice.run(put_back, (0.95, 1))
    return area_m2


class _Bands:
    """`cells` lists the cells band by band from the top, and `ranks` gives each cell's place in that list."""

    def __init__(self, directions: Directions, row_area_m2: Array) -> None:
        self._directions, self._row_area_m2 = directions, row_area_m2
        self._lattice = lattice = directions.lattice
        self._cell_bits = lattice.size.bit_length()
        self._spare_bits = max(self._cell_bits + int(directions.flat_steps.max()).bit_length() - 32, 0)
        self._donors, self.ranks = lattice.full(0, np.uint8), lattice.full(0, np.int32)
        self.cells = np.empty(lattice.strips[-1].stop - lattice.strips[0].start, np.int32)
        lattice.run(self._find_donors, (0, 0.02))
        self.ranges = self._deal()

    def equations(self, ranks: slice) -> _Band:
        from scipy.sparse import csc_matrix, csr_matrix

        cells = self.cells[ranks].astype(np.intp)
        bits = self._donors.take(cells)
        links = np.flatnonzero(np.unpackbits(bits, bitorder="little").view(bool))
        rows, direction = links >> 3, links & 7
        takers = cells.take(rows)
        donors = takers + np.take(self._lattice.offsets, direction)
        weights, totals = self._directions.weights(donors, takers, direction), self._directions.total_weights(cells)
        donor_ranks = self.ranks.take(donors)
        row_starts = np.append(np.int32(0), _BIT_COUNTS.take(bits).cumsum(dtype=np.int32))
        # Links within the band may stay in this matrix: the band's flows are still 0 when it is applied.
        from_above = csr_matrix((weights, donor_ranks, row_starts), (len(cells), self._lattice.size))

        inner = np.flatnonzero(donor_ranks >= ranks.start)
        linked, places = self._donors_first(cells, np.array([rows.take(inner), donor_ranks.take(inner) - ranks.start]))
        diagonal = np.arange(len(linked), dtype=np.int32)
        entries = np.append(totals.take(linked), -weights.take(inner)), [np.append(diagonal, it) for it in places]
        own_m2 = self._row_area_m2.take(cells // self._lattice.width)
        return _Band(ranks, own_m2, totals, from_above, linked, csc_matrix(entries, (len(linked), len(linked))))

    def _donors_first(self, cells: Array, link_ends: Array) -> tuple[Array, Array]:
        """The band's cells that are the end of a link, in order of flow, and each end's place in that order."""
        is_linked = np.zeros(len(cells), bool)
        is_linked[link_ends] = True
        linked = np.flatnonzero(is_linked)
        linked = linked.take(self._depth(cells.take(linked)).argsort())
        place = np.empty(len(cells), np.int32)
        place[linked] = np.arange(len(linked))
        return linked, place.take(link_ends)

    def _depth(self, cells: Array) -> Array:
        """A whole number that grows along every flow path. The cell's number breaks ties, to keep the bands even."""
        bits = self._directions.filled_m.take(cells).view(np.int32)
        height = (bits ^ (bits >> 31 & 0x7FFFFFFF)).astype(np.int64) << 32
        on_flat = self._directions.flat_steps.take(cells).astype(np.int64) << self._cell_bits | cells
        return ~(height | on_flat >> self._spare_bits)

    def _find_donors(self, strip: slice) -> None:
        for direction, receivers in enumerate(self._lattice.around(self._directions.receivers, strip)):
            self._donors[strip] |= bit((receivers & np.uint8(1 << (direction ^ 1))) > 0, direction)

    def _deal(self) -> list[slice]:
        """A counting sort by band, which leaves each band's cells in reading order."""
        lattice = self._lattice
        count = min(len(self.cells) // BAND_CELLS + 1, _MOST_BANDS)
        sample = np.random.default_rng(0).integers(lattice.size, size=count * _SAMPLES_PER_BAND)
        limits = np.sort(self._depth(sample))[_SAMPLES_PER_BAND::_SAMPLES_PER_BAND]

        def count_bands(strip: slice) -> Array:
            self.ranks[strip] = bands = limits.searchsorted(self._depth(np.arange(strip.start, strip.stop)))
            return np.bincount(bands, minlength=count).astype(np.int32)

        counts = np.array(lattice.collect(count_bands, (0.02, 0.12)))
        starts = np.append(0, counts.sum(axis=0).cumsum())
        in_earlier_strips = counts.cumsum(axis=0, dtype=np.int32) - counts

        def place(index: int) -> None:
            strip, here = lattice.strips[index], counts[index]
            cells = self.ranks[strip].astype(np.uint16).argsort(kind="stable") + strip.start
            ranks = np.repeat(starts[:-1] + in_earlier_strips[index] + here - here.cumsum(), here)
            ranks += np.arange(len(cells))
            self.cells[ranks], self.ranks[cells] = cells, ranks

        list(lattice.workers.results(place, range(len(counts)), (0.12, 0.2)))
        return [slice(start, stop) for start, stop in zip(starts.tolist(), starts[1:].tolist()) if stop > start]
