"""A geometry parted into its points, lines and areas, where closed lines may stand for areas."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsWkbTypes

POINT, LINE, POLYGON = KINDS = (
    QgsWkbTypes.GeometryType.PointGeometry,
    QgsWkbTypes.GeometryType.LineGeometry,
    QgsWkbTypes.GeometryType.PolygonGeometry,
)
MULTIPART = {
    POINT: QgsWkbTypes.Type.MultiPoint,
    LINE: QgsWkbTypes.Type.MultiLineString,
    POLYGON: QgsWkbTypes.Type.MultiPolygon,
}
# Of a line's length. An outline walked with a GPS, or drawn without snapping, ends only near its start.
_CLOSING_GAP = 0.02


def pieces_of(geometry: QgsGeometry, closes_lines: bool) -> tuple[list[QgsGeometry], bool]:
    """At most one geometry of each kind, and whether a line became an area. Rings within a feature's ring are holes."""
    if not geometry.isMultipart():
        area = _enclosed(geometry) if closes_lines and geometry.type() == LINE else None
        return [geometry if area is None else area], area is not None
    parts = _parts(geometry)
    points, lines, polygons = ([it for it in parts if it.type() == kind] for kind in KINDS)
    if closes_lines and len(lines) > 1:
        lines = _parts(QgsGeometry.collectGeometry(lines).mergeLines())
    enclosed = [_enclosed(it) if closes_lines else None for it in lines]
    areas = [it for it in enclosed if it is not None]
    if geometry.type() == LINE and not areas:
        return [geometry], False
    if areas:
        lines = [line for line, area in zip(lines, enclosed) if area is None]
        polygons += _parts(_joined(areas))
    # Google Earth labels a polygon with a pin inside it.
    points = [point for point in points if not any(it.intersects(point) for it in polygons)]
    return [QgsGeometry.collectGeometry(it) for it in (polygons, lines, points) if it], bool(areas)


def repaired(geometry: QgsGeometry) -> QgsGeometry | None:
    kind, parts = geometry.type(), _parts(geometry)
    if kind == POLYGON and len(parts) > 1:
        # GEOS would cut out the ground where two parts overlap.
        sound = [it for part in parts if (it := part if part.isGeosValid() else repaired(part)) is not None]
        return _joined(sound) if sound else None
    valid = geometry.makeValid()
    if QgsWkbTypes.flatType(valid.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        valid.convertGeometryCollectionToSubclass(kind)
    return valid if not valid.isEmpty() and valid.type() == kind else None


def _joined(areas: list[QgsGeometry]) -> QgsGeometry:
    """Their union, except that one which lies well inside the others is a hole."""
    whole, *rest = sorted(areas, key=lambda it: -it.area())
    for area in rest:
        is_hole = whole.boundingBox().contains(area.boundingBox()) and _surrounds(whole, area)
        whole = whole.difference(area) if is_hole else whole.combine(area)
    return whole


def _surrounds(whole: QgsGeometry, area: QgsGeometry) -> bool:
    return whole.contains(area) and not QgsGeometry(whole.constGet().boundary()).intersects(area)


def _parts(geometry: QgsGeometry) -> list[QgsGeometry]:
    if not geometry.isMultipart():
        return [] if geometry.isEmpty() else [geometry]
    return [part for member in geometry.asGeometryCollection() for part in _parts(member)]


def _enclosed(line: QgsGeometry) -> QgsGeometry | None:
    curve = line.constGet()
    if curve.startPoint().distance(curve.endPoint()) > _CLOSING_GAP * curve.length() or curve.numPoints() < 4:
        return None
    area = QgsGeometry.fromPolygonXY([line.asPolyline()])
    if area.isGeosValid():
        return area
    # A track that crosses itself, or goes round twice, encloses every face between its lines.
    faces = QgsGeometry.polygonize([QgsGeometry.unaryUnion([QgsGeometry(area.constGet().boundary())])])
    return None if faces.isEmpty() else QgsGeometry.unaryUnion(_parts(faces))
