"""Synthetic terrain that no river has carved, and that is therefore full of pits."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from scipy import fft

# With larger cells the summits would be higher than any on Earth, and refused.
_CELL_M, _SPECTRAL_EXPONENT, _MEDIAN_SLOPE_DEGREES = 5.0, -2.4, 24.0


def write_rough_dem(path: Path, side: int) -> Path:
    """Fourier noise whose amplitude falls as a power of the wavenumber."""
    wavenumbers = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side))
    wavenumbers[0, 0] = np.inf
    white = np.random.default_rng(1).standard_normal((side, side))
    relief = fft.irfft2(fft.rfft2(white) * wavenumbers**_SPECTRAL_EXPONENT, (side, side))
    slopes = np.hypot(*np.gradient(relief, _CELL_M))
    elevation_m = (relief - relief.min()) * (math.tan(math.radians(_MEDIAN_SLOPE_DEGREES)) / np.median(slopes))

    file = gdal.GetDriverByName("GTiff").Create(str(path), side, side, 1, gdal.GDT_Float32, ["TILED=YES"])
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32618)
    file.SetProjection(crs.ExportToWkt())
    file.SetGeoTransform((400_000, _CELL_M, 0, 700_000, 0, -_CELL_M))
    file.GetRasterBand(1).WriteArray(elevation_m.astype(np.float32))
    return path
