"""The one way that tables come in: CSV, TXT, XLSX, ODS, or a layer."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..errors import UserError, cannot_read, gdal_options, listing, reading
from ..translation import tr
from ..vectors.features import VectorInput
from .table import Table, table_from_cells
from .text_files import find_separator, read_text, split_rows, usual_mark

TEXT_SUFFIXES = (".csv", ".txt", ".tsv", ".tab", ".dat")
SHEET_SUFFIXES = (".xlsx", ".ods")
_SHEET_MARKER = "|layername="


def is_table_file(source: str) -> bool:
    """Whether `read_table` takes this path, which may end in “|layername=SHEET”."""
    path = source.partition(_SHEET_MARKER)[0]
    return "|" not in path and Path(path).suffix.lower() in TEXT_SUFFIXES + SHEET_SUFFIXES


def read_table(source: str) -> Table:
    return table_from_cells(*read_cells(source))


def read_cells(source: str) -> tuple[str, list[list[Any]], str]:
    """The file's name, its raw rows, and the decimal mark to assume when no cell shows one."""
    path, _, sheet = source.partition(_SHEET_MARKER)
    name = Path(path).name
    if Path(path).suffix.lower() in SHEET_SUFFIXES:
        return name, _sheet_cells(path, sheet), ""
    text = read_text(path)
    separator = find_separator(text)
    return name, split_rows(text, separator, name), usual_mark(separator)


def table_from_layer(layer: VectorInput) -> Table:
    rows = [list(row) for row in layer.rows()]
    if all(name.lower().replace("_", "") == f"field{number}" for number, name in enumerate(layer.field_names, 1)):
        return table_from_cells(layer.name, rows)
    if not rows:
        raise UserError(tr("“{name}” has no rows of data under a header row.", name=layer.name))
    return Table(layer.name, layer.field_names, rows, list(range(1, len(rows) + 1)))


def _sheet_cells(path: str, sheet: str) -> list[list[Any]]:
    name = Path(path).name
    with reading(name), gdal_options(OGR_XLSX_HEADERS="DISABLE", OGR_ODS_HEADERS="DISABLE"):
        book = gdal.OpenEx(path, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, allowed_drivers=["XLSX", "ODS"])
        if book is None:
            raise cannot_read(name, tr("it is not a spreadsheet"))
        layers = [book.GetLayer(index) for index in range(book.GetLayerCount())]
        sheets = {layer.GetName(): rows for layer in layers if (rows := [_row_cells(row) for row in layer])}
    # A sheet of notes has a single column and cannot be meant.
    tabular = [title for title, rows in sheets.items() if len(rows[0]) > 1] or list(sheets)
    if sheet in sheets or (not sheet and len(tabular) <= 1):
        return sheets[sheet or tabular[0]] if sheets else []
    raise UserError(
        tr(
            "“{name}” has these sheets with data: {sheets}. Add the right one to QGIS and choose that layer, or end "
            "the path with |layername=SHEET.",
            name=name,
            sheets=listing(sheets),
        )
    )


def _row_cells(row: ogr.Feature) -> list[Any]:
    return [_stored_number(row.GetField(index)) for index in range(row.GetFieldCount())]


def _stored_number(cell: Any) -> Any:
    """Under a header GDAL hands over numbers as text. Those in its own spelling become numbers again."""
    try:
        return float(cell) if isinstance(cell, str) and "." in cell and repr(float(cell)) == cell else cell
    except ValueError:
        return cell
