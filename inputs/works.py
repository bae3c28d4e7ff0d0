"""Human works (Decreto 1807, art. 8.3): polygons of cuts, fills and loads, and what each does to the ground."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from qgis.core import QgsGeometry

from ..kernels.arrays import Array
from ..layers.errors import UserError, listing
from ..layers.log import Log
from ..layers.rasters.grid import Grid, Tile
from ..layers.scratch import Scratch
from ..layers.tables.attributes import attribute_table
from ..layers.tables.numbers import is_blank
from ..layers.tables.table import Table
from ..layers.translation import tr
from ..layers.vectors.burning import BurntGeometries
from ..layers.vectors.features import POLYGON, VectorInput
from ..layers.vectors.meanings import Term
from ..layers.vectors.overlay import Shapes, common
from .hazard_levels import HAZARD_WORDS, UNMAPPED_HAZARD_WORDS
from .soil.properties import CONDUCTIVITY, STRENGTH_AND_DEPTH, SURCHARGE, SoilProperty
from .vocabulary import essence

_CLASS_FIELDS = (
    *("leastclass", "minclass", "minimumclass", "claseminima", "clasemin", "claseminim"),
    *("amenazaminima", "amenazamin", "hazard", "amenaza"),
)
_REPLACEABLE = (*STRENGTH_AND_DEPTH, CONDUCTIVITY)


class Works:
    """A work acts on every cell that it touches, however narrow it is. Blank values leave the ground as it is."""

    def __init__(self, layer: VectorInput, fields: Mapping[str, str], grid: Grid, scratch: Scratch, log: Log) -> None:
        """`fields` may name the columns SURCHARGE_FIELD and LEAST_CLASS_FIELD."""
        features = list(layer.features(grid.crs, log, near=grid.extent, kind=POLYGON))
        self.polygons = [it.geometry for it in features]
        self._grid, self._scratch, self._log = grid, scratch, log
        table = attribute_table(layer, features)
        named = fields.get("SURCHARGE_FIELD")
        columns = {it: it.find_column(table) for it in _REPLACEABLE}
        columns[SURCHARGE] = layer.field_index(named) if named else SURCHARGE.find_column(table)
        self.values = {it: _numbers(table, it, column, log) for it, column in columns.items() if column is not None}
        named = fields.get("LEAST_CLASS_FIELD")
        of_class = layer.field_index(named) if named else layer.usual_field(_CLASS_FIELDS)
        of_class = _column_of_classes(table, log) if of_class is None else of_class
        terms = [Term("") if of_class is None else layer.term(it.values, of_class) for it in features]
        terms = [Term("") if is_blank(it.code) else it for it in terms]
        self.levels = _levels(layer.name, terms)
        UNMAPPED_HAZARD_WORDS.report_reading(layer.name, list(zip(self.polygons, terms)), {}, grid.crs, log)
        if unused := [
            it for at, it in enumerate(table.headers) if at not in (*columns.values(), of_class) and it != "fid"
        ]:
            log.info(tr("“{name}”: these fields are not used: {fields}.", name=layer.name, fields=listing(unused, 30)))
        self.changes_ground = np.any(
            [np.zeros(len(features), bool), *(~np.isnan(it) for it in self.values.values())], 0
        )
        if idle := [it.id for it, acts in zip(features, self.changes_ground | (self.levels > 0)) if not acts]:
            message = tr(
                "“{name}”: features {ids} have no surcharge, soil value or least class. Fill in a field named "
                "“surcharge”, “cohesion”, “friction”, “unit_weight”, “depth” or “least_class”, or remove them.",
                name=layer.name,
                ids=listing(idle),
            )
            raise UserError(message)
        self._burnt: dict[SoilProperty, list[BurntGeometries]] = {}

    def least_levels(self) -> BurntGeometries:
        """Where works overlap, the worse class holds."""
        order = np.argsort(self.levels, kind="stable")
        return self._burn([(self.polygons[at], int(self.levels[at])) for at in order if self.levels[at]])

    def changed_ground(self) -> BurntGeometries:
        return self._burn([(self.polygons[at], 1) for at in np.flatnonzero(self.changes_ground)])

    def burn_values(self) -> None:
        """Before `read`."""
        for soil_property, values in self.values.items():
            given = np.flatnonzero(~np.isnan(values)).tolist()
            if soil_property is SURCHARGE:
                layers = _stacked(self.polygons, sorted(given, key=values.__getitem__))
            else:
                layers = [given] if given else []
            self._burnt[soil_property] = [self._burn([(self.polygons[at], at + 1) for at in it]) for it in layers]

    def read(self, soil_property: SoilProperty, tile: Tile) -> Array | None:
        """NaN away from the works, and None if none touches the tile. Loads add up; of two soils the later holds."""
        codes = [it for it in (burnt.read(tile) for burnt in self._burnt.get(soil_property, ())) if it.any()]
        if not codes:
            return None
        values = np.append(0, self.values[soil_property]).astype(np.float32)
        return np.where(np.any(codes, axis=0), sum(values.take(it) for it in codes), np.float32(np.nan))

    def _burn(self, coded: Sequence[tuple[QgsGeometry, int]]) -> BurntGeometries:
        return BurntGeometries(coded, self._grid, self._scratch, self._log, all_touched=True)


def _numbers(table: Table, soil_property: SoilProperty, column: int, log: Log) -> Array:
    values = table.numbers(column) * soil_property.factor(table, column)
    for row in np.flatnonzero(~np.isnan(values)).tolist():
        soil_property.quantity.check(values[row], table.place(row, column), log)
    facts = {"name": table.name, "quantity": soil_property.quantity.label, "field": table.headers[column]}
    log.info(tr("“{name}”: {quantity} from the field “{field}”.", **facts))
    return values


def _column_of_classes(table: Table, log: Log) -> int | None:
    """Whatever its name, the one that holds only words such as “Alta”."""
    words = [{essence(it) for it in table.texts(at) if not is_blank(it)} for at in range(len(table.headers))]
    fitting = [
        at for at, own in enumerate(words) if own and all(it in HAZARD_WORDS.codes and it.isalpha() for it in own)
    ]
    if (column := table.only(fitting, tr("Least hazard class"))) is not None:
        facts = {"name": table.name, "quantity": tr("Least hazard class"), "field": table.headers[column]}
        log.warn(tr("“{name}”: {quantity} from the field “{field}”.", **facts))
    return column


def _levels(name: str, terms: Sequence[Term]) -> Array:
    levels = [HAZARD_WORDS.class_of(term, {}) for term in terms]
    if None in levels:
        message = tr(
            "“{name}”: the least class cannot be {values}. Write high, medium or low, or leave it blank.",
            name=name,
            values=listing(sorted({str(term) for term, level in zip(terms, levels) if level is None})),
        )
        raise UserError(message)
    return np.array(levels, np.uint8)


def _stacked(polygons: Sequence[QgsGeometry], chosen: Sequence[int]) -> list[list[int]]:
    """The chosen polygons in layers, within each of which none overlaps another."""
    shapes, layer_of = Shapes(polygons), dict[int, int]()
    for at in chosen:
        near = (other for other in shapes.near(polygons[at].boundingBox()).tolist() if other in layer_of)
        under = {layer_of[other] for other in near if common(polygons[at], polygons[other]) is not None}
        layer_of[at] = min(set(range(len(under) + 1)) - under)
    return [[at for at in chosen if layer_of[at] == layer] for layer in set(layer_of.values())]
