import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.rasters import hills, plane, write_raster
from support.running import SOIL, refusal, run


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", plane(25))


@pytest.mark.parametrize(
    ("scenario", "safety", "code"),
    [
        ({"SATURATION": 0, "K": 0.16}, 1.2636, 2),
        ({"SATURATION": 1, "K": 0.16}, 0.8368, 3),
        ({"SATURATION": 0}, 1.7752, 1),
        ({"SATURATION": 1, "K": 0}, 1.2020, 2),
        ({"SATURATION": 0, "DEPTH_TYPE": 1}, 1.7069, 1),
        ({"WATER_DEPTH": 0, "K": 0.16}, 0.8368, 3),
        ({"WATER_DEPTH": 7, "K": 0.16}, 1.2636, 2),
        # FS is linear in the water's height, and the table's depth is vertical even when the soil's is not.
        ({"WATER_DEPTH": 0.5, "K": 0.16}, 0.25 * 1.2636 + 0.75 * 0.8368, 3),
        ({"WATER_DEPTH": 1 / np.cos(np.radians(25)), "DEPTH_TYPE": 1}, (1.7069 + 1.1337) / 2, 2),
        ({"SATURATION": 0, "K": 0.16, "HIGH_BELOW": 1.3}, 1.2636, 3),
        ({"SATURATION": 0, "K": 0.16, "LOW_ABOVE": 1.05}, 1.2636, 1),
    ],
)
def test_check_case(tmp_path, dem, scenario, safety, code):
    result = run("pseudostatic", tmp_path, "FS", DEM=dem, **SOIL, **scenario)
    assert_allclose(result.raster("FS"), safety, atol=6e-5)
    assert (result.raster() == code).all()


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"HIGH_BELOW": 2}, "must be under"),
        ({"K": 160}, "gal"),
        ({"K": "0,25"}, "decimal point"),
        ({"K": float("nan")}, "not a number"),
        ({"SATURATION": 80}, "percentage"),
        ({"DEPTH_TYPE": 5}, "DEPTH_TYPE"),
        ({"DEM": None}, "required"),
    ],
)
def test_bad_parameters(tmp_path, dem, wrong, words):
    assert words in refusal("pseudostatic", tmp_path, **{"DEM": dem, **SOIL, **wrong})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("tool", ["pseudostatic", "newmark"])
def test_safety_never_rises_with_water_or_shaking_nor_falls_with_strength(tmp_path, tool, seed):
    random, elevation = np.random.default_rng(seed), 3 * hills(seed) - 3000
    ranges = {
        "COHESION": (0, 30),
        "FRICTION": (15, 40),
        "UNIT_WEIGHT": (8, 24),
        "DEPTH": (0.3, 6),
        "SATURATION": (0, 0.8),
    }
    shaking = "K" if tool == "pseudostatic" else "PGA"
    fields = {key: random.uniform(*limits, elevation.shape) for key, limits in (ranges | {shaking: (0, 0.5)}).items()}

    def maps(**added):
        rasters = {
            f"{key}_RASTER": write_raster(tmp_path / f"{key}.tif", values + added.get(key, 0))
            for key, values in fields.items()
        }
        result = run(tool, tmp_path, "FS", DEM=write_raster(tmp_path / "dem.tif", elevation), **rasters)
        known = ~np.isnan(elevation)
        return result.raster("FS")[known], result.raster()[known]

    safety, classes = maps()
    for key, step, sign in [("SATURATION", 0.2, -1), (shaking, 0.1, -1), ("COHESION", 2, 1), ("FRICTION", 3, 1)]:
        new_safety, new_classes = maps(**{key: step})
        assert (sign * (new_safety - safety) >= 0).all()
        assert (sign * (new_classes.astype(int) - classes) <= 0).all()
        assert (new_classes != classes).any()
