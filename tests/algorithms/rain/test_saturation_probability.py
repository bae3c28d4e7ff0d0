import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject

from ladera.kernels.kriging import EXPONENTIAL, SPHERICAL, OrdinaryKriging, Variogram, fit_variogram
from ladera.kernels.thiessen import distances
from support.rain import plain_windows, synthetic_rain, write_rain
from support.rasters import NORTH, WEST, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

TOOL = "saturationprobability"
SHAPE, CELL_M = (30, 40), 250
CELLS = np.array([(2, 3), (5, 20), (3, 36), (14, 8), (12, 27), (16, 38), (22, 2), (24, 17), (27, 30), (19, 21)])
POINTS_M = (CELLS[:, ::-1] + 0.5) * CELL_M
SERIES = {f"G{n}": synthetic_rain(n, 4, 7 + x / 1500) for n, (x, _) in enumerate(POINTS_M)}
SHARES = np.array(
    [(short >= 70 - 0.47 * long - 1e-9)[17:].mean() for short, long in map(plain_windows, SERIES.values())]
)


def pykrige_of(points, values, model, range_m, sill, nugget):
    library = pytest.importorskip("pykrige", reason="needs PyKrige, which Debian does not package")
    return library.OrdinaryKriging(*points.T, values, model, {"sill": sill, "range": range_m, "nugget": nugget})


def stations(points_m=POINTS_M, codes=tuple(SERIES)):
    rows = [(f"POINT({WEST + x} {NORTH - y})", {"code": code}) for (x, y), code in zip(points_m, codes)]
    return memory_layer(rows, "Point", name="stations")


@pytest.fixture
def given(tmp_path):
    dem = np.full(SHAPE, 1500.0)
    dem[0, 0] = np.nan
    rain = [write_rain(tmp_path / "rain.csv", **SERIES)]
    return {"DEM": write_raster(tmp_path / "dem.tif", dem, CELL_M), "RAIN": rain, "STATIONS": stations()}


@pytest.mark.parametrize("nugget", [0, 0.002])
@pytest.mark.parametrize(("model", "name"), [(SPHERICAL, "spherical"), (EXPONENTIAL, "exponential")])
def test_kriging_against_pykrige(model, name, nugget):
    ours = OrdinaryKriging(POINTS_M, SHARES, Variogram(model, 6000, 0.01, nugget))
    x, y = np.concatenate([np.random.default_rng(0).uniform(-2000, 12000, (200, 2)), POINTS_M]).T
    estimate, variance = pykrige_of(POINTS_M, SHARES, name, 6000, 0.01, nugget).execute("points", x, y)
    assert_allclose(ours.estimate(x, y), estimate, rtol=0, atol=1e-12)
    assert_allclose(ours.variance(x, y), variance, rtol=0, atol=1e-12)
    for at, predicted in enumerate(ours.left_out()):
        others = pykrige_of(np.delete(POINTS_M, at, 0), np.delete(SHARES, at), name, 6000, 0.01, nugget)
        assert predicted == pytest.approx(others.execute("points", *POINTS_M[at])[0][0], abs=1e-12)


def test_the_fit_recovers_a_known_variogram():
    random = np.random.default_rng(3)
    points = random.uniform(0, 40_000, (150, 2))
    factor = np.linalg.cholesky(0.8 * np.exp(-3 * distances(points, points) / 12_000) + 0.2 * np.eye(150))
    fits = [fit_variogram(points, factor @ random.standard_normal(150), True) for _ in range(5)]
    lags = np.array([1500.0, 4000, 12_000])
    assert_allclose(np.mean([fit(lags) for fit in fits], axis=0), 1 - 0.8 * np.exp(-3 * lags / 12_000), rtol=0.15)


def test_the_map_passes_through_the_gauges_whatever_the_tiles(tmp_path, given, monkeypatch):
    result = run(TOOL, tmp_path, "VARIANCE", "POINTS", "REPORT", **given)
    probability, variance, rows = result.raster(), result.raster("VARIANCE"), result.rows("POINTS")
    assert_allclose(probability[tuple(CELLS.T)], SHARES, atol=1e-7)
    assert_allclose(variance[tuple(CELLS.T)], 0, atol=1e-12)
    assert np.argwhere(np.isnan(probability)).tolist() == [[0, 0]]
    assert_allclose([row["probability"] for row in rows], SHARES)
    errors = [row["left_out"] - row["probability"] for row in rows]
    assert result["LEAVE_ONE_OUT_ERROR"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    monkeypatch.setenv("LADERA_TILE", "7")
    again = run(TOOL, tmp_path, "VARIANCE", **given)
    assert_array_equal(again.raster(), probability)
    assert_allclose(again.raster("VARIANCE"), variance, atol=1e-15)
    masked = run(TOOL, tmp_path, MASK=memory_layer([(box(5000, 0, 10000, 7500), {})]), **given).raster()
    assert_array_equal(masked, np.where(np.arange(40) >= 20, probability, np.nan))


def test_the_whole_map_against_pykrige_with_the_logged_variogram(tmp_path, given):
    result = run(TOOL, tmp_path, "VARIANCE", **given)
    name, *numbers = re.search(r"Variogram: (\w+), range (\S+) m, sill (\S+), nugget (\S+)\.", result.notes).groups()
    centres = [(np.arange(count) + 0.5) * CELL_M for count in SHAPE[::-1]]
    estimate, variance = pykrige_of(POINTS_M, SHARES, name, *map(float, numbers)).execute("grid", *centres)
    assert_allclose(result.raster()[1:], estimate[1:], atol=1e-5)
    assert_allclose(result.raster("VARIANCE")[1:], variance[1:], rtol=1e-3, atol=1e-10)


def test_the_map_stays_within_0_and_1(tmp_path, given):
    """Behind a gauge that never exceeds the threshold, the wetter ones get negative weights."""
    series = {code: mm * (4 if x > 5000 else 0.1) for (code, mm), (x, _) in zip(SERIES.items(), POINTS_M)}
    probability = run(TOOL, tmp_path, **given | {"RAIN": [write_rain(tmp_path / "sharp.csv", **series)]}).raster()
    assert np.nanmin(probability) == 0
    assert np.nanmax(probability) == 1
    assert np.count_nonzero(probability == 0) > 20


def test_too_few_gauges_say_so_and_use_inverse_distance(tmp_path, given):
    result = run(TOOL, tmp_path, "VARIANCE", "REPORT", GAUGES="G0;G1;G2", **given)
    weights = 1 / ((CELLS[:3] - (10, 10)) ** 2).sum(axis=1)
    assert result.raster()[10, 10] == pytest.approx(np.average(SHARES[:3], weights=weights))
    assert_allclose(result.raster()[tuple(CELLS[:3].T)], SHARES[:3], atol=1e-7)
    assert "there are 3. Inverse distance" in result.warnings
    assert not (tmp_path / "variance.tif").exists()
    single = run(TOOL, tmp_path, "REPORT", GAUGES="G4", **given)
    assert_allclose(single.raster()[1:], SHARES[4], atol=1e-7)
    assert single["LEAVE_ONE_OUT_ERROR"] is None


def test_twin_gauges_are_averaged_and_unplaced_ones_named(tmp_path, given):
    result = run(TOOL, tmp_path, **given | {"STATIONS": stations([*POINTS_M[:8], POINTS_M[0]])})
    assert result.raster()[tuple(CELLS[0])] == pytest.approx(SHARES[[0, 8]].mean())
    assert "no usable coordinates and are left out: “G9”" in result.warnings


def test_coordinates_in_a_table_and_a_dem_in_degrees(tmp_path, given):
    crs = map(QgsCoordinateReferenceSystem, ("EPSG:9377", "EPSG:4326"))
    transform = QgsCoordinateTransform(*crs, QgsProject.instance())
    places = [transform.transform(QgsPointXY(WEST + x, NORTH - y)) for x, y in POINTS_M]
    lines = [f"{code};{it.y():.9f};{it.x():.9f}".replace(".", ",") for code, it in zip(SERIES, places)]
    (tmp_path / "stations.csv").write_text("\n".join(["Código;Latitud;Longitud", *lines]), encoding="cp1252")
    expected = run(TOOL, tmp_path, **given).raster()
    assert_allclose(
        run(TOOL, tmp_path, **given | {"STATIONS": tmp_path / "stations.csv"}).raster(), expected, atol=1e-6
    )
    corner, far = (transform.transform(QgsPointXY(WEST + x, NORTH - y)) for x, y in ((0, 0), (10000, 7500)))
    cell = ((far.x() - corner.x()) / 40, (corner.y() - far.y()) / 30)
    dem = write_raster(tmp_path / "degrees.tif", np.ones(SHAPE), cell, "EPSG:4326", corner.x(), corner.y())
    assert_allclose(run(TOOL, tmp_path, **given | {"DEM": dem}).raster()[1:], expected[1:], atol=1e-3)


def test_the_unconfirmed_line_says_so(tmp_path, given):
    assert ["not checked" in run(TOOL, tmp_path, THRESHOLD=at, **given).warnings for at in (0, 1)] == [False, True]


def test_refusals(tmp_path, given):
    def message(**others):
        return refusal(TOOL, tmp_path, **given | others)

    assert "(STATIONS)" in message(STATIONS=None)
    assert "names the gauges" in message(STATIONS=stations(codes="abc"))
    assert "several places" in message(STATIONS=stations(codes=["G0", "G0"]))
    assert "under a year" in message(LAST_YEAR=1990)


def test_ideams_coordinates_come_from_the_file(tmp_path, shared_data):
    dem = write_raster(tmp_path / "dem.tif", np.ones((3, 3)), 0.001, "EPSG:4326", -75.5897, 6.2262)
    rain = [shared_data("rainfall") / "dhime-old/excel.csv.csv"]
    result = run(TOOL, tmp_path, "POINTS", DEM=dem, RAIN=rain, DROP_SUSPICIOUS=True)
    medellin = result.rows("POINTS")[0]
    assert medellin["geometry"].asPoint() == QgsPointXY(-75.588225, 6.224679)
    assert_allclose(result.raster(), medellin["probability"], atol=1e-5)
