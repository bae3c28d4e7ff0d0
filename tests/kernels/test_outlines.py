import numpy as np
import pytest
from osgeo import gdal, gdal_array, ogr
from qgis.core import QgsGeometry

from ladera.kernels.outlines import Patches
from ladera.layers.rasters.grid import Grid
from ladera.layers.vectors.burning import memory_vectors
from ladera.layers.vectors.tracing import trace_classes


def traced_by_gdal(codes, grid):
    raster = gdal.GetDriverByName("MEM").CreateCopy("", gdal_array.OpenArray(codes))
    raster.SetGeoTransform(grid.geotransform)
    holder = memory_vectors()
    layer = holder.CreateLayer("patches")
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger))
    gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, 0)
    return [(QgsGeometry.fromWkt(it.GetGeometryRef().ExportToWkt()).makeValid(), it["code"]) for it in layer]


@pytest.mark.parametrize("seed", range(12))
def test_noise_gives_valid_polygons_equal_to_gdals(seed):
    random = np.random.default_rng(seed)
    codes = random.choice(4, random.integers(1, 25, 2), p=[0.15, 0.6, 0.15, 0.1]).astype(np.uint8)
    grid = Grid(*codes.shape, 100, 900, 2, 3, "")
    ours, theirs = trace_classes(codes, grid), traced_by_gdal(codes, grid)
    assert len(ours) == len(theirs)
    for polygon, code in ours:
        assert polygon.isGeosValid()
        assert any(code == known and polygon.isGeosEqual(other) for other, known in theirs)
    assert [6 * cells for cells in Patches(codes).cell_counts()] == [polygon.area() for polygon, _ in ours]


def test_a_straight_border_keeps_the_vertex_where_the_neighbour_changes():
    (top, _), *_ = trace_classes(np.array([[1, 1, 1], [2, 3, 3]], np.uint8), Grid(2, 3, 0, 2, 1, 1, ""))
    assert {(it.x(), it.y()) for it in top.vertices()} == {(0, 2), (0, 1), (1, 1), (3, 1), (3, 2)}


def test_an_empty_map_has_no_polygon():
    assert trace_classes(np.zeros((3, 3), np.uint8), Grid(3, 3, 0, 0, 1, 1, "")) == []
