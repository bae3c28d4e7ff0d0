"""A table that rates rock units and landforms for rockfalls. The word in a row says which of the two it rates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..kernels import rockfall_sources as points
from ..kernels.arrays import Array
from ..layers.errors import UserError, listing
from ..layers.log import Log
from ..layers.names import plain
from ..layers.rasters.grid import Tile
from ..layers.tables.table import Table
from ..layers.translation import later, tr
from ..layers.zones import Zones
from .coded_units import rows_of_units

_RATING_COLUMNS = {"rating", "calificacion", "susceptibility", "susceptibilidad"}


@dataclass(frozen=True)
class Term:
    """One term of the score. `words` has the names of each number of points, parted by commas."""

    words: Mapping[int, str]
    choices: str

    @property
    def worst(self) -> int:
        return max(self.words)

    def points_of(self, word: str) -> int | None:
        return next((it for it, names in self.words.items() if plain(word) in map(plain, names.split(","))), None)


# Rock is never rated “high”, which could mean its quality as well as its hazard.
ROCK = Term(
    {
        points.SOFT_ROCK: "soft,soft rock,weak,weak rock,blanda,blando,roca blanda,Rb",
        points.INTERMEDIATE_ROCK: "intermediate,intermediate rock,intermedia,intermedio,roca intermedia,Ri",
        points.HARD_ROCK_OR_SOIL: "hard,hard rock,dura,duro,roca dura,Rd,soil,suelo",
    },
    later("soft, intermediate, hard or soil"),
)
LANDFORM = Term(
    {
        points.PRONE_LANDFORM: "high,very high,alta,alto,muy alta,muy alto",
        points.MIDDLING_LANDFORM: "medium,moderate,media,medio,moderada,moderado",
        points.QUIET_LANDFORM: "low,very low,baja,bajo,muy baja,muy bajo",
    },
    later("high, medium or low"),
)


class Ratings:
    """The points of each cell. Ground with no rating takes the worst, so a gap never lowers a class."""

    def __init__(self, term: Term, zones: Zones, table: Table, map_field: str, table_field: str, log: Log) -> None:
        self._zones, self._worst, self._log = zones, term.worst, log
        rated, row_points = _rows_of(term, table, zones.layer_name)
        rows = rows_of_units(zones, rated, map_field, table_field, log)
        self._points = np.array([-1, *(-1 if row is None else row_points[row] for row in rows)], np.int8)
        self._gaps: list[tuple[int, list[int]]] = []
        log.check_at_end(self._report)

    def read(self, tile: Tile, is_steep: Array) -> Array:
        """Gaps are reported only on steep ground, as they change nothing elsewhere."""
        zones = self._zones.read(tile)
        found = self._points.take(zones)
        if len(unrated := zones[is_steep & (found < 0)]):
            self._gaps.append((len(unrated), np.unique(unrated).tolist()))
        found[found < 0] = self._worst
        return found

    def _report(self) -> None:
        if self._gaps:
            names = {self._zones.names[zone - 1] if zone else tr("no unit") for _, some in self._gaps for zone in some}
            message = tr(
                "“{name}”: {count} steep cells have no rating and take the worst. They lie on: {units}.",
                name=self._zones.layer_name,
                count=sum(count for count, _ in self._gaps),
                units=listing(sorted(names)),
            )
            self._log.warn(message)


def _rows_of(term: Term, table: Table, layer_name: str) -> tuple[Table, list[int]]:
    """The rows that rate this term, and their points."""
    column = table.find(_RATING_COLUMNS, tr("rating"))
    if column is None:
        message = tr(
            "“{table}” needs a column called “rating” or “calificación”. Its columns are: {columns}.",
            table=table.name,
            columns=listing(table.headers, 30),
        )
        raise UserError(message)
    found = {}
    for row, word in enumerate(table.texts(column)):
        if (own := term.points_of(word)) is not None:
            found[row] = own
        elif word and all(other.points_of(word) is None for other in (ROCK, LANDFORM)):
            message = tr(
                "“{value}” is not a rating. Rate a rock unit {rock}, and a landform {landform}.",
                value=word,
                rock=tr(ROCK.choices),
                landform=tr(LANDFORM.choices),
            )
            raise UserError(f"{table.place(row, column)}: {message}")
    if not found:
        message = tr(
            "No row of “{table}” rates “{name}”. Its ratings must be {choices}.",
            table=table.name,
            name=layer_name,
            choices=tr(term.choices),
        )
        raise UserError(message)
    rows, numbers = [table.rows[row] for row in found], [table.row_numbers[row] for row in found]
    return replace(table, rows=rows, row_numbers=numbers), list(found.values())
