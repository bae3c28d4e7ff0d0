"""The value that fills a clipped or reprojected DEM's margin without being declared as nodata."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence

import numpy as np

from ...kernels.arrays import Array
from ...layers.log import Log
from ...layers.rasters.file import RasterFile, value_range
from ...layers.rasters.grid import Grid, Tile
from ...layers.rasters.tiling import tiles_of
from ...layers.translation import tr

_FILLS = (0, -1, -99, -999, 255, 9999, 32767, 65535)
# No coast lacks ground lower than the first. Where the fill surrounds the map, the second is enough.
GAP_M, _SURROUNDING_GAP_M = 300.0, 20.0
# A single level above the fill is a step drawn on purpose, unless it is this high.
_STEP_M = 1000.0


class Collar:
    """`fill` is that value, or None. The sea is told from it by the low ground that leads down to the shore.

    The sample raises the suspicion, and only then is the whole file read. A run's steps share one instance.
    """

    def __init__(
        self, file: RasterFile, grid: Grid, windows: Sequence[Array], metres_per_unit: float, log: Log
    ) -> None:
        self.fill: float | None = None
        self._grid, self._unit_m, self._lock = grid, metres_per_unit, threading.Lock()
        self._sampled = np.concatenate([it.ravel() for it in windows])
        self._has_weighed_zero = False
        corners = [
            float(file.read(Tile(row, column, 1, 1))[0, 0])
            for row in (0, grid.height - 1)
            for column in (0, grid.width - 1)
        ]
        fill = max(_FILLS, key=corners.count)
        if corners.count(fill) >= 2:
            self._weigh(file, fill, corners.count(fill), log)
        if (self._sampled == 0).any():
            self.meet_zero(file, log)

    def blank(self, elevation: Array) -> Array:
        if self.fill is not None:
            elevation[elevation == self.fill] = np.nan
        return elevation

    def meet_zero(self, file: RasterFile, log: Log) -> None:
        """Voids and seams of 0 may be anywhere, and too thin for the sample."""
        with self._lock:
            if self.fill is None and not self._has_weighed_zero:
                self._weigh(file, 0, 0, log)

    def _weigh(self, file: RasterFile, fill: float, corners: int, log: Log) -> None:
        cell_m = max(self._grid.typical_cell_size_m)
        gap = (max(_SURROUNDING_GAP_M, cell_m) if corners >= 3 else GAP_M) / self._unit_m
        if cells := self._cells_apart(file, fill, gap, log):
            self.fill = fill
            message = tr(
                "“{name}” holds {value:g} in {count} cells, far from all its other elevations, without declaring it as "
                "nodata. Those cells are taken as nodata.",
                name=file.name,
                value=fill,
                count=cells,
            )
            log.warn(message)
        elif corners and self._ends_in_cliffs(file, fill, max(30.0, 3 * cell_m) / self._unit_m):
            message = tr(
                "The ground of “{name}” drops in cliffs to cells of {value:g}, which are taken as ground because it "
                "also comes near that level. If they are not the sea, set {value:g} as the layer's nodata value.",
                name=file.name,
                value=fill,
            )
            log.warn(message)
        self._has_weighed_zero |= fill == 0

    def _cells_apart(self, file: RasterFile, fill: float, gap: float, log: Log) -> int:
        """The cells of this value, if no other comes within the gap of it; or else 0."""
        if (np.abs(self._sampled[self._sampled != fill] - fill) < gap).any():
            return 0
        cells, least, greatest = 0, math.inf, -math.inf
        for tile in tiles_of(self._grid):
            log.check_cancelled()
            offsets = np.abs(file.read(tile) - fill)
            is_fill = offsets == 0
            offsets[is_fill] = np.nan
            low, high = value_range(offsets)
            if low < gap:
                return 0
            cells, least, greatest = cells + np.count_nonzero(is_fill), np.fmin(least, low), np.fmax(greatest, high)
        return cells if least < greatest or greatest * self._unit_m > _STEP_M else 0

    def _ends_in_cliffs(self, file: RasterFile, fill: float, height: float) -> bool:
        """Along a few rows, and two cells in: resampling blurs the first."""
        whole, drops = file.whole, []
        for row in np.unique(np.linspace(0, whole.height - 1, 10).astype(int)):
            values = np.abs(file.read(Tile(int(row), 0, 1, whole.width))[0] - fill)
            for line in (values, values[::-1]):
                drops += line[2:][(line[:-2] == 0) & (line[1:-1] > 0)].tolist()
        high = [it for it in drops if it > height]
        return len(set(high)) > max(2, 0.25 * len(drops))
