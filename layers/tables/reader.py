"""The one way that tables come in: CSV, TXT, XLSX, ODS, or a layer."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..errors import UserError
from ..translation import tr
from ..vectors.features import VectorInput
from .sheets import sheet_cells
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
        return name, sheet_cells(path, sheet), ""
    text = read_text(path)
    separator = find_separator(text)
    return name, split_rows(text, separator, name), usual_mark(separator)


def table_from_layer(layer: VectorInput) -> Table:
    rows = [list(row) for row in layer.rows()]
    if all(name.lower().replace("_", "") == f"field{number}" for number, name in enumerate(layer.field_names, 1)):
        return table_from_cells(layer.name, rows)
    if not rows:
        raise UserError(tr("“{name}” has no rows of data under a header row.", name=layer.name))
    return Table(layer.name, layer.field_names, rows, list(range(1, len(rows) + 1)), aliases=layer.aliases)
