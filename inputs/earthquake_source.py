"""An earthquake's source and a map's cells, brought into one frame in km whatever their CRS."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsReferencedPointXY,
)

from ..kernels.arrays import Array
from ..kernels.rupture import Rupture
from ..layers.crs import DEGREES, crs_named, transform_between
from ..layers.errors import UserError
from ..layers.log import Log
from ..layers.rasters.aligned import missing_crs
from ..layers.rasters.grid import Grid
from ..layers.translation import tr
from ..layers.vectors.features import LINE, POINT, VectorInput

_SIMPLIFIED_WITHIN_M = 10


class SourceFrame:
    """An equidistant projection centred on the map, so distances from the map to a far source are geodesic."""

    def __init__(self, grid: Grid, name: str, transforms: QgsCoordinateTransformContext) -> None:
        if not grid.crs_wkt:
            raise UserError(tr("“{name}” has no CRS, so the earthquake cannot be placed on it. Assign one.", name=name))
        if not grid.is_on_earth:
            message = tr(
                "“{name}” has a local CRS, so the earthquake cannot be placed on it. Georeference it.", name=name
            )
            raise UserError(message)
        self._grid, self._transforms = grid, transforms
        degrees = transform_between(grid.crs, crs_named(DEGREES), transforms)
        centre = degrees.transform(grid.extent.center())
        self._crs = crs_named(f"PROJ:+proj=aeqd +lat_0={centre.y():.6f} +lon_0={centre.x():.6f} +datum=WGS84 +units=m")

    def cells_km(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """East and north of fractional positions on the grid."""
        x, y = np.broadcast_arrays(*self._grid.to_map(rows, columns))
        points = QgsLineString(x.ravel().tolist(), y.ravel().tolist())
        points.transform(transform_between(self._grid.crs, self._crs, self._transforms))
        east, north = _vertices_km(points).T
        return east.reshape(x.shape), north.reshape(x.shape)

    def hypocentre(self, epicentre: QgsReferencedPointXY, depth_km: float) -> Rupture:
        """An epicentre with no CRS takes the map's."""
        crs = epicentre.crs() if epicentre.crs().isValid() else self._grid.crs
        try:
            point = transform_between(crs, self._crs, self._transforms).transform(QgsPointXY(epicentre))
        except QgsCsException:
            raise misplaced_source() from None
        rupture = Rupture()
        rupture.add_point(np.array([point.x(), point.y()]) / 1000, depth_km)
        return rupture

    def rupture(self, layer: VectorInput, top_km: float, bottom_km: float, dip_degrees: float, log: Log) -> Rupture:
        """All the features break together. Points and polygons lie at the top depth."""
        if not layer.crs.isValid():
            log.warn(missing_crs(layer.name))
        crs = layer.crs if layer.crs.isValid() else self._grid.crs
        geometries = [feature.geometry for feature in layer.features(layer.crs, log)]
        if not geometries:
            raise UserError(tr("“{name}” has no feature to serve as the rupture.", name=layer.name))
        if len(geometries) > 1:
            message = tr(
                "All {count} features of “{name}” are taken as one rupture. Select one to use it alone.",
                count=len(geometries),
                name=layer.name,
            )
            log.warn(message)
        rupture, transform = Rupture(), transform_between(crs, self._crs, self._transforms)
        for part in (part for geometry in geometries for part in geometry.asGeometryCollection()):
            shape = _in_frame(part, transform)
            if shape.type() == POINT:
                rupture.add_point(_vertices_km(QgsLineString([shape.asPoint()]))[0], top_km)
            elif shape.type() == LINE:
                rupture.add_fault(_vertices_km(shape.constGet()), top_km, bottom_km, dip_degrees)
            else:
                rupture.add_area([_vertices_km(QgsLineString(ring)) for ring in shape.asPolygon()], top_km)
        return rupture


def misplaced_source() -> UserError:
    return UserError(
        tr(
            "The earthquake lies nowhere near the map. Check its CRS, and that longitude comes before latitude, as in "
            "-75.7,4.4 [EPSG:4326]."
        )
    )


def _in_frame(geometry: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry:
    try:
        geometry.transform(transform)
    except QgsCsException:
        raise misplaced_source() from None
    if not geometry.boundingBox().isFinite():
        raise misplaced_source()
    return geometry if geometry.type() == POINT else geometry.simplify(_SIMPLIFIED_WITHIN_M)


def _vertices_km(line: QgsLineString) -> Array:
    return np.frombuffer(bytes(line.asWkb()), np.float64, offset=9).reshape(-1, 2) / 1000
