"""Positions in a table's columns: in degrees, or in one of the grids that are used in Colombia."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsCsException, QgsPointXY

from ..kernels.arrays import Array
from ..layers.crs import DEGREES, crs_named, crs_to_wkt, spatial_reference, transform_between
from ..layers.errors import UserError, listing
from ..layers.log import Log
from ..layers.names import as_text, plain
from ..layers.tables.numbers import parse_number
from ..layers.tables.table import Table, split_unit
from ..layers.translation import tr

LONGITUDE_HEADERS = ("longitud", "longitude", "lon", "long", "lng", "x")
LATITUDE_HEADERS = ("latitud", "latitude", "lat", "y")
# In order of trust. “Longitud” may be a length, so it needs a latitude beside it; X is north in old Colombian surveys.
_PAIRS = (
    ("longitude?|lon|long|lng", "latitude?|lat"),
    ("este|east|easting", "norte|north|northing"),
    ("x", "y"),
    ("e", "n"),
)
_AROUND_NAME = r"(coor(d(enadas?)?)?|point|punto|utm|decimal)?({})(coord|utm|m|dd|dec(imal)?|wgs84|grados|gms|[nsewo])?"
# The national origin, MAGNA-SIRGAS's five zones, UTM, and Web Mercator, in which open-data portals export.
_GRIDS = (9377, 3114, 3115, 3116, 3117, 3118, 32617, 32618, 32619, 3857)
_COLOMBIA = np.array([[-82.0, -4.5], [-66.5, 13.6]])
# As written, swapped, and with the west's minus sign put back.
_TURNS = np.eye(2), np.eye(2)[::-1], np.diag([-1.0, 1.0])
_SEXAGESIMAL = re.compile(
    r"([NSEWO-])? ?(\d{1,3}(?:[.,]\d+)?) ?(?:[°º] ?|\b ?)(?:(\d{1,2}(?:[.,]\d+)?) ?(?:['′’´] ?|\b ?))?"
    r"(?:(\d{1,2}(?:[.,]\d+)?) ?(?:[\"″”]|['’´]{2})? ?)?([NSEWO])?"
)


@dataclass(frozen=True)
class Placing:
    """`box` has the corners of where positions are expected, in `crs`. `stated` is the user's word on a table's CRS."""

    crs: QgsCoordinateReferenceSystem
    transforms: QgsCoordinateTransformContext
    box: Array | None = None
    stated: str | None = None


class UnknownGrid(UserError):
    """The table has coordinates, but they fit no CRS, or several."""


def read_positions(table: Table, placing: Placing, log: Log) -> Array | None:
    """In the placing's CRS, with NaN for a row that has none. None if no columns hold coordinates."""
    for columns, may_be_swapped in _column_pairs(table):
        angles = np.array([[degrees(row[column]) for column in columns] for row in table.rows])
        known = np.abs(angles[np.isfinite(angles).all(axis=1) & angles.any(axis=1)])
        in_degrees = len(known) > 0 and bool(np.median(known.max(axis=1)) <= 180)
        values = angles if in_degrees else _metres(table, columns)
        values[~(values.any(axis=1) & np.isfinite(values).all(axis=1))] = np.nan
        if np.isnan(values).all():
            continue
        crs, turn = _reading(table.name, values, in_degrees, may_be_swapped, placing, log)
        east, north = (table.headers[columns[at]] for at in np.abs(turn).argmax(axis=0))
        facts = {"name": table.name, "east": east, "north": north, "crs": _described(crs)}
        log.info(tr("“{name}”: east is read from “{east}” and north from “{north}”, in {crs}.", **facts))
        positions = moved(values @ turn, crs, placing.crs, placing.transforms)
        if in_degrees and placing.box is not None:
            _mend_strays(table, values, positions, crs, placing, log)
        return positions
    return None


def stated_crs(text: str | None) -> QgsCoordinateReferenceSystem | None:
    code = (text or "").strip()
    crs = crs_named(f"EPSG:{code}" if code.isdecimal() else code) if code else None
    if crs is not None and not crs.isValid():
        raise UserError(tr("TABLE_CRS: “{value}” is not a CRS. Write its code, as in EPSG:9377.", value=code))
    return crs


def degrees(cell: Any) -> float:
    """NaN if the cell is no angle. An angle is too small to have thousands, so either mark is the decimal one."""
    try:
        return parse_number(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except ValueError:
        found = _SEXAGESIMAL.fullmatch(as_text(cell).upper())
    parts = [float((it or "0").replace(",", ".")) for it in found.groups()[1:4]] if found else []
    if not found or max(parts[1:]) >= 60:
        return math.nan
    return (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if {found[1], found[5]} & set("SWO-") else 1)


def moved(
    points: Array,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    transforms: QgsCoordinateTransformContext,
) -> Array:
    """NaN for those that have no place in the target. A local or missing CRS leads only to itself."""
    result = np.full(points.shape, np.nan)
    is_possible = (np.abs(points) <= ((180, 90) if source.isGeographic() else 1e8)).all(axis=1)
    if source != target and not (_is_on_earth(source) and _is_on_earth(target)):
        return result
    transform = transform_between(source, target, transforms)
    for at in np.flatnonzero(is_possible).tolist():
        try:
            point = transform.transform(QgsPointXY(*points[at].tolist()))
            result[at] = point.x(), point.y()
        except QgsCsException:
            continue
    return np.where(np.isfinite(result), result, np.nan)


def _mend_strays(
    table: Table, values: Array, positions: Array, crs: QgsCoordinateReferenceSystem, placing: Placing, log: Log
) -> None:
    """In place. Several hands fill a table, so only some of its rows may be swapped or lack their sign."""
    least, greatest = np.asarray(placing.box)
    is_mended = np.zeros(len(values), bool)
    for turn in _TURNS:
        strays = np.flatnonzero(~((positions >= least) & (positions <= greatest)).all(axis=1) & ~np.isnan(values[:, 0]))
        tried = moved(values[strays] @ turn, crs, placing.crs, placing.transforms)
        lands = ((tried >= least) & (tried <= greatest)).all(axis=1)
        positions[strays[lands]], is_mended[strays[lands]] = tried[lands], True
    if is_mended.any():
        message = tr(
            "“{name}”: {count} rows fall on the map only with their columns or their sign the other way, and are read "
            "so. Rows: {rows}.",
            name=table.name,
            count=np.count_nonzero(is_mended),
            rows=listing(table.with_rows(is_mended).row_numbers, 8),
        )
        log.warn(message)


def _is_on_earth(crs: QgsCoordinateReferenceSystem) -> bool:
    return crs.isValid() and not spatial_reference(crs_to_wkt(crs)).IsLocal()


def _column_pairs(table: Table) -> Iterator[tuple[list[int], bool]]:
    names = [plain(split_unit(header)[0]) for header in table.headers]
    lengths = [at for at, it in enumerate(table.headers) if plain(it) in ("longitudm", "longitudkm", "longitudcm")]
    names = ["" if at in lengths else name for at, name in enumerate(names)]
    for pair in _PAIRS:
        found = [[at for at, name in enumerate(names) if re.fullmatch(_AROUND_NAME.format(it), name)] for it in pair]
        if all(found):
            _, *closest = min((abs(east - north), east, north) for east, north in product(*found))
            yield closest, pair[0] == "x"


def _metres(table: Table, columns: list[int]) -> Array:
    def number(cell: Any) -> float:
        # No grid has coordinates under 1,000, so “835.120” has a thousands separator.
        text = re.sub(r"^(\d{1,3})[.,](\d{3})$", r"\1\2", cell) if isinstance(cell, str) else cell
        try:
            return parse_number(text, table.mark)
        except ValueError:
            return math.nan

    return np.array([[number(row[column]) for column in columns] for row in table.rows])


def _reading(
    name: str, values: Array, in_degrees: bool, may_be_swapped: bool, placing: Placing, log: Log
) -> tuple[QgsCoordinateReferenceSystem, Array]:
    """The CRS, and the matrix that turns the two columns into east and north."""
    as_written, swapped, westward = _TURNS
    sample = values[~np.isnan(values[:, 0])]
    systems = _systems(in_degrees, placing)
    turns = [as_written, *[swapped] * (may_be_swapped or in_degrees), *[westward] * in_degrees]
    for turn in turns:
        if fitting := _fitting(sample @ turn, systems, placing):
            break
    else:
        if len(systems) == 1:
            return systems[0], as_written
        message = tr(
            "The coordinates of “{name}” fall on the map in no Colombian grid. Check its columns, or give their CRS in "
            "TABLE_CRS.",
            name=name,
        )
        raise UnknownGrid(message)
    if len(fitting) > 1 and not (placing.box is not None and fitting[0] == placing.crs):
        message = tr(
            "The coordinates of “{name}” fit several grids: {grids}. Give the right one in TABLE_CRS.",
            name=name,
            grids=listing(map(_described, fitting)),
        )
        raise UnknownGrid(message)
    if turn is not as_written:
        problem = tr("east and north are swapped") if turn is swapped else tr("its longitudes lack their minus sign")
        log.warn(tr("“{name}” falls on the map only if {problem}, and is read so.", name=name, problem=problem))
    if len(systems) > 1:
        message = tr(
            "“{name}” does not state its CRS, and is taken to be in {crs}. The old Bogotá datum has like numbers and "
            "lies about 300 m away. If that is wrong, give the CRS in TABLE_CRS.",
            name=name,
            crs=_described(fitting[0]),
        )
        log.warn(message)
    return fitting[0], turn


def _systems(in_degrees: bool, placing: Placing) -> list[QgsCoordinateReferenceSystem]:
    """Those worth trying, with the map's own first."""
    stated = stated_crs(placing.stated)
    if stated is not None and stated.isGeographic() == in_degrees:
        return [stated]
    if placing.box is not None and not _is_on_earth(placing.crs):
        return [placing.crs]
    if in_degrees:
        return [crs_named(DEGREES)]
    own = [placing.crs] * (placing.box is not None and not placing.crs.isGeographic())
    return [*own, *(crs_named(f"EPSG:{code}") for code in _GRIDS)]


def _fitting(
    points: Array, systems: list[QgsCoordinateReferenceSystem], placing: Placing
) -> list[QgsCoordinateReferenceSystem]:
    """Those that put about the most points on the map, or with no map, in Colombia. Equivalent ones count once."""
    target, box = (crs_named(DEGREES), _COLOMBIA) if placing.box is None else (placing.crs, placing.box)
    across, up = np.linspace(box[0], box[1], 5).T
    corners, counts, middles = np.array([(x, y) for x in across for y in up]), [], []
    for crs in systems:
        # Moving the box is cheaper than moving the points.
        there = moved(corners, target, crs, placing.transforms)
        counts.append(np.count_nonzero(((points >= there.min(axis=0)) & (points <= there.max(axis=0))).all(axis=1)))
        middles.append(there[len(there) // 2])
    least = max(max(counts) / 2, len(points) / 2 if placing.box is None else 1)
    fitting = [at for at, count in enumerate(counts) if count >= least]
    return [
        systems[at]
        for at in fitting
        if not any(np.allclose(middles[at], middles[it], 0, 1) for it in fitting if it < at)
    ]


def _described(crs: QgsCoordinateReferenceSystem) -> str:
    return f"{crs.description()} {crs.authid()}".strip() or tr("the map's own units")
