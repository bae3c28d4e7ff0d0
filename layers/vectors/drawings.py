"""KML, KMZ, GPX and DXF files, each read whole as one layer, whatever its folders and kinds of shape."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate

from ..crs import DEGREES, crs_named, no_crs
from ..errors import UserError, cannot_read, listing, reading
from ..names import as_text
from ..translation import tr
from .containers import is_zipped_kml
from .encodings import mended
from .fields import make_field
from .kml import Kml, Placemark

_KML_SUFFIXES, _GPX, _DXF = (".kml", ".kmz"), ".gpx", ".dxf"
# GDAL's other two layers repeat the vertices of these.
_GPX_LAYERS = ("waypoints", "routes", "tracks")
_ANNOTATIONS = ("AcDbText", "AcDbMText", "AcDbDimension", "AcDbLeader", "AcDbMLeader", "AcDbAttribute")


def is_drawing(path: Path) -> bool:
    return (path.suffix.lower() in (*_KML_SUFFIXES, _GPX, _DXF) and path.is_file()) or is_zipped_kml(path)


class Drawing:
    """It answers as a QgsFeatureSource does. `groups` counts features by folder, CAD layer or kind of GPS record."""

    def __init__(self, path: Path) -> None:
        self.warnings: list[str] = []
        self._path, suffix = path, path.suffix.lower()
        if suffix in (*_KML_SUFFIXES, ".zip"):
            self._rows, self.groups = self._read_kml()
        else:
            self._rows, self.groups = self._read_gpx() if suffix == _GPX else self._read_dxf()
        self._crs = no_crs() if suffix == _DXF else crs_named(DEGREES)
        # Other formats cannot hold two fields that differ only in case.
        names: dict[str, str] = {}
        columns: dict[str, dict[int, Any]] = {}
        for number, (_, values) in enumerate(self._rows):
            for key, value in values.items():
                column = columns.setdefault(names.setdefault(key.casefold(), key), {})
                if value is not None:
                    column[number] = value
        self._fields, self._columns = QgsFields(), []
        for name, column in columns.items():
            kinds = set(map(type, column.values()))
            kind = kinds.pop() if len(kinds) == 1 and kinds <= {int, float, date} else str
            convert = {str: lambda it: it if isinstance(it, str) else as_text(it), date: QDate}.get(kind, kind)
            self._fields.append(make_field(name, kind))
            self._columns.append({number: convert(value) for number, value in column.items()})

    def fields(self) -> QgsFields:
        return self._fields

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs

    def wkbType(self) -> Any:
        return QgsWkbTypes.Type.Unknown

    def featureCount(self) -> int:
        return len(self._rows)

    def getFeatures(self, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
        for number, (geometry, _) in enumerate(self._rows):
            feature = QgsFeature(self._fields, number + 1)
            feature.setGeometry(geometry)
            feature.setAttributes([column.get(number) for column in self._columns])
            yield feature

    @property
    def contents(self) -> str:
        return listing(f"{name}: {count}" for name, count in self.groups.items())

    def _read_kml(self) -> tuple[list[Placemark], Counter[str]]:
        kml = Kml(self._path)
        if kml.links:
            message = tr(
                "“{name}” has {count} links to other files, which are not followed. In Google Earth, save their "
                "contents as a file.",
                name=self._path.name,
                count=kml.links,
            )
            if not kml.placemarks:
                raise UserError(message)
            self.warnings.append(message)
        return kml.placemarks, kml.folders

    def _read_gpx(self) -> tuple[list[Placemark], Counter[str]]:
        layers = {name: _records(self._path, name) for name in _GPX_LAYERS}
        groups = Counter(name for name, rows in layers.items() for _ in rows)
        return [row for rows in layers.values() for row in rows], groups

    def _read_dxf(self) -> tuple[list[Placemark], Counter[str]]:
        rows = _records(self._path, "entities")
        # Where there is nothing else, the texts are what marks the places.
        drawn = [row for row in rows if not _is_annotation(row[1])] or rows
        if len(drawn) < len(rows):
            message = tr(
                "“{name}”: {count} texts, dimensions and items of the paper sheet were left out.",
                name=self._path.name,
                count=len(rows) - len(drawn),
            )
            self.warnings.append(message)
        return drawn, Counter(mended(as_text(values.get("Layer"))) for _, values in drawn)


def _is_annotation(values: dict[str, Any]) -> bool:
    classes = values.get("SubClasses") or ""
    is_text = values.get("Text") is not None and "AcDbHatch" not in classes
    return bool(values.get("PaperSpace")) or is_text or any(it in classes for it in _ANNOTATIONS)


def _records(path: Path, layer_name: str) -> list[Placemark]:
    """At a fault GDAL skips the entity or stops as if the file ended, and QGIS shows the rest."""
    with reading(path.name):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        if (layer := dataset.GetLayerByName(layer_name)) is None:
            raise cannot_read(path.name, tr("it is not in the format that its name says"))
    columns = [(it.GetName().removeprefix("ogr_"), it.GetType() == ogr.OFTDateTime) for it in layer.schema]
    try:
        with reading(path.name):
            rows = [(_geometry(feature), _values(feature, columns)) for feature in layer]
    except UserError:
        message = tr(
            "“{name}” has a damaged part, so QGIS shows only some of its features. Export it again; in CAD, run AUDIT "
            "first and keep only the layers that you need.",
            name=path.name,
        )
        raise UserError(message) from None
    return rows


def _geometry(feature: ogr.Feature) -> QgsGeometry:
    geometry, shape = QgsGeometry(), feature.GetGeometryRef()
    if shape is not None:
        shape.FlattenTo2D()
        geometry.fromWkb(bytes(shape.ExportToIsoWkb()))
    return geometry


def _values(feature: ogr.Feature, columns: list[tuple[str, bool]]) -> dict[str, Any]:
    values = {}
    for index, (name, is_date) in enumerate(columns):
        if feature.IsFieldSetAndNotNull(index):
            values[name] = feature.GetField(index)
            with suppress(ValueError):
                values[name] = date(*feature.GetFieldAsDateTime(index)[:3]) if is_date else values[name]
    return values
