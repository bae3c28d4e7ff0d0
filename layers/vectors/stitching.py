"""Polygons that were worked out tile by tile, joined again across the tiles' edges."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import TypeVar

from qgis.core import QgsGeometry, QgsRectangle

from ..log import Log
from ..rasters.grid import Grid, Tile
from ..rasters.tiling import in_parallel
from .overlay import edges_of, merged, polygons_of, touching_groups

Kind = TypeVar("Kind", bound=Hashable)
_TILES_A_SIDE = 3


def frame_of(grid: Grid, tile: Tile) -> QgsRectangle:
    return QgsRectangle(*grid.to_map(tile.rows.stop, tile.column), *grid.to_map(tile.row, tile.columns.stop))


def stitch(
    pieces: Iterable[tuple[Tile, Kind, QgsGeometry]], grid: Grid, side: int, log: Log
) -> list[tuple[Kind, QgsGeometry]]:
    """Pieces of one kind that meet become one polygon. Tiles are `side` cells a side.

    Ever larger blocks are joined in turn, so no single step is long, and only what reaches a block's edge goes on.
    """
    whole: list[tuple[Kind, QgsGeometry]] = []
    rounds = max(math.ceil(math.log(max(grid.shape) / side, _TILES_A_SIDE)), 0) + 1
    for done in range(rounds):
        side *= _TILES_A_SIDE
        blocks: dict[tuple[Tile, Kind], list[QgsGeometry]] = defaultdict(list)
        for tile, kind, polygon in pieces:
            if _reaches_next_tile(polygon, tile, grid):
                blocks[Tile(tile.row // side * side, tile.column // side * side, side, side), kind].append(polygon)
            else:
                whole.append((kind, polygon))
        groups = [(*place, group) for place, polygons in blocks.items() for group in touching_groups(polygons)]
        with log.stage(done / rounds, (done + 1) / rounds):
            joined = list(in_parallel(groups, lambda it: polygons_of(merged(it[2])), log))
        pieces = [(tile, kind, polygon) for (tile, kind, _), polygons in zip(groups, joined) for polygon in polygons]
    return whole + [(kind, polygon) for _, kind, polygon in pieces]


def _reaches_next_tile(polygon: QgsGeometry, tile: Tile, grid: Grid) -> bool:
    edges = zip(edges_of(polygon.boundingBox()), edges_of(frame_of(grid, tile)), edges_of(grid.extent), (-1, -1, 1, 1))
    return any(outward * (own - frame) >= 0 > outward * (frame - last) for own, frame, last, outward in edges)
