"""Noting what a QGIS raster layer shows, on the main thread, for reading on others."""

from __future__ import annotations

import math
from dataclasses import replace

from qgis.core import QgsRasterFileWriter, QgsRasterLayer, QgsRasterPipe

from ..errors import UserError, cannot_write
from ..scratch import Scratch
from ..translation import tr
from .file import RasterInput
from .grid import crs_to_wkt


class CapturedRaster:
    """A layer's source with the CRS and nodata that the user set on it."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.name: str = layer.name()
        provider = layer.dataProvider()
        self._bands = [
            RasterInput(
                layer.source(),
                layer.name(),
                band,
                crs_to_wkt(layer.crs()) if layer.crs() != provider.crs() else None,
                tuple(_limits(item.min(), item.max()) for item in provider.userNoDataValues(band)),
                provider.useSourceNoDataValue(band) or not provider.sourceHasNoDataValue(band),
            )
            for band in range(1, max(layer.bandCount(), 1) + 1)
        ]
        self._provider = None if layer.providerType() == "gdal" else provider.clone()

    def band(self, number: int, scratch: Scratch) -> RasterInput:
        chosen = replace(self._bands[min(max(number, 1), len(self._bands)) - 1], band=number)
        return chosen if self._provider is None else replace(chosen, path=self._copy(chosen.name, scratch))

    def _copy(self, name: str, scratch: Scratch) -> str:
        """Layers that GDAL cannot open, such as virtual rasters, go through a temporary file."""
        provider = self._provider.clone()  # type: ignore[union-attr]
        width, height, extent, crs = provider.xSize(), provider.ySize(), provider.extent(), provider.crs()
        if width <= 0 or height <= 0:
            raise UserError(tr("“{name}” is a picture service with no cell values. Use a raster file.", name=name))
        path, pipe = scratch.new_path(".tif"), QgsRasterPipe()
        pipe.set(provider)
        writer = QgsRasterFileWriter(path)
        if writer.writeRaster(pipe, width, height, extent, crs):
            raise cannot_write(path, name)
        return path


def _limits(least: float, greatest: float) -> tuple[float, float]:
    return -math.inf if math.isnan(least) else least, math.inf if math.isnan(greatest) else greatest
