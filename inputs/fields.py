"""A checked physical quantity for every cell, whether the user gave one number or a raster."""

from __future__ import annotations

import threading
from typing import Protocol

import numpy as np

from ..kernels.arrays import Array, Field
from ..layers.log import Log
from ..layers.rasters.aligned import AlignedRaster
from ..layers.rasters.file import value_range
from ..layers.rasters.grid import Tile
from .quantities import Quantity
from .raster_units import Unit


class CellValues(Protocol):
    def read(self, tile: Tile, guide: Array) -> Field:
        """The tile's values. Cells where `guide` is NaN are outside the study and are not checked."""


class Constant:
    def __init__(self, value: float) -> None:
        self.value = float(value)

    def read(self, tile: Tile, guide: Array) -> float:
        return self.value


class RangeWatch:
    """Stops at the first impossible cell, and judges the raster's overall range at the end."""

    def __init__(self, quantity: Quantity, name: str, log: Log, advice: str = "") -> None:
        self._quantity, self._where, self._log, self._advice = quantity, f"“{name}”", log, advice
        self._least = self._greatest = np.nan
        self._lock = threading.Lock()
        log.check_at_end(self._judge)

    def see(self, values: Array) -> float:
        """Returns the least of the values."""
        least, greatest = value_range(values)
        for value in (greatest, least):
            if not np.isnan(value) and not self._quantity.is_in_range(value):
                self._quantity.check(value, self._where, self._log, self._advice)
        with self._lock:
            self._least, self._greatest = np.fmin(self._least, least), np.fmax(self._greatest, greatest)
        return least

    def _judge(self) -> None:
        # A wrong unit shows in the greatest value; small values are normal in a raster, negative ones are not.
        for value in (self._greatest, self._least)[: 2 if self._least < 0 else 1]:
            if not np.isnan(value):
                self._quantity.check(value, self._where, self._log, self._advice)


class CheckedRaster:
    """Zero is nodata for a quantity that must be positive, as where a depth raster marks bare rock."""

    def __init__(
        self, raster: AlignedRaster, quantity: Quantity, log: Log, unit: Unit | None = None, advice: str = ""
    ) -> None:
        self.name, self._raster, self._unit = raster.name, raster, unit
        self._zero_is_nodata = quantity.must_be_positive
        self._watch = RangeWatch(quantity, raster.name, log, advice)

    def read(self, tile: Tile, guide: Array) -> Array:
        values = self._raster.read(tile)
        if self._unit:
            values = self._unit.convert(values.astype(np.float64)).astype(values.dtype)
        if np.isnan(guide.min()):
            values[np.isnan(guide)] = np.nan
        if self._zero_is_nodata:
            values[values == 0] = np.nan
        self._watch.see(values)
        return values
