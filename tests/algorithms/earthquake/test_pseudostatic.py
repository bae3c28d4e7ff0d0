import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.rasters import hills, plane, write_raster
from support.running import SOIL, algorithm, refusal, run
from support.vectors import box, memory_layer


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


@pytest.mark.parametrize("is_normal", [False, True])
def test_loads_add_up_and_a_fill_replaces_the_soil(tmp_path, is_normal):
    works = [
        (box(11, 11, 39, 19), {"carga (t/m2)": 2.0, "phi": None}),
        (box(21, 11, 59, 19), {"carga (t/m2)": 3.0, "phi": 20.0}),
    ]
    dem = write_raster(tmp_path / "dem.tif", plane(30))
    given = {"WORKS": memory_layer(works), "K": 0.1, "SATURATION": 0.5, "DEPTH_TYPE": int(is_normal)}
    result = run("pseudostatic", tmp_path, "FS", DEM=dem, **SOIL, **given)
    cos, z = 3**0.5 / 2, 2 / (3**0.5 / 2 if is_normal else 1)
    weight, friction = 17.9 * z + 9.80665 * np.array([0, 2, 5, 5, 3, 3, 0]), np.radians([26, 26, 20, 20, 20, 20, 26])
    normal = weight * cos * (cos - 0.05) - 0.5 * 9.81 * z * cos**2
    expected = (10 + normal * np.tan(friction)) / (weight * cos * (0.5 + 0.1 * cos))
    assert result.raster("FS")[1, :7] == pytest.approx(expected, rel=1e-4)
    assert f"(DEPTH_TYPE): {('Vertically', 'Normal to the slope')[is_normal]}" in result.notes


@pytest.mark.parametrize("name", ["pseudostatic", "newmark", "shalstab", "basicstudy"])
def test_the_way_depth_is_measured_is_in_view(name):
    tool = algorithm(name)
    assert not tool.parameterDefinition("DEPTH_TYPE").flags() & tool.parameterDefinition("DEM").Flag.FlagAdvanced


@pytest.mark.parametrize(("preset", "k"), [(1, 0.1), (2, 0.25), (3, 0.5)])
def test_published_coefficients(tmp_path, preset, k):
    # Dry sand with tan φ = 1 on a slope of 1 in 2.
    dem = write_raster(tmp_path / "dem.tif", plane(np.degrees(np.arctan(0.5))))
    given = {"DEM": dem, **SOIL, "COHESION": 0, "FRICTION": 45, "SATURATION": 0, "K_PRESET": preset}
    assert_allclose(run("pseudostatic", tmp_path, "FS", **given).raster("FS"), (1 - k / 2) / (0.5 + k), rtol=1e-4)
    assert "not both" in refusal("pseudostatic", tmp_path, **given, K=0.2)
