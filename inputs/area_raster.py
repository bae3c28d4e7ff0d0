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
from ..layers.rasters.sampling import sample_windows
from ..layers.rasters.tiling import tiles_of
from ..layers.translation import later, tr
from .terrain import Terrain

# Other programs measure cells a little differently, as on a sphere.
_LEAST_CELLS = 0.98
_MOST_CELLS_ON_A_RIDGE = 3
# Of the cells that are fed, those that get less than one cell's area where flow divides.
_MOST_SHORT_SHARE = 0.3
_DRAINING_TAN_SLOPE = 0.05
AREA_UNITS = (later("Square metres"), later("Number of cells"), later("Specific area (m² per metre of contour)"))
_SQUARE_METRES, _CELLS, _SPECIFIC = range(3)


class AreaRaster:
    """Gives square metres, with the cell's own area included, on the cells of the DEM. `unit` is one of AREA_UNITS."""

    def __init__(self, raster: AlignedRaster, terrain: Terrain, unit: int | None, log: Log) -> None:
        if raster.is_resampled:
            raise UserError(
                tr(
                    "“{name}” is not on the cells of the DEM, and contributing area cannot be resampled. Compute it "
                    "from this DEM, or leave it empty.",
                    name=raster.name,
                )
            )
        self._raster, self._terrain, self._unit, self._log = raster, terrain, unit or _SQUARE_METRES, log
        self._least_cells: list[float] = []
        self._lacks_own_cell = self._leaves_out_the_cell()
        if self._lacks_own_cell:
            log.info(tr("“{name}” is 0 on ridges, so each cell's own area is added to it.", name=raster.name))
        log.check_at_end(self._judge)

    def read(self, tile: Tile, tan_slope: Array) -> Array:
        """Cells with no slope are outside the study and are not checked."""
        area_m2, cell_m2 = self._stored_m2(tile) + 0 * tan_slope, self._cell_m2(tile)
        if self._lacks_own_cell:
            self._refuse_blanks(area_m2, tan_slope)
            area_m2 += cell_m2
        least_cells = value_range(area_m2 / cell_m2)[0]
        if least_cells < _LEAST_CELLS:
            raise self._too_small()
        if not math.isnan(least_cells):
            self._least_cells.append(least_cells)
        return area_m2

    def _cell_m2(self, tile: Tile) -> Array:
        return np.asarray(self._raster.grid.cell_area_m2(tile), np.float32)

    def _stored_m2(self, tile: Tile) -> Array:
        values = self._raster.read(tile)
        if self._unit == _SQUARE_METRES:
            return values
        return values * (self._cell_m2(tile) if self._unit == _CELLS else np.sqrt(self._cell_m2(tile)))

    def _leaves_out_the_cell(self) -> bool:
        """As ArcGIS does. Counts and logarithms are 0 on ridges too, and must not pass for square metres."""
        grid, terrain = self._raster.grid, self._terrain

        def studied_m2(tile: Tile) -> Array:
            self._log.check_cancelled()
            area_m2 = self._stored_m2(tile) + 0 * terrain.masked(terrain.elevation_m(tile), tile)
            return area_m2[~np.isnan(area_m2)]

        sample = np.concatenate([studied_m2(it) for it in sample_windows(grid.whole)])
        if not len(sample):
            sample = next(filter(len, map(studied_m2, tiles_of(grid))), sample)
        is_short = sample < _LEAST_CELLS * self._cell_m2(grid.whole).min()
        if not is_short.any() or not any((studied_m2(it) == 0).any() for it in tiles_of(grid)):
            return False
        fed = is_short[sample > 0]
        is_counted = self._unit == _SQUARE_METRES and (sample == np.round(sample)).all()
        if np.count_nonzero(fed) > (0 if is_counted else len(fed) * _MOST_SHORT_SHARE):
            raise self._too_small()
        return True

    def _refuse_blanks(self, area_m2: Array, tan_slope: Array) -> None:
        """A sloping cell feeds one of its neighbours, so they cannot all be ridges."""
        is_zero = area_m2 == 0
        is_zero = is_zero[:-2] & is_zero[1:-1] & is_zero[2:]
        is_zero = is_zero[:, :-2] & is_zero[:, 1:-1] & is_zero[:, 2:]
        if (is_zero & (tan_slope[1:-1, 1:-1] > _DRAINING_TAN_SLOPE)).any():
            message = tr(
                "“{name}” is 0 over whole slopes, which would then seem dry. Compute it for the whole study area, or "
                "mask those slopes out.",
                name=self._raster.name,
            )
            raise UserError(message)

    def _too_small(self) -> UserError:
        return UserError(
            tr(
                "“{name}” has contributing areas smaller than one cell. If it counts cells or holds specific area, say "
                "so in AREA_RASTER_UNIT. It cannot be a logarithm, or negative as in GRASS.",
                name=self._raster.name,
            )
        )

    def _judge(self) -> None:
        if min(self._least_cells, default=0) > _MOST_CELLS_ON_A_RIDGE:
            message = tr(
                "The smallest area in “{name}” is {cells:.3g} cells, whereas a ridge drains only itself. Check that it "
                "is a contributing area in m².",
                name=self._raster.name,
                cells=min(self._least_cells),
            )
            self._log.warn(message)
