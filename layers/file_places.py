"""Where a layer is stored, and whether two such places are one."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProviderRegistry, QgsVectorLayer

from .errors import reading

ZIP_PREFIX = "/vsizip/"
# A file within a zip, and GDAL's names for a raster within a file, such as GPKG:maps.gpkg:dem.
_WRAPPED = (
    re.compile(r"(/vsizip/\{?)(.+?\.(?:zip|kmz))(\}?(?:[/\\].*)?)", re.IGNORECASE),
    re.compile(r'(\w{2,}:")([^"]+)(".*)'),
    re.compile(r"(\w{2,}:)(.+\.(?:gpkg|gdb))(:[^:]+)", re.IGNORECASE),
)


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


def split_source(name: str) -> tuple[str, str, str]:
    """What GDAL writes before a file's path, the path, and what it writes after it."""
    found = next(filter(None, (pattern.fullmatch(name) for pattern in _WRAPPED)), None)
    return (found[1], found[2], found[3]) if found else ("", name, "")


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
        name = layer_name_at(str(path), parts.get("layerId") or 0)
    return Place(path, name)


def layer_name_at(path: str, index: int) -> str:
    with reading(Path(path).name):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        return dataset.GetLayer(index).GetName()


def _spelling(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))
