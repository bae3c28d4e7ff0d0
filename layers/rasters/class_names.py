"""What a raster's codes are called: in its style, its category names and its attribute table."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ..errors import cannot_read
from ..names import as_text, plain

Names = dict[int, str]
STYLE = "QGIS"
_CODE_COLUMNS = ("value", "valor")
_NAME_COLUMNS = ("classname", "name", "nombre", "unidad", "unit", "clase", "class", "label", "leyenda", "cobertura")
_COLOUR_COLUMNS = ("color", "colour", "rgb", "hex", "red", "green", "blue", "alpha", "opacity")
_STEPPED_CODES = range(256)


def labels_in_style(style: QDomDocument, band: int) -> Names:
    """The labels of a QGIS style. Those that only repeat numbers name nothing."""
    renderer = style.elementsByTagName("rasterrenderer").at(0).toElement()
    if renderer.attribute("band") != str(band):
        return {}
    labels = [(it.attribute("value"), it.attribute("label")) for it in _elements(renderer, "paletteEntry")]
    for ramp in _elements(renderer, "colorrampshader"):
        steps = [(_number(it.attribute("value")), it.attribute("label")) for it in _elements(ramp, "item")]
        if ramp.attribute("colorRampType") == "DISCRETE":
            steps = [(code, next((text for top, text in steps if code <= top), "")) for code in _STEPPED_CODES]
        # QGIS labels a ramp by itself, as in “≤ 12 m”.
        labels += [(str(code), text) for code, text in steps if re.match(r"(\d+\s*[-.:=]\s+)?[^\W\d]", text)]
    return {code: name for code, name in _names(labels).items() if math.isnan(_number(name.replace(",", ".")))}


def stored_names(band: gdal.Band, path: str) -> dict[str, Names]:
    """Each naming that the file and its companions hold, the likeliest first, by its column or else by its kind."""
    style, table = QDomDocument(), Path(f"{path}.vat.dbf")
    if (style_file := Path(path).with_suffix(".qml")).is_file():
        style.setContent(style_file.read_bytes())
    columns = _attribute_table(band.GetDefaultRAT())
    if not columns and (found := next(filter(Path.is_file, (table, table.with_suffix(".DBF"))), None)):
        columns = _arcgis_table(found)
    namings = {
        STYLE: labels_in_style(style, band.GetBand()),
        "categories": _names(enumerate(band.GetCategoryNames() or [])),
        **columns,
    }
    return {origin: names for origin, names in namings.items() if names}


def _elements(parent: QDomElement, tag: str) -> list[QDomElement]:
    found = parent.elementsByTagName(tag)
    return [found.at(index).toElement() for index in range(found.count())]


def _attribute_table(table: gdal.RasterAttributeTable | None) -> dict[str, Names]:
    if table is None:
        return {}
    rows = range(table.GetRowCount())
    columns = {_decoded(table.GetNameOfCol(it)): it for it in range(table.GetColumnCount())}
    keys = [it for name, it in columns.items() if plain(name) in _CODE_COLUMNS]
    keys += [it for it in columns.values() if table.GetUsageOfCol(it) == gdal.GFU_MinMax]
    if keys:
        codes = [table.GetValueAsDouble(row, keys[0]) for row in rows]
    elif table.GetColOfUsage(gdal.GFU_Min) >= 0:
        # Ranges of a continuous value.
        return {}
    else:
        is_binned, first, step = table.GetLinearBinning()
        codes = [first + row * step if is_binned else row for row in rows]
    texts = {
        name: [table.GetValueAsString(row, it) for row in rows]
        for name, it in columns.items()
        if table.GetTypeOfCol(it) == gdal.GFT_String
    }
    return _by_column(codes, texts, [name for name, it in columns.items() if table.GetUsageOfCol(it) == gdal.GFU_Name])


def _arcgis_table(path: Path) -> dict[str, Names]:
    """GDAL reads these by itself only from version 3.11."""
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
    if dataset is None or not dataset.GetLayerCount():
        raise cannot_read(path.name, gdal.GetLastErrorMsg() or "dBASE")
    layer = dataset.GetLayer(0)
    fields = {_decoded(it.GetName()): (index, it.GetType()) for index, it in enumerate(layer.schema)}
    key = next((index for name, (index, _) in fields.items() if plain(name) in _CODE_COLUMNS), 0)
    rows = list(layer)
    texts = {
        name: [row.GetFieldAsBinary(index) for row in rows]
        for name, (index, kind) in fields.items()
        if kind == ogr.OFTString
    }
    return _by_column([row.GetFieldAsDouble(key) for row in rows], texts, [])


def _by_column(codes: list[float], texts: Mapping[str, list[Any]], marked: list[str]) -> dict[str, Names]:
    usual = [*map(plain, marked), *_NAME_COLUMNS]
    ordered = sorted(texts, key=lambda name: usual.index(plain(name)) if plain(name) in usual else len(usual))
    columns = {name: _names(zip(codes, texts[name])) for name in ordered if plain(name) not in _COLOUR_COLUMNS}
    return {name: names for name, names in columns.items() if names}


def _names(pairs: Iterable[tuple[Any, Any]]) -> Names:
    """Without blanks, codes that are not whole, and a name's own code before it, as in “1 - Alta”."""
    whole = [(int(code), text) for value, text in pairs if (code := _number(value)).is_integer()]
    names = {code: re.sub(rf"^{code}\s*[-.:=]\s+", "", _decoded(text)) for code, text in whole}
    return {code: name for code, name in names.items() if name and _number(name) != code}


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _decoded(text: str | bytes | bytearray | None) -> str:
    """Tables come in UTF-8 or Windows-1252, and often claim the other one."""
    raw = text.encode("utf-8", "surrogateescape") if isinstance(text, str) else bytes(text or b"")
    try:
        decoded = raw.decode("utf-8")
    except UnicodeDecodeError:
        return as_text(raw.decode("cp1252", "replace"))
    for encoding in ("latin-1", "cp1252"):
        with suppress(UnicodeError):
            return as_text(decoded.encode(encoding).decode("utf-8"))
    return as_text(decoded)
