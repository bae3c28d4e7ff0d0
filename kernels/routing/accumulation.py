"""Contributing area, summed from the summits down.

Cells are dealt into bands of elevation, each with about as many cells. Threads put each band's cells in order of flow
and list their links, and one loop passes the area along them. The work is thus the same for short gullies and for one
endless river, which waves of cells would have to follow a step at a time.
"""

from __future__ import annotations

import numpy as np

from .._scatter import pass_on
from ..arrays import Array
from .directions import Directions, SteepestDescent

BAND_CELLS = 2**14
_MOST_BANDS = 2**16
_SAMPLES_PER_BAND = 32


def contributing_area_m2(directions: Directions, row_area_m2: Array) -> Array:
    """The area that drains through each cell, its own included. `row_area_m2` is a cell's area in each lattice row."""
    lattice, bands = directions.lattice, _Bands(directions)
    summed_m2 = lattice.full(0, np.float64)

    def start(strip: slice) -> None:
        # A row that two strips share gets the same values from both.
        rows = slice(strip.start // lattice.width, (strip.stop - 1) // lattice.width + 1)
        lattice.as_rows(summed_m2)[rows] = row_area_m2[rows, None]

    lattice.run(start, (0.2, 0.22))
    for links in lattice.workers.results(bands.links, bands.ranges, (0.22, 0.95)):
        pass_on(summed_m2, *links)
    del bands
    area_m2 = lattice.full(0, np.float32)

    def finish(strip: slice) -> None:
        area_m2[strip] = summed_m2[strip]
        area_m2[strip] += 0 * directions.filled_m[strip]

    lattice.run(finish, (0.95, 1))
    return area_m2


class _Bands:
    """The cells, band by band from the top. Each of `ranges` is one band."""

    def __init__(self, directions: Directions) -> None:
        self._directions, self._lattice = directions, directions.lattice
        self._cell_bits = self._lattice.size.bit_length()
        self._spare_bits = max(self._cell_bits + int(directions.flat_steps.max()).bit_length() - 32, 0)
        self._only_step = np.zeros(256, np.intp)
        self._only_step[1 << np.arange(8)] = self._lattice.offsets
        self._cells = self._lattice.full(0, np.int32)
        self.ranges = self._deal()

    def links(self, band: slice) -> tuple[Array, Array, Array]:
        """The donor, the taker and the share of each link that leaves the band's cells, in order of flow."""
        directions, cells = self._directions, self._donors_first(self._cells[band].astype(np.intp))
        bits = directions.receivers.take(cells)
        if type(directions) is SteepestDescent:
            # Unless a subclass weighs otherwise, all goes to one taker. An outlet passes nothing, to itself.
            return cells, cells + self._only_step.take(bits), (bits > 0).astype(np.float64)
        places = np.flatnonzero(np.unpackbits(bits, bitorder="little").view(bool))
        rows, direction = places >> 3, places & 7
        donors = cells.take(rows)
        takers = np.take(self._lattice.offsets, direction)
        takers += donors
        direction ^= 1
        shares = (1 / directions.total_weights(cells).astype(np.float64)).take(rows)
        shares *= directions.weights(donors, takers, direction)
        return donors, takers, shares

    def _donors_first(self, cells: Array) -> Array:
        """A radix sort, which numpy has only for 16 bits. A band's heights seldom span more."""
        keys = self._directions.flat_steps.take(cells), _as_ordered_integers(self._directions.filled_m.take(cells))
        digits = []
        for key in keys:
            # The difference may wrap around, and is still right as an unsigned number.
            below_top = (key.max() - key).astype(np.uint32)
            shifts = range(0, int(below_top.max()).bit_length(), 16)
            digits += [(below_top >> shift).astype(np.uint16) for shift in shifts]
        while digits:
            order = digits.pop(0).argsort(kind="stable")
            cells, digits = cells.take(order), [digit.take(order) for digit in digits]
        return cells

    def _depth(self, cells: Array | slice) -> Array:
        """A whole number that grows along every flow path. The cell's number breaks ties, to keep the bands even."""
        depth = self._directions.flat_steps[cells].astype(np.int64)
        depth <<= self._cell_bits
        depth |= np.arange(cells.start, cells.stop) if isinstance(cells, slice) else cells
        depth >>= self._spare_bits
        depth |= np.left_shift(_as_ordered_integers(self._directions.filled_m[cells]), 32, dtype=np.int64)
        return np.invert(depth, out=depth)

    def _deal(self) -> list[slice]:
        """A counting sort by band, which leaves each band's cells in reading order."""
        lattice = self._lattice
        count = min(lattice.size // BAND_CELLS + 1, _MOST_BANDS)
        sample = np.random.default_rng(0).integers(lattice.size, size=count * _SAMPLES_PER_BAND)
        limits = np.sort(self._depth(sample))[_SAMPLES_PER_BAND::_SAMPLES_PER_BAND]
        bands = lattice.full(0, np.uint16)

        def count_bands(strip: slice) -> Array:
            bands[strip] = found = limits.searchsorted(self._depth(strip))
            return np.bincount(found, minlength=count).astype(np.int32)

        counts = np.array(lattice.collect(count_bands, (0, 0.12)))
        starts = np.append(0, counts.sum(axis=0).cumsum())
        in_earlier_strips = counts.cumsum(axis=0, dtype=np.int32) - counts

        def place(index: int) -> None:
            strip, here = lattice.strips[index], counts[index]
            cells = bands[strip].argsort(kind="stable") + strip.start
            ranks = np.repeat(starts[:-1] + in_earlier_strips[index] + here - here.cumsum(), here)
            ranks += np.arange(len(cells))
            self._cells[ranks] = cells

        list(lattice.workers.results(place, range(len(counts)), (0.12, 0.2)))
        return [slice(start, stop) for start, stop in zip(starts.tolist(), starts[1:].tolist()) if stop > start]


def _as_ordered_integers(values: Array) -> Array:
    """The bits of float32 values, changed so that they sort as the values do."""
    bits = values.view(np.int32)
    return bits ^ (bits >> 31 & 0x7FFFFFFF)
