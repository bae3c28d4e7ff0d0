"""The gauges' positions, from a layer of stations or else from the rain files."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...kernels.arrays import Array
from ...layers.errors import NothingToUse, UserError, listing
from ...layers.log import Log
from ...layers.tables.table import Table
from ...layers.translation import tr
from ...layers.vectors.features import VectorInput
from .gauges import Gauge, gauge_key
from .places import Places


def locate(
    gauges: Sequence[Gauge], stations: str | VectorInput | None, field: str, places: Places, log: Log
) -> tuple[list[Gauge], Array]:
    """The gauges that have a position, and their positions. The others are named in a warning."""
    positions = positions_of(gauges, stations, field, places, log)
    is_placed = np.isfinite(positions).all(axis=1)
    if not is_placed.all():
        message = tr(
            "These gauges have no usable coordinates and are left out: {gauges}. Give a layer of stations (STATIONS) "
            "with their codes or names.",
            gauges=listing(gauge.label for gauge, placed in zip(gauges, is_placed) if not placed),
        )
        if not is_placed.any():
            raise NothingToUse(message)
        log.warn(message)
    return [gauge for gauge, placed in zip(gauges, is_placed) if placed], positions[is_placed]


def positions_of(
    gauges: Sequence[Gauge], stations: str | VectorInput | None, field: str, places: Places, log: Log
) -> Array:
    """NaN for a gauge that has none."""
    positions = np.array([places.from_degrees(*gauge.longitude_latitude) for gauge in gauges])
    if stations is not None:
        table, listed = places.read(stations)
        if listed is None:
            raise UserError(
                tr(
                    "“{name}” has no positions. Give points, or columns of longitude and latitude or east and north.",
                    name=table.name,
                )
            )
        for gauge, position, rows in zip(gauges, positions, _matching_rows(gauges, table, field, log)):
            found = np.unique(listed[rows][~np.isnan(listed[rows, 0])], axis=0)
            if len(found) > 1:
                raise UserError(
                    tr(
                        "Gauge “{gauge}” is in several places in “{name}”. Keep one.",
                        gauge=gauge.label,
                        name=table.name,
                    )
                )
            position[:] = found[0] if len(found) else position
    return positions


def _matching_rows(gauges: Sequence[Gauge], table: Table, field: str, log: Log) -> list[list[int]]:
    """Each gauge's rows, by the given field or else by the one that names the most gauges once."""
    matches = {}
    for column in [table.column(field)] if field else range(len(table.headers)):
        rows_of: dict[str, list[int]] = {}
        for row, text in enumerate(table.texts(column)):
            rows_of.setdefault(gauge_key(text), []).append(row)
        matches[column] = [next((rows_of[key] for key in gauge.keys if key in rows_of), []) for gauge in gauges]
    scores = {column: (sum(len(it) == 1 for it in rows), sum(map(bool, rows))) for column, rows in matches.items()}
    if not any(named for _, named in scores.values()):
        raise UserError(
            tr(
                "No field of “{name}” names the gauges ({gauges}). Add one with their codes or names.",
                name=table.name,
                gauges=listing(gauge.label for gauge in gauges),
            )
        )
    best = [column for column, score in scores.items() if score == max(scores.values())]
    table.only([best[0], *(other for other in best if matches[other] != matches[best[0]])], tr("Gauge"))
    log.info(
        tr("Gauges are looked up in column “{column}” of “{table}”.", column=table.headers[best[0]], table=table.name)
    )
    return matches[best[0]]
