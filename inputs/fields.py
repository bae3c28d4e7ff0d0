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

    def __init__(self, quantity: Quantity, name: str, log: Log) -> None:
        self._quantity, self._where, self._log = quantity, f"“{name}”", log
        self._least = self._greatest = np.nan
        self._lock = threading.Lock()
        log.check_at_end(self._judge)

    def see(self, values: Array) -> None:
        least, greatest = value_range(values)
        for value in (greatest, least):
            if not np.isnan(value) and not self._quantity.is_in_range(value):
                self._quantity.check(value, self._where, self._log)
        with self._lock:
            self._least, self._greatest = np.fmin(self._least, least), np.fmax(self._greatest, greatest)

    def _judge(self) -> None:
        # A wrong unit shows in the greatest value; small values are normal in a raster, negative ones are not.
        for value in (self._greatest, self._least)[: 2 if self._least < 0 else 1]:
            if not np.isnan(value):
                self._quantity.check(value, self._where, self._log)


class CheckedRaster:
    """Zero is nodata for a quantity that must be positive, as where a depth raster marks bare rock."""

    def __init__(self, raster: AlignedRaster, quantity: Quantity, log: Log) -> None:
        self.name, self._raster = raster.name, raster
        self._zero_is_nodata = quantity.must_be_positive
        self._watch = RangeWatch(quantity, raster.name, log)

    def read(self, tile: Tile, guide: Array) -> Array:
        values = self._raster.read(tile)
        if np.isnan(guide.min()):
            values[np.isnan(guide)] = np.nan
        if self._zero_is_nodata:
            values[values == 0] = np.nan
        self._watch.see(values)
        return values
