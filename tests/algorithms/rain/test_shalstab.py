import numpy as np
import pytest
from qgis.core import QgsRasterLayer

from support.rasters import hills, plane, read_raster, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

STRENGTH = {"COHESION": 5, "FRICTION": 33, "UNIT_WEIGHT": 18, "DEPTH": 1.5}
CASE = {**STRENGTH, "CONDUCTIVITY": 1e-5, "RAINFALL": 3}
MAPS = ("OUTPUT", "CRITICAL_RAINFALL", "LOG_QT", "WETNESS", "FS", "AREA")
# Ten cells down a plane, a/b is 100 m.
CELL = (9, 20)


def on_plane(folder, degrees=35, **parameters):
    dem = write_raster(folder / "dem.tif", plane(degrees, (14, 41), azimuth_degrees=0))
    result = run("shalstab", folder, *MAPS, DEM=dem, **CASE | parameters)
    return {key: result.raster(key)[CELL] for key in MAPS}


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", hills(5))


@pytest.mark.parametrize("routing", [0, 1])
def test_the_check_case(tmp_path, routing):
    cell = on_plane(tmp_path, ROUTING=routing, TRANSMISSIVITY=1, RAINFALL=3.874)
    assert cell["LOG_QT"] == pytest.approx(-2.438, abs=5e-4)
    assert cell["CRITICAL_RAINFALL"] == pytest.approx(3.874, abs=5e-4)
    assert cell["WETNESS"] == pytest.approx(0.6362, abs=1e-4)
    assert cell["FS"] == pytest.approx(1, abs=1e-4)


def test_transmissivity_has_no_cosine_by_default_and_depth_may_be_normal(tmp_path):
    cosine = np.cos(np.radians(35))
    assert on_plane(tmp_path)["CRITICAL_RAINFALL"] == pytest.approx(3.874 / cosine, abs=1e-3)
    normal = on_plane(tmp_path, DEPTH=1.5 * cosine, DEPTH_TYPE=1)
    assert normal["CRITICAL_RAINFALL"] == pytest.approx(3.874 / cosine, abs=1e-3)


@pytest.mark.parametrize(
    ("degrees", "parameters", "expected"),
    [
        (35, {"RAINFALL": 4.72}, {"OUTPUT": 2}),
        (35, {"RAINFALL": 4.74}, {"OUTPUT": 3}),
        (20, {"RAINFALL": 500}, {"OUTPUT": 1, "CRITICAL_RAINFALL": np.nan, "LOG_QT": 10, "WETNESS": 1}),
        (55, {"RAINFALL": 0}, {"OUTPUT": 4, "CRITICAL_RAINFALL": 0, "LOG_QT": -10, "WETNESS": 0}),
        (0, {"COHESION": 0}, {"OUTPUT": 1, "FS": 10, "WETNESS": 1}),
        (35, {"CONDUCTIVITY": 0}, {"OUTPUT": 3, "CRITICAL_RAINFALL": 0, "LOG_QT": -2.438}),
        (35, {"CONDUCTIVITY": 0, "RAINFALL": 0}, {"OUTPUT": 2}),
        (35, {"FRICTION": 0, "COHESION": 13}, {"OUTPUT": 1}),
        (35, {"FRICTION": 0, "COHESION": 12}, {"OUTPUT": 4}),
    ],
)
def test_classes_and_their_extremes(tmp_path, degrees, parameters, expected):
    cell = on_plane(tmp_path, degrees, **parameters)
    assert {key: cell[key] for key in expected} == pytest.approx(expected, abs=1e-3, nan_ok=True)


@pytest.mark.parametrize("depth_type", [0, 1])
def test_class_boundaries_are_where_pseudostatic_gives_one(tmp_path, dem, depth_type):
    given = {"DEM": dem, **STRENGTH, "DEPTH_TYPE": depth_type}
    result = run("shalstab", tmp_path, *MAPS, **given, CONDUCTIVITY=2e-5, RAINFALL=25)
    classes = result.raster()
    assert np.bincount(classes.ravel())[1:].min() > 100

    def safety(**water):
        return run("pseudostatic", tmp_path / "static", "FS", **given, K=0, **water).raster("FS")

    wet = safety(SATURATION_RASTER=result["WETNESS"])
    assert result.raster("FS") == pytest.approx(wet, rel=1e-6, nan_ok=True)
    assert ((classes >= 3) == (wet <= 1)).all()
    assert ((classes == 4) == (safety(SATURATION=0) <= 1)).all()
    assert ((classes == 1) == (safety(SATURATION=1) > 1)).all()
    assert ((classes >= 3) == (result.raster("CRITICAL_RAINFALL") <= 25)).all()

    rain = write_raster(tmp_path / "rain.tif", result.raster("CRITICAL_RAINFALL"))
    critical = run("shalstab", tmp_path / "again", "WETNESS", **given, CONDUCTIVITY=2e-5, RAINFALL_RASTER=rain)
    assert safety(SATURATION_RASTER=critical["WETNESS"])[np.isin(classes, (2, 3))] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("azimuth", "cell", "place"), [(0, (4, 10), (9, 20)), (270, (10, 4), (20, 9))])
def test_oblong_cells_take_the_side_that_the_flow_crosses(tmp_path, azimuth, cell, place):
    dem = write_raster(tmp_path / "dem.tif", plane(35, (41, 41), cell, azimuth), cell)
    assert run("shalstab", tmp_path, "LOG_QT", DEM=dem, **CASE).raster("LOG_QT")[place] == pytest.approx(
        -2.438, abs=5e-4
    )


def test_a_ready_area_a_mask_and_small_tiles_change_nothing(tmp_path, dem, monkeypatch):
    whole = run("shalstab", tmp_path / "whole", *MAPS, DEM=dem, **CASE)
    monkeypatch.setenv("LADERA_TILE", "19")
    mask = memory_layer([(box(0, 0, 450, 700), {"id": 1})])
    for ready in (None, run("flow", tmp_path / "flow", DEM=dem)["OUTPUT"]):
        part = run("shalstab", tmp_path, *MAPS, DEM=dem, **CASE, MASK=mask, AREA_RASTER=ready)
        assert not part.warnings
        for key in MAPS:
            np.testing.assert_array_equal(part.raster(key)[:, :45], whole.raster(key)[:, :45])
            assert not (part.raster(key)[:, 45:] > 0).any()


@pytest.mark.parametrize("key", ["AREA", "CONDUCTIVITY", "RAINFALL", "COHESION"])
def test_a_missing_input_is_never_stable(tmp_path, key):
    values = np.full((12, 16), CASE.get(key, 100), float)
    values[3, 4] = np.nan
    given = {**CASE, f"{key}_RASTER": write_raster(tmp_path / "gap.tif", values)}
    result = run("shalstab", tmp_path, "FS", DEM=write_raster(tmp_path / "dem.tif", plane(3)), **given)
    assert (result.raster() == ~np.isnan(values)).all()
    assert np.isnan(result.raster("FS")[3, 4])
    assert "1 cells" in result.warnings


def test_wrong_area_rasters(tmp_path, dem):
    area_m2 = run("flow", tmp_path / "flow", DEM=dem).raster()
    for wrong in (area_m2 / 100, np.log(area_m2), -area_m2, area_m2 / 100 - 1):
        path = write_raster(tmp_path / "wrong.tif", wrong)
        assert "smaller than one cell" in refusal("shalstab", tmp_path, DEM=dem, **CASE, AREA_RASTER=path)
    coarse = write_raster(tmp_path / "coarse.tif", area_m2 * 4, cell=20)
    assert "cannot be resampled" in refusal("shalstab", tmp_path, DEM=dem, **CASE, AREA_RASTER=coarse)
    assert "a ridge drains only itself" in run("shalstab", tmp_path, DEM=dem, **CASE, AREA_RASTER=dem).warnings


def test_rain_and_conductivity_are_required_and_checked(tmp_path, dem):
    assert "RAINFALL" in refusal("shalstab", tmp_path, DEM=dem, **CASE | {"RAINFALL": None})
    assert "CONDUCTIVITY" in refusal("shalstab", tmp_path, DEM=dem, **CASE | {"CONDUCTIVITY": None})
    assert "m/day" in run("shalstab", tmp_path, DEM=dem, **CASE | {"RAINFALL": 0.05}).warnings


def test_summary_and_the_seven_classes_on_the_example(tmp_path, example):
    units = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
    result = run("shalstab", tmp_path, "SUMMARY", "LOG_QT", DEM=example / "dem.tif", **units, RAINFALL=50)
    assert [row["cells"] for row in result.rows("SUMMARY")] == np.bincount(result.raster().ravel(), minlength=5)[
        1:
    ].tolist()
    assert result["UNSTABLE_PERCENT"] == pytest.approx(100 * np.mean(result.raster() >= 3))
    layer = QgsRasterLayer(result["LOG_QT"])
    assert [label for label, _ in layer.renderer().legendSymbologyItems()] == [
        *("Always unstable", "≤ -3.1", "-3.1 – -2.8", "-2.8 – -2.5", "-2.5 – -2.2", "> -2.2", "Always stable")
    ]


def test_medellin_from_the_polygons_own_attributes(tmp_path, shared_data):
    folder = shared_data("medellin-sw")
    dem = folder / "dem.tif"
    depth = run("soildepth", tmp_path / "depth", DEM=dem, MIN_DEPTH=0.2, MAX_DEPTH=4.5)["OUTPUT"]
    result = run("shalstab", tmp_path, DEM=dem, UNITS=folder / "geology.geojson", DEPTH_RASTER=depth, RAINFALL=50)
    assert "Ks_m_s" in result.notes
    assert set(np.unique(result.raster())) >= {1, 2, 3}
    assert np.count_nonzero(result.raster()) > 0.99 * np.count_nonzero(~np.isnan(read_raster(dem)))
