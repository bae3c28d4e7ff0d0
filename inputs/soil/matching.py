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
    names = [plain(split_unit(header)[0]) for header in table.headers]
    # Numeric codes also occur among depths and angles, so only a column that is plainly a key can match them.
    is_key = [not column or name in (*_KEY_NAMES, plain(map_field) or None) for column, name in enumerate(names)]
    matches = [_candidates(zones, table, column, is_key[column]) for column in range(len(names))]
    is_numeric = all(map(_is_code, zones.names))
    usable = [column for column in range(len(names)) if any(matches[column]) and (is_key[column] or not is_numeric)]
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
    if zones.codes and not is_numeric:
        # A raster's units may be listed by code, by name or by both, which must then agree.
        first = min(usable, key=lambda column: (-sum(map(bool, matches[column])), sum(map(len, matches[column]))))
        table.only([first, *(other for other in usable if _disagree(matches[first], matches[other]))], tr("Unit"))
        return first
    best = [column for column in usable if is_numeric or sum(map(bool, matches[column])) == most]
    table.only([best[0], *(other for other in best if matches[other] != matches[best[0]])], tr("Unit"))
    return best[0]


def _is_code(name: str) -> bool:
    return name.lstrip("-").isdigit()


def _disagree(first: list[list[int]], second: list[list[int]]) -> bool:
    return any(mine and theirs and set(mine).isdisjoint(theirs) for mine, theirs in zip(first, second))


def _candidates(zones: Zones, table: Table, column: int, by_code: bool = True) -> list[list[int]]:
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

    if not zones.codes:
        return list(map(rows_for, zones.names))
    spellings = zip(zones.names, *zones.other_names, map(str, zones.codes))
    return [
        next(filter(None, (rows_for(it) for it in each if it and (by_code or not _is_code(it)))), [])
        for each in spellings
    ]


def _loose(text: str) -> str:
    try:
        return repr(float(text.replace(",", ".")))
    except ValueError:
        return plain(text) or text


def _others(table: Table, row: int, key_column: int) -> list[object]:
    return [cell for column, cell in enumerate(table.rows[row]) if column != key_column]
