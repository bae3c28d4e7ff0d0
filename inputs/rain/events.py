"""Landslides with the day that they happened, from a catalogue's layer or table."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ...kernels.arrays import Array
from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.names import as_text, plain
from ...layers.tables.attributes import labelled
from ...layers.tables.dates import (
    DATE_HEADERS,
    DAY_FIRST,
    MONTH_FIRST,
    PART_HEADERS,
    as_days,
    days_from_parts,
    is_date,
    parse_dates,
)
from ...layers.tables.table import Table
from ...layers.translation import tr
from ...layers.vectors.features import VectorInput
from ..catalogue import Choice, chosen_rows, warn_of_earthquakes
from .places import Places

_EVENT_HEADERS = DATE_HEADERS | {"fechaevento", "fechadelevento", "fechainicio", "fechadeocurrencia", "eventdate"}
_ROWS_TO_RECOGNISE = 200


@dataclass(frozen=True)
class Events:
    """`days` are counted from 1970. `positions` is None if the catalogue has none."""

    name: str
    days: Array
    positions: Array | None


def read_events(
    source: str | VectorInput, date_field: str, date_order: int, places: Places, log: Log, choice: Choice | None = None
) -> Events:
    """Rows with a corrupt date or position are counted in a warning and left out."""
    table, positions = places.read(source, needs_positions=False)
    if isinstance(source, VectorInput):
        coded = [column for column in range(len(source.field_names)) if source.is_coded(column)]
        table = replace(table, rows=[labelled(source, row, coded) for row in table.rows]) if coded else table
    is_chosen = chosen_rows(table, choice or Choice(), log)
    warn_of_earthquakes(table, is_chosen, choice or Choice(), log)
    table, positions = table.with_rows(is_chosen), None if positions is None else positions[is_chosen]
    days = days_of(table, date_field, date_order, log)
    is_usable = ~np.isnan(days)
    if not is_usable.any():
        raise UserError(
            tr("No landslide of “{name}” has a usable date with day, month and year (DATE_FIELD).", name=table.name)
        )
    _report(table, ~is_usable, tr("have no usable date and are left out"), log)
    if positions is not None and np.isnan(positions[is_usable]).all():
        log.warn(tr("“{name}” has no usable coordinates, so only its dates are read.", name=table.name))
        positions = None
    if positions is not None:
        is_placed = np.isfinite(positions).all(axis=1)
        _report(table, is_usable & ~is_placed, tr("have missing or impossible coordinates and are left out"), log)
        is_usable &= is_placed
        positions = positions[is_usable]
    return Events(table.name, days[is_usable].astype(np.int64), positions)


def days_of(table: Table, date_field: str, date_order: int, log: Log) -> Array:
    """Columns of year, month and day are trusted more than a date column, which programs often garble."""
    if date_field:
        return _column_days(table, table.column(date_field), date_order, log)
    parts = [table.find(names, tr("Date")) for names in PART_HEADERS]
    if None in parts:
        column = date_column(table)
        log.info(
            tr("Dates are read from column “{column}” of “{table}”.", column=table.headers[column], table=table.name)
        )
        return _column_days(table, column, date_order, log)
    log.info(tr("Dates are read from the year, month and day of “{table}”.", table=table.name))
    days = _past(
        np.array([days_from_parts(*(row[part] for part in parts if part is not None)) for row in table.rows], float)
    )
    for column in table.columns_named(_EVENT_HEADERS)[:1]:
        readings = [np.full(len(days), np.nan)]
        for order in (DAY_FIRST, MONTH_FIRST):
            with suppress(UserError):
                readings.insert(0, _column_days(table, column, order, log))
        written = max(readings, key=lambda reading: np.count_nonzero(reading == days))
        is_corrupt = np.isnan(written) & ~np.isnan(days) & np.array([bool(text) for text in table.texts(column)])
        problem = tr("have a corrupt “{column}”, so their year, month and day are used", column=table.headers[column])
        _report(table, is_corrupt, problem, log)
        disagree = np.abs(written - days) > 0
        _report(table, disagree, tr("have two different dates"), log)
        days[disagree] = np.nan
    return days


def date_column(table: Table) -> int:
    """The column with a usual name, or else the one that holds dates."""
    sample = table.rows[:_ROWS_TO_RECOGNISE]
    columns = range(len(table.headers))
    dated = [column for column in columns if 2 * sum(is_date(row[column]) for row in sample) > len(sample)]
    alike = [column for column in columns if plain(table.headers[column]).startswith(("fecha", "date"))]
    found = table.only(table.columns_named(_EVENT_HEADERS) or dated or alike, tr("Date"))
    if found is None:
        raise UserError(
            tr(
                "“{name}” has no dates. Give the day of each landslide, in one column (DATE_FIELD) or as year, month "
                "and day. Its columns are: {columns}.",
                name=table.name,
                columns=listing(table.headers, 30),
            )
        )
    return found


def _column_days(table: Table, column: int, date_order: int, log: Log) -> Array:
    where = f"“{table.name}”, “{table.headers[column]}”"
    return _past(np.floor(parse_dates([as_text(row[column]) for row in table.rows], date_order, where, log)))


def _past(days: Array) -> Array:
    return np.where(days <= as_days(date.today()), days, np.nan)


def _report(table: Table, is_affected: Array, problem: str, log: Log) -> None:
    if is_affected.any():
        log.warn(
            tr(
                "“{name}”: {count} landslides {problem}. Rows: {rows}.",
                name=table.name,
                count=np.count_nonzero(is_affected),
                problem=problem,
                rows=listing((table.row_numbers[row] for row in np.flatnonzero(is_affected)), 8),
            )
        )
