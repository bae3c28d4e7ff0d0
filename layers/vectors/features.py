"""Features of a vector layer as plain values and valid geometries in the run's CRS."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime, QVariant

from ..crs import living, transform_between
from ..errors import UserError, listing
from ..log import Log
from ..names import plain
from ..rasters.aligned import missing_crs
from ..translation import tr

POINT, LINE, POLYGON = (
    QgsWkbTypes.GeometryType.PointGeometry,
    QgsWkbTypes.GeometryType.LineGeometry,
    QgsWkbTypes.GeometryType.PolygonGeometry,
)
_PLAIN_TYPES = {
    getattr(QgsWkbTypes.Type, multi + kind) for multi in ("", "Multi") for kind in ("Point", "LineString", "Polygon")
}
_POSSIBLE = QgsRectangle(-1e11, -1e11, 1e11, 1e11)
MULTIPART = {
    POINT: QgsWkbTypes.Type.MultiPoint,
    LINE: QgsWkbTypes.Type.MultiLineString,
    POLYGON: QgsWkbTypes.Type.MultiPolygon,
}


@dataclass(frozen=True)
class Feature:
    id: int
    geometry: QgsGeometry
    values: tuple[Any, ...]


class VectorInput:
    """A layer as the user sees it: filter, selection and unsaved edits included."""

    def __init__(self, source: QgsFeatureSource, name: str, transforms: QgsCoordinateTransformContext) -> None:
        self.name, self._transforms = name, transforms
        # A layer belongs to the main thread; this snapshot of it does not.
        self._source = QgsVectorLayerFeatureSource(source) if isinstance(source, QgsVectorLayer) else source
        self.crs: QgsCoordinateReferenceSystem = living(source.sourceCrs())
        self.fields = source.fields()
        self.field_names: list[str] = self.fields.names()
        self.geometry_type = QgsWkbTypes.geometryType(source.wkbType())
        # What opens the same features again, if a file holds them just as they are seen.
        self.file_source = ""
        self.count: int = source.featureCount()
        self._part_of: tuple[VectorInput, Collection[int]] | None = None

    def only(self, ids: set[int]) -> VectorInput:
        """The features with these ids. It reads through this layer, so it holds no file open by itself."""
        part = copy(self)
        part._source, part._part_of, part.file_source, part.count = None, (self, ids), "", len(ids)
        return part

    def close(self) -> None:
        self._source = None

    def field_index(self, name: str) -> int:
        """The field with this name, or else the one that differs from it only in case, accents or spaces."""
        if name in self.field_names:
            return self.field_names.index(name)
        alike = [index for index, field in enumerate(self.field_names) if plain(field) == plain(name)]
        if len(alike) != 1:
            raise UserError(
                tr(
                    "“{layer}” has no field “{field}”. Choose one of: {fields}.",
                    layer=self.name,
                    field=name,
                    fields=listing(self.field_names, 30),
                )
            )
        return alike[0]

    def usual_field(self, plain_names: Sequence[str]) -> int | None:
        """The field known by the earliest of these `plain` names, if there is one."""
        known = [plain(field) for field in self.field_names]
        return next((known.index(name) for name in plain_names if name in known), None)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Attributes alone. Nulls are None, and dates are Python's."""
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        return (tuple(map(python_value, feature.attributes())) for feature in self._fetch(request))

    def values_by_id(self, column: int) -> Iterator[tuple[int, Any]]:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        return ((feature.id(), python_value(feature.attribute(column))) for feature in self._fetch(request))

    def features(
        self,
        crs: QgsCoordinateReferenceSystem,
        log: Log,
        near: QgsRectangle | None = None,
        kind: Any = None,
        with_values: bool = True,
        repairs: bool = True,
    ) -> Iterator[Feature]:
        """Two-dimensional valid geometries in `crs`. What is repaired or skipped is counted in the log.

        `near` drops features whose box misses it; `kind` (POINT, LINE or POLYGON) drops those of other kinds.
        Without `repairs`, the caller must mend what it uses.
        """
        if not self.crs.isValid() and crs.isValid():
            log.warn(missing_crs(self.name))
        transform = transform_between(self.crs, crs, self._transforms)
        needs_transform = transform.isValid() and not transform.isShortCircuited()
        mended = unusable = away = 0
        for feature in self._fetch(QgsFeatureRequest() if with_values else QgsFeatureRequest().setNoAttributes()):
            log.check_cancelled()
            geometry = _placed(feature.geometry(), transform if needs_transform else None)
            if geometry is not None and near is not None and not near.intersects(geometry.boundingBox()):
                away += 1
                continue
            if repairs and geometry is not None and geometry.type() != POINT and not geometry.isGeosValid():
                geometry = repaired(geometry)
                mended += geometry is not None
            if geometry is None or (kind is not None and geometry.type() != kind):
                unusable += 1
                continue
            yield Feature(feature.id(), geometry, tuple(map(python_value, feature.attributes())) if with_values else ())
        self.report_repairs(mended, log)
        if unusable:
            message = tr(
                "“{name}”: {count} features were skipped because their geometry is missing, of the wrong kind or "
                "has impossible coordinates.",
                name=self.name,
                count=unusable,
            )
            log.warn(message)
        if away:
            log.info(tr("“{name}”: {count} features lie outside the map and were skipped.", name=self.name, count=away))

    def report_repairs(self, count: int, log: Log) -> None:
        if count:
            log.warn(tr("“{name}”: {count} invalid geometries were repaired.", name=self.name, count=count))

    def _fetch(self, request: QgsFeatureRequest) -> Any:
        if self._part_of is not None:
            whole, ids = self._part_of
            return (feature for feature in whole._fetch(request) if feature.id() in ids)
        if isinstance(self._source, QgsProcessingFeatureSource):
            # Processing would stop at, or silently drop, the invalid geometries that are repaired here.
            return self._source.getFeatures(request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
        return self._source.getFeatures(request)


def python_value(value: Any) -> Any:
    if not isinstance(value, (QVariant, QDate, QDateTime, QTime)):
        return value
    if value.isNull():
        return None
    if isinstance(value, QVariant):
        return value.value()
    if isinstance(value, QDateTime):
        return value.toPyDateTime()
    return value.toPyDate() if isinstance(value, QDate) else value.toPyTime()


def _placed(geometry: QgsGeometry, transform: QgsCoordinateTransform | None) -> QgsGeometry | None:
    if geometry.isEmpty():
        return None
    if geometry.wkbType() not in _PLAIN_TYPES:
        geometry.convertToStraightSegment()
        geometry.get().dropZValue()
        geometry.get().dropMValue()
    try:
        if transform is not None:
            geometry.transform(transform)
    except QgsCsException:
        return None
    return geometry if _POSSIBLE.contains(geometry.boundingBox()) else None


def repaired(geometry: QgsGeometry) -> QgsGeometry | None:
    kind = geometry.type()
    valid = geometry.makeValid()
    if QgsWkbTypes.flatType(valid.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        valid.convertGeometryCollectionToSubclass(kind)
    return valid if not valid.isEmpty() and valid.type() == kind else None
