import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsDistanceArea, QgsGeometry

from support.rasters import NORTH, WEST, hills, plane, read_raster, write_raster
from support.running import Feedback, refusal, run
from support.vectors import box, memory_layer

ALL = ("OUTPUT", "FILLED", "TWI", "HAND", "STREAMS")
MULTIPLE, D8 = 0, 1


def flow(folder, elevation, *outputs, cell=10.0, **parameters):
    return run("flow", folder, *outputs, DEM=write_raster(folder / "dem.tif", elevation, cell), **parameters)


def valley(rows=200, half=40):
    """Sides of 0.5 and an axis that falls south by 0.1, on 10 m cells."""
    row, column = np.indices((rows, 2 * half + 1))
    return 1000 + 5.0 * np.abs(column - half) - row


def line(*points):
    wkt = "LINESTRING(" + ", ".join(f"{WEST + x} {NORTH - y}" for x, y in points) + ")"
    return memory_layer([(wkt, {"id": 1})], "LineString", name="streams")


@pytest.mark.parametrize("routing", [MULTIPLE, D8])
@pytest.mark.parametrize("cell", [(10, 10), (10, 4), (4, 10)])
def test_a_plane_that_falls_along_the_grid(tmp_path, routing, cell):
    result = flow(tmp_path, plane(20, (30, 81), cell, azimuth_degrees=0), "TWI", cell=cell, ROUTING=routing)
    length_m = cell[1] * np.arange(1, 31)
    assert result.raster()[:, 40] == pytest.approx(cell[0] * length_m, rel=1e-4)
    assert result.raster("TWI")[:, 40] == pytest.approx(np.log(length_m / np.tan(np.radians(20))), abs=1e-4)


def quinn_width(azimuth):
    """The contour that a square cell of side 1 drains: 1/2 toward a side and √2/4 toward a corner, projected."""
    along, across = np.abs(np.cos(azimuth)), np.abs(np.sin(azimuth))
    return (along + across + np.maximum(along, across)) / 2


@pytest.mark.parametrize("azimuth", [10, 22.5, 30, 45, 70])
def test_an_oblique_plane(tmp_path, azimuth):
    area_m2 = flow(tmp_path, plane(20, (400, 500), azimuth_degrees=azimuth)).raster()
    length_m = 101 * 10 / np.cos(np.radians(azimuth))
    assert area_m2[100, 60] == pytest.approx(length_m * 10 * quinn_width(np.radians(azimuth)), rel=0.01)


def test_a_cone(tmp_path):
    south, east = np.indices((201, 201)) - 100
    radius_m = 10 * np.hypot(east, south)
    ring = (radius_m > 300) & (radius_m < 950)
    multiple, d8 = (
        flow(tmp_path, 2000 - 0.5 * radius_m, ROUTING=routing).raster()[ring] / (10 * radius_m[ring] / 2)
        for routing in (MULTIPLE, D8)
    )
    assert multiple == pytest.approx(quinn_width(np.arctan2(east, south))[ring], rel=0.05)
    # With b the side of the cell, as the models take it, the error is on the wet side. D8 is right only on average.
    assert 1 < multiple.min() < multiple.max() < 1.16
    assert d8.mean() == pytest.approx(1, abs=0.13)


@pytest.mark.parametrize("routing", [MULTIPLE, D8])
def test_a_v_shaped_valley(tmp_path, routing):
    area_m2 = flow(tmp_path, valley(), ROUTING=routing).raster()
    # Water from x metres aside reaches the axis x / 5 metres further down, which cuts a triangle from each side.
    expected_m2 = 810 * 1510 - 405**2 / 5
    assert area_m2[150, 40] == pytest.approx(expected_m2, rel=0.005 if routing == MULTIPLE else 0.03)
    assert area_m2[-1, 40] == pytest.approx(810 * 2000)


def test_a_pit_fills_but_a_hole_drains(tmp_path):
    elevation = valley(30, 5)
    elevation[10, 5] -= 20
    elevation[20, 5] = np.nan
    result = flow(tmp_path, elevation, "FILLED", ROUTING=D8)
    elevation[10, 5] = elevation[11, 5]
    np.testing.assert_array_equal(result.raster("FILLED"), elevation)
    assert result.raster()[[19, 21], 5] == pytest.approx([20 * 1100, 1100 + 1000])
    assert np.isnan(result.raster()[20, 5])


@pytest.mark.parametrize("routing", [MULTIPLE, D8])
def test_height_above_streams_from_an_area(tmp_path, routing):
    result = flow(tmp_path, valley(30, 5), "HAND", "STREAMS", STREAM_AREA=11000, ROUTING=routing)
    assert np.argwhere(result.raster("STREAMS")).tolist() == [[row, 5] for row in range(9, 30)]
    row, column = np.indices((30, 11))
    assert result.raster("HAND") == pytest.approx(5 * np.abs(column - 5) + np.maximum(9 - row, 0))


def test_height_above_the_users_lines_or_else_the_outlet(tmp_path):
    result = flow(tmp_path, valley(30, 5), "HAND", STREAM_LINES=line((55, 1), (55, 149)), OUTPUT=None)
    row, column = np.indices((30, 11))
    assert result.raster("HAND") == pytest.approx(5 * np.abs(column - 5) + np.where(row < 15, 0, 29 - row))
    assert "165 cells drain off" in result.notes


def test_no_step_slips_through_a_diagonal_line(tmp_path):
    falling_south_east = 900 - np.indices((20, 20)).sum(axis=0)
    hand = flow(tmp_path, falling_south_east, "HAND", STREAM_LINES=line((1, 197), (197, 1))).raster("HAND")
    assert hand[5, 5:7].max() <= 9


def test_a_map_with_no_stream_warns(tmp_path):
    assert "No cell of the DEM is a stream" in flow(tmp_path, valley(9, 3), "HAND").warnings


@pytest.mark.parametrize("routing", [MULTIPLE, D8])
def test_neither_mask_nor_tiles_nor_threads_change_a_number(tmp_path, monkeypatch, routing):
    elevation = np.round(hills(4, (540, 600)))
    result = flow(tmp_path, elevation, *ALL, ROUTING=routing, STREAM_AREA=5000)
    whole = {key: result.raster(key) for key in ALL}
    assert (np.isnan(whole["HAND"]) == np.isnan(elevation)).all()
    monkeypatch.setenv("LADERA_TILE", "77")
    monkeypatch.setenv("LADERA_THREADS", "5")
    mask = memory_layer([(box(0, 0, 2000, 5400), {"id": 1})])
    result = flow(tmp_path, elevation, *ALL, ROUTING=routing, STREAM_AREA=5000, MASK=mask)
    for key in ALL:
        np.testing.assert_array_equal(result.raster(key)[:, :200], whole[key][:, :200])
        assert not (result.raster(key)[:, 200:] > 0).any()


def test_a_dem_in_degrees_sums_true_areas(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", valley(60, 10), 0.01, "EPSG:4326", west=10, north=60)
    ellipsoid = QgsDistanceArea()
    ellipsoid.setSourceCrs(QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext())
    ellipsoid.setEllipsoid("WGS84")
    outline = QgsGeometry.fromWkt("POLYGON((10 60, 10.21 60, 10.21 59.4, 10 59.4, 10 60))").densifyByCount(50)
    assert run("flow", tmp_path, DEM=dem).raster()[-1, 10] == pytest.approx(ellipsoid.measureArea(outline), rel=1e-5)


def test_a_dem_too_large_is_refused_before_it_is_read(tmp_path):
    dem = gdal.GetDriverByName("VRT").Create(str(tmp_path / "dem.vrt"), 400_000, 400_000, 1, gdal.GDT_Float32)
    dem.SetGeoTransform((WEST, 0.1, 0, NORTH, 0, -0.1))
    del dem
    message = refusal("flow", tmp_path, DEM=tmp_path / "dem.vrt")
    assert "6400.1 GB" in message
    assert "Clip the DEM" in message


@pytest.mark.parametrize("percent", [3, 12, 30, 50, 75, 95])
def test_cancel_leaves_nothing(tmp_path, percent):
    feedback = Feedback()
    feedback.progressChanged.connect(lambda done: done >= percent and feedback.cancel())
    dem = write_raster(tmp_path / "dem.tif", hills(1, (300, 300)))
    assert "Cancelled" in refusal("flow", tmp_path, *ALL, DEM=dem, feedback=feedback)


def test_refusals(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(20))
    empty = write_raster(tmp_path / "empty.tif", np.full((5, 5), np.nan))
    assert "No output" in refusal("flow", tmp_path, DEM=dem, OUTPUT=None)
    assert "No cell has a result" in refusal("flow", tmp_path, *ALL, DEM=empty)
    assert "does not overlap" in refusal("flow", tmp_path, "HAND", DEM=dem, STREAM_LINES=line((9e3, 0), (9e3, 50)))


def test_the_la_iguana_basin_drains_to_its_mouth(tmp_path, shared_data):
    dem = shared_data("la-iguana") / "DEM_10m.tif"
    area_m2, elevation = run("flow", tmp_path, DEM=dem, ROUTING=D8).raster(), read_raster(dem)
    assert (np.isnan(area_m2) == np.isnan(elevation)).all()
    assert np.nanmax(area_m2) == pytest.approx(525_044 * 10.002551 * 10.00791, rel=0.02)
