"""A table's rows for polygons whose units are codes with names. The table may list either."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ..layers.errors import UserError
from ..layers.log import Log
from ..layers.tables.table import Table
from ..layers.zones import Zones
from .soil.matching import match_rows


def rows_of_units(zones: Zones, table: Table, map_field: str, table_field: str, log: Log) -> list[int | None]:
    """As `match_rows`. Codes hold unless the names gainsay them, as when they match a mere row counter."""
    if zones.stored_codes is None:
        return match_rows(zones, table, map_field, table_field, log)

    def tried(reading: Zones) -> list[int | None]:
        with suppress(UserError):
            return match_rows(reading, table, map_field, table_field, log.for_step("", is_quiet=True))
        return [None] * len(zones.names)

    coded = replace(zones, names=zones.stored_codes)
    by_code, by_name = tried(coded), tried(zones)
    codes_hold = by_code != by_name and all(named in (None, row) for named, row in zip(by_name, by_code))
    return match_rows(coded if codes_hold else zones, table, map_field, table_field, log)
