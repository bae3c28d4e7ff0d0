"""A ready raster of contributing area, checked for the mistakes that would make slopes look drier than they are."""

from __future__ import annotations

import math

import numpy as np

from ..kernels.arrays import Array
from ..layers.errors import UserError
from ..layers.log import Log
from ..layers.rasters.aligned import AlignedRaster
from ..layers.rasters.file import value_range
from ..layers.rasters.grid import Tile
from ..layers.translation import tr

# Other programs measure cells a little differently, as on a sphere.
_LEAST_CELLS = 0.98
_MOST_CELLS_ON_A_RIDGE = 3


class AreaRaster:
    """Square metres, with the cell's own area included, on the cells of the DEM."""

    def __init__(self, raster: AlignedRaster, log: Log) -> None:
        if raster.is_resampled:
            raise UserError(
                tr(
                    "“{name}” is not on the cells of the DEM, and contributing area cannot be resampled. Compute it "
                    "from this DEM, or leave it empty.",
                    name=raster.name,
                )
            )
        self._raster, self._log = raster, log
        self._least_cells: list[float] = []
        log.check_at_end(self._judge)

    def read(self, tile: Tile, guide: Array) -> Array:
        """Cells where `guide` is NaN are outside the study and are not checked."""
        area_m2 = self._raster.read(tile) + 0 * guide
        least_cells = value_range(area_m2 / np.asarray(self._raster.grid.cell_area_m2(tile), np.float32))[0]
        if least_cells < _LEAST_CELLS:
            raise UserError(
                tr(
                    "“{name}” has contributing areas smaller than one cell. It must be in m², with the cell's own area "
                    "included: not a count of cells, a logarithm, or negative as in GRASS.",
                    name=self._raster.name,
                )
            )
        if not math.isnan(least_cells):
            self._least_cells.append(least_cells)
        return area_m2

    def _judge(self) -> None:
        if min(self._least_cells, default=0) > _MOST_CELLS_ON_A_RIDGE:
            message = tr(
                "The smallest area in “{name}” is {cells:.3g} cells, whereas a ridge drains only itself. Check that it "
                "is a contributing area in m².",
                name=self._raster.name,
                cells=min(self._least_cells),
            )
            self._log.warn(message)
