"""Where gauges and landslides are: a layer's geometry, or columns of coordinates."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsRectangle,
)

from ...kernels.arrays import Array
from ...layers.crs import DEGREES, crs_named, crs_to_wkt
from ...layers.errors import UserError
from ...layers.log import Log
from ...layers.rasters.grid import Grid
from ...layers.tables.attributes import attribute_table
from ...layers.tables.reader import read_table, table_from_layer
from ...layers.tables.table import Table
from ...layers.translation import tr
from ...layers.vectors.features import LINE, POINT, POLYGON, VectorInput
from ...layers.vectors.overlay import edges_of
from ..coordinates import Placing, UnknownGrid, moved, read_positions

# Gauges and catalogues reach beyond the study area, while Colombia's zones are 3° apart.
_AROUND_DEGREES = 0.5
NOWHERE = (math.nan, math.nan)
Position = tuple[float, float]


class Places:
    """Puts everything in one CRS. A position that is unknown or impossible is NaN."""

    def __init__(
        self,
        crs: QgsCoordinateReferenceSystem,
        transforms: QgsCoordinateTransformContext,
        log: Log,
        area: QgsRectangle | None = None,
        table_crs: str | None = None,
    ) -> None:
        """The study `area` tells which grid a table's coordinates are in, unless `table_crs` does."""
        self.crs, self._log, box = crs, log, None
        if area is not None and crs.isValid():
            box = np.reshape(edges_of(area.buffered(_AROUND_DEGREES * (1 if crs.isGeographic() else 111e3))), (2, 2))
        self._placing = Placing(crs, transforms, box, table_crs)

    def from_degrees(self, longitude: float, latitude: float) -> Position:
        if not _is_on_earth(longitude, latitude):
            return NOWHERE
        ((x, y),) = moved(np.array([[longitude, latitude]]), crs_named(DEGREES), self.crs, self._placing.transforms)
        return float(x), float(y)

    def read(self, source: str | VectorInput, needs_positions: bool = True) -> tuple[Table, Array | None]:
        """The attributes, and a position for each row if the source has any."""
        if isinstance(source, VectorInput) and source.geometry_type in (POINT, LINE, POLYGON):
            return self._features(source)
        table = read_table(source) if isinstance(source, str) else table_from_layer(source)
        try:
            return table, read_positions(table, self._placing, self._log)
        except UnknownGrid as problem:
            if needs_positions or self._placing.box is not None:
                raise
            self._log.warn(str(problem))
            return table, None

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
        return attribute_table(layer, features), np.array(positions)


def _is_on_earth(longitude: float, latitude: float) -> bool:
    """Zero in both is how catalogues write “unknown”."""
    return abs(longitude) <= 180 and abs(latitude) <= 90 and (longitude, latitude) != (0, 0)
