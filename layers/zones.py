"""Named zones on the grid, such as geological units, from polygons or from a class raster."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..kernels.arrays import Array
from .errors import UserError
from .legends import Classes
from .log import Log
from .names import plain
from .rasters.aligned import AlignedRaster, no_overlap
from .rasters.class_names import STYLE
from .rasters.grid import Grid, Tile
from .rasters.tiling import in_parallel, tiles_of
from .scratch import Scratch
from .tables.attributes import attribute_table
from .tables.table import Table
from .translation import tr
from .vectors.burning import BurntGeometries
from .vectors.features import POLYGON, VectorInput
from .vectors.meanings import Term

MOST_CLASSES = 5000


@dataclass(frozen=True)
class Zones:
    """`read` gives 0 for no zone and n for the zone named `names[n - 1]`.

    Each polygon is a zone, so names may repeat, and `attributes` has a row for each. A raster's zones have `codes`,
    and `other_names` from the further columns of its attribute table that tell them all apart.
    Polygons named by a domain or a value map have `stored_codes`.
    """

    layer_name: str
    names: list[str]
    read: Callable[[Tile], Array]
    codes: list[int] | None = None
    attributes: Table | None = None
    other_names: Sequence[list[str]] = ()
    stored_codes: list[str] | None = None

    def merged(self) -> Zones:
        """One zone for each name, in the order of the names. Zones with no name become no zone."""
        names = sorted(set(self.names) - {""}, key=_reading_order)
        number_of = {name: number for number, name in enumerate(names, 1)}
        lookup = np.array([0, *(number_of.get(name, 0) for name in self.names)], np.min_scalar_type(len(names)))
        return Zones(self.layer_name, names, lambda tile: lookup.take(self.read(tile)))


def polygon_zones(layer: VectorInput, field: str, grid: Grid, scratch: Scratch, log: Log) -> Zones:
    """With no field, polygons are named by their feature id. Where they overlap, the later one counts."""
    column = layer.field_index(field) if field else None
    features = list(layer.features(grid.crs, log, near=grid.extent, kind=POLYGON))
    burnt = BurntGeometries([(it.geometry, zone) for zone, it in enumerate(features, 1)], grid, scratch, log)
    if burnt.is_empty:
        raise no_overlap(layer.name)
    terms = [Term(f"#{it.id}") if column is None else layer.term(it.values, column) for it in features]
    names, codes = [it.text for it in terms], [it.code for it in terms]
    attributes = attribute_table(layer, features)
    return Zones(layer.name, names, burnt.read, attributes=attributes, stored_codes=None if codes == names else codes)


def raster_zones(raster: AlignedRaster, log: Log, field: str | None = None) -> Zones:
    """One pass finds the codes. They are named as `class_names` has it, or else by their numbers."""
    found = np.empty(0)
    for in_tile in in_parallel(tiles_of(raster.grid), lambda tile: distinct_codes(raster.read(tile)), log):
        found = checked_codes(np.union1d(found, in_tile), raster.name)
    if not len(found):
        raise no_overlap(raster.name)
    codes = [int(code) for code in found]
    known = class_names(raster, field)
    names = [known.get(code) or str(code) for code in codes]
    others = [[naming.get(code, "") for code in codes] for naming in raster.file.namings.values()]
    others = [it for it in others if it != names and len(set(it)) == len(it) and not any(map(str.isdecimal, it))]
    return Zones(raster.name, names, _zone_reader(raster, codes), codes, other_names=others)


def checked_codes(distinct: Array, name: str) -> Array:
    if len(distinct) > MOST_CLASSES or (distinct != np.round(distinct)).any():
        raise UserError(
            tr(
                "“{name}” does not hold classes: it needs whole numbers, at most {most} different ones.",
                name=name,
                most=MOST_CLASSES,
            )
        )
    return distinct


def class_names(raster: AlignedRaster, field: str | None = None) -> dict[int, str]:
    """The first of: Ladera's legend, the attribute table's `field`, the labels in QGIS, and the file's own names."""
    if legend := Classes.stored_in(raster.file.metadata):
        return {it.code: it.name for it in legend.members}
    namings = raster.file.namings
    chosen = [names for column, names in namings.items() if field and plain(column) == plain(field)]
    stored = next((names for origin, names in namings.items() if origin != STYLE), {})
    return chosen[0] if chosen else stored | namings.get(STYLE, {})


def distinct_codes(values: Array) -> Array:
    # Classes come in runs, so the cells where the value changes are far fewer to sort.
    flat = values.ravel()
    # As bits, a run of NaN is a run like any other.
    bits = flat.view(f"u{flat.itemsize}")
    starts = np.append(flat[1:].take(np.flatnonzero(bits[1:] != bits[:-1])), flat[:1])
    return np.unique(starts[~np.isnan(starts)])


def _reading_order(name: str) -> tuple[float, str, str]:
    """Numbers by their value, then words regardless of case and accents."""
    return float(name) if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", name) else math.inf, plain(name), name


def _zone_reader(raster: AlignedRaster, codes: list[int]) -> Callable[[Tile], Array]:
    below = codes[0] - 1
    if codes[-1] - below > 2**20:
        ordered = np.array(codes, float)
        return lambda tile: np.searchsorted(ordered, np.fmax(raster.read(tile), below), side="right")
    zone_of = np.zeros(codes[-1] - below + 2, np.uint16)
    zone_of[np.subtract(codes, below)] = np.arange(1, len(codes) + 1)
    return lambda tile: zone_of.take(np.fmax(raster.read(tile) - below, 0).astype(np.intp), mode="clip")
