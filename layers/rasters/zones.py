"""Named zones on the grid, such as geological units, from polygons or from a class raster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...kernels.arrays import Array
from ..errors import UserError
from ..legends import Classes
from ..log import Log
from ..names import as_text
from ..scratch import Scratch
from ..tables.table import Table
from ..translation import tr
from ..vectors.burning import BurntGeometries
from ..vectors.features import POLYGON, VectorInput
from .aligned import AlignedRaster, no_overlap
from .grid import Grid, Tile
from .tiling import in_parallel, tiles_of

MOST_CLASSES = 5000


@dataclass(frozen=True)
class Zones:
    """`read` gives 0 for no zone and n for the zone named `names[n - 1]`.

    Each polygon is a zone, so names may repeat, and `attributes` has a row for each. A raster's zones have `codes`.
    """

    layer_name: str
    names: list[str]
    read: Callable[[Tile], Array]
    codes: list[int] | None = None
    attributes: Table | None = None


def polygon_zones(layer: VectorInput, field: str, grid: Grid, scratch: Scratch, log: Log) -> Zones:
    """With no field, polygons are named by their feature id. Where they overlap, the later one counts."""
    column = layer.field_index(field) if field else None
    features = list(layer.features(grid.crs, log, near=grid.extent, kind=POLYGON))
    burnt = BurntGeometries([(it.geometry, zone) for zone, it in enumerate(features, 1)], grid, scratch, log)
    if burnt.is_empty:
        raise no_overlap(layer.name)
    names = [f"#{it.id}" if column is None else as_text(it.values[column]) for it in features]
    attributes = Table(layer.name, layer.field_names, [list(it.values) for it in features], [it.id for it in features])
    return Zones(layer.name, names, burnt.read, attributes=attributes)


def raster_zones(raster: AlignedRaster, log: Log) -> Zones:
    """One pass finds the codes. They are named by the raster's categories, or else by their numbers."""
    found = np.empty(0)
    for in_tile in in_parallel(tiles_of(raster.grid), lambda tile: _distinct(raster.read(tile)), log):
        found = np.union1d(found, in_tile)
        if len(found) > MOST_CLASSES or (found != np.round(found)).any():
            raise UserError(
                tr(
                    "“{name}” does not hold classes: it needs whole numbers, at most {most} different ones.",
                    name=raster.name,
                    most=MOST_CLASSES,
                )
            )
    if not len(found):
        raise no_overlap(raster.name)
    codes = [int(code) for code in found]
    known = class_names(raster)
    return Zones(raster.name, [known.get(code) or str(code) for code in codes], _zone_reader(raster, codes), codes)


def class_names(raster: AlignedRaster) -> dict[int, str]:
    legend = Classes.stored_in(raster.file.metadata)
    return {it.code: it.name for it in legend.members} if legend else dict(enumerate(raster.file.category_names))


def _distinct(values: Array) -> Array:
    # Classes come in runs, so the cells where the value changes are far fewer to sort.
    flat = values.ravel()
    starts = np.append(flat[1:][(flat[1:] != flat[:-1]) & ~np.isnan(flat[1:])], flat[0])
    return np.unique(starts[~np.isnan(starts)])


def _zone_reader(raster: AlignedRaster, codes: list[int]) -> Callable[[Tile], Array]:
    below = codes[0] - 1
    if codes[-1] - below > 2**20:
        ordered = np.array(codes, float)
        return lambda tile: np.searchsorted(ordered, np.fmax(raster.read(tile), below), side="right")
    zone_of = np.zeros(codes[-1] - below + 2, np.uint16)
    zone_of[np.subtract(codes, below)] = np.arange(1, len(codes) + 1)
    return lambda tile: zone_of.take(np.fmax(raster.read(tile) - below, 0).astype(np.intp), mode="clip")
