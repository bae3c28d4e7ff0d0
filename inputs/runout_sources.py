"""The area that fails in each cell, from a hazard map, a probability, marks, points or polygons."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

import numpy as np
from qgis.core import QgsGeometry

from ..kernels.arrays import Array
from ..layers.errors import UserError
from ..layers.legends import HIGH, LOW, MEDIUM, Classes, hazard_level_name
from ..layers.log import Log
from ..layers.rasters.aligned import AlignedRaster
from ..layers.rasters.file import RasterFile, value_range
from ..layers.rasters.grid import Grid, Tile
from ..layers.rasters.tiling import in_parallel, tiles_of
from ..layers.scratch import Scratch
from ..layers.translation import tr
from ..layers.vectors.burning import BurntGeometries
from ..layers.vectors.features import LINE, POINT, VectorInput
from .hazard_levels import LevelRaster, assume_levels, hazard_names, levels_of_codes
from .runout_ground import RunoutGround

_SAMPLES_AT_ONCE = 2**20
_MOST_SAMPLES_A_SIDE = 32


def sampling_grid(file: RasterFile, grid: Grid) -> Grid:
    """The grid with its cells divided until they are as small as the file's, so that no small source is missed."""
    if not file.geotransform:
        return grid
    west, x_per_column, x_per_row, north, y_per_column, y_per_row = file.geotransform
    sides = math.hypot(x_per_column, y_per_column), math.hypot(x_per_row, y_per_row)
    own_m = Grid(*file.whole.shape, west, north, *sides, file.crs_wkt or grid.crs_wkt).typical_cell_size_m
    ratio = max(ours / theirs for ours, theirs in zip(grid.typical_cell_size_m, own_m))
    parts = min(math.ceil(ratio - 0.01), _MOST_SAMPLES_A_SIDE) if ratio > 1 else 1
    shape, cell = (grid.height * parts, grid.width * parts), (grid.cell_width / parts, grid.cell_height / parts)
    return Grid(*shape, grid.west, grid.north, *cell, grid.crs_wkt)


def raster_sources_m2(
    raster: AlignedRaster,
    ground: RunoutGround,
    least_level: int,
    mapping: str | None,
    threshold: float | None,
    log: Log,
) -> Array:
    """`raster` is aligned, by nearest cell, to the `sampling_grid`."""
    with log.stage(0, 0.4):
        share = _failing_share(raster, least_level, mapping, threshold, log)
    parts, blanks = raster.grid.height // ground.grid.height, []

    def mean_share(tile: Tile) -> Array:
        if tile.height > 1 and tile.height * tile.width * parts**2 > _SAMPLES_AT_ONCE:
            log.check_cancelled()
            top = tile.height // 2
            halves = replace(tile, height=top), replace(tile, row=tile.row + top, height=tile.height - top)
            return np.concatenate([mean_share(half) for half in halves])
        shares = share(Tile(tile.row * parts, tile.column * parts, tile.height * parts, tile.width * parts))
        return shares if parts == 1 else _mean(shares, parts)

    def area_m2(tile: Tile) -> Array:
        shares, has_ground = mean_share(tile), ~np.isnan(ground.on(tile, ground.elevation_m))
        blanks.append((np.count_nonzero(np.isnan(shares) & has_ground), np.count_nonzero(has_ground)))
        return np.fmax(shares, np.zeros(tile.width, np.float32)) * has_ground * ground.grid.cell_area_m2(tile)

    with log.stage(0.4, 1):
        source_m2 = ground.held(area_m2)
    blank, cells = np.sum(blanks, axis=0).tolist()
    # The DEM's own gaps are no news.
    if (blank := blank - len(ground.bridged)) > 0:
        message = tr(
            "“{name}” has no data on {percent:.1f} % of the DEM. Nothing starts there, so the ground below is low "
            "unless other sources reach it.",
            name=raster.name,
            percent=100 * blank / cells,
        )
        (log.warn if _has_hazard_classes(raster.file) else log.info)(message)
    return source_m2


def shape_sources_m2(
    name: str, shapes: Sequence[QgsGeometry], ground: RunoutGround, point_m2: float, scratch: Scratch, log: Log
) -> Array:
    """A polygon counts by the cells whose centres it covers, and a point as `point_m2`, whatever the cell."""
    grid = ground.grid
    if any(shape.type() == LINE for shape in shapes):
        raise UserError(tr("“{name}” holds lines, which have no area. Buffer them into polygons.", name=name))
    parts = [part for shape in shapes for part in shape.asGeometryCollection()]
    points, polygons = [it for it in parts if it.type() == POINT], [it for it in parts if it.type() != POINT]
    if points:
        log.info(tr("Each point counts as {area:g} m² of source.", area=point_m2))
        source_m2 = ground.lattice.full(0, np.float32)
    if polygons or not points:
        with log.stage(0, 0.6):
            burnt = BurntGeometries([(polygon, 1) for polygon in polygons], grid, scratch, log)
        source_m2 = ground.held(lambda tile: burnt.read(tile) * np.float32(1) * grid.cell_area_m2(tile))
    lost = 0
    for part in parts:
        log.check_cancelled()
        place = part.asPoint() if part.type() == POINT else part.pointOnSurface().asPoint()
        row, column = map(math.floor, grid.to_cells(place.x(), place.y()))
        cell = ground.lattice_cells(row, column)
        if not (0 <= row < grid.height and 0 <= column < grid.width) or np.isnan(ground.elevation_m[cell]):
            lost += part.type() == POINT
        elif part.type() == POINT:
            source_m2[cell] += point_m2
        else:
            # A small or narrow polygon may cover no cell's centre.
            cell_m2 = float(np.mean(grid.cell_area_m2(Tile(row, column, 1, 1))))
            share = min(part.area() / (grid.cell_width * grid.cell_height), 1)
            source_m2[cell] = max(source_m2[cell], share * cell_m2)
    if lost:
        log.warn(tr("“{name}”: {count} points lie where the DEM has no data and were skipped.", name=name, count=lost))

    def keep_to_ground(strip: slice) -> None:
        source_m2[strip] *= ~np.isnan(ground.elevation_m[strip])

    ground.lattice.run(keep_to_ground, (1, 1))
    return source_m2


def add_movements(layer: VectorInput, ground: RunoutGround, point_m2: float, source_m2: Array, log: Log) -> None:
    """An outline or a track is mostly the ground that was run over, so each starts at its highest vertex."""
    grid, count = ground.grid, 0
    for feature in layer.features(grid.crs, log, near=grid.extent, with_values=False):
        for part in feature.geometry.asGeometryCollection():
            rows, columns = np.floor(grid.to_cells(*np.transpose([(it.x(), it.y()) for it in part.vertices()])))
            is_inside = (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)
            cells = ground.lattice_cells(rows, columns)[is_inside].astype(np.intp)
            if not np.isnan(heights_m := ground.elevation_m[cells]).all():
                source_m2[cells[np.nanargmax(heights_m)]] += point_m2
                count += 1
    message = tr("“{name}”: {count} movements start, as {area:g} m² each.", name=layer.name, count=count, area=point_m2)
    (log.info if count else log.warn)(message)


def _mean(shares: Array, parts: int) -> Array:
    """Of each block of samples. Those with no data count as 0, and a block with nothing else is NaN."""
    blocks = shares.reshape(len(shares) // parts, parts, -1, parts).swapaxes(1, 2)
    blocks = blocks.reshape(*blocks.shape[:2], -1)
    return np.where(np.isnan(blocks).all(axis=2), np.nan, np.nansum(blocks, axis=2, dtype=np.float64) / parts**2)


def _has_hazard_classes(file: RasterFile) -> bool:
    if legend := Classes.stored_in(file.metadata):
        return any(member.level for member in legend.members)
    return bool(hazard_names(file))


def _failing_share(
    raster: AlignedRaster, least_level: int, mapping: str | None, threshold: float | None, log: Log
) -> Callable[[Tile], Array]:
    """What gives the share of each cell that fails, or NaN. The log says how the raster was read."""
    name = raster.name
    if threshold is not None:
        log.info(tr("“{name}”: cells of {value:g} or more are sources.", name=name, value=threshold))
        return lambda tile: _where(raster.read(tile), lambda values: values >= values.dtype.type(threshold))
    if not (mapping or _has_hazard_classes(raster.file)):
        least, greatest, is_whole, codes = _survey(raster, log)
        if least >= 0 and greatest <= 1 and not is_whole:
            log.info(tr("“{name}” is read as a probability: each cell counts as that share of its area.", name=name))
            return raster.read
        if least < 0 or not is_whole:
            message = tr(
                "“{name}” holds values from {least:g} to {greatest:g}, so it is not a hazard map, a probability or a "
                "raster of marks. Give the least value that is a source in SOURCE_THRESHOLD.",
                name=name,
                least=least,
                greatest=greatest,
            )
            raise UserError(message)
        if greatest != HIGH or codes == {HIGH}:
            log.info(tr("“{name}”: cells other than 0 are sources.", name=name))
            return lambda tile: _where(raster.read(tile), lambda values: values > 0)
        cure = tr("If it is here, explain the codes in MAPPING. If they are not hazard classes, set SOURCE_THRESHOLD.")
        level_of = assume_levels(raster.file, log, cure)
    else:
        level_of = levels_of_codes([raster.file], mapping, log)[0]
    levels = LevelRaster(raster, {0: 0} | level_of)
    log.info(
        tr("“{name}”: the least class that is a source is {level}.", name=name, level=hazard_level_name(least_level))
    )
    shares = np.array([np.nan, *(level >= least_level for level in (LOW, MEDIUM, HIGH))], np.float32)
    return lambda tile: shares.take(levels.read(tile))


def _where(values: Array, is_source: Callable[[Array], Array]) -> Array:
    return is_source(values) + 0 * values


def _survey(raster: AlignedRaster, log: Log) -> tuple[float, float, bool, set[int]]:
    """The least and greatest value, whether all are whole, and which of 1, 2 and 3 occur."""

    def look(tile: Tile) -> tuple[tuple[float, float], bool, set[int]]:
        values = raster.read(tile)
        codes = {code for code in (LOW, MEDIUM, HIGH) if (values == code).any()}
        return value_range(values), not (values > np.floor(values)).any(), codes

    ranges, are_whole, codes = zip(*in_parallel(tiles_of(raster.grid), look, log))
    return *value_range(np.array(ranges)), all(are_whole), set().union(*codes)
