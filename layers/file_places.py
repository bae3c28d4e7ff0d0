"""Where a layer is stored, and whether two such places are one."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProviderRegistry, QgsVectorLayer

from .errors import reading


@dataclass(frozen=True)
class Place:
    """A file, or one layer of a GeoPackage."""

    path: Path
    layer: str = ""

    def clashes_with(self, other: Place) -> bool:
        same_layer = not self.layer or not other.layer or self.layer.casefold() == other.layer.casefold()
        return same_layer and is_same_file(self.path, other.path)


def is_same_file(first: Path, second: Path) -> bool:
    with suppress(OSError):
        found = first.stat(), second.stat()
        # Some network drives give every file the number 0.
        if found[0].st_ino and found[1].st_ino:
            return os.path.samestat(*found)
    return _spelling(first) == _spelling(second)


def is_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg"


def file_of(layer: QgsMapLayer) -> Path | None:
    path = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path) if path else None


def place_of(layer: QgsMapLayer) -> Place | None:
    if (path := file_of(layer)) is None:
        return None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    name = parts.get("layerName") or ""
    if not name and isinstance(layer, QgsVectorLayer) and layer.isValid() and is_geopackage(path):
        with reading(layer.name()):
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
            name = dataset.GetLayer(parts.get("layerId") or 0).GetName()
    return Place(path, name)


def _spelling(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))
