"""The times of a storm's table, in hours: elapsed, by the clock, or with dates."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.names import as_text
from ...layers.tables import dates
from ...layers.tables.numbers import is_blank, looks_numeric
from ...layers.tables.table import Table, split_unit
from ...layers.translation import tr
from .storm_units import HOURS, hours_in, words_of

STAMP, START, END, LENGTH = range(4)
_ROLES = (
    (START, {"start", "begin", "from", "inicio", "inicial", "desde", "comienzo"}),
    (END, {"end", "to", "until", "fin", "final", "hasta"}),
    (LENGTH, {"duration", "duracion", "length", "dt", "δt"}),
    (STAMP, {"t", "time", "tiempo", "elapsed", "fecha", "date", "interval", "intervalo", *dates.DATE_HEADERS}),
)
_RANGE = re.compile(r"([\d.,:]+) ?(?:-|–|a|to) ?([\d.,:]+)")
_LONG_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?", re.A)


@dataclass(frozen=True)
class Times:
    """`hours` has a row for each of the table's: its start and end, or one time whose `role` the header gives."""

    hours: Array
    column: int
    role: int
    is_elapsed: bool


def time_role(header: str) -> int | None:
    words = words_of(split_unit(header)[0])
    bare = STAMP if len(words) == 1 and words[0] in HOURS else None
    return next((role for role, names in _ROLES if names.intersection(words)), bare)


def read_times(table: Table, rain_columns: list[int], date_order: int, log: Log) -> Times:
    roles = {
        column: time_role(header)
        for column, header in enumerate(table.headers)
        if column not in rain_columns and not all(is_blank(row[column]) for row in table.rows)
    }
    parts = [table.columns_named(names) for names in dates.PART_HEADERS]
    dated = [column for column, role in roles.items() if role is not None and dates.is_date(table.rows[0][column])]
    starts, ends, lengths, stamps = (
        [column for column in roles if roles[column] == role] for role in (START, END, LENGTH, STAMP)
    )
    days = None
    if all(parts):
        found = np.array([dates.days_from_parts(*(row[it[0]] for it in parts)) for row in table.rows])
        days, day_column = _checked(table, parts[2][0], found), parts[2][0]
    elif len(dated) == 1 and len(starts + ends + stamps) > 1:
        days, day_column = _days(table, dated, date_order, log)[:, 0], dated[0]
    if days is not None:
        starts, ends, stamps = ([it for it in columns if it != day_column] for columns in (starts, ends, stamps))
    columns = starts + ends or stamps or (lengths if days is None else [])
    if max(len(starts), len(ends)) > 1 or (len(columns) > 1 and not (starts and ends)):
        raise _several_columns(table, columns)
    if days is not None and not columns:
        return Times(_in_hours(days)[:, None], day_column, STAMP, False)
    if not columns:
        raise UserError(
            tr(
                "“{table}” has no column of times. Name it as in “Time (min)” or “Date”, or give “Start (h)” and "
                "“End (h)”. Its columns are: {columns}.",
                table=table.name,
                columns=listing(table.headers, 30),
            )
        )
    column, role = columns[0], roles[columns[0]] or STAMP
    table, columns = _with_ranges_split(table, columns)
    if days is not None and (days % 1).any():
        return Times(_in_hours(days)[:, None], day_column, roles[day_column] or STAMP, False)
    if days is not None:
        if any(hours_in(table.headers[it]) not in (None, 1) for it in columns):
            raise _several_columns(table, [day_column, column])
        clock = _clock_hours(table, columns)
        clock[:, -1] += 24 * (clock[:, -1] < clock[:, 0])
        return Times(24 * days[:, None] + clock, column, role, False)
    if column in dated:
        return Times(_in_hours(_days(table, columns, date_order, log)), column, role, False)
    if not looks_numeric(table.rows[0][column]) and re.search(r":|^PT", as_text(table.rows[0][column])):
        return Times(_past_midnight(_clock_hours(table, columns)), column, role, False)
    hours = np.column_stack([_elapsed_hours(table, it) for it in columns])
    if role == LENGTH:
        hours = _end_to_end(table, column, hours[:, 0])
    elif role == START and len(columns) == len(lengths) == 1:
        hours = np.column_stack([hours, hours[:, 0] + _elapsed_hours(table, lengths[0])])
    return Times(hours, column, role, True)


def _several_columns(table: Table, columns: list[int]) -> UserError:
    return UserError(
        tr(
            "In “{table}” several columns could hold the time: {columns}. Keep one, with the date and the time "
            "together if it has both.",
            table=table.name,
            columns=listing(table.headers[it] for it in columns),
        )
    )


def _with_ranges_split(table: Table, columns: list[int]) -> tuple[Table, list[int]]:
    """A column of cells such as “10-20” becomes two."""
    found = [_RANGE.fullmatch(text) for text in table.texts(columns[0])]
    if len(columns) > 1 or not all(found):
        return table, columns
    rows = [[*row, *ends.groups()] for row, ends in zip(table.rows, filter(None, found))]
    width = len(table.headers)
    return replace(table, headers=table.headers + [table.headers[columns[0]]] * 2, rows=rows), [width, width + 1]


def _days(table: Table, columns: list[int], order: int, log: Log) -> Array:
    """Whether the day or the month is first is settled by a reading that leaves no day without a row."""
    cells, where = [row[it] for row in table.rows for it in columns], f"“{table.name}”"
    has_clock = any(":" in as_text(cell) for row in table.rows for cell in row) or len(set(cells)) < len(table.rows)
    for tried in (dates.DAY_FIRST, dates.MONTH_FIRST) if order == dates.DETECT and has_clock else ():
        with suppress(UserError):
            days = dates.parse_dates(cells, tried, where, log)
            steps = np.diff(np.sort(days))
            if (steps <= 1).all() and (steps < 1).any():
                break
    else:
        days = dates.parse_dates(cells, order, where, log)
    return np.column_stack([_checked(table, it, days[at :: len(columns)]) for at, it in enumerate(columns)])


def _in_hours(days: Array) -> Array:
    """The reader of dates keeps 24:00 in its own day, a second early."""
    seconds = np.rint(days * 86400)
    return (seconds + (seconds % 86400 == 86399)) / 3600


def _clock_hours(table: Table, columns: list[int]) -> Array:
    def hours(cell: Any) -> float:
        if found := _LONG_CLOCK.fullmatch(as_text(cell)):
            return int(found[1]) + int(found[2]) / 60 + int(found[3] or 0) / 3600
        return float(_in_hours(np.array(dates.time_of_day(cell))))

    if hours_in(table.headers[columns[0]]) not in (None, 1) and "hh" not in words_of(table.headers[columns[0]]):
        raise UserError(
            tr(
                "{where}: a time such as 10:30 may be hours or minutes here. Write plain numbers, or put “hh:mm” in "
                "the header.",
                where=table.place(0, columns[0]),
            )
        )
    return np.column_stack([_checked(table, it, np.array([hours(row[it]) for row in table.rows])) for it in columns])


def _past_midnight(clock: Array) -> Array:
    falls = np.diff(clock.ravel(), prepend=clock[0, 0]) < -12
    return clock + 24 * np.cumsum(falls).reshape(clock.shape)


def _elapsed_hours(table: Table, column: int) -> Array:
    unit_h = hours_in(table.headers[column])
    if unit_h is None:
        raise UserError(
            tr(
                "“{table}”: the times in “{column}” have no known unit. End the header with (s), (min), (h) or (d).",
                table=table.name,
                column=table.headers[column],
            )
        )
    values = table.numbers(column)
    return unit_h * _checked(table, column, np.where(values < 0, np.nan, values))


def _end_to_end(table: Table, column: int, lengths_h: Array) -> Array:
    if len(lengths_h) > 1 and (np.diff(lengths_h) > 0).all():
        raise UserError(
            tr(
                "“{table}”: “{column}” only grows, so it may be the length of each period or the time since the "
                "start. Give each period's “Start (h)” and “End (h)”.",
                table=table.name,
                column=table.headers[column],
            )
        )
    edges_h = np.cumsum([0, *lengths_h])
    return np.column_stack([edges_h[:-1], edges_h[1:]])


def _checked(table: Table, column: int, times: Array) -> Array:
    for row in np.flatnonzero(np.isnan(times)):
        raise UserError(
            tr(
                "{where}: “{value}” is not a time like the others. Correct it, or delete the row.",
                where=table.place(row, column),
                value=as_text(table.rows[row][column]),
            )
        )
    return times
