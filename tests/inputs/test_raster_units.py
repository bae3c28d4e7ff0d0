"""Rasters in the units and conventions of other programs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal

from support.rasters import hills, plane, write_raster
from support.running import SOIL, refusal, run

SHAPE = (12, 16)
WET = SOIL | {"CONDUCTIVITY": 1e-5, "RAINFALL": 2}
# On a plane that rises to the east, each cell drains those east of it.
UPHILL_CELLS = np.broadcast_to(np.arange(16.0)[::-1], SHAPE)


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", plane(25, azimuth_degrees=90))


def filled(folder, value):
    return write_raster(folder / "other.tif", np.full(SHAPE, value))


@pytest.mark.parametrize(
    ("key", "unit", "value"),
    [
        ("COHESION", 1, 10_000),
        ("COHESION", 3, 0.101972),
        ("FRICTION", 1, 0.453786),
        ("UNIT_WEIGHT", 2, 1825.29),
        ("DEPTH", 1, 200),
        ("SLOPE", 1, 46.6308),
        ("SLOPE", 2, 0.436332),
        ("SLOPE", 3, 0.466308),
    ],
)
def test_the_check_case_in_other_units(tmp_path, dem, key, unit, value):
    given = {f"{key}_RASTER": filled(tmp_path, value), f"{key}_RASTER_UNIT": unit}
    assert_allclose(
        run("pseudostatic", tmp_path, "FS", DEM=dem, **SOIL, SATURATION=0, **given).raster("FS"), 1.7752, atol=6e-5
    )


def test_conductivity_in_centimetres_an_hour(tmp_path, dem):
    given = {"CONDUCTIVITY_RASTER": filled(tmp_path, 3.6), "CONDUCTIVITY_RASTER_UNIT": 3}
    wetness = run("shalstab", tmp_path, "WETNESS", DEM=dem, **WET, **given, ROUTING=1).raster("WETNESS")
    # q a / (b K z sin θ)
    assert_allclose(wetness[5], 2e-3 / 86400 * 10 * (UPHILL_CELLS[5] + 1) / (2e-5 * np.sin(np.radians(25))), rtol=1e-4)


def test_a_refusal_names_the_parameter_and_the_band_may_state_the_unit(tmp_path, dem):
    given = {"DEM": dem, **SOIL, "SATURATION": 0, "FRICTION_RASTER": filled(tmp_path, 0.453786)}
    assert "FRICTION_RASTER_UNIT" in refusal("pseudostatic", tmp_path, **given)
    dataset = gdal.Open(given["FRICTION_RASTER"], gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType("radians")
    del dataset
    assert_allclose(run("pseudostatic", tmp_path, "FS", **given).raster("FS"), 1.7752, atol=6e-5)
    given["FRICTION_RASTER"] = write_raster(tmp_path / "degrees.tif", np.full(SHAPE, 26))
    assert "cannot be 1489" in refusal("pseudostatic", tmp_path, **given, FRICTION_RASTER_UNIT=1)


@pytest.mark.parametrize(("unit", "per_cell"), [(None, 100), (1, 1), (2, 10)])
@pytest.mark.parametrize("own_cell", [0, 1])
def test_accumulation_with_and_without_the_cell_itself(tmp_path, dem, unit, per_cell, own_cell):
    area = write_raster(tmp_path / "ready.tif", (UPHILL_CELLS + own_cell) * per_cell)
    result = run("shalstab", tmp_path, "AREA", DEM=dem, **WET, AREA_RASTER=area, AREA_RASTER_UNIT=unit)
    assert_allclose(result.raster("AREA"), 100 * (UPHILL_CELLS + 1))
    assert ("own area is added" in result.notes) == (not own_cell)


def test_divided_flow_without_the_cell_itself(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", hills(1))
    area_m2 = run("flow", tmp_path / "flow", DEM=dem).raster()
    area = write_raster(tmp_path / "ready.tif", area_m2 - 100)
    assert_allclose(
        run("shalstab", tmp_path, "AREA", DEM=dem, **WET, AREA_RASTER=area).raster("AREA"), area_m2, rtol=1e-6
    )


def test_counts_logarithms_and_blanks_do_not_pass_for_ridges(tmp_path, dem):
    for wrong in (UPHILL_CELLS, np.log(UPHILL_CELLS + 1)):
        area = write_raster(tmp_path / "ready.tif", wrong)
        assert "AREA_RASTER_UNIT" in refusal("shalstab", tmp_path, DEM=dem, **WET, AREA_RASTER=area)
    area = write_raster(tmp_path / "ready.tif", 100 * (UPHILL_CELLS + 1) * (UPHILL_CELLS < 9))
    assert "0 over whole slopes" in refusal("shalstab", tmp_path, DEM=dem, **WET, AREA_RASTER=area)
