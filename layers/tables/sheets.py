"""The cells of XLSX and ODS files, with what GDAL would lose of their dates."""

from __future__ import annotations

import io
import re
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ..errors import UserError, cannot_read, gdal_options, listing, reading
from ..translation import tr

_STYLES, _WORKBOOK = "xl/styles.xml", "xl/workbook.xml"
_CUSTOM_FORMAT = re.compile(rb'(?<=formatCode=")[^"]*')
_LITERALS = re.compile(rb"&quot;.*?&quot;|\[.*?\]|[\\_*].|&\w+;|standard", re.IGNORECASE)
_BUILT_IN_DATE = re.compile(rb'(<xf\b[^>]*\bnumFmtId=")1[4-7]"')
_FROM_1904 = re.compile(rb'date1904="(1|true)"')
_GDAL_DATE = re.compile(r"\d{4}/\d\d/\d\d")


def sheet_cells(path: str, sheet: str) -> list[list[Any]]:
    """The rows of the named sheet, or of the only one with a table."""
    name = Path(path).name
    with reading(name), _with_whole_dates(path) as (source, counts_from_1904):
        sheets = _read_sheets(source, name)
    # A sheet of notes has a single column and cannot be meant.
    tabular = [title for title, rows in sheets.items() if len(rows[0]) > 1] or list(sheets)
    if sheet not in sheets and (sheet or len(tabular) > 1):
        raise UserError(
            tr(
                "“{name}” has these sheets with data: {sheets}. Add the right one to QGIS and choose that layer, or "
                "end the path with |layername=SHEET.",
                name=name,
                sheets=listing(sheets),
            )
        )
    rows = sheets[sheet or tabular[0]] if sheets else []
    if counts_from_1904 and any(_GDAL_DATE.match(str(cell)) for row in rows for cell in row):
        raise UserError(
            tr("“{name}” counts its dates from 1904, so they would be four years off. Save it as CSV.", name=name)
        )
    return rows


def _read_sheets(source: str, name: str) -> dict[str, list[list[Any]]]:
    with gdal_options(OGR_XLSX_HEADERS="DISABLE", OGR_ODS_HEADERS="DISABLE"):
        book = gdal.OpenEx(source, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, allowed_drivers=["XLSX", "ODS"])
        if book is None:
            raise cannot_read(name, tr("it is not a spreadsheet"))
        layers = [book.GetLayer(index) for index in range(book.GetLayerCount())]
        return {layer.GetName(): rows for layer in layers if (rows := [_row_cells(row) for row in layer])}


@contextmanager
def _with_whole_dates(path: str) -> Iterator[tuple[str, bool]]:
    """A copy of an XLSX file whose dates all show their time, and whether it counts them from 1904.

    GDAL drops the time unless it knows the cell's format, which would put a day's hourly readings at one moment.
    """
    if Path(path).suffix.lower() != ".xlsx":
        yield path, False
        return
    data, source = io.BytesIO(), f"/vsimem/{uuid.uuid4().hex}.xlsx"
    try:
        with zipfile.ZipFile(path) as book, zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
            counts_from_1904 = bool(_FROM_1904.search(book.read(_WORKBOOK)))
            for member in book.namelist():
                with book.open(member) as old, copy.open(member, "w") as new:
                    shutil.copyfileobj(io.BytesIO(_showing_times(old.read())) if member == _STYLES else old, new)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, ValueError, NotImplementedError):
        raise cannot_read(Path(path).name, tr("it is not a spreadsheet")) from None
    gdal.FileFromMemBuffer(source, data.getvalue())
    try:
        yield source, counts_from_1904
    finally:
        gdal.Unlink(source)


def _showing_times(styles: bytes) -> bytes:
    def whole(found: re.Match[bytes]) -> bytes:
        is_date = re.search(rb"[dDyY]", _LITERALS.sub(b"", found[0]))
        return b"YYYY-MM-DD HH:MM:SS" if is_date else found[0]

    return _BUILT_IN_DATE.sub(rb'\g<1>22"', _CUSTOM_FORMAT.sub(whole, styles))


def _row_cells(row: ogr.Feature) -> list[Any]:
    return [_stored_number(row.GetField(index)) for index in range(row.GetFieldCount())]


def _stored_number(cell: Any) -> Any:
    """Under a header GDAL hands over numbers as text. Those in its own spelling become numbers again."""
    try:
        return float(cell) if isinstance(cell, str) and "." in cell and repr(float(cell)) == cell else cell
    except ValueError:
        return cell
