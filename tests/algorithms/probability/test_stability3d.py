import math
import time

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

from support.rasters import hills, plane, write_raster
from support.running import Feedback, refusal, run
from support.vectors import box, memory_layer

REVISED, HOVLAND, BISHOP = range(3)
RASTERS = ("FS", "PROBABILITY", "CRITICAL_DEPTH", "COUNT")
SOIL = {"COHESION": 12, "FRICTION": 28, "UNIT_WEIGHT": 18}
SPREADS = {"COHESION_SD": 4, "FRICTION_SD": 3}
ROUGH = {**SOIL, **SPREADS, "MAX_DEPTH": 25, "SATURATION": 0.5, "K": 0.1, "DENSITY": 60}
SLOPE = math.atan(0.5)


def one_size(length, width, depth, offset=0.5):
    sizes = {"LENGTH": length, "WIDTH": width, "DEPTH": depth, "OFFSET": offset}
    return {f"{end}_{name}": value for name, value in sizes.items() for end in ("MIN", "MAX")}


def spherical_cap(folder, *outputs, cell=0.5, azimuth=60, **given):
    """The classic case, scaled to a radius of 50 m: the centre is half the radius above a plane of 1 in 2."""
    shape = np.round(130 / np.broadcast_to(cell, 2)[::-1]).astype(int)
    dem = write_raster(folder / "dem.tif", plane(math.degrees(SLOPE), shape, cell, azimuth), cell)
    chord = 50 * math.sqrt(3)
    sizes = one_size(chord * math.cos(SLOPE), chord, 25 / math.cos(SLOPE))
    return run("stability3d", folder, *outputs, DEM=dem, UNIT_WEIGHT=18, SATURATION=0, DENSITY=40, **sizes, **given)


def small_slides(folder, *outputs, **given):
    dem = write_raster(folder / "dem.tif", plane(30, (30, 30), 4), 4)
    given = {**SOIL, **one_size(50, 40, 6), "SATURATION": 0.2, "DENSITY": 10, **given}
    return run("stability3d", folder, *outputs, DEM=dem, **given)


def rough(folder, elevation, cell=10, **given):
    dem = write_raster(folder / "dem.tif", elevation, cell)
    result = run("stability3d", folder, *RASTERS, "SURFACES", DEM=dem, **{**ROUGH, **given})
    return {key: result.raster(key) for key in ("OUTPUT", *RASTERS)}, result.rows("SURFACES")


@pytest.mark.parametrize("method", [HOVLAND, REVISED, BISHOP])
@pytest.mark.parametrize(
    ("cohesion", "friction", "expected"),
    [(0.1, 0, (1.563, 1.469, 1.402)), (0.1, 15, (2.377, 2.124, 2.284)), (0.05, 30, (2.536, 2.146, 2.677))],
)
def test_spherical_cap(tmp_path, method, cohesion, friction, expected):
    result = spherical_cap(tmp_path, METHOD=method, COHESION=cohesion * 18 * 50, FRICTION=friction)
    assert result["LEAST_FS"] == pytest.approx(expected[method], rel=0.002)


@pytest.mark.parametrize(("cell", "azimuth"), [(0.5, 0), ((0.4, 0.7), 200)])
def test_the_caps_polygon_in_any_direction_and_cell_shape(tmp_path, cell, azimuth):
    result = spherical_cap(tmp_path, "SURFACES", cell=cell, azimuth=azimuth, COHESION=90, FRICTION=15)
    worst = result.rows("SURFACES")[0]
    assert worst["fs"] == result["LEAST_FS"] == pytest.approx(2.377, rel=0.003)
    assert worst["volume_m3"] == pytest.approx(math.pi * 25**2 * (150 - 25) / 3, rel=1e-3)
    assert worst["area_m2"] == pytest.approx(math.pi * 1875 * math.cos(SLOPE), rel=2e-3)
    assert worst["geometry"].area() == pytest.approx(worst["area_m2"])
    assert (worst["length_m"], worst["width_m"]) == pytest.approx((77.46, 86.60), abs=1)
    assert worst["azimuth"] == pytest.approx((azimuth + 180) % 360, abs=0.01)
    assert worst["depth_m"] == pytest.approx(25 / math.cos(SLOPE), rel=1e-3)


def test_a_flat_ellipsoid_has_the_volume_of_its_cap(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(35, (200, 200), 1), 1)
    result = run("stability3d", tmp_path, "SURFACES", DEM=dem, DENSITY=5, **SOIL, **one_size(100, 50, 8, 0.7))
    half_axes = 50 * 25 / (1 - 0.7**2) * 8 / 0.3  # The cosines of the slope cancel.
    assert result.rows("SURFACES")[0]["volume_m3"] == pytest.approx(math.pi * half_axes * 0.3**2 * 2.7 / 3, rel=1e-3)


@pytest.mark.parametrize("method", [HOVLAND, REVISED, BISHOP])
@pytest.mark.parametrize("depth", [{"DEPTH": 2}, {"DEPTH": math.sqrt(3), "DEPTH_TYPE": 1}])
def test_long_surfaces_in_thin_soil_tend_to_the_infinite_slope(tmp_path, method, depth):
    dem = write_raster(tmp_path / "dem.tif", plane(30, (130, 130), 100) - 2000, 100)
    soil = {"COHESION": 5, "FRICTION": 30, "UNIT_WEIGHT": 15 + 0.4 * 9.81, "TRUNCATE": True, **depth}
    result = run("stability3d", tmp_path, DEM=dem, METHOD=method, DENSITY=20, **soil, **one_size(8000, 8000, 900))
    assert result["LEAST_FS"] == pytest.approx(0.7867, rel=0.002)


@pytest.mark.parametrize("method", [REVISED, BISHOP])
def test_turning_the_terrain_turns_the_result(tmp_path, method):
    elevation, cohesion = hills(1, holes=False), 5 + hills(2, holes=False) % 10
    elevation[:30, :30], elevation[50:54, 60:70] = 1500, np.nan

    def results(turns):
        raster = write_raster(tmp_path / "c.tif", np.rot90(cohesion, turns), (8, 10) if turns % 2 else (10, 8))
        given = {"METHOD": method, "COHESION_RASTER": raster}
        return rough(tmp_path, np.rot90(elevation, turns), (8, 10) if turns % 2 else (10, 8), **given)

    straight, surfaces = results(0)
    assert set(np.unique(straight["OUTPUT"])) == {0, 1, 2, 3}
    for turns in (1, 2):
        turned, turned_surfaces = results(turns)
        for key, tolerance in {"COUNT": 0, "OUTPUT": 0, "FS": 1e-4, "PROBABILITY": 0.0011}.items():
            np.testing.assert_allclose(turned[key], np.rot90(straight[key], turns), atol=tolerance, rtol=0)
        assert turned_surfaces[0]["volume_m3"] == pytest.approx(surfaces[0]["volume_m3"])
        assert (turned_surfaces[0]["azimuth"] + 90 * turns) % 360 == pytest.approx(surfaces[0]["azimuth"])


@pytest.mark.parametrize(
    "given", [{}, {"METHOD": BISHOP, "TRUNCATE": True, "DEPTH": 6, "DEPTH_SD": 1, "DEPTH_SAMPLES": 2}]
)
def test_tiles_and_threads_change_nothing(tmp_path, monkeypatch, given):
    elevation = hills(3, (50, 300), holes=False)
    whole, surfaces = rough(tmp_path, elevation, DENSITY=15, **given)
    for tile, threads in (("41", "3"), ("100", "1")):
        monkeypatch.setenv("LADERA_TILE", tile)
        monkeypatch.setenv("LADERA_THREADS", threads)
        tiled, tiled_surfaces = rough(tmp_path, elevation, DENSITY=15, **given)
        np.testing.assert_equal(tiled, whole)
        assert [it["volume_m3"] for it in tiled_surfaces] == [it["volume_m3"] for it in surfaces]


def test_more_surfaces_only_lower_the_result_and_all_keep_the_limits(tmp_path):
    elevation = hills(4, holes=False)
    sparse, (dense, surfaces) = rough(tmp_path, elevation, DENSITY=10)[0], rough(tmp_path, elevation, WORST=500)
    assert not (dense["FS"] > sparse["FS"]).any()
    assert not (dense["PROBABILITY"] < sparse["PROBABILITY"]).any()
    assert (dense["FS"] < sparse["FS"]).any()
    assert (rough(tmp_path, elevation, SEED=2)[0]["COUNT"] != dense["COUNT"]).any()
    assert (np.isnan(dense["FS"]) == (dense["COUNT"] == 0)).all()
    assert [it["fs"] for it in surfaces] == sorted(it["fs"] for it in surfaces)
    assert surfaces[0]["fs"] == pytest.approx(np.nanmin(dense["FS"]))
    under_worst = dense["CRITICAL_DEPTH"][dense["FS"] == np.nanmin(dense["FS"])]
    assert (100 * len(under_worst), 100 * under_worst.sum()) == pytest.approx(
        (surfaces[0]["area_m2"], surfaces[0]["volume_m3"])
    )
    for key, limit in (("length_m", 150), ("width_m", 100), ("depth_m", 25)):
        assert max(it[key] for it in surfaces) <= limit + 0.03


def test_the_density_is_the_mean_cover_and_level_ground_is_stable(tmp_path):
    rasters, _ = rough(tmp_path, np.full((150, 150), 100), K=0)
    assert rasters["COUNT"][20:-20, 20:-20].mean() == pytest.approx(60, rel=0.03)
    assert (rasters["FS"][3:-3, 3:-3] == 10).all()
    assert np.nanmax(rasters["PROBABILITY"]) == 0


def test_a_grid_in_degrees_has_true_sizes(tmp_path):
    cell = (4 / 55_800, 4 / 111_412)  # Metres in a degree at 60° north.
    dem = write_raster(tmp_path / "deg.tif", plane(30, (30, 30), 4), cell, "EPSG:4326", 10, 60)
    given = {**SOIL, **one_size(50, 40, 6), "SATURATION": 0.2, "DENSITY": 10}
    assert run("stability3d", tmp_path, DEM=dem, **given)["LEAST_FS"] == pytest.approx(
        small_slides(tmp_path)["LEAST_FS"], 2e-3
    )


def test_a_mask_only_hides_cells_and_a_unit_outside_it_needs_no_row(tmp_path, monkeypatch):
    monkeypatch.setenv("LADERA_TILE", "32")
    elevation, mask = hills(5, holes=False), memory_layer([(box(200, 200, 400, 450), {"id": 1})])
    cohesion = write_raster(tmp_path / "c.tif", 5 + hills(2, holes=False) % 10)
    whole, masked = (rough(tmp_path, elevation, COHESION_RASTER=cohesion, MASK=it)[0]["FS"] for it in (None, mask))
    np.testing.assert_array_equal(masked[20:45, 20:40], whole[20:45, 20:40])
    assert np.count_nonzero(~np.isnan(masked)) <= 500

    (tmp_path / "soil.csv").write_text("unit,c\nA,10\n")
    units = memory_layer([(box(0, 0, 450, 700), {"unit": "A"}), (box(450, 0, 900, 700), {"unit": "B"})])
    given = {"UNITS": units, "UNIT_FIELD": "unit", "SOIL_TABLE": tmp_path / "soil.csv", "COHESION": None}
    assert rough(tmp_path, elevation, MASK=mask, **given)[0]["OUTPUT"].any()
    assert "“B”" in refusal("stability3d", tmp_path, DEM=tmp_path / "dem.tif", **{**SOIL, **given})


def test_soil_by_unit_and_no_result_without_it(tmp_path):
    strengths = ((0, 5), (300, 60))
    units = memory_layer([(box(west, 0, west + 300, 500), {"c": c}) for west, c in strengths])
    elevation = plane(25, (50, 80))
    found = rough(tmp_path, elevation, UNITS=units, COHESION=None)[0]["FS"]
    for (west, c), columns in zip(strengths, (slice(0, 10), slice(45, 48))):
        uniform = rough(tmp_path, elevation, COHESION=c)[0]["FS"]
        np.testing.assert_allclose(found[:, columns], uniform[:, columns], rtol=1e-5, err_msg=str(west))
    assert np.isnan(found[:, 60:]).all()


def test_the_water_table_and_the_saturated_share_agree_at_both_ends(tmp_path):
    for depth, share in ((0, 1), (100, 0)):
        by_depth = small_slides(tmp_path, WATER_DEPTH=depth)["LEAST_FS"]
        assert by_depth == pytest.approx(small_slides(tmp_path, SATURATION=share)["LEAST_FS"])


@pytest.mark.parametrize("method", [REVISED, BISHOP])
@pytest.mark.parametrize("is_lognormal", [0, 1])
@pytest.mark.parametrize(("key", "mean", "deviation"), [("COHESION", 8, 3), ("FRICTION", 28, 4), ("DEPTH", 2.5, 1)])
def test_probability_is_that_of_passing_the_value_that_gives_fs_1(tmp_path, method, is_lognormal, key, mean, deviation):
    given = {"METHOD": method, "TRUNCATE": True, "COHESION": 8, "DEPTH": 2.5, "SATURATION": 0.8}
    critical = brentq(
        lambda it: small_slides(tmp_path, **{**given, key: it})["LEAST_FS"] - 1, 0.5 * mean, 2 * mean, xtol=0.01
    )
    ln_variance = math.log(1 + (deviation / mean) ** 2)
    lognormal = stats.lognorm(math.sqrt(ln_variance), scale=mean * math.exp(-ln_variance / 2))
    below = (lognormal if is_lognormal else stats.norm(mean, deviation)).cdf(critical)
    spread = {f"{key}_SD": deviation, "DISTRIBUTION": is_lognormal, "DEPTH_SAMPLES": 100}
    found = np.nanmax(small_slides(tmp_path, "PROBABILITY", **given, **spread).raster("PROBABILITY"))
    assert 0.03 < found < 0.97
    assert found == pytest.approx(1 - below if key == "DEPTH" else below, abs=0.006)


def test_probability_with_both_strengths_against_monte_carlo(tmp_path):
    per_kpa = small_slides(tmp_path, FRICTION=0)["LEAST_FS"] / 12
    per_tangent = small_slides(tmp_path, COHESION=0, FRICTION=45)["LEAST_FS"]
    cohesion, friction = np.random.default_rng(1).normal((12, 28), (6, 4), (1_000_000, 2)).T
    expected = (per_kpa * cohesion.clip(0) + per_tangent * np.tan(np.radians(friction)) < 1).mean()
    found = small_slides(tmp_path, "PROBABILITY", COHESION_CV=0.5, FRICTION_SD=4).raster("PROBABILITY")
    assert 0.05 < expected == pytest.approx(np.nanmax(found), abs=0.005)


@pytest.mark.parametrize(("cohesion", "expected"), [(0, 1), (60, 0)])
def test_certain_soil_fails_or_does_not(tmp_path, cohesion, expected):
    given = {"COHESION": cohesion, "COHESION_SD": 0, "SATURATION": 1}
    assert np.nanmax(small_slides(tmp_path, "PROBABILITY", **given).raster("PROBABILITY")) == expected


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"MIN_LENGTH": 200}, "(MIN_LENGTH) cannot be greater"),
        ({"TRUNCATE": True}, "DEPTH"),
        (one_size(20, 20, 3), "too coarse"),
        (one_size(900, 900, 30), "smaller than the DEM"),
        ({"DENSITY": 1e-6}, "density"),
    ],
)
def test_refusals(tmp_path, given, words):
    dem = write_raster(tmp_path / "dem.tif", plane(25, (40, 40)))
    assert words in refusal("stability3d", tmp_path, DEM=dem, **SOIL, **given)


def test_probability_needs_a_spread(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(25, (40, 40)))
    assert "COHESION_SD" in refusal("stability3d", tmp_path, "PROBABILITY", DEM=dem, **SOIL)


def test_cancel_stops_inside_a_tile(tmp_path):
    class CancelsSoon(Feedback):
        def isCanceled(self):
            return time.monotonic() > deadline

    dem, deadline = write_raster(tmp_path / "dem.tif", plane(25, (250, 250))), time.monotonic() + 0.5
    # Left to run, this single tile would take hours.
    assert "Cancelled" in refusal("stability3d", tmp_path, feedback=CancelsSoon(), DEM=dem, DENSITY=1e6, **SOIL)


def test_medellin_is_least_safe_where_it_is_steep(tmp_path, shared_data):
    folder = shared_data("medellin-sw")
    given = {"DEM": folder / "dem.tif", "UNITS": folder / "geology.geojson", "SATURATION": 0.3}
    result = run("stability3d", tmp_path, "FS", "PROBABILITY", DENSITY=30, **given)
    slope = run("terrain", tmp_path, "SLOPE", DEM=given["DEM"]).raster("SLOPE")
    classes = result.raster()
    assert np.nanmean(slope[classes == 1]) + 5 < np.nanmean(slope[classes == 2]) < np.nanmean(slope[classes == 3]) - 5
    assert (classes > 0).sum() > 0.9 * np.count_nonzero(~np.isnan(slope))
    assert np.nanmedian(result.raster("PROBABILITY")[classes == 3]) > 0.5
    assert "No surface reached" in result.warnings


@pytest.mark.parametrize("method", [0, 1, 2])
def test_a_load_on_a_thin_truncated_layer_weighs_as_heavier_soil(tmp_path, method):
    """The surfaces are 30 times as deep as the soil, so nearly every column is cut at its 0.5 m."""
    dem = write_raster(tmp_path / "dem.tif", plane(30, (50, 50), 5), cell=5)
    given = {
        "DEM": dem,
        "COHESION": 3,
        "FRICTION": 25,
        "DEPTH": 0.5,
        "TRUNCATE": True,
        "MIN_DEPTH": 12,
        "DENSITY": 30,
        "METHOD": method,
    }
    load = memory_layer([(box(-9, -9, 300, 300), {"surcharge": 5.0})])
    bare, loaded, heavy = (
        run("stability3d", tmp_path, **given, **it)["LEAST_FS"]
        for it in ({"UNIT_WEIGHT": 18}, {"UNIT_WEIGHT": 18, "WORKS": load}, {"UNIT_WEIGHT": 28})
    )
    assert loaded == pytest.approx(heavy, rel=0.01)
    assert loaded < 0.95 * bare
