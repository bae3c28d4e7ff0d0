import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal

from ladera.kernels.slope import four_neighbour_tan_slope, horn_gradient, horn_tan_slope
from support.rasters import hills, plane, read_raster, write_raster


def bordered(elevation):
    return np.pad(np.asarray(elevation, float), 1, constant_values=np.nan)


@pytest.mark.parametrize("cell", [(10, 10), (10, 7)])
def test_horn_agrees_with_gdaldem(tmp_path, cell):
    elevation = hills(4)
    dem = write_raster(tmp_path / "dem.tif", np.nan_to_num(elevation, nan=-9999), cell, nodata=-9999)
    gdal.DEMProcessing(str(tmp_path / "slope.tif"), dem, "slope")
    expected = read_raster(tmp_path / "slope.tif")
    ours = np.degrees(np.arctan(horn_tan_slope(bordered(elevation), *cell)))
    assert_allclose(ours[~np.isnan(expected)], expected[~np.isnan(expected)], atol=2e-3)
    assert (np.isnan(ours) == np.isnan(elevation)).all()


def test_a_plane_keeps_its_gradient_beside_holes_and_edges():
    elevation = plane(30, (40, 40), azimuth_degrees=60) + 0 * hills(2, (40, 40))
    east, north = horn_gradient(bordered(elevation), 10, 10)
    known = ~np.isnan(elevation)
    assert_allclose(east[known], 0.5, rtol=1e-6)
    assert_allclose(north[known], 0.5 / np.sqrt(3), rtol=1e-6)


@pytest.mark.parametrize("method", [horn_tan_slope, four_neighbour_tan_slope])
def test_a_lone_cell_has_no_slope_but_a_strip_has(method):
    assert np.isnan(method(bordered([[5]]), 10, 10)).all()
    assert_allclose(method(bordered([[5, 10, 15]]), 10, 10), 0.5)


def test_four_neighbours_count_rises_and_falls_but_not_corners():
    assert four_neighbour_tan_slope(np.array([[99, 12, 99], [4, 10, 11], [99, 10, 99.0]]), 10, 5) == pytest.approx(0.6)
