"""A table with one header row, found among titles, notes and blank rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ..errors import UserError, listing
from ..names import as_text, plain
from ..translation import tr
from .numbers import decimal_mark, is_blank, looks_numeric, parse_number

_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_UNIT_LIKE = re.compile(r"[(\[].*[)\]]|[°º%-]|[kmg]?pa|[cm]?m|deg\w*|grados|metros|rad|\S{1,4}/\S{1,4}", re.IGNORECASE)
_UNITS_LABELS = frozenset({"unit", "units", "unidad", "unidades"})
_NOTE_HEADERS = ("nota", "note", "observacion", "comentario", "comment", "descripci", "descripti", "remark", "detalle")
_ESCAPED_FORMULA = re.compile(r"^'(?=[=+\-@]|of:=)")


@dataclass(frozen=True)
class Table:
    """Cells are trimmed text, numbers, dates or None. `row_numbers` are those that the user sees."""

    name: str
    headers: list[str]
    rows: list[list[Any]]
    row_numbers: list[int]
    usual_mark: str = "."
    # What QGIS shows instead of a field's name, by column.
    aliases: Mapping[int, str] = field(default_factory=dict)

    @cached_property
    def mark(self) -> str:
        return decimal_mark((cell for row in self.rows for cell in row), self.usual_mark)

    def column(self, header: str) -> int:
        """The column that the user named, with or without its unit."""
        exact = [index for index, known in enumerate(self.headers) if known == header]
        alike = [index for index, known in enumerate(self.headers) if plain(known) == plain(header)]
        found = self.only(exact or alike or self.columns_named({plain(header)}), header)
        if found is None:
            raise UserError(
                tr(
                    "“{table}” has no column “{column}”. Its columns are: {columns}.",
                    table=self.name,
                    column=header,
                    columns=listing(self.headers, 30),
                )
            )
        return found

    def find(self, plain_names: Collection[str], meaning: str) -> int | None:
        """The one column known by any of these `plain` names, if there is one."""
        return self.only(self.columns_named(plain_names), meaning)

    def columns_named(self, plain_names: Collection[str]) -> list[int]:
        named = [index for index, header in enumerate(self.headers) if plain(split_unit(header)[0]) in plain_names]
        return named or [index for index, alias in self.aliases.items() if plain(split_unit(alias)[0]) in plain_names]

    def only(self, columns: Sequence[int], meaning: str) -> int | None:
        if len(columns) > 1:
            raise UserError(
                tr(
                    "In “{table}” several columns could hold “{meaning}”: {columns}. Name the right one in the "
                    "parameters, or rename the others.",
                    table=self.name,
                    meaning=meaning,
                    columns=listing(self.headers[index] for index in columns),
                )
            )
        return columns[0] if columns else None

    def with_rows(self, is_kept: Iterable[bool]) -> Table:
        kept = [at for at, flag in enumerate(is_kept) if flag]
        return replace(self, rows=[self.rows[at] for at in kept], row_numbers=[self.row_numbers[at] for at in kept])

    def texts(self, column: int) -> list[str]:
        return [as_text(row[column]) for row in self.rows]

    def number(self, row: int, column: int) -> float:
        """NaN for a blank cell."""
        cell = self.rows[row][column]
        if isinstance(cell, str):
            cell = cell.removesuffix(split_unit(self.headers[column])[1]).rstrip()
        try:
            return parse_number(cell, self.mark)
        except ValueError as problem:
            raise UserError(f"{self.place(row, column)}: {problem}") from None

    def numbers(self, column: int) -> Array:
        return np.array([self.number(row, column) for row in range(len(self.rows))])

    def place(self, row: int, column: int) -> str:
        return tr(
            "“{table}”, row {row}, column “{column}”",
            table=self.name,
            row=self.row_numbers[row],
            column=self.headers[column],
        )


def split_unit(header: str) -> tuple[str, str]:
    """“Cohesión (kPa)” becomes its name and its unit."""
    found = _BRACKETED.search(header)
    return (header[: found.start()], found[1].strip()) if found else (header, "")


def table_from_cells(name: str, cells: Sequence[Sequence[Any]], usual_mark: str = ".") -> Table:
    """Find the header and the data in rows of raw cells."""
    numbered = [(number, row) for number, raw in enumerate(cells, 1) if (row := _trimmed(raw))]
    start = _header_position([row for _, row in numbered[:200]])
    headers = [as_text(cell).lstrip("# ") for cell in numbered[start][1]] if numbered else []
    body = [(number, row) for number, row in numbered[start + 1 :] if row != numbered[start][1]]
    if start and not headers[0] and sum(cell is not None for cell in numbered[start - 1][1]) > 1:
        headers = _two_rows_joined(numbered[start - 1][1], headers, names_groups=False)
    elif len(body) > 1 and _divides_headers(headers, body[0][1], body[1][1]):
        headers = _two_rows_joined(headers, body.pop(0)[1], names_groups=True)
    if body and is_row_of_units(body[0][1]):
        headers = with_units(headers, body.pop(0)[1])
    if len(headers) > 1:
        body = [(number, row) for number, row in body if not (len(row) == 1 and str(row[0]).startswith("#"))]
    if not body:
        raise UserError(tr("“{name}” has no rows of data under a header row.", name=name))
    if any(len(row) > len(headers) for _, row in body):
        body = list(_with_whole_notes(name, headers, body, "; " if usual_mark == "," else ", "))
    rows = [row + [None] * (len(headers) - len(row)) for _, row in body]
    return Table(name, headers, rows, [number for number, _ in body], usual_mark)


def _with_whole_notes(
    name: str, headers: list[str], body: list[tuple[int, list[Any]]], separator: str
) -> Iterator[tuple[int, list[Any]]]:
    """Surplus cells go back into the one column of notes, if they are words and the rest then fit their columns."""
    notes = [at for at, header in enumerate(headers) if plain(header).startswith(_NOTE_HEADERS)]
    sound = [row for _, row in body if len(row) <= len(headers)][:200]
    columns = ([cell for cell in column if cell is not None] for column in zip_longest(*sound))
    numeric = [at for at, cells in enumerate(columns) if cells and all(map(looks_numeric, cells))]
    for number, row in body:
        if (surplus := len(row) - len(headers)) > 0:
            if len(notes) != 1:
                raise too_many_cells(name, number)
            end = notes[0] + surplus + 1
            pieces = row[notes[0] : end]
            row = [*row[: notes[0]], separator.join(map(as_text, pieces)), *row[end:]]
            # A decimal comma pushes a number into the notes, from one side or the other.
            edges = pieces[:1] + pieces[-1:] * (notes[0] < len(headers) - 1)
            if any(map(looks_numeric, edges)) or not all(is_blank(row[at]) or looks_numeric(row[at]) for at in numeric):
                raise too_many_cells(name, number)
        yield number, row


def too_many_cells(name: str, row_number: int) -> UserError:
    return UserError(
        tr(
            "“{name}”, row {row} has more cells than the header has names. Name every column, and look for "
            "decimal commas or unquoted commas in a comma-separated file.",
            name=name,
            row=row_number,
        )
    )


def _trimmed(raw: Sequence[Any]) -> list[Any]:
    row = [(_ESCAPED_FORMULA.sub("", as_text(cell)) or None) if isinstance(cell, str) else cell for cell in raw]
    while row and row[-1] is None:
        row.pop()
    return row


def _header_position(rows: list[list[Any]]) -> int:
    """The first row of words that is about as wide as the data; titles and notes above it are narrower."""
    filled = [sum(cell is not None for cell in row) for row in rows]
    data_widths = Counter(len(row) for row in rows if any(map(looks_numeric, row)) and len(row) > 1)
    width = data_widths.most_common(1)[0][0] if data_widths else max(map(len, rows), default=0)
    worded = [
        position
        for position, row in enumerate(rows)
        if filled[position] >= min(2, width) and 2 * sum(map(looks_numeric, row)) < filled[position]
    ]
    first_data = next(
        (at for at, row in enumerate(rows) if len(row) >= width and any(map(looks_numeric, row))), len(rows)
    )
    above_data = [at for at in worded if at < first_data and not is_row_of_units(rows[at])]
    return max(above_data, key=lambda position: filled[position], default=worded[0] if worded else 0)


def is_row_of_units(row: list[Any]) -> bool:
    cells = [cell for cell in _without_label(row) if not is_blank(cell)]
    texts = [cell.replace(" ", "") for cell in cells if isinstance(cell, str) and not cell[0].isdigit()]
    return 2 * sum(map(bool, map(_UNIT_LIKE.fullmatch, texts))) > len(cells) and not any(map(looks_numeric, cells))


def with_units(headers: list[str], row: list[Any]) -> list[str]:
    """The headers with the units of the row under them, in brackets."""
    units = [as_text(cell).strip("()[]-") for cell in _without_label(row)] + [""] * len(headers)
    return [f"{it} ({unit})" if unit and unit != split_unit(it)[1] else it for it, unit in zip(headers, units)]


def _without_label(row: list[Any]) -> list[Any]:
    return [None, *row[1:]] if plain(as_text(row[0])) in _UNITS_LABELS else row


def _divides_headers(headers: list[str], row: list[Any], next_row: list[Any]) -> bool:
    """Whether the row names columns of numbers under a merged header, as “peak” and “residual” under “Cohesion”."""
    merged = (cell and not header and looks_numeric(it) for header, cell, it in zip_longest(headers, row, next_row))
    return any(islice(merged, 1, None)) and not any(map(looks_numeric, row)) and not is_row_of_units(row)


def _two_rows_joined(upper: list[Any], lower: list[Any], names_groups: bool) -> list[str]:
    """A merged cell of the upper row lends its unit, and if asked its name, to each header under it."""
    headers, group = [], ""
    for above, below in zip_longest(map(as_text, upper), map(as_text, lower), fillvalue=""):
        group = (above or group) if below else ""
        (group_name, group_unit), (name, unit) = split_unit(group), split_unit(below)
        unit = unit or (group_unit if names_groups or _UNIT_LIKE.fullmatch(group_unit) else "")
        name = f"{group_name} {name}".strip() if names_groups else name
        headers.append((f"{name} ({unit})" if unit else name) or above)
    return headers
