"""Reading a table of class weights after people and spreadsheets have had their way with it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.names import as_text, plain
from ...layers.tables.table import Table
from ...layers.translation import tr
from .classes import Classing, coded_classes, compass_classes, find_name, interval_classes
from .factors import ASPECT, CONTINUOUS, Factor, Factors
from .survey import Survey
from .weights_table import DECIMAL_CHECK, FORMAT, FactorWeights

_GREATEST_WEIGHT, _GREATEST_LIMIT = 100, 1e30
_SPANISH_HEADERS = {
    "factor": "variable",
    "kind": "tipo",
    "zone": "zona",
    "class": "clase",
    "code": "codigo",
    "from": "desde",
    "to": "hasta",
    "weight": "peso",
}


@dataclass(frozen=True)
class _Row:
    number: int
    factor: str
    kind: str
    zone: str
    name: str
    code: float
    least: float
    below: float
    weight: float
    factor_weight: float


def read_weights(table: Table, factors: Factors, survey: Survey, log: Log) -> list[FactorWeights]:
    """Rows may come in any order. Every class on the map needs exactly one, or the run stops."""
    rows = _rows(table, log)
    names = [factor.name for factor in factors.members]
    place_of = {name: find_name(name, names) for name in dict.fromkeys(row.factor for row in rows)}
    if set(place_of.values()) != set(range(len(names))):
        raise different_factors(table.name, list(place_of), names)
    if not factors.zones and any(row.zone for row in rows):
        raise UserError(tr("“{table}” has weights by zone. Give the layer of zones (ZONES) too.", table=table.name))
    model = []
    for place, factor in enumerate(factors.members):
        own = [row for row in rows if place_of[row.factor] == place]
        _check_factor(table.name, factor, own)
        by_zone = {zone: _rows_of_zone(table.name, own, factors.zone_names[zone]) for zone in survey.zones}
        if factor.kind == CONTINUOUS:
            limits = {row.least for in_zone in by_zone.values() for row in in_zone if math.isfinite(row.least)}
            classing = interval_classes(factor, sorted(limits))
        else:
            classing = compass_classes(factor) if factor.kind == ASPECT else coded_classes(factor, survey.codes[place])
        weights = np.zeros((len(factors.zone_names), len(classing.members)))
        for zone, in_zone in by_zone.items():
            match = _by_interval if factor.kind == CONTINUOUS else _by_class
            weights[zone] = [row.weight for row in match(table.name, classing, in_zone, log)]
        model.append(FactorWeights(classing, weights, own[0].factor_weight))
    return model


def different_factors(table: str, listed: Sequence[str], given: Sequence[str]) -> UserError:
    return UserError(
        tr(
            "“{table}” has the factors {listed}, but the layers given are {given}. They must be the same. Add or "
            "remove layers or rows, or name the layers with NAMES under the advanced parameters.",
            table=table,
            listed=listing(listed, 20),
            given=listing(given, 20),
        )
    )


def required_column(table: Table, name: str) -> int:
    column = _column(table, name)
    return table.column(name) if column is None else column


def _column(table: Table, name: str) -> int | None:
    # Shapefiles cut field names to ten characters.
    return table.find({plain(name), plain(name[:10]), _SPANISH_HEADERS.get(name, name)}, name)


def _texts(table: Table, name: str) -> list[str]:
    column = _column(table, name)
    return [""] * len(table.rows) if column is None else table.texts(column)


def _numbers(table: Table, name: str, blank: float = math.nan) -> list[float]:
    column = _column(table, name)
    numbers = np.full(len(table.rows), np.nan) if column is None else table.numbers(column)
    return np.where(np.isnan(numbers), blank, numbers).tolist()


def _rows(table: Table, log: Log) -> list[_Row]:
    factors, weight_column = table.texts(required_column(table, "factor")), required_column(table, "weight")
    _check_format(table, log)
    weights = table.numbers(weight_column).tolist()
    columns = (
        *(table.row_numbers, factors, _texts(table, "kind"), _texts(table, "zone"), _texts(table, "class")),
        *(_numbers(table, "code"), _numbers(table, "from", -math.inf), _numbers(table, "to", math.inf)),
        *(weights, _numbers(table, "factor_weight", 1)),
    )
    rows = [_Row(*cells) for cells in zip(*columns)]
    for index, row in enumerate(rows):
        if not abs(row.weight) <= _GREATEST_WEIGHT:
            message = tr("A weight must be a number between −{most} and {most}.", most=_GREATEST_WEIGHT)
            raise UserError(f"{table.place(index, weight_column)}: {message}")
    edited = sum(abs(weight - contrast) > 0.006 for weight, contrast in zip(weights, _numbers(table, "contrast")))
    if edited:
        message = tr(
            "“{table}” was edited: in {count} rows the weight is not the contrast. The column “weight” is applied.",
            table=table.name,
            count=edited,
        )
        log.warn(message)
    return rows


def _check_format(table: Table, log: Log) -> None:
    # Dragging a cell down in a spreadsheet counts its last digit up, so one row in this format is enough.
    formats = [text.lower() for text in _texts(table, "format") if text]
    if formats and FORMAT not in formats:
        raise UserError(
            tr("“{table}” is in the format “{format}”. Update Ladera to read it.", table=table.name, format=formats[0])
        )
    checks = [check for check in _numbers(table, "decimal_check", DECIMAL_CHECK) if check != DECIMAL_CHECK]
    if any(not 1 <= check <= 1.1 for check in checks):
        raise UserError(
            tr(
                "A spreadsheet has dropped the decimal marks of “{table}”: its column decimal_check should read "
                "{check}. Save the weights as .xlsx or .gpkg and edit that file, or import the CSV with the point as "
                "decimal mark.",
                table=table.name,
                check=DECIMAL_CHECK,
            )
        )
    if checks:
        log.warn(tr("The numbers of “{table}” were rounded when it was saved. Check its breaks.", table=table.name))


def _check_factor(table: str, factor: Factor, rows: list[_Row]) -> None:
    facts = {"table": table, "factor": factor.name}
    if kinds := {row.kind.lower() for row in rows} - {factor.kind, ""}:
        raise UserError(
            tr(
                "In “{table}”, “{factor}” is of the kind “{listed}”, but its layer was given as “{given}”. Move the "
                "layer to the right list.",
                listed=min(kinds),
                given=factor.kind,
                **facts,
            )
        )
    if len({row.factor_weight for row in rows}) > 1 or not 0 <= rows[0].factor_weight <= _GREATEST_WEIGHT:
        raise UserError(
            tr("In “{table}”, every row of “{factor}” needs the same factor_weight, from 0 to 100.", **facts)
        )


def _rows_of_zone(table: str, rows: list[_Row], zone: str) -> list[_Row]:
    """Rows with no zone serve the zones that have none of their own."""
    zones = list(dict.fromkeys(row.zone for row in rows))
    found = find_name(zone, zones)
    chosen = [row for row in rows if row.zone == ("" if found is None else zones[found])]
    if not chosen:
        facts = {"table": table, "factor": rows[0].factor, "zone": zone}
        raise UserError(tr("“{table}” has no weights of “{factor}” for the zone “{zone}”. Add them.", **facts))
    return chosen


def _by_interval(table: str, classing: Classing, rows: list[_Row], log: Log) -> list[_Row]:
    ordered = sorted(rows, key=lambda row: row.least)
    ends = [-math.inf, *(row.below for row in ordered)]
    for row, end in zip(ordered, ends):
        is_last_closed = row is ordered[-1] and row.below != math.inf
        if row.least != end or row.least >= row.below or is_last_closed or _GREATEST_LIMIT < abs(row.least) < math.inf:
            raise UserError(
                tr(
                    "“{table}”, row {row}: the classes of “{factor}” leave a gap or overlap. Each “from” must equal "
                    "the “to” before it, and the first “from” and the last “to” must be empty.",
                    table=table,
                    row=row.number,
                    factor=classing.factor.name,
                )
            )
    return [ordered[place] for place in np.searchsorted(ends, [-math.inf, *classing.binning.breaks], side="right") - 1]


def _by_class(table: str, classing: Classing, rows: list[_Row], log: Log) -> list[_Row]:
    """By name, since another area's raster numbers its classes differently. By code where either lacks names."""
    factor, labels = classing.factor, [row.name for row in rows]
    matched, lacking = [], []
    for member in classing.members:
        place = find_name(member.name, labels)
        found = [] if place is None else [row for row in rows if row.name == labels[place]]
        if not found:
            goes_by_code = factor.kind == ASPECT or member.name == str(member.code)
            found = [
                row for row in rows if row.code == member.code and (goes_by_code or row.name in ("", str(member.code)))
            ]
            if factor.kind != ASPECT and any(row.name or not goes_by_code for row in found):
                message = tr(
                    "The classes of “{factor}” are matched to “{table}” by code, not by name. Check that the codes "
                    "mean the same in both.",
                    factor=factor.name,
                    table=table,
                )
                log.warn(message)
        if len(found) == 1 and found[0] not in matched:
            matched += found
        else:
            lacking.append(member.name)
    if lacking:
        raise UserError(
            tr(
                "“{table}” needs exactly one row for each of these classes of “{factor}”: {classes}. It has: "
                "{listed}. Add the rows (a weight of 0 is neutral), or correct names that a spreadsheet has changed.",
                table=table,
                factor=factor.name,
                classes=listing(lacking),
                listed=listing(row.name or as_text(row.code) for row in rows),
            )
        )
    return matched
