"""The north-up grid that a run works on, its tiles, and its true distances."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle

from ...kernels.arrays import Array, Field
from ..crs import horizontal_crs, spatial_reference

# In these a row is a parallel, and their scale is far from 1 away from the equator.
_CYLINDRICAL = re.compile(r"\+proj=(merc|webmerc|eqc|cea|mill)\b")


@dataclass(frozen=True)
class Tile:
    """A rectangle of cells. With a halo it may reach past the grid."""

    row: int
    column: int
    height: int
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def rows(self) -> slice:
        return slice(self.row, self.row + self.height)

    @property
    def columns(self) -> slice:
        return slice(self.column, self.column + self.width)

    def grown(self, halo: int, sideways: int | None = None) -> Tile:
        """With a halo all round; `sideways` gives it another width to the left and right."""
        sideways = halo if sideways is None else sideways
        return Tile(self.row - halo, self.column - sideways, self.height + 2 * halo, self.width + 2 * sideways)

    def overlap(self, other: Tile) -> Tile | None:
        row, column = max(self.row, other.row), max(self.column, other.column)
        height = min(self.rows.stop, other.rows.stop) - row
        width = min(self.columns.stop, other.columns.stop) - column
        return Tile(row, column, height, width) if height > 0 and width > 0 else None

    def within(self, outer: Tile) -> tuple[slice, slice]:
        """Where this tile lies in an array that holds `outer`."""
        inner = Tile(self.row - outer.row, self.column - outer.column, self.height, self.width)
        return inner.rows, inner.columns


@dataclass(frozen=True)
class Grid:
    """Corner and cell sizes are in the units of the CRS. With no CRS they are metres."""

    height: int
    width: int
    west: float
    north: float
    cell_width: float
    cell_height: float
    crs_wkt: str

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @property
    def whole(self) -> Tile:
        return Tile(0, 0, self.height, self.width)

    @property
    def geotransform(self) -> tuple[float, ...]:
        return self.west, self.cell_width, 0.0, self.north, 0.0, -self.cell_height

    @property
    def extent(self) -> QgsRectangle:
        east, south = self.to_map(self.height, self.width)
        return QgsRectangle(self.west, south, east, self.north)

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        """The horizontal CRS, for transforming and for vector outputs."""
        return horizontal_crs(self.crs_wkt)

    @property
    def is_on_earth(self) -> bool:
        """False with no CRS, and with a local one, which no other can be transformed to."""
        return bool(self.crs_wkt) and not spatial_reference(self.crs_wkt).IsLocal()

    def to_map(self, rows: Field, columns: Field) -> tuple[Field, Field]:
        """x and y of fractional positions; the centre of the first cell is (0.5, 0.5)."""
        return self.west + columns * self.cell_width, self.north - rows * self.cell_height

    def to_cells(self, x: Field, y: Field) -> tuple[Field, Field]:
        """Fractional rows and columns of map coordinates."""
        return (self.north - y) / self.cell_height, (x - self.west) / self.cell_width

    def cell_size_m(self, tile: Tile) -> tuple[Field, Field]:
        """Width and height of the cells: two numbers, or two columns when they change from row to row."""
        width_m, height_m = self._cell_sizes_m
        if not np.ndim(width_m):
            return width_m, height_m
        rows = np.clip(np.arange(tile.row, tile.row + tile.height), 0, self.height - 1)
        return width_m[rows, None], height_m[rows, None]

    def cell_area_m2(self, tile: Tile) -> Field:
        width_m, height_m = self.cell_size_m(tile)
        return width_m * height_m

    @property
    def typical_cell_size_m(self) -> tuple[float, float]:
        """Width and height of the middle cell."""
        width_m, height_m = self.cell_size_m(Tile(self.height // 2, 0, 1, 1))
        return float(np.mean(width_m)), float(np.mean(height_m))

    @property
    def typical_cell_ha(self) -> float:
        return math.prod(self.typical_cell_size_m) / 1e4

    def scale_error(self) -> float:
        """By what share the distances used differ from the ellipsoid's, at the middle of the grid."""
        reference = spatial_reference(self.crs_wkt)
        if not reference.IsProjected():
            return 0.0
        true_sizes = _ellipsoid_sizes_m(self, reference, np.array([self.height // 2]))
        return max(abs(used / float(true[0]) - 1) for used, true in zip(self.typical_cell_size_m, true_sizes))

    @cached_property
    def _cell_sizes_m(self) -> tuple[Field, Field]:
        reference = spatial_reference(self.crs_wkt)
        if reference.IsGeographic() or (reference.IsProjected() and _CYLINDRICAL.search(reference.ExportToProj4())):
            return _ellipsoid_sizes_m(self, reference, np.arange(self.height))
        metres = reference.GetLinearUnits() if self.crs_wkt else 1.0
        return self.cell_width * metres, self.cell_height * metres


def _ellipsoid_sizes_m(grid: Grid, reference: osr.SpatialReference, rows: Array) -> tuple[Array, Array]:
    """Lengths on the ellipsoid of a cell's two midlines, in the middle column of these rows."""
    geographic = reference.CloneGeogCS()
    geographic.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    transformation = osr.CoordinateTransformation(reference, geographic)
    semi_major_m = reference.GetSemiMajor()
    eccentricity2 = 1 - (reference.GetSemiMinor() / semi_major_m) ** 2

    def radians_at(down: float, right: float) -> Array:
        x, y = grid.to_map(rows + down, np.full(len(rows), grid.width // 2 + right))
        points = np.column_stack([x, y])
        if reference.IsProjected():
            points = np.array(transformation.TransformPoints(points.tolist()))[:, :2]
        return points.T * geographic.GetAngularUnits()

    def length_m(start: Array, end: Array) -> Array:
        latitude = (start[1] + end[1]) / 2
        flattening_term = 1 - eccentricity2 * np.sin(latitude) ** 2
        normal_radius_m = semi_major_m / np.sqrt(flattening_term)
        eastward = ((end[0] - start[0] + math.pi) % math.tau - math.pi) * np.cos(latitude)
        return normal_radius_m * np.hypot(eastward, (end[1] - start[1]) * (1 - eccentricity2) / flattening_term)

    with np.errstate(invalid="ignore"):
        return length_m(radians_at(0.5, 0), radians_at(0.5, 1)), length_m(radians_at(0, 0.5), radians_at(1, 0.5))
