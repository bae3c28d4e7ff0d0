"""Which row of a table belongs to each unit of a map."""

from __future__ import annotations

from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.names import plain
from ...layers.tables.table import Table, split_unit
from ...layers.translation import tr
from ...layers.zones import Zones

_KEY_NAMES = frozenset(
    {"unit", "unidad", "code", "codigo", "cod", "id", "name", "nombre", "sigla", "simbolo", "symbol", "zone", "zona"}
    | {"class", "clase", "value", "valor", "ugs", "unidadgeologica", "geologicalunit", "geologia", "geology"}
)


def match_rows(zones: Zones, table: Table, map_field: str, table_field: str, log: Log) -> list[int | None]:
    """For each zone its row, or None. Without `table_field`, the column that names the most units is the key."""
    column = table.column(table_field) if table_field else _key_column(zones, table, map_field)
    log.info(
        tr("Units are looked up in column “{column}” of “{table}”.", column=table.headers[column], table=table.name)
    )
    rows: list[int | None] = []
    for name, candidates in zip(zones.names, _candidates(zones, table, column)):
        if any(_others(table, row, column) != _others(table, candidates[0], column) for row in candidates[1:]):
            raise UserError(
                tr(
                    "Unit “{unit}” has several different rows in “{table}”: {rows}. Keep one.",
                    unit=name,
                    table=table.name,
                    rows=", ".join(str(table.row_numbers[row]) for row in candidates),
                )
            )
        rows.append(candidates[0] if candidates else None)
    return rows


def _key_column(zones: Zones, table: Table, map_field: str) -> int:
    matches = [_candidates(zones, table, column) for column in range(len(table.headers))]
    names = [plain(split_unit(header)[0]) for header in table.headers]
    # Numeric codes also occur among depths and angles, so only a column that is plainly a key can match them.
    is_numeric = all(name.lstrip("-").isdigit() for name in zones.names)
    usable = [
        column
        for column, name in enumerate(names)
        if any(matches[column])
        and (not is_numeric or column == 0 or name in _KEY_NAMES or (map_field and name == plain(map_field)))
    ]
    if not usable:
        raise UserError(
            tr(
                "No column of “{table}” names the units of “{layer}” ({units}). Check the unit field, or name the "
                "table's unit column.",
                table=table.name,
                layer=zones.layer_name,
                units=listing(sorted(set(zones.names))),
            )
        )
    usable = [column for column in usable if map_field and names[column] == plain(map_field)] or usable
    # A row counter matches every code by accident, so with numbers any disagreement is the user's to settle.
    most = max(sum(map(bool, matches[column])) for column in usable)
    best = [column for column in usable if is_numeric or sum(map(bool, matches[column])) == most]
    table.only([best[0], *(other for other in best if matches[other] != matches[best[0]])], tr("Unit"))
    return best[0]


def _candidates(zones: Zones, table: Table, column: int) -> list[list[int]]:
    """Exact spellings win, so “Qal” and “QAl” stay apart when the table has both."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    for row, text in enumerate(table.texts(column)):
        if text:
            exact.setdefault(text, []).append(row)
            loose.setdefault(_loose(text), []).append(row)
    spelt_on_map = set(zones.names)
    texts = table.texts(column)

    def rows_for(name: str) -> list[int]:
        return exact.get(name) or [row for row in loose.get(_loose(name), []) if texts[row] not in spelt_on_map]

    codes = map(str, zones.codes) if zones.codes else zones.names
    return [rows_for(name) or rows_for(code) for name, code in zip(zones.names, codes)]


def _loose(text: str) -> str:
    try:
        return repr(float(text.replace(",", ".")))
    except ValueError:
        return plain(text) or text


def _others(table: Table, row: int, key_column: int) -> list[object]:
    return [cell for column, cell in enumerate(table.rows[row]) if column != key_column]
