import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer
from scipy import ndimage

from support.rasters import hills, plane, read_raster, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

ALL = ("SLOPE", "ASPECT", "CURVATURE", "PLAN_CURVATURE", "PROFILE_CURVATURE", "RELIEF", "ROUGHNESS", "TPI")


def factors(folder, elevation, *outputs, cell=10.0, **parameters):
    dem = write_raster(folder / "dem.tif", elevation, cell, dtype=elevation.dtype)
    return run("terrain", folder, *(outputs or ALL), DEM=dem, **parameters)


@pytest.mark.parametrize("rises_toward", [0, 60, 135, 200, 290])
def test_a_plane_up_to_its_edges_with_oblong_cells(tmp_path, rises_toward):
    result = factors(tmp_path, plane(30, cell=(10, 4), azimuth_degrees=rises_toward), cell=(10, 4))
    assert result.raster("SLOPE") == pytest.approx(30, abs=1e-4)
    assert result.raster("ASPECT") == pytest.approx((rises_toward + 180) % 360, abs=1e-3)
    assert result.raster("CURVATURE") == pytest.approx(0, abs=1e-7)
    assert result.raster("ROUGHNESS") == pytest.approx(1, abs=1e-6)
    assert "11 × 25 cells" in result.notes


def test_percent(tmp_path):
    assert factors(tmp_path, plane(45), "SLOPE", SLOPE_UNIT=1).raster("SLOPE") == pytest.approx(100, abs=1e-3)


def test_flat_is_a_named_class_and_north_is_zero(tmp_path):
    result = factors(tmp_path, np.full((6, 6), 7.0))
    assert (result.raster("ASPECT") == -1).all()
    assert (result.raster("PLAN_CURVATURE") == 0).all()
    assert gdal.Open(result["ASPECT"]).GetMetadataItem("LADERA_KIND") == "aspect"
    layer = QgsRasterLayer(result["ASPECT"])
    assert [label for label, _ in layer.renderer().legendSymbologyItems()][:3] == ["Flat", "N", "NE"]
    rising_south = np.indices((6, 6))[0] * 0.2
    assert (factors(tmp_path, rising_south, "ASPECT").raster("ASPECT") == 0).all()
    assert (factors(tmp_path, rising_south, "ASPECT", FLAT_SLOPE=2).raster("ASPECT") == -1).all()


def test_curvature_of_a_quadric_even_beside_nodata(tmp_path):
    rows, columns = np.indices((20, 24))
    x, y = columns * 10.0, rows * -4.0
    elevation = 900 + 0.002 * x * x - 0.003 * y * y + 0.001 * x * y + 0.3 * x
    elevation[9, 9] = np.nan
    result = factors(tmp_path, elevation, cell=(10, 4))
    assert result.raster("CURVATURE") == pytest.approx(elevation * 0 - 0.002, abs=1e-7, nan_ok=True)
    p, q = 0.004 * x + 0.001 * y + 0.3, -0.006 * y + 0.001 * x
    along = (0.004 * p * p + 0.002 * p * q - 0.006 * q * q) / (p * p + q * q)
    inner = np.s_[11:-1, 1:-1]
    assert result.raster("PROFILE_CURVATURE")[inner] == pytest.approx(along[inner], abs=1e-7)
    assert result.raster("PLAN_CURVATURE")[inner] == pytest.approx(-0.002 - along[inner], abs=1e-7)


@pytest.mark.parametrize(
    ("ours", "theirs"), [("SLOPE", "slope"), ("ASPECT", "aspect"), ("TPI", "TPI"), ("RELIEF", "Roughness")]
)
def test_three_by_three_agrees_with_gdaldem(tmp_path, ours, theirs):
    result = factors(tmp_path, hills(1, holes=False), ours, RELIEF_WINDOW=30, TPI_WINDOW=30)
    gdal.DEMProcessing(str(tmp_path / "gdal.tif"), str(tmp_path / "dem.tif"), theirs)
    expected = np.nan_to_num(read_raster(tmp_path / "gdal.tif"), nan=-1)
    assert result.raster(ours)[1:-1, 1:-1] == pytest.approx(expected[1:-1, 1:-1], abs=0.1 if ours == "ASPECT" else 2e-3)


def test_wide_windows_pass_over_nodata(tmp_path):
    elevation = hills(2, (40, 50)).astype(float)
    result = factors(tmp_path, elevation, RELIEF_WINDOW=130, TPI_WINDOW=70)

    def each(statistic, side):
        return ndimage.generic_filter(
            elevation,
            lambda z: np.nan if np.isnan(z[z.size // 2]) else statistic(z),
            side,
            mode="constant",
            cval=np.nan,
        )

    relief = each(lambda z: np.nanmax(z) - np.nanmin(z), 13)
    assert result.raster("RELIEF") == pytest.approx(relief, abs=1e-4, nan_ok=True)
    position = each(lambda z: z[24] - np.nanmean(np.delete(z, 24)), 7)
    assert result.raster("TPI") == pytest.approx(position, abs=1e-4, nan_ok=True)


def test_roughness_on_the_crest_of_a_roof(tmp_path):
    roof = 100 - 10.0 * np.abs(np.indices((9, 9))[1] - 4)
    # Two columns of normals lean 45° each way, and the crest's stands upright.
    assert factors(tmp_path, roof).raster("ROUGHNESS")[4, 4] == pytest.approx((1 + 4 * 0.5**0.5) / 5)


def test_neither_tiles_nor_a_mask_change_a_number(tmp_path, monkeypatch):
    result = factors(tmp_path, hills(3))
    whole = {key: result.raster(key) for key in ALL}
    monkeypatch.setenv("LADERA_TILE", "17")
    result = factors(tmp_path, hills(3), MASK=memory_layer([(box(0, 0, 450, 700), {"id": 1})]))
    for key in ALL:
        assert (np.isnan(whole[key]) == np.isnan(hills(3))).all()
        np.testing.assert_array_equal(result.raster(key)[:, :45], whole[key][:, :45])
        assert np.isnan(result.raster(key)[:, 45:]).all()


def test_refusals(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(20))
    empty = write_raster(tmp_path / "empty.tif", np.full((5, 5), np.nan))
    assert "No output" in refusal("terrain", tmp_path, DEM=dem)
    assert "limit is 1001" in refusal("terrain", tmp_path, "TPI", DEM=dem, TPI_WINDOW=20000)
    assert "No cell has a result" in refusal("terrain", tmp_path, *ALL, DEM=empty)
