"""Records as plain columns, in text or a spreadsheet: an optional time, then one column per channel."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...layers.errors import UserError
from ...layers.log import Log
from ...layers.names import as_text, plain
from ...layers.tables.numbers import decimal_mark, looks_numeric
from ...layers.tables.table import split_unit
from ...layers.tables.text_files import split_rows
from ...layers.translation import tr
from .networks import wrong_width
from .record import Channel, Record, is_only_unit, sample, unit_in

_NUMBER = re.compile(r"\s*[+−-]?(\d+([.,]\d+|\.)?|[.,]\d+)([eE][+-]?\d+)?\s*")
_STARTS_AS_NUMBER = re.compile(r"['(]?[+−-]?[.,]?\d")
# A spreadsheet's “#DIV/0!” or “#N/A” is a spoilt sample, not a comment.
_COMMENT = re.compile(r"#(?!\S+[!?]$|N/[AD]$)")
_TIME_NAMES = ("time", "tiempo", "seconds", "segundos")
_UNIT_TITLES = ("unit", "unidad", "acceleration", "aceleracion")
_TOLERATED_JITTER = 0.3


def split_columns(name: str, text: str) -> tuple[list[list[Any]], str]:
    """Rows of cells, and the decimal mark to assume. The separator is the one that parts most lines into numbers."""
    lines = text.replace('"', "").split("\n")
    tried = lines[:: max(len(lines) // 300, 1)]

    def numeric_lines(separator: str) -> int:
        rows = (line.split(separator.strip(" ") or None) for line in tried)
        found = ([bool(_NUMBER.fullmatch(cell)) for cell in row] for row in rows)
        return sum(sum(row) > 1 or (separator == " " and row == [True]) for row in found)

    # On a tie the comma loses, since it may be the decimal mark.
    separator = max("\t;| ,", key=numeric_lines)
    if separator != " ":
        return split_rows(text, separator, name), "," if separator == ";" else "."
    return [re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", re.sub(r"^\s*#\s+", "#", line)) for line in lines], "."


def read_columns(name: str, cells: list[list[Any]], usual_mark: str, log: Log) -> Record:
    rows = [(number, row) for number, raw in enumerate(cells, 1) if (row := _trimmed(raw))]
    layouts = Counter(filter(None, (_numeric_places(row) for _, row in rows[:2000])))
    if not layouts:
        raise UserError(
            tr("“{name}” is not a record in RNAC, ASA or PEER format, nor in plain columns of numbers.", name=name)
        )
    places = layouts.most_common(1)[0][0]
    start = _first_sample([row for _, row in rows], places)
    above = [row for _, row in rows[:start]]
    body = [(number, row) for number, row in rows[start:] if row not in above and not _COMMENT.match(str(row[0]))]
    while body and not any(map(looks_numeric, body[-1][1])):
        body.pop()
    mark = decimal_mark((cell for _, row in body for cell in row), usual_mark)
    width = len(places)
    table = np.empty((width, len(body)))
    for at, (number, row) in enumerate(body):
        if at % 5000 == 0:
            log.check_cancelled()
        if len(row) <= places[-1] or _numeric_places(row[places[-1] + 1 :]):
            raise wrong_width(name, number, len(_numeric_places(row)), width)
        table[:, at] = [sample(row[place], mark, name, number) for place in places]
    if width == 1 and len(body) > 1 and table[0, 0] == len(body) - 1:
        table = table[:, 1:]  # The first line counts the samples.

    headers, titled_unit = _headers(above, places, max(len(row) for _, row in rows[start:])), _titled_unit(above)
    clocks = [at for at in range(width) if width > 1 and _is_clock(headers[at], table[at])]
    step_s = _step_s(name, table[clocks[-1]], [number for number, _ in body]) if clocks else None
    if step_s and split_unit(headers[clocks[-1]])[1] == "ms":
        step_s /= 1000
    elif step_s == 1:
        step_s = None  # A count of the samples, not their time.
    channels = [
        Channel(split_unit(header)[0], values, _unit(header, titled_unit), step_s)
        for at, (header, values) in enumerate(zip(headers, table))
        if at not in clocks
    ]
    return Record(name, channels)


def _trimmed(raw: list[Any]) -> list[Any]:
    row = [cell.strip() if isinstance(cell, str) else cell for cell in raw]
    while row and row[-1] in ("", None):
        row.pop()
    return row


def _numeric_places(row: list[Any]) -> tuple[int, ...]:
    """Columns of words, such as remarks, are passed over; a misspelt number is not."""
    return tuple(place for place, cell in enumerate(row) if _STARTS_AS_NUMBER.match(as_text(cell)))


def _first_sample(rows: list[list[Any]], places: tuple[int, ...]) -> int:
    start = next(at for at, row in enumerate(rows) if len(row) > places[-1] and places[0] in _numeric_places(row))
    # Channels may be named by their azimuth. But under a header, such a row is a sample whose first cell is spoilt.
    is_under_header = start > 1 and len(places) > 1 and len(rows[start - 2]) == len(rows[start])
    return start - (is_under_header and _numeric_places(rows[start - 1]) == places[1:])


def _headers(above: list[list[Any]], places: tuple[int, ...], width: int) -> list[str]:
    """The last row as wide as the data, or the last two if the last holds only units."""
    wide = [[as_text(row[at]).lstrip("# ") for at in places] for row in above if places[-1] < len(row) <= width]
    if len(wide) < 2:
        return wide[0] if wide else [""] * len(places)
    units = [cell.strip("()[]-") for cell in wide[-1]]
    if not all(unit in ("", "s", "ms") or is_only_unit(unit) for unit in units):
        return wide[-1]
    return [f"{header} ({unit})" if unit else header for header, unit in zip(wide[-2], units)]


def _titled_unit(above: list[list[Any]]) -> str | None:
    titles = (" ".join(map(as_text, row)) for row in above)
    return unit_in(" ; ".join(title for title in titles if plain(title).startswith(_UNIT_TITLES)))


def _unit(header: str, titled_unit: str | None) -> str | None:
    """A unit in brackets that is not understood is not overruled by the title's."""
    bracketed = split_unit(header)[1]
    return unit_in(bracketed) if bracketed else unit_in(header) or titled_unit


def _is_clock(header: str, values: Array) -> bool:
    rises = np.diff(values) > 0
    return plain(header).startswith(_TIME_NAMES) or 10 * rises.sum() > 9 * len(rises)


def _step_s(name: str, times: Array, lines: list[int]) -> float | None:
    if len(times) < 2:
        return None
    step = float(times[-1] - times[0]) / (len(times) - 1)
    # The first finds a missing or repeated row; the second, a rate that changes little by little.
    for errors in (np.diff(times, prepend=times[0] - step) - step, times - times[0] - step * np.arange(len(times))):
        if not np.abs(errors).max() < _TOLERATED_JITTER * step:
            raise UserError(
                tr(
                    "“{name}”, line {line}: the times are not evenly spaced. Look for a missing or repeated row or "
                    "for times with too few decimals, or resample the record.",
                    name=name,
                    line=lines[int(np.abs(errors).argmax())],
                )
            )
    return float(f"{step:.9g}")
