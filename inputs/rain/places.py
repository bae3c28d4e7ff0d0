"""Where gauges and landslides are: a layer's geometry, or columns of longitude and latitude."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
)

from ...kernels.arrays import Array
from ...layers.crs import DEGREES, crs_named, crs_to_wkt, transform_between
from ...layers.errors import UserError
from ...layers.log import Log
from ...layers.rasters.grid import Grid
from ...layers.tables.numbers import parse_number
from ...layers.tables.reader import read_table, table_from_layer
from ...layers.tables.table import Table
from ...layers.translation import tr
from ...layers.vectors.features import LINE, POINT, POLYGON, VectorInput

LONGITUDE_HEADERS = ("longitud", "longitude", "lon", "long", "lng", "x")
LATITUDE_HEADERS = ("latitud", "latitude", "lat", "y")
NOWHERE = (math.nan, math.nan)
Position = tuple[float, float]


class Places:
    """Puts everything in one CRS. A position that is unknown or impossible is NaN."""

    def __init__(self, crs: QgsCoordinateReferenceSystem, transforms: QgsCoordinateTransformContext, log: Log) -> None:
        self.crs, self._log = crs, log
        self._from_degrees = transform_between(crs_named(DEGREES), crs, transforms)

    def from_degrees(self, longitude: float, latitude: float) -> Position:
        if not (_is_on_earth(longitude, latitude) and self.crs.isValid()):
            return NOWHERE
        try:
            point = self._from_degrees.transform(QgsPointXY(longitude, latitude))
        except QgsCsException:
            return NOWHERE
        return point.x(), point.y()

    def read(self, source: str | VectorInput) -> tuple[Table, Array | None]:
        """The attributes, and a position for each row if the source has any."""
        if isinstance(source, VectorInput) and source.geometry_type in (POINT, LINE, POLYGON):
            return self._features(source)
        table = read_table(source) if isinstance(source, str) else table_from_layer(source)
        east, north = (
            [column for name in names for column in table.columns_named({name})]
            for names in (LONGITUDE_HEADERS, LATITUDE_HEADERS)
        )
        if not east or not north:
            return table, None
        return table, np.array([self.from_degrees(degrees(row[east[0]]), degrees(row[north[0]])) for row in table.rows])

    def in_km(self, positions: Array, near: Array) -> Array:
        """Positions on a plane whose distances are true around the positions `near`."""
        east, north = np.median(near, axis=0)
        size = 1e-5 if self.crs.isGeographic() else 1.0
        cell = Grid(1, 1, east, north, size, size, crs_to_wkt(self.crs))
        return (positions - (east, north)) * cell.typical_cell_size_m / (1000 * size)

    def _features(self, layer: VectorInput) -> tuple[Table, Array]:
        features = list(layer.features(self.crs, self._log))
        if not features:
            raise UserError(tr("“{name}” has no feature with a usable geometry.", name=layer.name))
        points = [feature.geometry.centroid().asPoint() for feature in features]
        positions = [(point.x(), point.y()) for point in points]
        if self.crs.isGeographic():
            positions = [position if _is_on_earth(*position) else NOWHERE for position in positions]
        rows = [list(feature.values) for feature in features]
        return Table(layer.name, layer.field_names, rows, [feature.id for feature in features]), np.array(positions)


def degrees(cell: Any) -> float:
    """NaN if the cell is no number. An angle is too small to have thousands, so either mark is the decimal one."""
    try:
        return parse_number(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        return math.nan


def _is_on_earth(longitude: float, latitude: float) -> bool:
    """Zero in both is how catalogues write “unknown”."""
    return abs(longitude) <= 180 and abs(latitude) <= 90 and (longitude, latitude) != (0, 0)
