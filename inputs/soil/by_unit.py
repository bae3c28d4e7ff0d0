"""Soil values for each geological unit, from a table or from the polygons' own attributes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ...kernels.arrays import Array
from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.rasters.grid import Tile
from ...layers.tables.table import Table
from ...layers.translation import tr
from ...layers.zones import Zones
from ..coded_units import rows_of_units
from .properties import SoilProperty


@dataclass(frozen=True)
class UnitValues:
    """`values[n]` belongs to zone n; the first, for no zone, is NaN."""

    values: Array
    origin: str


class SoilByUnit:
    """A unit without values is an error only if it lies in the study area: maps often cover much more."""

    def __init__(self, zones: Zones, table: Table | None, map_field: str, table_field: str, log: Log) -> None:
        self.zones, self._table, self._fields, self._log = zones, table, (map_field, table_field), log
        self._gaps: dict[int, str] = {}

    def lookup(self, soil_property: SoilProperty, column_name: str = "") -> UnitValues | None:
        """The property's checked values, or None if no column holds it."""
        tables = [table for table in (self._table, self.zones.attributes) if table is not None]
        for table in tables:
            try:
                column = table.column(column_name) if column_name else soil_property.find_column(table)
            except UserError:
                if column_name and table is not tables[-1]:
                    continue
                raise
            if column is not None:
                origin = tr("column “{column}” of “{table}”", column=table.headers[column], table=table.name)
                return UnitValues(self._values(soil_property, table, column), origin)
        return None

    @property
    def headers(self) -> list[str]:
        return [header for table in (self._table, self.zones.attributes) if table for header in table.headers]

    def usual_header(self, soil_property: SoilProperty) -> str | None:
        """Of the column that has one of the property's usual names, if any does."""
        for table in filter(None, (self._table, self.zones.attributes)):
            if (column := soil_property.find_column(table)) is not None:
                return table.headers[column]
        return None

    def read(self, tile: Tile, guide: Array) -> Array:
        """Each cell's zone, as an index into `UnitValues.values`."""
        zones = self.zones.read(tile)
        if self._gaps:
            lacking = np.isin(zones, list(self._gaps)) & ~np.isnan(guide)
            if lacking.any():
                raise UserError(self._gaps[int(zones[lacking][0])])
        return zones.astype(np.intp)

    @cached_property
    def _table_rows(self) -> list[int | None]:
        if self._table is None:
            return []
        if self.zones.attributes is not None and not self._fields[0]:
            raise UserError(
                tr(
                    "Choose the field of “{layer}” that names the units: {fields}.",
                    layer=self.zones.layer_name,
                    fields=listing(self.zones.attributes.headers, 30),
                )
            )
        return rows_of_units(self.zones, self._table, *self._fields, self._log)

    def _values(self, soil_property: SoilProperty, table: Table, column: int) -> Array:
        rows = self._table_rows if table is self._table else list(range(len(self.zones.names)))
        factor = soil_property.factor(table, column)
        unlisted = listing(sorted({name for name, row in zip(self.zones.names, rows) if row is None}))
        values = np.full(len(rows) + 1, np.nan)
        for zone, (name, row) in enumerate(zip(self.zones.names, rows), 1):
            if row is None:
                self._gaps[zone] = tr(
                    "These units of “{layer}” have no row in “{table}”: {units}. Add them, or mask them out.",
                    layer=self.zones.layer_name,
                    table=table.name,
                    units=unlisted,
                )
                continue
            where = tr("“{table}”, unit “{unit}”", table=table.name, unit=name)
            value = table.number(row, column) * factor
            if not math.isnan(value):
                values[zone] = soil_property.quantity.check(value, where, self._log)
            elif not soil_property.is_optional:
                self._gaps[zone] = tr(
                    "{where}: column “{column}” is blank. Fill it in, or mask the unit out.",
                    where=where,
                    column=table.headers[column],
                )
        return values


@dataclass(frozen=True)
class UnitCells:
    """A column of the soil table as `CellValues`. Units outside the `mask` may lack their value."""

    units: SoilByUnit
    by_unit: UnitValues
    mask: Callable[[Tile], Array] | None

    def read(self, tile: Tile, guide: Array) -> Array:
        studied = np.where(self.mask(tile), guide, np.nan) if self.mask else guide
        return self.by_unit.values.astype(np.float32).take(self.units.read(tile, studied), mode="clip")
