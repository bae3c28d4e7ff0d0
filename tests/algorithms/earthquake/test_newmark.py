import math
from statistics import NormalDist

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.rasters import hills, plane, write_raster
from support.running import SOIL, refusal, run

CASES = [
    (0.10, {"PGA": 0.40, "MAGNITUDE": 7, "PGV": 30, "ARIAS": 2.0}),
    (0.05, {"PGA": 0.25, "MAGNITUDE": 6, "PGV": 15, "ARIAS": 0.5}),
]
# Worked from the published equations; OpenQuake and pyNewmarkDisp reproduce the first row's models 1-6 and 8-10.
DISPLACEMENTS_CM = [
    [6.142, 7.180, 9.414, 10.06, 8.033, 17.38, 20.74, 11.37, 25.30, 15.40, 5.937, 17.03, 1.173, 2.571],
    [9.846, 4.373, 3.768, 10.87, 3.882, 26.10, 22.54, 8.039, 11.36, 14.28, 4.667, 9.013, 2.000, 4.272],
]
LN10 = math.log(10)
# The published standard deviations, as ln D, at a_c / PGA = 0.25.
LN_SIGMAS = [
    *(LN10 * sigma for sigma in (0.510, 0.454, 0.656, 0.616, 0.375, 0.30)),
    *(1.13, 0.41 + 0.52 / 4, 0.732 + 0.789 / 4 - 0.539 / 16, 0.66, 0.73, LN10 * 0.295, 1.04, 1.22),
]


def with_critical_acceleration(folder, critical_g):
    """A dry plane with tan θ = tan φ, where the critical acceleration is c / (γ z)."""
    critical_g = np.atleast_2d(critical_g) * np.ones((3, 1 if np.ndim(critical_g) else 3))
    return {
        "DEM": write_raster(folder / "dem.tif", plane(30, critical_g.shape), dtype=np.float64),
        "COHESION_RASTER": write_raster(folder / "c.tif", critical_g * 200),
        "FRICTION": 30,
        "UNIT_WEIGHT": 20,
        "DEPTH": 10,
        "SATURATION": 0,
    }


@pytest.mark.parametrize(
    ("saturation", "depth_type", "safety", "critical"),
    [(0, None, 1.7069, 0.29875), (1, None, 1.1337, 0.05649), (0, 0, 1.7752, None), (1, 0, 1.2020, None)],
)
def test_check_case(tmp_path, saturation, depth_type, safety, critical):
    dem = write_raster(tmp_path / "dem.tif", plane(25))
    scenario = {"SATURATION": saturation, "PGA": 0.3, "DEPTH_TYPE": depth_type}
    result = run("newmark", tmp_path, "FS", "CRITICAL_ACCELERATION", DEM=dem, **SOIL, **scenario)
    assert_allclose(result.raster("FS"), safety, atol=6e-5)
    if critical:
        assert_allclose(result.raster("CRITICAL_ACCELERATION"), critical, atol=1e-5)


@pytest.mark.parametrize("model", range(14))
@pytest.mark.parametrize("case", [0, 1])
def test_published_displacements(tmp_path, model, case):
    critical_g, shaking = CASES[case]
    ground = with_critical_acceleration(tmp_path, critical_g)
    result = run("newmark", tmp_path, "DISPLACEMENT", MODEL=model, **ground, **shaking)
    expected = DISPLACEMENTS_CM[case][model]
    assert_allclose(result.raster("DISPLACEMENT"), expected, rtol=5e-4)
    assert (result.raster() == (3 if expected <= 5 else 4 if expected <= 15 else 5)).all()


@pytest.mark.parametrize("model", range(14))
def test_percentile_and_exceedance_follow_the_published_scatter(tmp_path, model):
    ground, median, sigma = with_critical_acceleration(tmp_path, 0.1), DISPLACEMENTS_CM[0][model], LN_SIGMAS[model]
    asked = {"MODEL": model, "PERCENTILE": 84, "DISPLACEMENT_LIMIT": 10}
    result = run("newmark", tmp_path, "DISPLACEMENT", "EXCEEDANCE", **asked, **ground, **CASES[0][1])
    assert_allclose(result.raster("DISPLACEMENT"), median * math.exp(0.994458 * sigma), rtol=5e-4)
    moves = NormalDist().cdf(-1.76 - 3.22 * math.log(0.1) + 3.52 * math.log(0.4)) if model == 9 else 1
    assert_allclose(result.raster("EXCEEDANCE"), moves * NormalDist().cdf(math.log(median / 10) / sigma), atol=3e-4)
    assert ("not been checked" in result.warnings) == (model == 11)


def test_own_sigma_replaces_the_regressions(tmp_path):
    ground = with_critical_acceleration(tmp_path, 0.1)
    result = run("newmark", tmp_path, "DISPLACEMENT", PGA=0.4, PERCENTILE=84, SIGMA=0.5, **ground)
    assert_allclose(result.raster("DISPLACEMENT"), 6.142 * math.exp(0.994458 * 0.5), rtol=5e-4)


def test_jibsons_probability_of_failure_uses_the_median(tmp_path):
    displacements = np.array([1, 5, 10, 15])
    ground = with_critical_acceleration(tmp_path, 10 ** ((-1.546 - np.log10(displacements)) / 1.993))
    result = run("newmark", tmp_path, "FAILURE_PROBABILITY", MODEL=4, ARIAS=1, PERCENTILE=90, **ground)
    assert_allclose(result.raster("FAILURE_PROBABILITY")[1], [0.0157, 0.1504, 0.2775, 0.3230], atol=6e-5)
    assert "no PGA" in result.warnings


@pytest.mark.parametrize("model", range(14))
def test_displacement_falls_with_strength_and_is_zero_from_the_pga_on(tmp_path, model):
    critical_g = np.geomspace(1e-4, 1, 200)
    ground = with_critical_acceleration(tmp_path, critical_g)
    result = run("newmark", tmp_path, "DISPLACEMENT", "EXCEEDANCE", MODEL=model, **ground, **CASES[0][1])
    displacement = result.raster("DISPLACEMENT")[1]
    assert (np.diff(displacement) <= 1e-5 * displacement[1:]).all()
    assert ((displacement == 0) == (critical_g >= 0.4)).all()
    assert ((result.raster()[1] == 1) == (critical_g >= 0.4)).all()
    assert not result.raster("EXCEEDANCE")[1, critical_g >= 0.4].any()


@pytest.mark.parametrize("model", range(14))
def test_no_shaking_moves_nothing(tmp_path, model):
    ground = with_critical_acceleration(tmp_path, 0.1)
    result = run("newmark", tmp_path, "DISPLACEMENT", MODEL=model, **ground, **CASES[0][1] | {"PGA": 0})
    assert (result.raster() == 1).all()
    assert (result.raster("DISPLACEMENT") == 0).all()


@pytest.mark.parametrize(("model", "key"), [(0, "PGA"), (1, "MAGNITUDE"), (2, "ARIAS"), (7, "PGV")])
def test_a_model_asks_for_what_it_needs(tmp_path, model, key):
    ground = with_critical_acceleration(tmp_path, 0.1)
    assert f"({key})" in refusal("newmark", tmp_path, MODEL=model, **ground, **CASES[0][1] | {key: None})


def test_magnitude_outside_the_fit_warns(tmp_path):
    ground = with_critical_acceleration(tmp_path, 0.1)
    assert "5.3 to 7.6" in run("newmark", tmp_path, MODEL=1, PGA=0.4, MAGNITUDE=8.2, **ground).warnings


def test_flat_unstable_and_too_steep_cells_and_their_areas(tmp_path):
    slopes = [[0, 25, 45, 70, 70, np.nan]] * 2
    given = {
        "DEM": write_raster(tmp_path / "dem.tif", np.full((2, 6), 100)),
        "SLOPE_RASTER": write_raster(tmp_path / "slope.tif", slopes),
    }
    outputs = ("FS", "CRITICAL_ACCELERATION", "DISPLACEMENT", "EXCEEDANCE", "SUMMARY")
    result = run("newmark", tmp_path, *outputs, **given, **SOIL, SATURATION=0, PGA=0.4, THRESHOLD_ANGLE=60)
    assert result.raster()[0].tolist() == [1, 2, 6, 7, 7, 0]
    assert result.raster("FS")[0, 0] == 10
    flat_critical_g = 10 / (17.9 * 2) + math.tan(math.radians(26))
    assert result.raster("CRITICAL_ACCELERATION")[0, 0] == pytest.approx(flat_critical_g)
    assert np.isnan(result.raster("DISPLACEMENT")[0, 2:]).all()
    assert result.raster("EXCEEDANCE")[0, 2] == 1
    rows = result.rows("SUMMARY")
    assert [row["percent"] for row in rows] == pytest.approx([20, 20, 0, 0, 0, 20, 40])
    assert [row["area_ha"] for row in rows] == pytest.approx([0.02, 0.02, 0, 0, 0, 0.02, 0.04])
    assert [row["hazard"] for row in rows] == ["Low", "Low", "Medium", "High", "High", "High", "High"]


def test_four_neighbour_slope_takes_the_steeper_axis(tmp_path):
    rows, columns = np.indices((6, 8))
    dem = write_raster(tmp_path / "dem.tif", 10 * (math.tan(math.radians(25)) * columns + 0.3 * rows))
    result = run("newmark", tmp_path, "FS", DEM=dem, **SOIL, SATURATION=0, PGA=0.3, SLOPE_METHOD=1)
    assert_allclose(result.raster("FS"), 1.7069, atol=6e-5)


@pytest.mark.parametrize("key", ["PGA", "PGV", "ARIAS", "SATURATION"])
def test_nodata_in_any_input_is_never_stable(tmp_path, key):
    scenario = {"PGA": 0.01, "PGV": 30, "ARIAS": 2, "SATURATION": 0}
    values = np.full((12, 16), scenario[key], float)
    values[3, 4] = np.nan
    rasters = {
        "DEM": write_raster(tmp_path / "d.tif", plane(5)),
        f"{key}_RASTER": write_raster(tmp_path / "x.tif", values),
    }
    result = run(
        "newmark", tmp_path, "DISPLACEMENT", MODEL=2 if key in ("PGA", "ARIAS") else 7, **SOIL, **scenario, **rasters
    )
    assert (result.raster() == ~np.isnan(values)).all()
    assert (np.isnan(result.raster("DISPLACEMENT")) == np.isnan(values)).all()
    assert "1 cells" in result.warnings


def test_outputs_not_asked_for_are_not_written(tmp_path):
    run("newmark", tmp_path / "out", DEM=write_raster(tmp_path / "dem.tif", hills(1)), **SOIL, PGA=0.3)
    assert {path.name.split(".")[0] for path in (tmp_path / "out").iterdir()} == {"output"}


def coefficients_in(folder, text):
    (folder / "fit.csv").write_text(text, encoding="utf-8")
    return {"COEFFICIENTS": folder / "fit.csv"}


def test_typed_coefficients_give_the_papers_displacement_and_scatter(tmp_path):
    given = with_critical_acceleration(tmp_path, 0.1) | {"PGA": 0.4, "PERCENTILE": 100 * NormalDist().cdf(1)}
    given |= coefficients_in(tmp_path, "a;b;c;sigma_ln\n-1,708;2,10;-1,783;1,04\n")
    result = run("newmark", tmp_path, "DISPLACEMENT", **given, MODEL=2)
    assert_allclose(result.raster("DISPLACEMENT"), DISPLACEMENTS_CM[0][12] * math.exp(1.04), rtol=1e-3)


@pytest.mark.parametrize("suffix", [".csv", ".gpkg"])
def test_a_fit_to_a_pulse_maps_its_closed_form_and_warns_beyond_it(tmp_path, suffix):
    record = tmp_path / "pulse.csv"
    samples = np.c_[np.arange(520) / 1000, np.r_[0, np.full(500, 0.5), np.zeros(19)]]
    np.savetxt(record, samples, delimiter=",", header="Time (s),Acceleration (g)")
    fit = run("fitdisplacement", tmp_path, RECORDS=[record], OUTPUT=tmp_path / f"fit{suffix}")["OUTPUT"]
    given = with_critical_acceleration(tmp_path, 0.1) | {"COEFFICIENTS": fit}
    result = run("newmark", tmp_path, "DISPLACEMENT", **given, PGA=0.5)
    assert_allclose(result.raster("DISPLACEMENT"), 245.166, rtol=2e-3)
    assert "strongest record" not in result.warnings
    assert "has 0.5 g" in run("newmark", tmp_path, **given, PGA=0.6).warnings


def test_the_mexican_regressions_warn_beyond_their_records(tmp_path):
    given = with_critical_acceleration(tmp_path, 0.1) | {"MODEL": 12}
    pga = write_raster(tmp_path / "pga.tif", np.array([[0.2, 0.3, 0.45]] * 3))
    assert "reaches 0.45 g" in run("newmark", tmp_path, **given, PGA_RASTER=pga).warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b,c,sigma_ln\n-1.7,2.1,1.783,1\n", "cannot be 1.783"),
        ("a,b,c,sigma_ln\n-1.7,,-1.8,1\n", "is empty"),
        ("a,b,c\n-1.7,2.1,-1.8\n", "no column “sigma_ln”"),
        ("a,b,c,sigma_ln\n-1.7,2.1,-1.8,1\n-0.5,2.4,-1.6,1.2\n", "has 2 rows"),
    ],
)
def test_bad_coefficients(tmp_path, text, words):
    given = with_critical_acceleration(tmp_path, 0.1) | coefficients_in(tmp_path, text)
    assert words in refusal("newmark", tmp_path, **given, PGA=0.4)


@pytest.mark.parametrize(
    ("limits", "codes", "names"),
    [
        ({}, [2, 3, 3, 4, 4, 5], ["Up to 1 cm", "1 to 5 cm", "5 to 15 cm", "Over 15 cm"]),
        ({"CLASS_LIMITS": 1}, [2, 2, 3, 3, 4, 4], ["Up to 2 cm", "2 to 10 cm", "Over 10 cm"]),
        (
            {"CLASS_LIMITS": 1, "LIMIT_3": 15},
            [2, 2, 3, 3, 4, 5],
            ["Up to 2 cm", "2 to 10 cm", "10 to 15 cm", "Over 15 cm"],
        ),
        (
            {"LIMIT_1": 0.25, "LIMIT_2": 2},
            [3, 3, 4, 4, 4, 5],
            ["Up to 0.25 cm", "0.25 to 2 cm", "2 to 15 cm", "Over 15 cm"],
        ),
    ],
)
def test_class_limits(tmp_path, limits, codes, names):
    # With these coefficients D = (1 − r) / r.
    given = with_critical_acceleration(tmp_path, 0.4 / (1 + np.array([0.5, 1.9, 2.1, 9.9, 10.1, 20])))
    given |= coefficients_in(tmp_path, "a,b,c,sigma_ln\n0,1,-1,1\n")
    result = run("newmark", tmp_path, "SUMMARY", **given, PGA=0.4, **limits)
    assert result.raster()[1].tolist() == codes
    rows = result.rows("SUMMARY")[1:-2]
    assert [(row["class"], row["hazard"]) for row in rows] == list(zip(names, ["Low", "Medium", "High", "High"]))
    zoned = run("hazardzoning", tmp_path, "RASTER", HAZARDS=[result["OUTPUT"]], MINIMUM_AREA=0).raster("RASTER")
    assert zoned[1].tolist() == [min(code - 1, 3) for code in codes]


def test_limits_must_rise_and_a_lax_one_warns(tmp_path):
    given = with_critical_acceleration(tmp_path, 0.1) | {"PGA": 0.4}
    assert "they are 1, 20, 15 cm" in refusal("newmark", tmp_path, **given, LIMIT_2=20)
    assert "up to 4 cm is classed as low" in run("newmark", tmp_path, **given, LIMIT_1=4).warnings
