"""The readings in one rain file, gauge by gauge."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.names import as_text, plain
from ...layers.tables.dates import days_from_parts, parse_dates, time_of_day
from ...layers.tables.numbers import decimal_mark, is_blank, parse_number
from ...layers.tables.streaming import Coded, LongTable
from ...layers.translation import tr
from ..coordinates import degrees
from .layout import Layout, find_layout, gauge_in, mm_per_unit, not_daily_rain
from .places import Position

_TRACES = frozenset({"t", "tr", "traza", "trazas", "trace"})
_CODE_AFTER_NAME = re.compile(r"(.*?) ?\[(\d+)\]")


@dataclass(frozen=True)
class Readings:
    """`moments` are days since 1970, and `mm` is NaN where the cell is blank."""

    code: str
    name: str
    longitude_latitude: Position
    moments: Array
    mm: Array


def read_rain_file(source: str, date_order: int, value_header: str, log: Log) -> list[Readings]:
    """One item for each series of daily or finer rain. Other series are named in a warning, or refused if alone."""
    file = LongTable(source, log)
    layout = find_layout(file, value_header)
    joined = [layout.date, layout.time, list(layout.descriptions.values())]
    (dates, times, descriptions), values = file.columns(len(layout.headers), joined, layout.values)
    moments = _moments(file, layout, dates, date_order, log)
    if layout.time:
        shares = [0.0 if is_blank(cell) else time_of_day(cell) for cell in times.distinct]
        moments += np.take(shares, times.codes)
    is_data = _rows_of_data(file, layout, moments, (dates, times), values, log)
    depths, problems = _numbers(values.distinct, file.usual_mark)

    found, others = [], []
    for description, rows in _series(layout, descriptions, np.flatnonzero(is_data)):
        times_of_series, codes_of_series = moments[rows], values.codes[rows].T
        for column, codes in zip(layout.values, codes_of_series):
            log.check_cancelled()
            header = layout.headers[column]
            factor = mm_per_unit(header, description)
            if factor is None:
                words = [description.get(key) for key in ("variable", "series", "frequency", "unit")]
                others.append(", ".join(filter(None, words)) or header)
                continue
            mm = depths[codes] * factor
            bad = np.flatnonzero(np.isinf(mm))
            if len(bad) and len(layout.values) > 1 and not np.isfinite(mm).any():
                others.append(header)
                continue
            if len(bad):
                raise UserError(f"{file.place(rows[bad[0]])}, “{header}”: {problems[codes[bad[0]]]}")
            place = degrees(description.get("longitude")), degrees(description.get("latitude"))
            found.append(Readings(*_identity(file, header, description), place, times_of_series, mm))
    others = list(dict.fromkeys(others))
    if not found:
        raise not_daily_rain(file.name, others)
    if others:
        log.warn(tr("“{name}”: {series} is not daily rain and is left out.", name=file.name, series=listing(others, 5)))
    return found


def _moments(file: LongTable, layout: Layout, dates: Coded, date_order: int, log: Log) -> Array:
    if len(layout.date) == 3:
        return np.array([days_from_parts(*parts) for parts in dates.distinct], float)[dates.codes]
    return parse_dates(dates.distinct, date_order, f"“{file.name}”", log)[dates.codes]


def _rows_of_data(
    file: LongTable, layout: Layout, moments: Array, when: tuple[Coded, Coded], values: Coded, log: Log
) -> Array:
    """Blank rows, notes, totals and repeated headers have no date. Anything else without one is a mistake."""
    is_data, undated = ~np.isnan(moments), 0
    for row in np.flatnonzero(~is_data):
        log.check_cancelled()
        cells = [values.distinct[code] for code in values.codes[row]]
        date, time = (" ".join(map(as_text, _as_tuple(it.distinct[it.codes[row]]))) for it in when)
        if all(map(is_blank, cells)) or as_text(cells[0]) == layout.headers[layout.values[0]]:
            continue
        if re.fullmatch(r"(\d{4}[-/]\d\d?|(\d\d?|[^\W\d]{3,10}\.?)[-/ ]\d{4}|[^\W\d]{3,4}\.?-\d\d)", date):
            raise not_daily_rain(file.name, [tr("monthly totals")])
        if date[:1].isdigit():
            raise UserError(
                tr(
                    "{where}: “{value}” is not a date. Correct it, or remove the row.",
                    where=file.place(row),
                    value=f"{date} {time}".strip(),
                )
            )
        undated += 1
    if not is_data.any():
        raise UserError(tr("“{name}” has no rows of data under a header row.", name=file.name))
    if undated:
        log.warn(tr("“{name}”: {count} rows have no date and are left out.", name=file.name, count=undated))
    return is_data


def _numbers(cells: list[Any], usual_mark: str) -> tuple[Array, dict[int, str]]:
    """Infinity stands for a cell that is no number, which matters only if it is used. A trace of rain is 0."""
    cells = [cell.strip().removesuffix("mm").rstrip() if isinstance(cell, str) else cell for cell in cells]
    mark, numbers, problems = decimal_mark(cells, usual_mark), np.zeros(len(cells)), {}
    for code, cell in enumerate(cells):
        try:
            numbers[code] = parse_number(cell, mark)
        except ValueError as problem:
            if plain(str(cell)) not in _TRACES:
                numbers[code], problems[code] = math.inf, str(problem)
    return numbers, problems


def _series(layout: Layout, descriptions: Coded, rows: Array) -> list[tuple[dict[str, str], Array]]:
    """Each distinct description, with its rows."""
    tidy: dict[tuple[str, ...], int] = {}
    numbers = [tidy.setdefault(tuple(map(as_text, _as_tuple(cells))), len(tidy)) for cells in descriptions.distinct]
    series = np.take(numbers, descriptions.codes[rows])
    groups = np.split(rows[np.argsort(series, kind="stable")], np.cumsum(np.bincount(series))[:-1])
    return [(dict(zip(layout.descriptions, cells)), group) for cells, group in zip(tidy, groups) if len(group)]


def _identity(file: LongTable, header: str, description: dict[str, str]) -> tuple[str, str]:
    """The gauge's code and name, from its row, or else its column, or else the file's name."""
    code = description.get("code") or description.get("name")
    if not code and ("code" in description or "name" in description):
        raise UserError(tr("“{name}”: some rows do not say which gauge they are of. Fill that in.", name=file.name))
    code = code or gauge_in(header) or Path(file.name).stem
    if re.fullmatch(r"\d+[.,]0|\d{1,3}([ .,]\d{3})+", code):
        # A spreadsheet has formatted the code as a number.
        code = re.sub(r"[.,]0$|[ .,]", "", code)
    name = description.get("name") or code
    if both := _CODE_AFTER_NAME.fullmatch(name):
        return both[2] if code == name else code, both[1].rstrip(" -") or both[2]
    return code, name


def _as_tuple(cells: Any) -> tuple[Any, ...]:
    return cells if isinstance(cells, tuple) else (cells,)
