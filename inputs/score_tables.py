"""Mora-Vahrson's scales as a table that users edit: a row for each step, with its factor, upper limit and score."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..kernels.mora_vahrson import DEFAULT_SCALES, Scale
from ..layers.errors import UserError, listing
from ..layers.names import plain
from ..layers.outputs.vector_writer import Records
from ..layers.tables.table import Table
from ..layers.translation import tr

_COLUMNS = {
    "factor": {"factor", "table", "tabla"},
    "up_to": {"upto", "limit", "upperlimit", "hasta", "limite", "limitesuperior"},
    "score": {"score", "puntaje", "calificacion", "valor"},
}
_SPANISH = {
    "relieve": "relief",
    "pendiente": "slope",
    "lluviamensual": "monthly_rain",
    "humedad": "moisture",
    "intensidad": "intensity",
    "lluvia100anos": "rain_100_years",
    "lluviamaximamedia": "rain_mean_maximum",
    "amenaza": "hazard",
}
_MOST_STEPS = 100


def read_scales(table: Table) -> dict[str, Scale]:
    """The scales of the factors that the table lists. The last step of each has a blank limit."""
    factor_at, limit_at, score_at = (table.column(name) if at is None else at for name, at in _found(table).items())
    known = {**{plain(factor): factor for factor in DEFAULT_SCALES}, **_SPANISH}
    steps: dict[str, list[tuple[float, float]]] = {}
    name = ""
    for row, written in enumerate(table.texts(factor_at)):
        name = written or name  # It may be merged over its rows.
        if plain(name) not in known:
            message = tr("“{value}” is not one of the factors: {factors}.", value=name, factors=listing(DEFAULT_SCALES))
            raise UserError(f"{table.place(row, factor_at)}: {message}")
        limit, score = table.number(row, limit_at), table.number(row, score_at)
        if not 0 <= score <= 100:
            raise UserError(f"{table.place(row, score_at)}: {tr('A score from 0 to 100 is needed.')}")
        steps.setdefault(known[plain(name)], []).append((math.inf if math.isnan(limit) else limit, score))
    return {factor: _scale(table.name, factor, sorted(pairs)) for factor, pairs in steps.items()}


def scale_records(scales: Mapping[str, Scale]) -> Records:
    rows = [
        (factor, limit, float(score))
        for factor, scale in scales.items()
        for limit, score in zip([*map(float, scale.limits), None], scale.scores)
    ]
    return Records(list(zip(_COLUMNS, (str, float, float))), rows)


def _found(table: Table) -> dict[str, int | None]:
    return {name: table.find(spellings, name) for name, spellings in _COLUMNS.items()}


def _scale(name: str, factor: str, steps: list[tuple[float, float]]) -> Scale:
    limits, scores = zip(*steps)
    if len(set(limits)) < len(limits) or limits[-1] != math.inf or not 2 <= len(limits) <= _MOST_STEPS:
        raise UserError(
            tr(
                "In “{table}”, “{factor}” needs from 2 to 100 rows with different limits, one of them blank for the "
                "values beyond the others.",
                table=name,
                factor=factor,
            )
        )
    if list(scores) != sorted(scores):
        raise UserError(
            tr(
                "In “{table}”, the score of “{factor}” falls as its limit rises. Check the limits and their decimal "
                "marks.",
                table=name,
                factor=factor,
            )
        )
    if factor == "hazard" and list(scores) != list(DEFAULT_SCALES[factor].scores):
        raise UserError(tr("In “{table}”, “hazard” needs six rows, with the scores 1 to 6.", table=name))
    return Scale(limits[:-1], scores)
