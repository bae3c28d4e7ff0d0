"""Geometries turned into whole numbers on the run's grid."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry

from ...kernels.arrays import Array
from ..errors import reading, writing
from ..log import Log
from ..rasters.grid import Grid, Tile
from ..rasters.tiling import in_parallel, tiles_of
from ..scratch import Scratch

_STRIP_CELLS = 1_000_000


class BurntGeometries:
    """The code of the last geometry over each cell's centre, or 0. With `all_touched`, over any part of the cell.

    Strips fixed by the grid are burnt once into a temporary file, so the tiling cannot change the result.
    """

    def __init__(
        self,
        coded: Sequence[tuple[QgsGeometry, int]],
        grid: Grid,
        scratch: Scratch,
        log: Log,
        all_touched: bool = False,
    ) -> None:
        self.grid, self._path = grid, scratch.new_path(".bin")
        greatest = max((code for _, code in coded), default=0)
        self._dtype = np.dtype(np.uint8 if greatest < 2**8 else np.uint16 if greatest < 2**16 else np.uint32)
        rows = max(_STRIP_CELLS // grid.width, 1)
        shapes = [(bytes(geometry.asWkb()), code) for geometry, code in coded]
        boxes = [geometry.boundingBox() for geometry, _ in coded]
        tops = np.array([grid.to_cells(0, box.yMaximum())[0] for box in boxes])
        bottoms = np.array([grid.to_cells(0, box.yMinimum())[0] for box in boxes])

        def burn_strip(strip: Tile) -> Array:
            crossing = np.flatnonzero((tops <= strip.rows.stop) & (bottoms >= strip.row))
            return burn([shapes[index] for index in crossing], grid, strip, self._dtype, all_touched)

        self.is_empty = True
        with writing(self._path), open(self._path, "wb") as file:
            for codes in in_parallel(tiles_of(grid, (rows, grid.width)), burn_strip, log):
                self.is_empty = self.is_empty and not codes.any()
                file.write(codes.data)

    def read(self, tile: Tile) -> Array:
        """Unsigned codes on the tile; 0 beyond the grid."""
        codes = np.zeros(tile.shape, self._dtype)
        present = tile.overlap(self.grid.whole)
        if present:
            with reading(self._path):
                offset = present.row * self.grid.width * self._dtype.itemsize
                rows = np.memmap(self._path, self._dtype, "r", offset, (present.height, self.grid.width))
                codes[present.within(tile)] = rows[:, present.columns]
        return codes


def touched_cells(shapes: Iterable[QgsGeometry], code: int, grid: Grid, scratch: Scratch, log: Log) -> BurntGeometries:
    """The code in every cell that a shape touches, so that none is too small to show."""
    return BurntGeometries([(shape, code) for shape in shapes], grid, scratch, log, all_touched=True)


def widened(shape: QgsGeometry, distance_m: float, grid: Grid) -> QgsGeometry:
    """On a grid in degrees, the distance is true from east to west and longer from north to south."""
    return shape.buffer(distance_m * grid.cell_width / grid.typical_cell_size_m[0], 6)


def burn(shapes: Sequence[tuple[bytes, int]], grid: Grid, tile: Tile, dtype: np.dtype, all_touched: bool) -> Array:
    """The codes of these WKB geometries on a tile."""
    data_type = {1: gdal.GDT_Byte, 2: gdal.GDT_UInt16, 4: gdal.GDT_UInt32}[dtype.itemsize]
    canvas = gdal.GetDriverByName("MEM").Create("", tile.width, tile.height, 1, data_type)
    west, north = grid.to_map(tile.row, tile.column)
    canvas.SetGeoTransform((west, grid.cell_width, 0, north, 0, -grid.cell_height))
    holder = memory_vectors()
    layer = holder.CreateLayer("shapes")
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger64))
    for wkb, code in shapes:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
        feature.SetField(0, code)
        layer.CreateFeature(feature)
    with writing("MEM"):
        gdal.RasterizeLayer(canvas, [1], layer, options=["ATTRIBUTE=code", f"ALL_TOUCHED={all_touched}"])
        return canvas.ReadAsArray()


def memory_vectors() -> gdal.Dataset:
    """An empty vector dataset in memory. GDAL 3.11 merged its driver into the raster one."""
    name = "MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory"
    return gdal.GetDriverByName(name).Create("", 0, 0, 0, gdal.GDT_Unknown)
