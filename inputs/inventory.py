"""A landslide inventory as the cells that it marks on the run's grid, whether it came as features or as a raster."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsCsException, QgsGeometry, QgsPointXY

from ..kernels.arrays import Array
from ..kernels.sparse_patches import middle_cells, patch_numbers
from ..layers.crs import horizontal_crs, transform_between
from ..layers.errors import UserError
from ..layers.log import Log
from ..layers.memory import require_memory
from ..layers.names import plain
from ..layers.rasters.aligned import AlignedRaster
from ..layers.rasters.grid import Grid, Tile
from ..layers.rasters.tiling import in_parallel, tiles_of
from ..layers.scratch import Scratch
from ..layers.translation import tr
from ..layers.vectors.burning import BurntGeometries
from ..layers.vectors.features import LINE, POINT, Feature, VectorInput
from ..layers.vectors.meanings import Term

_BYTES_PER_CELL = 300
_PRESENCE_WORDS = {
    **dict.fromkeys(("true", "t", "yes", "y", "si", "s", "verdadero", "v", "presence", "presencia"), True),
    **dict.fromkeys(("false", "f", "no", "n", "falso", "absence", "ausencia"), False),
}


@dataclass(frozen=True)
class Inventory:
    """`cells` are ascending indices, row × width + column. `landslides` numbers the landslide of each from 0.

    `absences` are the cells of the user's own stable points, if any. Only then can a cell be listed twice.
    `mapped` is true where landslides were looked for, if that was not everywhere. `beyond` are the landslide
    cells that were left out for lying elsewhere.
    """

    name: str
    grid: Grid
    cells: Array
    landslides: Array
    absences: Array | None = None
    mapped: Callable[[Tile], Array] | None = None
    beyond: Array | None = None

    @property
    def count(self) -> int:
        return int(self.landslides.max()) + 1

    def on(self, tile: Tile) -> tuple[Array, Array]:
        """Rows and columns, within the tile, of its landslide cells: `values[inventory.on(tile)]`."""
        return cells_on(self.cells, self.grid, tile)[1]


def cells_on(cells: Array, grid: Grid, tile: Tile) -> tuple[Array, tuple[Array, Array]]:
    """Which of the ascending cells lie on a tile of the grid, and their rows and columns within it."""
    row_starts = np.arange(tile.row, tile.row + tile.height) * grid.width + tile.column
    first = np.searchsorted(cells, row_starts)
    counts = np.searchsorted(cells, row_starts + tile.width) - first
    rows = np.repeat(np.arange(tile.height), counts)
    which = np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows]
    return which, (rows, cells[which] - row_starts[rows])


def vector_inventory(layer: VectorInput, grid: Grid, scratch: Scratch, log: Log) -> Inventory:
    """Points in one cell are one landslide, and so are polygons or lines whose cells touch."""
    geometries = [feature.geometry for feature in layer.features(grid.crs, log, near=grid.extent, with_values=False)]
    points = [point for geometry in geometries if geometry.type() == POINT for point in _points_of(geometry)]
    shapes = [geometry for geometry in geometries if geometry.type() != POINT]
    cells = _cells_under(points, grid)
    cells = cells[cells >= 0]
    if not shapes:
        distinct = np.unique(cells)
        if len(distinct) < len(cells):
            message = tr(
                "“{name}”: {count} points share a cell with another and are counted once.",
                name=layer.name,
                count=len(cells) - len(distinct),
            )
            log.info(message)
        return _announced(Inventory(layer.name, grid, distinct, np.arange(len(distinct))), log)
    parts = [part for shape in shapes for part in shape.asGeometryCollection()]
    numbered = [(part, number) for number, part in enumerate(parts, 1)]
    burnt = BurntGeometries(numbered, grid, scratch, log, all_touched=layer.geometry_type == LINE)
    marked, numbers = _marked_cells(layer.name, grid, burnt.read, log)
    # A landslide smaller than a cell may cover no cell's centre, and a narrow one covers cells that do not touch.
    anchors = _cells_under([part.pointOnSurface().asPoint() for part in parts], grid)
    owned = np.append(marked, anchors[anchors >= 0])
    _, first, owner = np.unique(
        np.append(numbers, np.flatnonzero(anchors >= 0) + 1), return_index=True, return_inverse=True
    )
    cells = np.union1d(owned, cells)
    return _announced(
        Inventory(layer.name, grid, cells, patch_numbers(cells, grid.width, (owned, owned[first][owner]))), log
    )


def raster_inventory(raster: AlignedRaster, transforms: QgsCoordinateTransformContext, log: Log) -> Inventory:
    """Cells other than 0 and nodata are landslides, and those that touch are one."""
    cells, _ = _marked_cells(raster.name, raster.grid, raster.read, log)
    if raster.is_resampled:
        cells = np.append(cells, _cells_under(_patch_middles(raster, transforms, log), raster.grid))
    cells = np.unique(cells[cells >= 0])
    return _announced(Inventory(raster.name, raster.grid, cells, patch_numbers(cells, raster.grid.width)), log)


def presence_inventory(layer: VectorInput, field: str, grid: Grid, log: Log) -> Inventory:
    """The user's own sample of points with and without a landslide. Every point counts, as it was given."""
    if layer.geometry_type != POINT:
        raise UserError(tr("A presence field needs a layer of points, and “{name}” is not one.", name=layer.name))
    column = layer.field_index(field)
    features = layer.features(grid.crs, log, near=grid.extent, kind=POINT)
    points = [(point, _is_present(it, column, layer)) for it in features for point in _points_of(it.geometry)]
    cells = _cells_under([point for point, _ in points], grid)
    is_present = np.array([is_present for _, is_present in points], bool)
    present, absent = (np.sort(cells[wanted & (cells >= 0)]) for wanted in (is_present, ~is_present))
    return _announced(Inventory(layer.name, grid, present, np.unique(present, return_inverse=True)[1], absent), log)


def within_mapped_area(inventory: Inventory, mapped: Callable[[Tile], Array], log: Log) -> Inventory:
    """Beyond that area no ground is known to be stable, so its landslides would have nothing to be compared with."""

    def inside(tile: Tile) -> Array:
        which, where = cells_on(inventory.cells, inventory.grid, tile)
        return which[mapped(tile)[where]] if len(which) else which

    kept = np.sort(np.concatenate(list(in_parallel(tiles_of(inventory.grid), inside, log))))
    if not len(kept):
        raise UserError(tr("No landslide of “{name}” lies in MAPPED_AREA. Check that layer.", name=inventory.name))
    numbers = np.unique(inventory.landslides[kept], return_inverse=True)[1]
    beyond = np.delete(inventory.cells, kept)
    within = replace(inventory, cells=inventory.cells[kept], landslides=numbers, mapped=mapped, beyond=beyond)
    if count := inventory.count - within.count:
        log.warn(
            tr("“{name}”: {count} landslides lie outside MAPPED_AREA and are left out.", name=within.name, count=count)
        )
    return within


def without_stable_points(inventory: Inventory) -> Inventory:
    cells = np.unique(inventory.cells)
    return replace(inventory, cells=cells, landslides=np.arange(len(cells)), absences=None)


def stable_points(layer: VectorInput, field: str) -> set[int]:
    """The ids of the features that the presence field marks as stable ground."""
    return {feature for feature, term in layer.terms_by_id(layer.field_index(field)) if _presence(term) is False}


def _presence(term: Term) -> bool | None:
    by_code = {"1": True, "0": False}.get(term.code, _PRESENCE_WORDS.get(plain(term.code)))
    return _PRESENCE_WORDS.get(plain(term.label), by_code) if term.label else by_code


def _is_present(feature: Feature, column: int, layer: VectorInput) -> bool:
    term = layer.term(feature.values, column)
    is_present = _presence(term)
    if is_present is None:
        raise UserError(
            tr(
                "“{name}”, feature {id}: the field “{field}” holds “{value}”. It must be 1 or true for a landslide, "
                "and 0 or false for stable ground.",
                name=layer.name,
                id=feature.id,
                field=layer.field_names[column],
                value=term,
            )
        )
    return is_present


def _points_of(geometry: QgsGeometry) -> list[QgsPointXY]:
    return geometry.asMultiPoint() if geometry.isMultipart() else [geometry.asPoint()]


def _cells_under(points: list[QgsPointXY], grid: Grid) -> Array:
    """−1 for a point off the grid."""
    x, y = np.array([(point.x(), point.y()) for point in points]).reshape(-1, 2).T
    rows, columns = np.floor(grid.to_cells(x, y))
    is_inside = (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)
    return np.where(is_inside, rows * grid.width + columns, -1).astype(np.int64)


def _marked_cells(name: str, grid: Grid, read: Callable[[Tile], Array], log: Log) -> tuple[Array, Array]:
    """The ascending cells that are not 0 or nodata, and their values."""

    def find(tile: Tile) -> tuple[Array, Array]:
        values = read(tile).ravel()
        marked = np.flatnonzero((values > 0) | (values < 0))
        rows, columns = np.divmod(marked, tile.width)
        return (rows + tile.row) * grid.width + columns + tile.column, values[marked]

    found, count = [], 0
    for cells, values in in_parallel(tiles_of(grid), find, log):
        found.append((cells, values))
        count += len(cells)
        if (values % 1).any() or count > grid.height * grid.width / 2:
            raise UserError(
                tr(
                    "“{name}” does not look like a landslide inventory: it covers over half of the map or holds "
                    "fractions. In a raster, landslides are whole numbers and stable ground is 0 or nodata.",
                    name=name,
                )
            )
        require_memory(_BYTES_PER_CELL * count, tr("Use larger cells, or give the landslides as points."))
    cells, values = map(np.concatenate, zip(*found))
    order = np.argsort(cells)
    return cells[order], values[order]


def _patch_middles(raster: AlignedRaster, transforms: QgsCoordinateTransformContext, log: Log) -> list[QgsPointXY]:
    """A point in each landslide, found in the raster's own cells, since resampling can miss the small ones."""
    file, width = raster.file, raster.file.whole.width
    cells, _ = _marked_cells(file.name, Grid(*file.whole.shape, 0, 0, 1, 1, ""), file.read, log)
    rows, columns = np.add(np.divmod(middle_cells(cells, patch_numbers(cells, width), width), width), 0.5)
    west, x_per_column, x_per_row, north, y_per_column, y_per_row = file.geotransform or ()
    x, y = west + columns * x_per_column + rows * x_per_row, north + columns * y_per_column + rows * y_per_row
    transform = transform_between(horizontal_crs(file.crs_wkt), raster.grid.crs, transforms)
    try:
        return [transform.transform(QgsPointXY(*point)) for point in zip(x.tolist(), y.tolist())]
    except QgsCsException:
        raise UserError(tr("“{name}” reaches too far from the map. Clip it first.", name=file.name)) from None


def _announced(inventory: Inventory, log: Log) -> Inventory:
    if not len(inventory.cells):
        raise UserError(
            tr("“{name}” has no landslide on the map. Check its CRS, its extent and any filter.", name=inventory.name)
        )
    facts = {"name": inventory.name, "count": inventory.count, "cells": len(inventory.cells)}
    log.info(tr("“{name}”: {count} separate landslides on {cells} cells.", **facts))
    return inventory
