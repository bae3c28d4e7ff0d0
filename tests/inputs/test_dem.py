"""A DEM is checked for being one, and nothing that is one is troubled."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal

from support.rasters import hills, plane, read_raster, write_raster
from support.running import refusal, run

SOIL = {"COHESION": 10, "FRICTION": 30, "UNIT_WEIGHT": 18, "DEPTH": 2}
ROWS, COLUMNS = np.indices((48, 48))
RADIUS = np.hypot(ROWS - 23.5, COLUMNS - 23.5)
CIRCLE = RADIUS < 24
NOISE = np.random.default_rng(1).random((48, 48))
REAL = {
    "la-iguana": "DEM_10m.tif",
    "medellin-sw": "dem.tif",
    "rio-olivares/basin": "dem_25m.tif",
    "rio-olivares/clip": "elev_12_5m.tif",
    "trigrs-tutorial": "dem.asc",
}


def slope_of(folder, dem, cell=10.0, **parameters):
    path = write_raster(folder / "dem.tif", dem, cell) if isinstance(dem, np.ndarray) else dem
    return run("terrain", folder / "out", "SLOPE", DEM=path, **parameters)


def refused(folder, dem):
    return refusal("terrain", folder, "SLOPE", DEM=dem)


def derived(folder, dem, kind, **options):
    gdal.DEMProcessing(str(folder / "derived.tif"), str(dem), kind, **options)
    return folder / "derived.tif"


def test_a_clipped_dem_gets_no_ring_of_cliffs(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.where(CIRCLE, plane(10, CIRCLE.shape) + 1200, 0))
    mask = write_raster(tmp_path / "mask.tif", CIRCLE)
    result = run("newmark", tmp_path, DEM=dem, MASK_RASTER=mask, **SOIL, PGA=0.25)
    assert CIRCLE.sum() == 1804
    assert_array_equal(result.raster(), CIRCLE)
    assert "holds 0 in 500 cells" in result.warnings


@pytest.mark.parametrize(
    ("fill", "lowered_m", "is_ground"),
    [
        *((fill, 0, CIRCLE) for fill in (-1, -999, 9999, 32767, 65535)),
        (0, 200, CIRCLE),
        (255, 200, CIRCLE),
        (0, -1200, COLUMNS > 9),
        (0, -1200, RADIUS > 3),
    ],
)
def test_other_fills_lowlands_margins_and_voids(tmp_path, fill, lowered_m, is_ground):
    slope = slope_of(tmp_path, np.where(is_ground, plane(10, CIRCLE.shape) - lowered_m, fill)).raster("SLOPE")
    assert_array_equal(np.isnan(slope), ~is_ground)
    assert np.nanmax(slope) == pytest.approx(10, abs=0.01)


def test_a_seam_that_the_sample_misses(tmp_path):
    elevation = plane(10, (700, 700)) + 1500
    elevation[:, 511] = 0
    slope = slope_of(tmp_path, elevation).raster("SLOPE")
    assert_array_equal(np.isnan(slope), elevation == 0)
    assert np.nanmax(slope) == pytest.approx(10, abs=0.01)


def test_a_shore_that_the_sample_misses_keeps_the_sea(tmp_path):
    elevation = plane(10, (700, 700)) + 1500
    elevation[:, :130] = 0
    elevation[:20, 130:300] = np.arange(1, 171) * 8
    assert not np.isnan(slope_of(tmp_path, elevation).raster("SLOPE")).any()


def test_a_coast_that_was_also_clipped_is_warned_of(tmp_path):
    result = slope_of(tmp_path, np.where(CIRCLE, np.maximum(COLUMNS - 8, 0) * 6 + 0.0, 0))
    assert not np.isnan(result.raster("SLOPE")).any()
    assert "drops in cliffs to cells of 0" in result.warnings


SYNTHETIC = {
    "coast": np.maximum(COLUMNS - 20, 0) * (2 + NOISE),
    "island": np.maximum(20 - RADIUS, 0) * 7,
    "mesa": np.where(RADIUS < 12, 60, 0),
    "cliff": np.where(COLUMNS < 20, 0, 500),
    "cliff of 360 m": np.where(ROWS + COLUMNS < 40, 0, 355) + NOISE,
    "steps": COLUMNS // 6 * 10,
    "steps of a metre": 1 + COLUMNS // 16,
    "round steps": 100 + RADIUS // 12 * 20,
    "flat": 0 * NOISE,
    "noisy flat": 2 + 0.05 * NOISE,
    "noise": 60 * NOISE,
    "bowl": RADIUS**2 / 20,
    "whole plane": 5 * COLUMNS,
    "valley": 4 * np.abs(COLUMNS - 20) + ROWS,
    "wall": plane(87) - plane(87).min(),
    "hills": hills(1),
    "low hills": (hills(2) - np.nanmin(hills(2))) / 3,
}


@pytest.mark.parametrize("name", SYNTHETIC)
def test_drawn_ground_runs_without_a_word(tmp_path, name):
    result = slope_of(tmp_path, SYNTHETIC[name])
    assert result.warnings == ""
    assert np.isnan(result.raster("SLOPE")).sum() == np.isnan(SYNTHETIC[name]).sum()


@pytest.mark.parametrize("site", REAL)
def test_real_dems_run_and_their_derivatives_do_not(tmp_path, shared_data, site):
    dem = shared_data(site) / REAL[site]
    assert [it for it in slope_of(tmp_path, dem).warnings.splitlines() if "has no CRS" not in it] == []
    if site != "trigrs-tutorial":
        for kind in ("slope", "hillshade", "aspect"):
            assert kind in refused(tmp_path, derived(tmp_path, dem, kind))
        # The same relief on a coast has the range of a slope map.
        elevation = read_raster(dem).astype(float)
        low = (elevation - np.nanmin(elevation)) / (np.nanmax(elevation) - np.nanmin(elevation)) * 70
        assert "does not seem" not in slope_of(tmp_path, low).warnings


@pytest.mark.parametrize("name", ["geology_5m.tif", "landcover_5m.tif"])
def test_real_classes_are_refused(tmp_path, shared_data, name):
    assert "like a map of classes" in refused(tmp_path, shared_data("la-iguana") / name)


@pytest.mark.parametrize(
    ("kind", "options"), [("slope", {}), ("slope", {"slopeFormat": "percent"}), ("hillshade", {}), ("aspect", {})]
)
def test_derivatives_are_refused_unless_vouched_for(tmp_path, example, kind, options):
    path = derived(tmp_path, example / "dem.tif", kind, **options)
    assert kind in refused(tmp_path, path)
    assert kind in slope_of(tmp_path, path, ELEVATION_UNIT=1).warnings


def test_pictures_classes_and_results_are_refused(tmp_path, example):
    picture = write_raster(tmp_path / "photo.tif", np.stack([255 * NOISE] * 3), dtype=np.uint8)
    assert "colour picture" in refused(tmp_path, picture)
    patches = np.kron(np.random.default_rng(0).choice([111, 231, 242, 311, 324, 511], (8, 8)), np.ones((6, 6)))
    assert "classes" in refused(tmp_path, write_raster(tmp_path / "cover.tif", patches))
    safety = run("pseudostatic", tmp_path / "first", "FS", DEM=example / "dem.tif", **SOIL)["FS"]
    assert "is a result of ladera:pseudostatic" in refused(tmp_path, safety)


def test_elevations_that_do_not_fit_the_cells(tmp_path):
    gentle_m = (hills(1) - 1400) / 4
    assert "do not fit its cells of 10 m" in refused(tmp_path, write_raster(tmp_path / "cm.tif", 100 * gentle_m))
    assert "kilometres" in slope_of(tmp_path, hills(1) / 1000).warnings
    in_feet = hills(1) / 0.3048
    assert "feet" in slope_of(tmp_path, in_feet, 5).warnings
    assert slope_of(tmp_path, in_feet, 5, ELEVATION_UNIT=2).warnings == ""


def test_terraces_are_warned_of(tmp_path):
    gentle = hills(1) / 4
    assert "off by up to 14°" in slope_of(tmp_path, np.round(gentle), 2).warnings
    assert "whole-number" in slope_of(tmp_path, np.round(plane(10, (48, 48), 2)), 2).warnings
    assert slope_of(tmp_path, np.round(hills(1)), 30).warnings == ""
    assert "terraces every 10 m" in slope_of(tmp_path, np.round(hills(1), -1)).warnings
    # Weighting by distance draws the ground toward the nearest contour.
    drawn = hills(1) - 20 / (2 * np.pi) * np.sin(2 * np.pi * hills(1) / 20)
    assert "terraces every 20 m" in slope_of(tmp_path, drawn).warnings
    assert "nearest neighbour" in slope_of(tmp_path, np.kron(hills(1), np.ones((3, 3)))).warnings


def test_each_band_of_a_real_terrain_stack(tmp_path, shared_data):
    stack = shared_data("ecuador-rbsf") / "ta.tif"
    assert "like a slope map" in refusal("terrain", tmp_path, "SLOPE", DEM=stack, BAND=1)
    doubted = ["a curvature or an index" in slope_of(tmp_path, stack, BAND=band).warnings for band in (3, 4, 5)]
    assert doubted == [True, False, True]


def test_a_sea_cliff_stays_ground_but_is_announced_as_a_lowland_collar_would_be(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.where(COLUMNS < 20, 0, 80 + COLUMNS + NOISE))
    result = run("terrain", tmp_path, "SLOPE", DEM=dem)
    assert not np.isnan(result.raster("SLOPE")).any()
    assert "drops in cliffs to cells of 0" in result.warnings
