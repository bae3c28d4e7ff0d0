import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsCoordinateReferenceSystem, QgsDistanceArea, QgsPointXY, QgsProject

from ladera.kernels.ground_motion import ABRAHAMSON_SILVA, Earthquake
from ladera.kernels.rupture import Rupture
from support.rasters import NORTH, WEST, plane, write_raster
from support.running import SOIL, refusal, run
from support.vectors import box, memory_layer

ABOVE_FIRST_CELL = f"{WEST + 5},{NORTH - 5} [EPSG:9377]"
# From OpenQuake 3.26.2: model, magnitude, distance (km), other parameters, PGA (g).
OPENQUAKE = [
    (0, 5.0, 20, {}, 0.0390859),
    (0, 6.0, 50, {}, 0.0314624),
    (0, 7.0, 30, {}, 0.150216),
    (0, 7.6, 100, {}, 0.0468732),
    (0, 8.0, 20, {}, 0.393682),
    (0, 8.0, 300, {}, 0.00497589),
    (1, 5.5, 60, {"FOCAL_DEPTH": 50}, 0.0236420),
    (1, 6.0, 100, {"FOCAL_DEPTH": 80}, 0.0328942),
    (1, 6.5, 70, {"FOCAL_DEPTH": 64}, 0.0887844),
    (1, 7.0, 60, {"FOCAL_DEPTH": 60}, 0.187201),
    (1, 7.4, 150, {"FOCAL_DEPTH": 120}, 0.172208),
    (1, 7.0, 300, {"FOCAL_DEPTH": 100}, 0.00975358),
    (2, 5.0, 10, {}, 0.0863025),
    (2, 6.0, 30, {}, 0.0664553),
    (2, 7.0, 5, {}, 0.577549),
    (2, 7.5, 100, {}, 0.0533089),
    (2, 6.0, 12, {"MECHANISM": 1}, 0.360539),
    (2, 7.0, 20, {"MECHANISM": 1}, 0.337556),
    (2, 7.0, 10, {"SITE": 1}, 0.301993),
]


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", plane(25))


def trace(*points_km):
    vertices = ", ".join(f"{WEST + 1000 * east} {NORTH + 1000 * north}" for east, north in points_km)
    return memory_layer([(f"LINESTRING({vertices})", {"id": 1})], "LineString")


@pytest.mark.parametrize(("model", "magnitude", "distance_km", "others", "expected"), OPENQUAKE)
def test_openquake_values(tmp_path, dem, model, magnitude, distance_km, others, expected):
    area = memory_layer([(box(-1000, -1000, 1000, 1000), {"id": 1})])
    given = {"MODEL": model, "MAGNITUDE": magnitude, "RUPTURE": area, "TOP_DEPTH": distance_km, **others}
    assert run("groundmotion", tmp_path, DEM=dem, **given).raster() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("model", "ln_sigma"), [(0, 0.75), (1, 0.6567), (2, 0.565)])
def test_sigmas(tmp_path, dem, model, ln_sigma):
    given = {"DEM": dem, "MODEL": model, "MAGNITUDE": 6, "EPICENTRE": ABOVE_FIRST_CELL, "FOCAL_DEPTH": 50}
    median, raised = (run("groundmotion", tmp_path, SIGMAS=n, **given)["GREATEST_PGA"] for n in (0, 2))
    assert math.log(raised / median) == pytest.approx(2 * ln_sigma, abs=1e-4)


def test_the_footwall_lacks_only_the_hanging_wall_term(tmp_path, dem):
    given = {"DEM": dem, "MAGNITUDE": 6, "EPICENTRE": ABOVE_FIRST_CELL, "FOCAL_DEPTH": 12, "MECHANISM": 2}
    assert run("groundmotion", tmp_path, **given).raster()[0, 0] == pytest.approx(0.360539 / math.exp(0.185), 1e-5)


def test_distances_on_a_grid_in_degrees_are_geodesic(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.ones((20, 20)), 0.05, "EPSG:4326", -76, 6)
    given = {"MODEL": 0, "MAGNITUDE": 7, "EPICENTRE": "-78,4 [EPSG:4326]", "FOCAL_DEPTH": 25}
    found = run("groundmotion", tmp_path, "DISTANCE", DEM=dem, **given).raster("DISTANCE")
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject.instance().transformContext())
    ruler.setEllipsoid("WGS84")
    for row, column in [(0, 0), (19, 0), (7, 19)]:
        cell = QgsPointXY(-76 + 0.05 * (column + 0.5), 6 - 0.05 * (row + 0.5))
        expected = math.hypot(ruler.measureLine(QgsPointXY(-78, 4), cell) / 1000, 25)
        assert found[row, column] == pytest.approx(expected, rel=1e-4)


def test_a_dipping_fault_against_a_cloud_of_its_points():
    corners, rupture = np.array([[0.0, 0], [3, 10], [0, 20]]), Rupture()
    rupture.add_fault(corners, 2, 12, 45)
    along, down = (grid.ravel() for grid in np.meshgrid(np.linspace(0, 20, 401), np.linspace(0, 10, 201)))
    cloud = np.column_stack([np.interp(along, corners[:, 1], corners[:, 0]) + down, along, 2 + down])
    sites = np.random.default_rng(1).uniform(-15, 35, (60, 2))
    expected = [np.linalg.norm(cloud - [*site, 0], axis=1).min() for site in sites]
    assert rupture.distance_km(*sites.T) == pytest.approx(expected, abs=2e-3)


def test_a_fault_dips_to_the_right_of_its_trace(tmp_path, dem):
    given = {"DEM": dem, "MAGNITUDE": 6.5, "DIP": 30, "BOTTOM_DEPTH": 15}
    for line, expected_km in ((trace((-10, -20), (-10, 20)), 5), (trace((-10, 20), (-10, -20)), 10)):
        found = run("groundmotion", tmp_path, "DISTANCE", RUPTURE=line, **given).raster("DISTANCE")
        assert found[0, 0] == pytest.approx(expected_km, rel=2e-3)


def test_garcia_measures_small_earthquakes_from_the_hypocentre(tmp_path, dem):
    given = {"DEM": dem, "MODEL": 1, "EPICENTRE": ABOVE_FIRST_CELL, "FOCAL_DEPTH": 80, "TOP_DEPTH": 60}
    for magnitude, expected_km in ((6.4, 80), (6.5, 60)):
        result = run("groundmotion", tmp_path, "DISTANCE", MAGNITUDE=magnitude, RUPTURE=trace((0, -9), (0, 9)), **given)
        assert result.raster("DISTANCE")[0, 0] == pytest.approx(expected_km)


def test_interpolation_is_close_and_ignores_the_tiling(tmp_path, monkeypatch):
    elevation = np.ones((90, 300))
    elevation[3, 4] = np.nan
    dem = write_raster(tmp_path / "dem.tif", elevation, 7)
    given = {"DEM": dem, "MAGNITUDE": 6, "RUPTURE": trace((1, -20), (1, 20))}
    whole = run("groundmotion", tmp_path, **given).raster()
    distance_km = abs((np.arange(300) + 0.5) * 0.007 - 1) / 0.9992  # The scale of EPSG:9377 on its meridian.
    expected = ABRAHAMSON_SILVA.pga_g(Earthquake(6), distance_km) * elevation
    np.testing.assert_allclose(whole, expected, rtol=1e-4)
    monkeypatch.setenv("LADERA_TILE", "37")
    np.testing.assert_array_equal(run("groundmotion", tmp_path, **given).raster(), whole)


def test_warnings_outside_the_ranges(tmp_path, dem):
    def warnings(**given):
        return run("groundmotion", tmp_path, DEM=dem, EPICENTRE=ABOVE_FIRST_CELL, **given).warnings

    assert not warnings(MODEL=1, MAGNITUDE=6, FOCAL_DEPTH=80)
    assert "Focal depth (km) reaches 150" in warnings(MODEL=1, MAGNITUDE=6, FOCAL_DEPTH=150)
    assert "(Mw) reaches 8.5" in warnings(MODEL=0, MAGNITUDE=8.5, FOCAL_DEPTH=25)
    assert "source (km) reaches 10" in warnings(MODEL=0, MAGNITUDE=6, FOCAL_DEPTH=10)
    assert "give the rupture" in warnings(MAGNITUDE=7, FOCAL_DEPTH=10)
    assert "is for rock" in warnings(MODEL=0, MAGNITUDE=6, FOCAL_DEPTH=25, SITE=1)
    assert "is for shallow" in warnings(MAGNITUDE=6, FOCAL_DEPTH=100)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "EPICENTRE"),
        ({"EPICENTRE": ABOVE_FIRST_CELL}, "FOCAL_DEPTH"),
        ({"EPICENTRE": ABOVE_FIRST_CELL, "FOCAL_DEPTH": 15000}, "metres"),
        ({"EPICENTRE": "5.8,-73 [EPSG:4326]", "FOCAL_DEPTH": 15}, "longitude comes before"),
        ({"EPICENTRE": "-73,5.8", "FOCAL_DEPTH": 15}, "Check its CRS"),
        ({"EPICENTRE": "5000000,2200000 [EPSG:4326]", "FOCAL_DEPTH": 15}, "Check its CRS"),
    ],
)
def test_refusals(tmp_path, dem, given, words):
    assert words in refusal("groundmotion", tmp_path, DEM=dem, MAGNITUDE=6, **given)


def test_the_example_fault_feeds_newmark(tmp_path, example):
    dem = example / "dem.tif"
    shaking = run("groundmotion", tmp_path, DEM=dem, MAGNITUDE=6.7, RUPTURE=example / "fault.gpkg")
    assert not shaking.warnings
    assert (np.diff(shaking.raster(), axis=1) > 0).all()
    classes = run("newmark", tmp_path, DEM=dem, PGA_RASTER=shaking["OUTPUT"], OUTPUT=tmp_path / "n.tif", **SOIL)
    assert set(np.unique(classes.raster())) == {1, 2, 3, 4, 5, 6}


def test_a_closed_trace_is_still_a_trace(tmp_path, dem):
    ring = trace((-5, -9), (9, -9), (9, 9), (-5, 9), (-5, -9))
    result = run("groundmotion", tmp_path, "DISTANCE", DEM=dem, MAGNITUDE=6.5, RUPTURE=ring)
    assert result.raster("DISTANCE")[0, 0] == pytest.approx(5.005, abs=0.01)
    assert "closed" not in result.warnings


def test_a_return_period_map_stands_in_for_the_scenario(tmp_path):
    dem, pga_g = write_raster(tmp_path / "dem.tif", np.full((4, 5), 100.0)), np.linspace(0.1, 0.3, 20).reshape(4, 5)
    given = {"DEM": dem, "PGA_RASTER": write_raster(tmp_path / "pga.tif", pga_g)}
    result = run("groundmotion", tmp_path, **given)
    assert_allclose(result.raster(), pga_g, rtol=1e-6)
    assert (result["LEAST_PGA"], result["GREATEST_PGA"]) == pytest.approx((0.1, 0.3))
    assert "not both" in refusal("groundmotion", tmp_path, **given, MAGNITUDE=7)
    assert "(MAGNITUDE) is required" in refusal("groundmotion", tmp_path, DEM=dem)
    in_gal = write_raster(tmp_path / "gal.tif", pga_g * 981)
    assert "looks like gal" in refusal("groundmotion", tmp_path, DEM=dem, PGA_RASTER=in_gal)
