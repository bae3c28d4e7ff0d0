"""Small rasters for tests, written and read with GDAL alone."""

import numpy as np
from osgeo import gdal, gdal_array, osr

gdal.DontUseExceptions()

# On the central meridian of EPSG:9377.
WEST, NORTH = 5_000_000.0, 2_200_000.0


def write_raster(
    path, values, cell=10.0, crs="EPSG:9377", west=WEST, north=NORTH, nodata=None, options=(), dtype=np.float32
):
    """`cell` is a size or (width, height); `values` may have a leading axis of bands."""
    bands = np.asarray(values, dtype).reshape(-1, *np.shape(values)[-2:])
    data_type = gdal_array.NumericTypeCodeToGDALTypeCode(bands.dtype)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *bands.shape[::-1], data_type, list(options))
    width, height = np.broadcast_to(cell, 2).tolist()
    dataset.SetGeoTransform((west, width, 0, north, 0, -height))
    if crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        dataset.SetSpatialRef(reference)
    for number, band in enumerate(bands, 1):
        dataset.GetRasterBand(number).WriteArray(band)
        if nodata is not None:
            dataset.GetRasterBand(number).SetNoDataValue(nodata)
    return str(path)


def read_raster(path):
    """Class rasters as stored; float rasters with NaN for nodata."""
    dataset = gdal.Open(str(path))
    values, nodata = dataset.GetRasterBand(1).ReadAsArray(), dataset.GetRasterBand(1).GetNoDataValue()
    if values.dtype.kind == "f" and nodata is not None:
        values[values == values.dtype.type(nodata)] = np.nan
    return values


def plane(slope_degrees, shape=(12, 16), cell=10.0, azimuth_degrees=60.0):
    """Elevations of a plane that rises toward the azimuth."""
    width, height = np.broadcast_to(cell, 2)
    rows, columns = np.indices(shape)
    azimuth = np.radians(azimuth_degrees)
    distance = columns * width * np.sin(azimuth) - rows * height * np.cos(azimuth)
    return 300 + np.tan(np.radians(slope_degrees)) * distance


def hills(seed, shape=(70, 90), holes=True):
    """Seeded rough terrain for 10 m cells, with a flat and, on request, nodata."""
    random = np.random.default_rng(seed)
    rows, columns = np.indices(shape)
    elevation = 1500 + random.normal(0, 1, shape)
    for _ in range(6):
        down, across, phase = random.uniform(-0.25, 0.25), random.uniform(-0.25, 0.25), random.uniform(0, 6)
        elevation += 22 * np.sin(down * rows + across * columns + phase)
    elevation[5:12, 5:12] = 1500
    if holes:
        elevation[random.random(shape) < 0.02] = np.nan
        elevation[30:36, 40:50] = np.nan
    return elevation.astype(np.float32)
