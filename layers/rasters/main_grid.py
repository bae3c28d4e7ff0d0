"""The grid that the main raster sets for a run, checked for the mistakes that would falsify distances."""

from __future__ import annotations

import math

from ..crs import spatial_reference
from ..errors import UserError, reading
from ..log import Log
from ..translation import tr
from .aligned import no_georeference
from .file import RasterFile
from .grid import Grid

_TOLERATED_SCALE_ERROR = 0.01


def grid_of(file: RasterFile, log: Log) -> Grid:
    grid = unchecked_grid_of(file)
    _, step_x, skew_x, _, skew_y, step_y = file.geotransform or ()
    if abs(skew_x) + abs(skew_y) > 1e-9 * abs(step_x) or not step_x or not step_y:
        raise UserError(
            tr("“{name}” is rotated. Make it north-up with Raster > Projections > Warp first.", name=file.name)
        )
    _check_units(grid, file.name, log)
    return grid


def unchecked_grid_of(file: RasterFile) -> Grid:
    """The cells have their true size even if the raster is rotated."""
    if file.geotransform is None:
        raise no_georeference(file.name)
    x, step_x, skew_x, y, skew_y, step_y = file.geotransform
    height, width = file.whole.shape
    west, north = min(x, x + width * step_x), max(y, y + height * step_y)
    return Grid(height, width, west, north, math.hypot(step_x, skew_y), math.hypot(step_y, skew_x), file.crs_wkt)


def _check_units(grid: Grid, name: str, log: Log) -> None:
    extent = grid.extent
    fits_degrees = max(-extent.xMinimum(), extent.xMaximum()) <= 361 and max(-extent.yMinimum(), grid.north) <= 90.5
    in_degrees = bool(grid.crs_wkt) and spatial_reference(grid.crs_wkt).IsGeographic()
    if in_degrees and not fits_degrees:
        raise UserError(
            tr("The CRS of “{name}” is in degrees, but its coordinates are not. Assign its true CRS.", name=name)
        )
    if not in_degrees and fits_degrees and grid.cell_width < 0.01:
        raise UserError(
            tr(
                "The coordinates of “{name}” look like degrees, but its CRS does not say so. Assign its true CRS.",
                name=name,
            )
        )
    if not grid.crs_wkt:
        log.warn(tr("“{name}” has no CRS. Its coordinates are taken as metres.", name=name))
        return
    try:
        with reading(name):
            error = grid.scale_error()
    except UserError:
        error = math.nan
    if not math.isfinite(error):
        raise UserError(tr("“{name}” lies outside the area that its CRS can describe. Assign its true CRS.", name=name))
    if error > _TOLERATED_SCALE_ERROR:
        log.warn(
            tr(
                "The CRS of “{name}” distorts distances here by {percent:.1f} %, and slopes and areas with them. "
                "Check the CRS, or reproject to a local one.",
                name=name,
                percent=100 * error,
            )
        )
