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

BAND_CELLS = 2**14
_MOST_BANDS = 2**16
_SAMPLES_PER_BAND = 32


class _Band(NamedTuple):
    """`from_above` turns the areas of all ranks into this band's inflow; `within` ties its `linked` cells together."""

    ranks: slice
    own_m2: Array
    from_above: Any
    linked: Array
    within: Any


def contributing_area_m2(directions: Directions, row_area_m2: Array) -> Array:
    """The area that drains through each cell, its own included. `row_area_m2` is a cell's area in each lattice row."""
    from scipy.sparse.linalg import splu

    lattice = directions.lattice
    bands = _Bands(directions, row_area_m2)
    ranked_m2 = np.full(len(bands.cells), 0.0)
    for band in lattice.workers.results(bands.equations, bands.ranges, (0.2, 0.95)):
        area_m2 = band.own_m2 + band.from_above @ ranked_m2
        if len(band.linked):
            # With these settings a triangular matrix is its own factor. SuperLU must stay on the thread that made it.
            solver = splu(band.within, "NATURAL", 0, relax=1, panel_size=1, options={"SymmetricMode": True})
            area_m2[band.linked] = solver.solve(area_m2[band.linked])
        ranked_m2[band.ranks] = area_m2

    ranks = bands.ranks
    # Each area takes the place of its cell's rank, to spare memory.
    in_place_m2 = ranks.view(np.float32)

    def put_back(strip: slice) -> None:
        in_place_m2[strip] = ranked_m2.take(ranks[strip]) + 0 * directions.filled_m[strip]

    lattice.run(put_back, (0.95, 1))
    return in_place_m2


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
        from scipy.sparse import csr_matrix

        cells = self.cells[ranks].astype(np.intp)
        links = np.flatnonzero(np.unpackbits(self._donors.take(cells), bitorder="little").view(bool))
        rows, direction = links >> 3, links & 7
        takers = cells.take(rows)
        donors = takers + np.take(self._lattice.offsets, direction)
        shares = self._directions.shares(donors, takers, direction)
        donor_ranks = self.ranks.take(donors)
        row_starts = np.append(0, np.bincount(rows, minlength=len(cells)).cumsum()).astype(np.int32)
        # Links within the band may stay in this matrix: the band's areas are still 0 when it is applied.
        from_above = csr_matrix((shares, donor_ranks, row_starts), (len(cells), len(self.cells)))
        inner = np.flatnonzero(donor_ranks >= ranks.start)
        linked, within = self._system(cells, rows[inner], donor_ranks[inner] - ranks.start, shares[inner])
        return _Band(ranks, self._row_area_m2.take(cells // self._lattice.width), from_above, linked, within)

    def _system(self, cells: Array, takers: Array, donors: Array, shares: Array) -> tuple[Array, Any]:
        """The band's cells that have a link within it, donors first, and their lower triangular matrix."""
        from scipy.sparse import csc_matrix

        is_linked = np.zeros(len(cells), bool)
        is_linked[takers] = is_linked[donors] = True
        linked = np.flatnonzero(is_linked)
        linked = linked[self._depth(cells[linked]).argsort()]
        place, diagonal = np.empty(len(cells), np.int32), np.arange(len(linked), dtype=np.int32)
        place[linked] = diagonal
        entries = np.append(diagonal, place.take(takers)), np.append(diagonal, place.take(donors))
        return linked, csc_matrix((np.append(np.ones(len(linked)), -shares), entries), (len(linked),) * 2)

    def _depth(self, cells: Array) -> Array:
        """A whole number that grows along every flow path. The cell's number breaks ties, to keep the bands even."""
        bits = self._directions.filled_m.take(cells).view(np.int32)
        height = (bits ^ (bits >> 31 & 0x7FFFFFFF)).astype(np.int64) << 32
        on_flat = self._directions.flat_steps.take(cells).astype(np.int64) << self._cell_bits | cells
        return ~(height | on_flat >> self._spare_bits)

    def _find_donors(self, strip: slice) -> None:
        for direction, receivers in enumerate(self._lattice.around(self._directions.receivers, strip)):
            gives = (receivers & np.uint8(1 << (direction ^ 1))) > 0
            self._donors[strip] |= gives.view(np.uint8) * np.uint8(1 << direction)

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
