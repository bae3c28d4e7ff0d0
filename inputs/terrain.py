"""The ground under a study: elevations in metres, slope, and the mask that limits the study area."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..kernels.arrays import Array, Field
from ..kernels.slope import horn_gradient, horn_tan_slope
from ..layers.crs import spatial_reference
from ..layers.log import Log
from ..layers.names import plain
from ..layers.rasters.aligned import AlignedRaster
from ..layers.rasters.file import RasterFile
from ..layers.rasters.grid import Tile
from ..layers.translation import tr
from .dem.examination import examine
from .fields import CheckedRaster, RangeWatch
from .quantities import ELEVATION

FOOT_M = 0.3048
_METRES_IN = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters", "metro", "metros"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "pie", "pies"), FOOT_M),
    **dict.fromkeys(("ussurveyfoot", "usft", "ftus", "footus"), 1200 / 3937),
    "cm": 0.01,
    "mm": 0.001,
}

SlopeMethod = Callable[[Array, Field, Field], Array]


class Terrain:
    """Pass `tile.grown(halo)` for a halo; beyond the DEM everything is NaN. `mask` gives 0 outside the study."""

    def __init__(
        self,
        dem: AlignedRaster,
        log: Log,
        metres_per_unit: float | None = None,
        mask: Callable[[Tile], Array] | None = None,
        slope_degrees: CheckedRaster | None = None,
        slope_method: SlopeMethod = horn_tan_slope,
    ) -> None:
        self.grid, self.name = dem.grid, dem.name
        self._dem, self._mask, self._slope_degrees, self._slope_method = dem, mask, slope_degrees, slope_method
        self._metres_per_unit = metres_per_unit or vertical_unit_m(dem.file, log)
        self._collar = examine(dem.file, dem.grid, self._metres_per_unit, metres_per_unit is not None, log)
        self._watch, self._log = RangeWatch(ELEVATION, dem.name, log), log

    def elevation_m(self, tile: Tile) -> Array:
        """Not masked, so that slopes and flow at the mask's edge see the ground outside. float64 if the file is."""
        elevation = self._collar.blank(self._dem.read(tile, self._dem.file.exact_dtype))
        if self._metres_per_unit != 1:
            elevation = elevation.astype(np.float64) * self._metres_per_unit
        if self._watch.see(elevation) == 0:
            self._collar.meet_zero(self._dem.file, self._log)
            self._collar.blank(elevation)
        return elevation

    def masked(self, values: Array, tile: Tile, nodata: float = np.nan) -> Array:
        """The same array, blanked outside the study area."""
        if self._mask is not None:
            values[self._mask(tile) == 0] = nodata
        return values

    def gradient(self, tile: Tile) -> tuple[Array, Array]:
        """Rise per metre toward the east and the north. Not masked."""
        return horn_gradient(self.elevation_m(tile.grown(1)), *self.grid.cell_size_m(tile))

    def tan_slope(self, tile: Tile) -> Array:
        """NaN outside the DEM and outside the study area."""
        if self._slope_degrees is None:
            slope = self._slope_method(self.elevation_m(tile.grown(1)), *self.grid.cell_size_m(tile))
            return self.masked(slope, tile)
        degrees = self._slope_degrees.read(tile, self.masked(self.elevation_m(tile), tile))
        # In float32, 90° lands just past the tangent's pole.
        return np.tan(np.radians(np.minimum(degrees, 89.999)))


def vertical_unit_m(file: RasterFile, log: Log) -> float:
    reference = spatial_reference(file.crs_wkt, keep_vertical=True)
    metres = _METRES_IN.get(plain(file.unit))
    if metres is None and reference.IsCompound():
        metres = reference.GetTargetLinearUnits("VERT_CS")
    if metres is None and reference.IsProjected() and reference.GetLinearUnits() != 1:
        log.warn(
            tr(
                "“{name}” does not state its elevation unit, so that of its CRS is used: {unit}. "
                "If that is wrong, set the elevation unit under the advanced parameters.",
                name=file.name,
                unit=reference.GetLinearUnitsName(),
            )
        )
        return reference.GetLinearUnits()
    if metres not in (None, 1):
        log.info(
            tr("Elevations of “{name}” are multiplied by {factor:g} to get metres.", name=file.name, factor=metres)
        )
    return metres or 1.0
