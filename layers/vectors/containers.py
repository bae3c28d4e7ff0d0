"""The layers in a GeoPackage, a File Geodatabase or a zip, and which of them a path stands for."""

from __future__ import annotations

import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsWkbTypes

from ..errors import UserError, cannot_read, listing, reading
from ..file_places import ZIP_PREFIX
from ..translation import tr
from .pieces import KINDS, LINE, POLYGON

_DATABASES = (".gpkg", ".gdb", ".sqlite")
_DRAWINGS = (".kml", ".kmz", ".gpx", ".dxf")


@dataclass(frozen=True)
class Member:
    """`kind` is None for a layer of mixed geometries."""

    source: str
    name: str
    kind: Any


def members_of(path: Path) -> list[Member]:
    """The layers with geometry; none for a file of any other sort."""
    suffix = path.suffix.lower()
    if suffix == ".zip" and path.is_file():
        return [it for inner in _datasets_in(path) for it in _layers(f"{ZIP_PREFIX}{path.as_posix()}/{inner}")]
    return _layers(str(path)) if path.is_dir() or (suffix in _DATABASES and path.is_file()) else []


def choose(members: Sequence[Member], kinds: Collection[Any], file_name: str) -> tuple[Member, str]:
    """The first, as QGIS has it, if it is of a wanted kind; or else the only one that is. And a warning."""
    if len(members) == 1:
        return members[0], ""
    fitting = [it for it in members if it.kind is None or it.kind in kinds]
    fitting = fitting or [it for it in members if it.kind == LINE and POLYGON in kinds]
    cure = tr("To choose, load the layer in QGIS, or end the path with “|layername=NAME”.")
    if len(fitting) != 1 and members[0] not in fitting:
        names = listing((it.name for it in members), 30)
        raise UserError(f"{tr('“{name}” holds several layers: {layers}.', name=file_name, layers=names)} {cure}")
    message = tr(
        "“{name}” holds several layers. Only “{used}” is used, and not {others}.",
        name=file_name,
        used=fitting[0].name,
        others=listing((it.name for it in members if it is not fitting[0]), 30),
    )
    return fitting[0], f"{message} {cure}"


def stored_style(path: str, layer_name: str) -> str:
    """The layer's default style in a GeoPackage, or nothing. QGIS would open the file for writing to look."""
    with reading(layer_name):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        if (styles := dataset.GetLayerByName("layer_styles")) is None:
            return ""
        rows = (it.items() for it in styles)
        own = [it for it in rows if it.get("f_table_name") == layer_name and it.get("useAsDefault")]
        return own[-1].get("styleQML") or "" if own else ""


def drawings_in(path: Path) -> list[PurePosixPath]:
    """The KML, KMZ, GPX and DXF files of a zip; none for any other file."""
    is_zip = path.suffix.lower() == ".zip" and path.is_file()
    return [it for it in _names_in(path) if it.suffix.lower() in _DRAWINGS] if is_zip else []


def is_zipped_kml(path: Path) -> bool:
    return {it.suffix.lower() for it in drawings_in(path)} == {".kml"} and not _datasets_in(path)


def _names_in(archive: Path) -> list[PurePosixPath]:
    """At any depth, and without the shadow files that macOS adds."""
    with reading(archive.name):
        try:
            with zipfile.ZipFile(archive) as opened:
                names = [PurePosixPath(it) for it in opened.namelist() if "__MACOSX" not in it]
        except zipfile.BadZipFile as error:
            raise cannot_read(archive.name, error) from None
    return [it for it in names if not it.name.startswith("._")]


def _datasets_in(archive: Path) -> list[str]:
    names = _names_in(archive)
    files = [it for it in names if it.suffix.lower() in (".shp", ".gpkg")]
    folders = [it.parent for it in names if it.parent.suffix.lower() == ".gdb"]
    return [str(it) for it in dict.fromkeys(files + folders)]


def _layers(path: str) -> list[Member]:
    found: list[tuple[str, int]] = []
    # It may be a raster. If it is nothing at all, opening it says so.
    with suppress(UserError), reading(Path(path).name):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())] if dataset else []
        found = [(it.GetName(), ogr.GT_Flatten(it.GetGeomType())) for it in layers]
    kinds = [
        (name, QgsWkbTypes.geometryType(QgsWkbTypes.Type(kind)))
        for name, kind in found
        if kind < ogr.wkbPolyhedralSurface
    ]
    return [Member(f"{path}|layername={name}", name, kind if kind in KINDS else None) for name, kind in kinds]
