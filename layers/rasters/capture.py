"""Noting what a QGIS raster layer shows, on the main thread, for reading on others."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsRasterDataProvider, QgsRasterLayer, QgsRectangle
from qgis.PyQt.QtXml import QDomDocument

from ..crs import crs_to_wkt
from ..errors import UserError, cannot_read, writing
from ..log import Log
from ..scratch import Scratch
from ..translation import tr
from .class_names import labels_in_style
from .file import RasterInput
from .grid import Grid
from .tiling import BLOCK_CELLS, tiles_of


class CapturedRaster:
    """A layer's source with the CRS, nodata and class labels that the user set on it."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.name: str = layer.name()
        provider, style = layer.dataProvider(), _style_of(layer)
        self._bands = [
            RasterInput(
                layer.source(),
                layer.name(),
                band,
                crs_to_wkt(layer.crs()) if layer.crs() != provider.crs() else None,
                tuple(_limits(item.min(), item.max()) for item in provider.userNoDataValues(band)),
                provider.useSourceNoDataValue(band) or not provider.sourceHasNoDataValue(band),
                tuple(labels_in_style(style, band).items()),
            )
            for band in range(1, max(layer.bandCount(), 1) + 1)
        ]
        self.is_file: bool = layer.providerType() == "gdal"
        self._provider = None if self.is_file else provider.clone()

    def band(self, number: int, scratch: Scratch, log: Log) -> RasterInput:
        chosen = replace(self._bands[min(number, len(self._bands)) - 1], band=number)
        if self._provider is None:
            return chosen
        return replace(chosen, path=_copy(self._provider, self.name, scratch.new_path(".tif"), log))


def _style_of(layer: QgsRasterLayer) -> QDomDocument:
    document = QDomDocument()
    if renderer := layer.renderer():
        renderer.writeXml(document, document.appendChild(document.createElement("pipe")).toElement())
    return document


def _copy(provider: QgsRasterDataProvider, name: str, path: str, log: Log) -> str:
    """Layers that GDAL cannot open, such as virtual rasters, go through a file. QGIS's writer loses their nodata."""
    width, height, extent = provider.xSize(), provider.ySize(), provider.extent()
    if width <= 0 or height <= 0:
        raise UserError(tr("“{name}” is a picture service with no cell values. Use a raster file.", name=name))
    corner, cell = (extent.xMinimum(), extent.yMaximum()), (extent.width() / width, extent.height() / height)
    grid = Grid(height, width, *corner, *cell, crs_to_wkt(provider.crs()))
    with writing(path):
        copy = gdal.GetDriverByName("GTiff").Create(path, width, height, provider.bandCount(), gdal.GDT_Float64)
        copy.SetGeoTransform(grid.geotransform)
        copy.SetProjection(grid.crs_wkt)
        for strip, number in product(tiles_of(grid, (BLOCK_CELLS, width)), range(1, provider.bandCount() + 1)):
            log.check_cancelled()
            frame = QgsRectangle(*grid.to_map(strip.rows.stop, 0), *grid.to_map(strip.row, width))
            block = provider.block(number, frame, width, strip.height)
            if not block.isValid() or not block.convert(Qgis.DataType.Float64):
                raise cannot_read(name, block.error().summary())
            values = np.frombuffer(bytes(block.data())).reshape(strip.shape).copy()
            values[values == block.noDataValue()] = np.nan
            if block.hasNoData() and not block.hasNoDataValue():
                values.ravel()[[block.isNoData(cell) for cell in range(values.size)]] = np.nan
            copy.GetRasterBand(number).WriteArray(values, 0, strip.row)
            copy.FlushCache()
        del copy
    return path


def _limits(least: float, greatest: float) -> tuple[float, float]:
    return -math.inf if math.isnan(least) else least, math.inf if math.isnan(greatest) else greatest
