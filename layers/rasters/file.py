"""One band of a raster file, read in its own cells with every kind of nodata turned into NaN."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from osgeo import gdal

from ...kernels.arrays import Array
from ..errors import UserError, cannot_read, gdal_options, reading
from ..log import Log
from ..translation import tr
from .class_names import STYLE, Names, stored_names
from .grid import Tile

_UNDECLARED_NODATA = (-9999.0, -99999.0, -32768.0, -32767.0)
_HUGE = 1e30
_CACHED_CELLS = 2_000_000


@dataclass(frozen=True)
class RasterInput:
    """What the user chose, with the layer's settings in QGIS. Unlike a layer it can cross threads."""

    path: str
    name: str
    band: int = 1
    crs_wkt: str | None = None
    nodata_ranges: tuple[tuple[float, float], ...] = ()
    use_file_nodata: bool = True
    labels: tuple[tuple[int, str], ...] = ()


class RasterFile:
    """Any thread may read: each gets a handle of its own. `findings` keeps what a run's steps learn about it."""

    def __init__(self, chosen: RasterInput, log: Log, findings: dict[object, Any] | None = None) -> None:
        self.findings = {} if findings is None else findings
        self.name, self._chosen, self._log = chosen.name, chosen, log
        self.band = chosen.band
        self._handles: dict[int, _Handle] = {}
        with reading(self.name):
            dataset = _open(chosen)
            if not 1 <= chosen.band <= dataset.RasterCount:
                raise UserError(
                    tr(
                        "“{name}” has {count} band(s), so band {band} cannot be used. Choose another band or layer.",
                        name=self.name,
                        count=dataset.RasterCount,
                        band=chosen.band,
                    )
                )
            band = dataset.GetRasterBand(chosen.band)
            self.band_count: int = dataset.RasterCount
            self.files: list[str] = dataset.GetFileList() or []
            self.whole = Tile(0, 0, dataset.RasterYSize, dataset.RasterXSize)
            self.geotransform: tuple[float, ...] | None = dataset.GetGeoTransform(can_return_null=True)
            self.crs_wkt: str = chosen.crs_wkt or dataset.GetProjection()
            self.metadata: dict[str, str] = dataset.GetMetadata()
            is_colour = gdal.GCI_RedBand <= band.GetColorInterpretation() <= gdal.GCI_AlphaBand
            self.is_picture: bool = is_colour and band.DataType == gdal.GDT_Byte
            self.data_type: str = gdal.GetDataTypeName(band.DataType)
            self.band_name: str = band.GetDescription()
            self.unit: str = band.GetUnitType() or ""
            is_narrow = band.DataType == gdal.GDT_Float32 or gdal.GetDataTypeSize(band.DataType) <= 16
            # The narrowest float that holds the stored values exactly.
            self.exact_dtype: Any = np.float32 if is_narrow else np.float64
            self._scale, self._offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
            self._nodata_ranges = _nodata_ranges(chosen, band)
            self._has_mask = not band.GetMaskFlags() & (gdal.GMF_ALL_VALID | gdal.GMF_NODATA)
            self._block_width, self._block_height = band.GetBlockSize()
            self._is_striped = self._block_width >= dataset.RasterXSize
            self._is_tiled_tiff = not self._is_striped and dataset.GetDriver().ShortName == "GTiff"

    @cached_property
    def namings(self) -> dict[str, Names]:
        """Each set of names for the codes, by its origin: first what QGIS shows, then the likeliest in the file."""
        with reading(self.name):
            dataset = _open(self._chosen)
            stored = stored_names(dataset.GetRasterBand(self.band), self._chosen.path)
        styled = stored.pop(STYLE, {})
        shown = dict(self._chosen.labels) or styled
        return {STYLE: shown, **stored} if shown else stored

    def read(self, window: Tile, dtype: Any = np.float32) -> Array:
        """The window's values; NaN for nodata and beyond the raster."""
        present = window.overlap(self.whole)
        if present == window:
            return self._read_inside(window).astype(dtype, copy=False)
        values = np.full(window.shape, np.nan, dtype)
        if present:
            values[present.within(window)] = self._read_inside(present)
        return values

    def close(self) -> None:
        self._handles.clear()

    def _read_inside(self, window: Tile) -> Array:
        values = np.empty(window.shape, self.exact_dtype)
        place = (window.column, window.row, window.width, window.height)
        with reading(self.name):
            band = self._band_for(window)
            if band.ReadAsArray(*place, buf_obj=values) is None:
                raise cannot_read(self.name, gdal.GetLastErrorMsg())
            if self._has_mask:
                values[band.GetMaskBand().ReadAsArray(*place) == 0] = np.nan
        self._blank_nodata(values)
        if (self._scale, self._offset) != (1.0, 0.0):
            values *= self._scale
            values += self._offset
        return values

    def _band_for(self, window: Tile) -> gdal.Band:
        handle = self._handles.get(threading.get_ident())
        if handle is None:
            # Uncompressed tiles then bypass GDAL's cache, whose blocks cost time and fragment the heap.
            with gdal_options(GTIFF_DIRECT_IO="YES" if self._is_tiled_tiff else "NO"):
                handle = self._handles[threading.get_ident()] = _Handle(_open(self._chosen))
        # GDAL's cache would grow to a twentieth of the machine's memory. Strips serve a whole row of tiles.
        is_spent = handle.row != window.row if self._is_striped else handle.cached_cells > _CACHED_CELLS
        # Windows that start on the edges of the blocks share none, and memory that is reused at once stays fast.
        is_aligned = not (self._is_striped or window.row % self._block_height or window.column % self._block_width)
        if is_spent or is_aligned:
            handle.dataset.FlushCache()
            handle.cached_cells = 0
        handle.row = window.row
        handle.cached_cells += window.height * window.width
        return handle.dataset.GetRasterBand(self._chosen.band)

    def _blank_nodata(self, values: Array) -> None:
        least, greatest = value_range(values)
        for low, high in self._nodata_ranges:
            if low <= greatest and high >= least:
                values[values == low if low == high else (values >= low) & (values <= high)] = np.nan
                least, greatest = value_range(values)
        if least <= max(_UNDECLARED_NODATA) or greatest >= _HUGE:
            undeclared = np.isin(values, _UNDECLARED_NODATA) | (np.abs(values) >= _HUGE)
            if undeclared.any():
                message = tr(
                    "“{name}” holds {value:g} without declaring it as nodata. Those cells are taken as nodata.",
                    name=self.name,
                    value=values[undeclared][0],
                )
                self._log.warn(message)
                values[undeclared] = np.nan


@dataclass
class _Handle:
    dataset: gdal.Dataset
    row: int = 0
    cached_cells: int = 0


def value_range(values: Array) -> tuple[float, float]:
    """Least and greatest value, passing over NaN. Both are NaN when there is nothing else."""
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def _open(chosen: RasterInput) -> gdal.Dataset:
    dataset = gdal.OpenEx(chosen.path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if dataset is None:
        raise cannot_read(chosen.name, tr("it is not a raster that GDAL knows"))
    return dataset


def _nodata_ranges(chosen: RasterInput, band: gdal.Band) -> list[tuple[float, float]]:
    declared = band.GetNoDataValue() if chosen.use_file_nodata else None
    ranges = list(chosen.nodata_ranges)
    if declared is not None and not math.isnan(declared):
        ranges.append((declared, declared))
    # The largest float is often declared with too few digits to match what is stored, so all huge values count.
    ranges = [
        (-math.inf if low <= -_HUGE else min(low, _HUGE), math.inf if high >= _HUGE else max(high, -_HUGE))
        for low, high in ranges
    ]
    if band.DataType == gdal.GDT_Float32:
        return [(float(np.float32(low)), float(np.float32(high))) for low, high in ranges]
    return ranges
