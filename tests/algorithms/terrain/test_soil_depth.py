import numpy as np
import pytest
from osgeo import gdal

from support.rasters import hills, plane, read_raster, write_raster
from support.running import SOIL, refusal, run
from support.vectors import box, memory_layer

BOUNDS = {"MIN_DEPTH": 0.5, "MAX_DEPTH": 4.5}


@pytest.fixture
def ramp(tmp_path):
    """Rises from 100 m in the first column to 200 m in the eleventh."""
    return write_raster(tmp_path / "ramp.tif", np.tile(100 + 10.0 * np.arange(11), (4, 1)))


def units(*attributes):
    edges = [(0, 30), (30, 80), (80, 110)]
    return memory_layer([(box(west, 0, east, 40), it) for (west, east), it in zip(edges, attributes)])


@pytest.mark.parametrize(("degrees", "depth_m"), [(5, 4.5), (30, 4.5 - 4 * 0.486849), (60, 0.5)])
def test_linear_in_the_tangent_between_fixed_limits(tmp_path, degrees, depth_m):
    dem = write_raster(tmp_path / "dem.tif", plane(degrees))
    result = run("soildepth", tmp_path, DEM=dem, **BOUNDS, MIN_SLOPE=10, MAX_SLOPE=45)
    assert result.raster() == pytest.approx(depth_m, abs=1e-4)


def test_limits_from_the_map_follow_the_clip_and_fixed_ones_do_not(tmp_path, monkeypatch):
    dem = write_raster(tmp_path / "dem.tif", hills(1, holes=False))
    gdal.DEMProcessing(str(tmp_path / "slope.tif"), dem, "slope")
    monkeypatch.setenv("LADERA_TILE", "16")
    inner = memory_layer([(box(10, 10, 890, 690), {"id": 1})])
    result = run("soildepth", tmp_path, DEM=dem, **BOUNDS, MASK=inner)
    whole, tangent = result.raster(), np.tan(np.radians(read_raster(tmp_path / "slope.tif")))
    assert whole == pytest.approx(4.5 - 4 * tangent / np.nanmax(tangent), abs=1e-3, nan_ok=True)

    clip = {"DEM": dem, **BOUNDS, "MASK": memory_layer([(box(200, 200, 400, 400), {"id": 1})])}
    window = np.s_[20:40, 20:40]
    assert run("soildepth", tmp_path, **clip).raster()[window] != pytest.approx(whole[window], abs=0.01)
    fixed = run("soildepth", tmp_path, **clip, MIN_SLOPE=result["LOWER_LIMIT"], MAX_SLOPE=result["UPPER_LIMIT"])
    assert fixed.raster()[window] == pytest.approx(whole[window], abs=1e-6)
    assert "clipped" in result.notes
    assert "clipped" not in fixed.notes


def test_by_elevation_and_into_a_physical_model(tmp_path, ramp):
    result = run("soildepth", tmp_path, DEM=ramp, **BOUNDS, MODEL=1, MAX_ELEVATION=180, MAX_SLOPE=40)
    assert result.raster()[0] == pytest.approx([4.5, 4, 3.5, 3, 2.5, 2, 1.5, 1, 0.5, 0.5, 0.5])
    assert "MAX_SLOPE" in result.warnings
    assert run("pseudostatic", tmp_path / "next", DEM=ramp, **SOIL, DEPTH_RASTER=result["OUTPUT"]).raster().all()


def test_bounds_and_limits_by_unit(tmp_path, ramp):
    thin, deep = {"u": "a", "Espesor mínimo (cm)": 100, "z_max": 2}, {"u": "b", "Espesor mínimo (cm)": 200, "z_max": 6}
    given = {"DEM": ramp, "MODEL": 1, "UNITS": units(thin, deep, thin), "UNIT_FIELD": "u"}
    overall = [2, 1.9, 1.8, 4.8, 4.4, 4, 3.6, 3.2, 1.2, 1.1, 1]
    assert run("soildepth", tmp_path, **given).raster()[0] == pytest.approx(overall)
    by_unit = [2, 1.9, 1.8, 6, 5, 4, 3, 2, 1.2, 1.1, 1]
    assert run("soildepth", tmp_path, **given, LIMITS_BY_UNIT=True).raster()[0] == pytest.approx(by_unit)
    beyond = run("soildepth", tmp_path, **given, LIMITS_BY_UNIT=True, MAX_ELEVATION=125).raster()[0]
    assert beyond[3:8] == pytest.approx(2)


def test_cells_outside_the_units_are_counted(tmp_path, ramp):
    result = run("soildepth", tmp_path, DEM=ramp, MODEL=1, UNITS=units({"zmin": 1, "zmax": 2}))
    assert np.isnan(result.raster()[:, 3:]).all()
    assert "32 cells" in result.warnings


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"MIN_DEPTH": None}, "MIN_DEPTH"),
        ({"MIN_DEPTH": 0}, "cannot be 0"),
        ({"MIN_DEPTH": 5, "MODEL": 1}, "swapped"),
        ({"MIN_SLOPE": 40, "MAX_SLOPE": 30}, "must be under"),
        ({"MAX_SLOPE": 0.8}, "radians"),
        ({}, "Set both"),
        ({"LIMITS_BY_UNIT": True}, "UNITS"),
    ],
)
def test_refusals(tmp_path, ramp, parameters, words):
    assert words in refusal("soildepth", tmp_path, DEM=ramp, **BOUNDS | parameters)


def test_an_empty_dem(tmp_path):
    empty = write_raster(tmp_path / "empty.tif", np.full((5, 5), np.nan))
    assert "No cell has a result" in refusal("soildepth", tmp_path, DEM=empty, **BOUNDS)
