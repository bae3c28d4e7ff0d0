"""A tiled GeoTIFF written from many threads, with its legend and provenance."""

from __future__ import annotations

import re
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...kernels.arrays import Array
from ..errors import UserError, listing, writing
from ..legends import CLASSES_KEY, Classes, Ramp
from ..rasters.grid import Grid, Tile
from ..rasters.tiling import BLOCK_CELLS
from ..translation import tr
from .provenance import Provenance
from .styles import raster_style

_LAYOUT = {
    "TILED": "YES",
    "BLOCKXSIZE": str(BLOCK_CELLS),
    "BLOCKYSIZE": str(BLOCK_CELLS),
    "BIGTIFF": "IF_SAFER",
    # Together: every tile given is stored, and a cancelled file is not padded out before it is thrown away.
    "SPARSE_OK": "TRUE",
    "@WRITE_EMPTY_TILES_SYNCHRONOUSLY": "YES",
}
_CLASS_COMPRESSION = {"COMPRESS": "DEFLATE", "ZLEVEL": "1"}
_LOSSLESS_OPTIONS = {
    "COMPRESS": "NONE|LZW|DEFLATE|ZSTD|LZMA|PACKBITS",
    "PREDICTOR": "[123]",
    "ZLEVEL": "[1-9]",
    "ZSTD_LEVEL": r"\d\d?",
    "BIGTIFF": "YES|NO|IF_NEEDED|IF_SAFER",
    "NUM_THREADS": r"\d+|ALL_CPUS",
    "TILED": "YES",
}


class RasterWriter:
    """Classes are bytes (16 bits past 255) with 0 for nodata; other values are float32 with NaN.

    A ramp may be replaced, and `metadata` added to, until the run ends.
    """

    def __init__(self, path: Path, name: str, grid: Grid, legend: Classes | Ramp, options: dict[str, str]) -> None:
        self.legend, self.path, self._name = legend, path, name
        self.metadata: dict[str, str] = {}
        self._lock = threading.Lock()
        data_type, nodata = gdal.GDT_Float32, np.nan
        if isinstance(legend, Classes):
            fits_bytes = all(member.code < 256 for member in legend.members)
            data_type, nodata, options = gdal.GDT_Byte if fits_bytes else gdal.GDT_UInt16, 0, _CLASS_COMPRESSION
        try:
            self._create(grid, data_type, nodata, options)
        except UserError:
            self.abandon()
            raise

    def _create(self, grid: Grid, data_type: int, nodata: float, options: dict[str, str]) -> None:
        with writing(self._name):
            settings = [f"{key}={value}" for key, value in {**_LAYOUT, **options}.items()]
            driver = gdal.GetDriverByName("GTiff")
            self._dataset = driver.Create(str(self.path), grid.width, grid.height, 1, data_type, settings)
            self._dataset.SetGeoTransform(grid.geotransform)
            self._dataset.SetProjection(grid.crs_wkt)
            self._dataset.GetRasterBand(1).SetNoDataValue(nodata)
            if isinstance(self.legend, Classes):
                _describe_classes(self._dataset, self.legend)

    def write(self, tile: Tile, values: Array) -> None:
        with self._lock, writing(self._name):
            band = self._dataset.GetRasterBand(1)
            band.WriteArray(values, tile.column, tile.row)
            # Otherwise the whole result would wait in GDAL's cache.
            band.FlushCache()

    def finish(self, provenance: Provenance) -> str:
        """Close the file and store its style beside it. Returns the style."""
        style = raster_style(self.legend)
        with writing(self._name):
            self._dataset.SetMetadata({**self._dataset.GetMetadata(), **provenance.items(), **self.metadata})
            self._dataset.FlushCache()
            self._dataset = None
            self.path.with_suffix(".qml").write_text(style, encoding="utf-8")
        return style

    def abandon(self) -> None:
        with suppress(UserError), writing(self._name):
            self._dataset = None


def creation_options(text: str) -> dict[str, str]:
    """The user's “KEY=VALUE|KEY=VALUE”. Options that could change a stored number are refused."""
    options = {}
    for option in filter(None, re.split(r"[|\s,;]+", text.upper())):
        key, _, value = option.partition("=")
        if key not in _LOSSLESS_OPTIONS or not re.fullmatch(_LOSSLESS_OPTIONS[key], value):
            raise UserError(
                tr(
                    "The creation option “{option}” is unknown or not lossless. Use {keys}, as in COMPRESS=DEFLATE.",
                    option=option,
                    keys=listing(_LOSSLESS_OPTIONS),
                )
            )
        options[key] = value
    return options


def _describe_classes(dataset: gdal.Dataset, legend: Classes) -> None:
    colours = gdal.ColorTable()
    colours.SetColorEntry(0, (255, 255, 255, 0))
    names = [""] * (max((member.code for member in legend.members), default=0) + 1)
    for member in legend.members:
        colours.SetColorEntry(member.code, (*bytes.fromhex(member.colour[1:]), 255))
        names[member.code] = member.name
    dataset.GetRasterBand(1).SetColorTable(colours)
    dataset.GetRasterBand(1).SetCategoryNames(names)
    dataset.SetMetadataItem(CLASSES_KEY, legend.to_json())
