"""Class codes in memory turned into polygons."""

from __future__ import annotations

from osgeo import gdal, gdal_array, ogr
from qgis.core import QgsGeometry

from ...kernels.arrays import Array
from ..rasters.grid import Grid
from .burning import memory_vectors


def trace_classes(codes: Array, grid: Grid, least_cells: int = 0) -> list[tuple[QgsGeometry, int]]:
    """A polygon for each patch of a code other than 0. Patches under `least_cells` join their largest neighbour."""
    canvas = gdal.GetDriverByName("MEM").CreateCopy("", gdal_array.OpenArray(codes))
    canvas.SetGeoTransform(grid.geotransform)
    band = canvas.GetRasterBand(1)
    if least_cells:
        gdal.SieveFilter(band, None, band, least_cells)
    holder = memory_vectors()
    layer = holder.CreateLayer("patches")
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger))
    gdal.Polygonize(band, band, layer, 0)
    patches = []
    for feature in layer:
        polygon = QgsGeometry()
        polygon.fromWkb(bytes(feature.GetGeometryRef().ExportToWkb()))
        patches.append((polygon, feature.GetField(0)))
    return patches
