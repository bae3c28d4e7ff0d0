"""The placemarks of a KML or KMZ file.

GDAL is not used: its better driver is missing from some builds, takes pictures for polygons and refuses untidy files.
"""

from __future__ import annotations

import html
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from qgis.core import QgsGeometry, QgsGeometryCollection, QgsPointXY

from ..errors import cannot_read, reading
from .encodings import WINDOWS, is_windows_text
from .xml_text import parse_xml

Placemark = tuple[QgsGeometry, dict[str, Any]]
_DATES = {"timestamp": "TimeStamp/when", "begin": "TimeSpan/begin", "end": "TimeSpan/end"}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# ArcGIS writes attributes as a table in the balloon, and Global Mapper as “<B>name</B> = value”.
_BALLOON_PAIRS = (
    re.compile(r"<tr[^>]*>\s*<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE),
    re.compile(r"<b>([^<]+)</b>\s*=([^<]*)", re.IGNORECASE),
)


class Kml:
    """`placemarks` are those of every folder, in degrees. `links` counts the links to other files, never followed."""

    def __init__(self, path: Path) -> None:
        texts = _documents(path)
        roots = [parse_xml(_decoded(text), path.name) for text in texts.values()]
        declared = (it for root in roots for it in root.iter("SimpleField"))
        self._decimals = {it.get("name", "") for it in declared if it.get("type") in ("float", "double")}
        self.placemarks = [it for root in roots for it in self._within(root, path.stem)]
        targets = (link.findtext(".//href", "").strip() for root in roots for link in root.iter("NetworkLink"))
        self.links = sum(target.removeprefix("./") not in texts for target in targets)
        _type_whole_numbers([values for _, values in self.placemarks])

    @property
    def folders(self) -> Counter[str]:
        return Counter(values["folder"] for _, values in self.placemarks)

    def _within(self, parent: Element, folder: str) -> Iterator[Placemark]:
        for child in parent:
            if child.tag in ("Document", "Folder"):
                yield from self._within(child, child.findtext("name", "").strip() or folder)
            elif child.tag == "Placemark":
                yield _geometry(child), self._values(child) | {"folder": folder}

    def _values(self, placemark: Element) -> dict[str, Any]:
        balloon = placemark.findtext("description", "")
        pairs = [("Name", placemark.findtext("name", "")), ("description", balloon)]
        pairs += [
            (html.unescape(key), html.unescape(it)) for form in _BALLOON_PAIRS for key, it in form.findall(balloon)
        ]
        pairs += [(it.get("name", ""), it.findtext("value", "")) for it in placemark.iter("Data")]
        pairs += [(it.get("name", ""), it.text or "") for it in placemark.iter("SimpleData")]
        values: dict[str, Any] = {
            key.strip(): None if text.strip() in ("", "<Null>") else text.strip() for key, text in pairs if key.strip()
        }
        for key in self._decimals & values.keys():
            with suppress(TypeError, ValueError):
                values[key] = float(values[key])
        for key, place in _DATES.items():
            if text := placemark.findtext(place, "").strip():
                values[key] = text
                with suppress(ValueError):
                    values[key] = date.fromisoformat(text[:10])
        return values


def _documents(path: Path) -> dict[str, bytes]:
    with reading(path.name):
        if not zipfile.is_zipfile(path):
            return {path.name: path.read_bytes()}
        try:
            with zipfile.ZipFile(path) as archive:
                names = (it for it in archive.namelist() if it.lower().endswith(".kml") and "__MACOSX" not in it)
                return {name: archive.read(name) for name in names}
        except (zipfile.BadZipFile, zlib.error) as error:
            raise cannot_read(path.name, error) from None


def _decoded(data: bytes) -> str:
    """Whatever encoding it declares."""
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    return data.decode("utf-16" if is_wide else WINDOWS if is_windows_text(data) else "utf-8-sig", "replace")


def _geometry(placemark: Element) -> QgsGeometry:
    """Empty if it has none that can be read. Such features are counted as skipped."""
    try:
        shapes = list(_shapes(placemark))
    except (ValueError, IndexError):
        return QgsGeometry()
    if len(shapes) < 2:
        return shapes[0] if shapes else QgsGeometry()
    collection = QgsGeometryCollection()
    for shape in shapes:
        collection.addGeometry(shape.constGet().clone())
    return QgsGeometry(collection)


def _shapes(parent: Element) -> Iterator[QgsGeometry]:
    for child in parent:
        if child.tag in ("MultiGeometry", "MultiTrack"):
            yield from _shapes(child)
        elif child.tag == "Point":
            yield QgsGeometry.fromPointXY(_vertices(child)[0])
        elif child.tag in ("LineString", "LinearRing"):
            yield QgsGeometry.fromPolylineXY(_vertices(child))
        elif child.tag == "Track":
            positions = ((it.text or "").split() for it in child.iter("coord"))
            yield QgsGeometry.fromPolylineXY([QgsPointXY(float(x), float(y)) for x, y, *_ in positions])
        elif child.tag == "Polygon":
            rings = [*child.findall("outerBoundaryIs/LinearRing"), *child.findall("innerBoundaryIs/LinearRing")]
            yield QgsGeometry.fromPolygonXY([_vertices(ring) for ring in (rings[0], *rings[1:])])


def _vertices(shape: Element) -> list[QgsPointXY]:
    tuples = [it.split(",") for it in re.sub(r"\s*,\s*", ",", shape.findtext("coordinates", "")).split()]
    # More numbers than x, y and z mean decimal commas.
    if not tuples or any(len(it) > 3 for it in tuples):
        raise ValueError
    return [QgsPointXY(float(x), float(y)) for x, y, *_ in tuples]


def _type_whole_numbers(rows: list[dict[str, Any]]) -> None:
    """KML holds all as text. A column becomes numbers only if that changes no value's spelling."""
    for key in {key for row in rows for key in row} - {"Name", "description", "folder"}:
        filled = [row for row in rows if row.get(key) is not None]
        if all(isinstance(row[key], str) and _WHOLE_NUMBER.fullmatch(row[key]) for row in filled):
            for row in filled:
                row[key] = int(row[key])
