"""Checksums that change when an input's data does, and not when a program merely opens it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ..layers.errors import UserError, reading
from ..layers.file_places import is_geopackage
from ..layers.log import Log
from ..layers.translation import tr

_SHAPEFILE_PARTS = (".dbf", ".prj", ".cpg")
# Locks, pyramids and statistics.
_INCIDENTAL = (".lock", ".ovr", ".rrd", ".aux", ".xml", ".qix", "sta.adf", "timestamps", "thumbs.db", ".ds_store")
_RASTERS_WITH_PARTS = (".vrt", ".tif", ".tiff", ".asc", ".img", ".bil", ".flt", ".sdat", ".rst", ".png", ".jpg")
_NAMING = re.compile(rb"<(GDALRasterAttributeTable|CategoryNames).*?</\1>", re.DOTALL)
_CHUNK_BYTES, _SQLITE_HEADER_BYTES = 1 << 24, 100


def checksum(path: Path, log: Log) -> str:
    """SHA-256 of a file with its other parts, or of a folder dataset. Empty for a source that is neither."""
    # An ESRI GRID or a geodatabase can also be opened by one of its files.
    folder = path.parent if path.suffix.lower() in (".adf", ".gdbtable") or path.name == "gdb" else path
    if not folder.is_dir():
        return _with_companions(path, _of_file(path, log), log)
    with reading(folder.name):
        parts = [it for it in folder.iterdir() if it.is_file() and not it.name.lower().endswith(_INCIDENTAL)]
    return _digest(sorted(parts, key=lambda it: it.name.lower()), log)


def has_changed(path: Path, saved: str, log: Log) -> bool:
    """The first release saved no checksum for a folder, and only that of the chosen file within one."""
    if not saved and path.is_dir():
        log.warn(tr("The study saved no checksum for “{name}”, so a change to it would go unseen.", name=path.name))
        return False
    return checksum(path, log) != saved and _of_file(path, log) != saved


def _of_file(path: Path, log: Log) -> str:
    """A GeoPackage's header is left out, because merely opening it in QGIS changes that; its pending edits count."""
    if not path.is_file():
        return ""
    parts = [path]
    if path.suffix.lower() == ".shp":
        parts += sorted(
            it for it in path.parent.iterdir() if it.stem == path.stem and it.suffix.lower() in _SHAPEFILE_PARTS
        )
    if is_geopackage(path):
        parts += filter(Path.is_file, [path.with_name(f"{path.name}-wal")])
    return _digest(parts, log, _SQLITE_HEADER_BYTES * is_geopackage(path))


def _with_companions(path: Path, own: str, log: Log) -> str:
    """A mosaic's tiles, and the files that place a raster or name codes. Statistics in an .aux.xml do not count."""
    if not own:
        return own
    beside = [*(Path(f"{path}{it}") for it in (".vat.dbf", ".vat.DBF", ".aux.xml")), path.with_suffix(".qml")]
    texts = [checksum(part, log).encode() for part in _raster_parts(path)]
    for part in filter(Path.is_file, beside):
        with reading(part.name):
            data = part.read_bytes()
        texts += [b"".join(it[0].split()) for it in _NAMING.finditer(data)] if part.suffix == ".xml" else [data]
    return hashlib.sha256(b"".join([own.encode(), *texts])).hexdigest() if texts else own


def _raster_parts(path: Path) -> list[Path]:
    if path.suffix.lower() not in _RASTERS_WITH_PARTS:
        return []
    with suppress(UserError), reading(path.name):
        listed = map(Path, gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR).GetFileList()[1:])
        return [it for it in listed if not it.name.lower().endswith((*_INCIDENTAL, ".dbf"))]
    return []


def _digest(parts: Sequence[Path], log: Log, start: int = 0) -> str:
    digest = hashlib.sha256()
    for part in parts:
        with reading(part.name), part.open("rb") as file:
            file.seek(start)
            while chunk := file.read(_CHUNK_BYTES):
                log.check_cancelled()
                digest.update(chunk)
    return digest.hexdigest()
