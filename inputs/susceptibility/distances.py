"""The distance from every cell to a layer of faults, roads, streams or any other features."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from qgis.core import QgsGeometry

from ...kernels.arrays import Array
from ...kernels.distance import SegmentDistances, clipped, contenders, meets
from ...layers.errors import UserError, reading, writing
from ...layers.log import Log
from ...layers.rasters.grid import Grid, Tile
from ...layers.rasters.tiling import in_parallel, tiles_of
from ...layers.scratch import Scratch
from ...layers.translation import tr
from ...layers.vectors.burning import BurntGeometries
from ...layers.vectors.features import POLYGON, VectorInput

# A layer that comes no nearer than this to the grid is misplaced.
_REACH_M = 100_000.0
_BLOCK = 512
_BATCH_VERTICES = 50_000
_WKB_POINT, _WKB_LINE, _WKB_WITH_RINGS = 1, 2, (3, 17)


class Distances:
    """Metres from each cell's centre to the nearest feature, on or off the grid; 0 inside a polygon.

    Blocks fixed by the grid are computed once into a temporary file, so the tiling cannot change the result.
    Where cells change size from row to row, as in degrees, a distance is measured with the size of its own cell.
    """

    def __init__(self, layer: VectorInput, grid: Grid, scratch: Scratch, log: Log) -> None:
        self.name, self.grid, self._path = layer.name, grid, scratch.new_path(".bin")
        segments, polygons = _shapes_near(layer, grid, log)
        with log.stage(0, 0.2 if polygons else 0):
            inside = BurntGeometries([(it, 1) for it in polygons], grid, scratch, log) if polygons else None
        if not len(segments) and (inside is None or inside.is_empty):
            raise _out_of_reach(layer)
        with log.stage(0.2 if polygons else 0, 1):
            if self._write(segments, inside, log) > _REACH_M:
                raise _out_of_reach(layer)

    def read(self, tile: Tile) -> Array:
        """float32 metres on a tile within the grid."""
        distances_m = np.empty(tile.shape, np.float32)
        starts = (range(it.start // _BLOCK * _BLOCK, it.stop, _BLOCK) for it in (tile.rows, tile.columns))
        with reading(self._path):
            for row, column in product(*starts):
                block = Tile(row, column, min(_BLOCK, self.grid.height - row), min(_BLOCK, self.grid.width - column))
                if part := block.overlap(tile):
                    offset = distances_m.itemsize * (row * self.grid.width + column * block.height)
                    stored_m = np.memmap(self._path, np.float32, "r", offset, block.shape)
                    distances_m[part.within(tile)] = stored_m[part.within(block)]
        return distances_m

    def _write(self, segments: Array, inside: BurntGeometries | None, log: Log) -> float:
        """Stores the blocks one after another, and gives the least distance."""
        grid, blocks = self.grid, tiles_of(self.grid, (_BLOCK, _BLOCK))
        # With no segment, one polygon covers the grid and its outline is out of reach.
        ruler = SegmentDistances(segments if len(segments) else np.zeros((1, 2, 2)), grid.typical_cell_size_m)
        tops, bottoms = np.minimum(*segments[:, :, 0].T), np.maximum(*segments[:, :, 0].T)
        in_strip = {
            row: np.flatnonzero((bottoms >= row - ruler.halo[0]) & (tops <= row + _BLOCK + ruler.halo[0]))
            for row in range(0, grid.height, _BLOCK)
        }

        def measure(block: Tile) -> Array:
            nearby = segments.take(in_strip[block.row], axis=0)
            distances_m = ruler.block_m(nearby, block.rows, block.columns, *grid.cell_size_m(block))
            if inside is not None:
                distances_m[inside.read(block) > 0] = 0
            return distances_m

        least_m = math.inf
        with writing(self._path), open(self._path, "wb") as file:
            for distances_m in in_parallel(blocks, measure, log):
                least_m = min(least_m, float(distances_m.min()))
                file.write(distances_m.data)
        return least_m


def _shapes_near(layer: VectorInput, grid: Grid, log: Log) -> tuple[Array, list[QgsGeometry]]:
    """The segments that may be nearest to a cell, and the polygons that may cover one."""
    extent, (width_m, height_m) = grid.extent, grid.typical_cell_size_m
    # If any feature is within reach, none beyond this margin is the nearest to a cell.
    margin_m = _REACH_M + math.hypot(grid.width * width_m, grid.height * height_m)
    near = extent.buffered(margin_m * max(grid.cell_width / width_m, grid.cell_height / height_m))
    margin = np.array([margin_m / height_m, margin_m / width_m])
    polygons = []

    def paths() -> Iterator[bytes]:
        layer.settle_crs(grid.crs, extent, log)
        for _, geometry, _ in layer.features(grid.crs, log, near, with_values=False, repairs=False):
            if geometry.type() == POLYGON and extent.intersects(geometry.boundingBox()):
                polygons.append(geometry)
            yield from _paths_of(geometry.asWkb().data())

    on_grid, beyond = [], np.empty((0, 2, 2))
    for batch in _segments_of(paths(), grid):
        log.check_cancelled()
        segments = clipped(batch, -margin, grid.shape + margin)
        is_on_grid = meets(segments, -1, grid.shape)
        on_grid.append(segments.compress(is_on_grid, axis=0).astype(np.float32))
        beyond = contenders(np.concatenate([beyond, segments[~is_on_grid]]), grid.shape, (width_m, height_m))
    return np.concatenate([*on_grid, beyond.astype(np.float32)]), polygons


def _paths_of(wkb: bytes) -> Iterator[bytes]:
    """The coordinates of each line and ring of a flat geometry. A point comes as a line from itself to itself."""
    at = rings = 0
    while at < len(wkb):
        kind = _WKB_LINE
        if rings:
            rings -= 1
        else:
            (kind,), at = struct.unpack_from("=I", wkb, at + 1), at + 5
        count = 1
        if kind != _WKB_POINT:
            (count,), at = struct.unpack_from("=I", wkb, at), at + 4
        if kind in (_WKB_POINT, _WKB_LINE):
            path, at = wkb[at : at + 16 * count], at + 16 * count
            if count:
                yield path if count > 1 else path * 2
        elif kind in _WKB_WITH_RINGS:
            rings = count


def _segments_of(paths: Iterable[bytes], grid: Grid) -> Iterator[Array]:
    """In cells, and in batches, so that a national layer is never held whole."""
    coordinates = bytearray()
    ends: list[int] = []

    def segments() -> Array:
        vertices = np.column_stack(grid.to_cells(*np.frombuffer(coordinates).reshape(-1, 2).T)) - 0.5
        starts = np.delete(np.arange(len(vertices)), np.array(ends) - 1)
        return vertices.take(starts[:, None] + np.arange(2), axis=0)

    for path in paths:
        coordinates += path
        ends.append(len(coordinates) // 16)
        if ends[-1] >= _BATCH_VERTICES:
            yield segments()
            coordinates, ends = bytearray(), []
    if ends:
        yield segments()


def _out_of_reach(layer: VectorInput) -> UserError:
    if not layer.count:
        message = tr(
            "“{name}” has no feature to measure a distance to. Check its filter and selection, or leave it out.",
            name=layer.name,
        )
    else:
        message = tr(
            "“{name}” has no feature within {reach:g} km of the map, so the distance to it means nothing. Check that "
            "its CRS is the true one and that it covers this area, or leave it out.",
            name=layer.name,
            reach=_REACH_M / 1000,
        )
    return UserError(message)
