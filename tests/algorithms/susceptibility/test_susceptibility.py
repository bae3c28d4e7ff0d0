"""The maps, classes and explanations of `susceptibility`, on synthetic ground with planted causes."""

import html
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.landslides import exact_auc, points_at, points_where
from support.rasters import NORTH, WEST, hills, read_raster, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

EVIDENCE, LINEAR, SPLINES, TREES, MEAN = range(5)
SHAPE, ALL_OUTPUTS = (240, 260), ("CLASSES", "UNCERTAINTY", "REPORT", "SUMMARY", "RESPONSES", "FACTOR_FOLDER")
ROWS, COLUMNS = np.indices(SHAPE)
FAULT = f"LINESTRING({WEST + 900} {NORTH + 500}, {WEST + 900} {NORTH - 4000})"
TO_FAULT_M = np.abs((COLUMNS + 0.5) * 10 - 900)


class Site:
    """Landslides favour a fault, the second rock, and a middle amount of rain."""

    def __init__(self, folder):
        random = np.random.default_rng(1)
        self.rain, self.rock = random.uniform(1000, 3000, SHAPE), 1 + (ROWS // 20 + COLUMNS // 20) % 3
        self.log_density = self.by_rain(self.rain) + 1.2 * (self.rock == 2) + 1.5 * np.exp(-TO_FAULT_M / 400)
        self.given = {
            "DEM": write_raster(folder / "dem.tif", hills(1, SHAPE, holes=False)),
            "UNITS": write_raster(folder / "rock.tif", self.rock, dtype=np.uint8),
            "FACTORS": [write_raster(folder / "rain <b>$x$.tif", self.rain)],
            "DISTANCE_TO": [memory_layer([(FAULT, {"n": 1})], "LineString", name="Falla")],
            "INVENTORY": points_where(self.draw(1500, seed=2)),
            "BLOCK_SIZE": 400,
        }

    @staticmethod
    def by_rain(rain):
        return 2 * np.exp(-(((rain - 1800) / 400) ** 2))

    def draw(self, count, seed):
        density, slid = np.exp(self.log_density).ravel(), np.zeros(SHAPE, bool)
        slid.flat[np.random.default_rng(seed).choice(slid.size, count, False, density / density.sum())] = True
        return slid


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def result(site, tmp_path_factory):
    return run("susceptibility", tmp_path_factory.mktemp("result"), *ALL_OUTPUTS, **site.given)


def test_the_index_is_the_planted_density_and_its_skill_is_that_on_new_landslides(site, result):
    index, new = result.raster(), site.draw(5000, seed=3)
    density = np.exp(site.log_density)
    assert np.abs(index - density / (density + density.mean())).mean() < 0.06
    on_new = exact_auc(index[new], index[~new])
    assert on_new > exact_auc(density[new], density[~new]) - 0.02
    assert result["AUC_SPATIAL"] == pytest.approx(on_new, abs=0.025)
    assert result["MODEL"] > LINEAR


def test_planted_causes_come_back_in_figures_and_in_words(site, result):
    rows = result.rows("RESPONSES")
    importance = {row["factor"]: row["importance"] for row in rows}
    assert list(importance)[:3] == sorted(importance, key=importance.get, reverse=True)[:3]
    assert set(list(importance)[:3]) == {"rain <b>$x$", "Geology", "Distance to Falla"}
    assert len(importance) == 27
    rain, response = np.transpose([(it["value"], it["response"]) for it in rows if it["factor"].startswith("rain")])
    assert np.abs(np.log(response) - site.by_rain(rain) + site.by_rain(site.rain).mean()).mean() < 0.15
    rocks = {it["class"]: it["response"] for it in rows if it["factor"] == "Geology"}
    assert np.log([rocks["2"] / rocks["1"], rocks["3"] / rocks["1"]]) == pytest.approx([1.2, 0], abs=0.25)
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "<b>" not in page
    words = {row.split("</td>")[0]: row for row in html.unescape(page).split("<tr><td>")[1:]}
    assert "Worst near 1" in words["rain <b>$x$"]
    assert "Lower is worse" in words["Distance to Falla"]
    assert "Worst in “2”" in words["Geology"]
    effects = [row for name, row in words.items() if name in importance and "times as likely" in row.split("</tr>")[0]]
    assert 3 <= sum("May be chance" not in row and "This corrects" not in row for row in effects) <= 4
    assert "narrower than the 500 m" in result.warnings


def test_the_classes_are_those_that_the_zoning_tool_cuts(site, result, tmp_path):
    index, classes = result.raster(), result.raster("CLASSES")
    assert_array_equal(classes, 1 + (index >= result["MEDIUM_FROM"]) + (index >= result["HIGH_FROM"]))
    zones = run("susceptibilityzones", tmp_path, "SUMMARY", INPUT=result["OUTPUT"], INVENTORY=site.given["INVENTORY"])
    assert_array_equal(zones.raster(), classes)
    assert zones.rows("SUMMARY") == result.rows("SUMMARY")
    checked = run("validate", tmp_path, INPUT=result["OUTPUT"], INVENTORY=site.given["INVENTORY"], FOLDS=0)
    assert checked["AUC_PREDICTION"] == pytest.approx(result["AUC_PREDICTION"], abs=1e-4)
    assert not checked.warnings


def test_an_overfitted_model_does_not_leave_new_landslides_in_low(site, tmp_path):
    old, density = site.draw(200, seed=4), np.exp(site.log_density)
    result = run("susceptibility", tmp_path, "CLASSES", **site.given | {"INVENTORY": points_where(old)}, MODELS=[TREES])
    index, classes = result.raster(), result.raster("CLASSES")
    assert np.average(index < np.quantile(index[old], 0.1), weights=density) > 0.2
    assert np.average(classes == 1, weights=density) == pytest.approx(0.1, abs=0.05)
    assert np.average(classes == 3, weights=density) == pytest.approx(0.6, abs=0.08)


def test_the_saved_factors_are_those_of_the_single_tools_and_of_scipy(site, result, tmp_path):
    from scipy import ndimage

    saved = {path.stem: read_raster(path) for path in Path(result["FACTOR_FOLDER"]).glob("*.tif")}
    assert len(saved) == 25
    dem, keys = {"DEM": site.given["DEM"]}, ("SLOPE", "ASPECT", "PLAN_CURVATURE", "PROFILE_CURVATURE")
    terrain = run("terrain", tmp_path, *keys, "TPI", "ROUGHNESS", **dem, TPI_WINDOW=500, ROUGHNESS_WINDOW=150)
    flow, elevation = run("flow", tmp_path, "TWI", "HAND", "STREAMS", **dem), read_raster(dem["DEM"])
    lowest, highest = (it(elevation, 15, mode="nearest") for it in (ndimage.minimum_filter, ndimage.maximum_filter))
    sums = [ndimage.uniform_filter(it, 5, mode="constant") for it in (terrain.raster("SLOPE"), np.ones(SHAPE))]
    expected = {key.lower(): terrain.raster(key) for key in keys} | {
        "tpi_500m": terrain.raster("TPI"),
        "roughness_150m": np.degrees(np.arccos(terrain.raster("ROUGHNESS"))),
        "log_area": np.log10(flow.raster()),
        "wetness": flow.raster("TWI"),
        "stream_height": flow.raster("HAND"),
        "elevation": elevation,
        "relief_150m": highest - lowest,
        "position_150m": 100 * (elevation - lowest + 1e-9) / (highest - lowest + 2e-9),
        "mean_slope_50m": sums[0] / sums[1],
    }
    for name, values in expected.items():
        assert_allclose(saved[name], values, 1e-4, 1e-4, err_msg=name)
    assert_allclose(saved["distance_1_falla"], TO_FAULT_M, atol=6)
    assert not saved["stream_distance"][flow.raster("STREAMS") == 1].any()
    reused = {"FACTORS": [Path(result["FACTOR_FOLDER"]) / "aspect.tif"], "INVENTORY": site.given["INVENTORY"]}
    assert run("weightsofevidence", tmp_path, "WEIGHTS", **reused).rows("WEIGHTS")[1]["class"] == "North"


def test_the_distance_from_the_stream_is_that_across_a_straight_valley(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", 1000 + 5 * np.abs(COLUMNS - 130) - 0.1 * ROWS, cell=(10, 20))
    slides = points_at(*np.random.default_rng(1).integers(0, 240, (2, 50)))
    result = run("susceptibility", tmp_path, "FACTOR_FOLDER", DEM=dem, INVENTORY=slides, MODELS=[LINEAR])
    distance_m = read_raster(Path(result["FACTOR_FOLDER"]) / "stream_distance.tif")
    assert_allclose(distance_m[10:-10, 1:-1], 10 * np.abs(COLUMNS - 130)[10:-10, 1:-1])


def test_the_numbers_do_not_depend_on_tiles_threads_or_the_outputs_asked_for(site, result, tmp_path, monkeypatch):
    monkeypatch.setenv("LADERA_TILE", "97")
    monkeypatch.setenv("LADERA_THREADS", "3")
    again = run("susceptibility", tmp_path, "UNCERTAINTY", **site.given)
    assert again["AUC_SPATIAL"] == result["AUC_SPATIAL"]
    for key in ("OUTPUT", "UNCERTAINTY"):
        assert_array_equal(again.raster(key), result.raster(key))


def test_the_mean_is_that_of_the_chosen_models_log_odds(site, tmp_path):
    def log_odds(*models):
        index = (
            run("susceptibility", tmp_path, **site.given, MODELS=list(models), CAUTIOUS=False, FOLDS=0)
            .raster()
            .astype(float)
        )
        return np.log(index / (1 - index))

    assert_allclose(log_odds(MEAN), np.mean([log_odds(it) for it in range(MEAN)], axis=0), atol=1e-4)


def test_the_spread_shrinks_with_more_landslides(site, result, tmp_path):
    given = site.given | {"INVENTORY": points_where(site.draw(100, seed=6)), "MODELS": [result["MODEL"]]}
    few, many = (
        run("susceptibility", tmp_path, "UNCERTAINTY", **given).raster("UNCERTAINTY"),
        result.raster("UNCERTAINTY"),
    )
    assert 0.005 < np.median(many) < np.median(few) < 0.2
    assert (many == 1).mean() < 0.01


def test_ground_unlike_the_mapped_area_is_marked_and_warned_of(site, tmp_path):
    is_new_rock, is_dry = (COLUMNS >= 220) & (ROWS < 100), (COLUMNS >= 220) & (ROWS >= 140)
    given = site.given | {
        "UNITS": write_raster(tmp_path / "rock.tif", np.where(is_new_rock, 9, site.rock), dtype=np.uint8),
        "FACTORS": [write_raster(tmp_path / "rain.tif", np.where(is_dry, 200, site.rain))],
        "MAPPED_AREA": memory_layer([(box(0, 0, 2200, 2400), {"n": 1})]),
    }
    result = run("susceptibility", tmp_path, "UNCERTAINTY", "CLASSES", "REPORT", **given, MODELS=[SPLINES])
    is_marked = result.raster("UNCERTAINTY") == 1
    assert is_marked[is_new_rock | is_dry].all()
    assert is_marked[:, :220].mean() < 0.01
    assert not np.isnan(result.raster()).any()
    assert "learned from, mostly by: “Distance to Falla”, “rain”, “Geology”" in result.warnings
    assert "nothing is known of them: “Geology: 9”" in result.warnings
    classes, slope = result.raster("CLASSES"), run("terrain", tmp_path, "SLOPE", DEM=given["DEM"]).raster("SLOPE")
    assert classes[is_marked & (slope > 5)].min() == 2
    high_percent = 100 * (classes[:, :220] == 3).mean()
    assert f"High covers {high_percent:.0f} % of the mapped area" in Path(result["REPORT"]).read_text(encoding="utf-8")


def test_a_cliff_with_no_landslide_is_not_low(site, tmp_path):
    elevation = read_raster(site.given["DEM"]) + 100 * np.clip((COLUMNS - 200) / 4, 0, 1)
    given = site.given | {"DEM": write_raster(tmp_path / "dem.tif", elevation), "MODELS": [SPLINES]}
    given["INVENTORY"] = points_where(site.draw(1500, seed=2) & (np.abs(COLUMNS - 202) > 4))
    result = run("susceptibility", tmp_path, "CLASSES", **given)
    assert result.raster("CLASSES")[:, 201:204].min() == 2
    zones = run("susceptibilityzones", tmp_path / "zones", INPUT=result["OUTPUT"], INVENTORY=given["INVENTORY"])
    assert_array_equal(zones.raster(), result.raster("CLASSES"))
    bare = run("susceptibility", tmp_path, "CLASSES", **given, CAUTIOUS=False)
    assert (bare.raster("CLASSES")[:, 201:204] == 1).mean() > 0.5
    assert "steeper than 35° are low" in bare.warnings


def test_stable_points_picked_on_one_kind_of_ground_teach_nothing(site, result, tmp_path):
    slid, picked = site.draw(1500, seed=2), (site.rain > 2950) & ~site.draw(1500, seed=2)
    sample = points_at(*np.nonzero(slid | picked), slid=slid[slid | picked].astype(int).tolist())
    sampled = run("susceptibility", tmp_path, **site.given | {"INVENTORY": sample}, PRESENCE_FIELD="slid")
    assert_array_equal(sampled.raster(), result.raster())
    assert "The stable points are not used" in sampled.warnings


def test_cells_that_lack_a_factor_or_lie_outside_the_mask_are_nodata_in_every_map(site, tmp_path):
    given = site.given | {"FACTORS": [write_raster(tmp_path / "rain.tif", np.where(ROWS < 30, np.nan, site.rain))]}
    mask = memory_layer([(box(0, 0, 2000, 2400), {"n": 1})])
    result = run("susceptibility", tmp_path, "CLASSES", "UNCERTAINTY", **given, MASK=mask, MODELS=[LINEAR])
    is_missing = (ROWS < 30) | (COLUMNS >= 200)
    for found in (np.isnan(result.raster()), np.isnan(result.raster("UNCERTAINTY")), result.raster("CLASSES") == 0):
        assert_array_equal(found, is_missing)
    assert "6000 cells (12.5 % of the study area) lack some input" in result.warnings


def test_a_factor_made_from_the_inventory_is_named(site, tmp_path):
    given = site.given | {"DISTANCE_TO": [site.given["INVENTORY"]], "MODELS": [LINEAR]}
    assert "“Distance to slides” alone tells the landslides" in run("susceptibility", tmp_path, **given).warnings


def test_a_map_too_small_for_its_blocks_has_all_but_the_spatial_skill(site, tmp_path):
    result = run("susceptibility", tmp_path, "UNCERTAINTY", "REPORT", **site.given | {"BLOCK_SIZE": 5000})
    assert result["AUC_SPATIAL"] is None
    assert "Use smaller blocks" in result.warnings
    assert result["MODEL"] > LINEAR
    assert np.median(result.raster("UNCERTAINTY")) > 0.005


def test_refusals_name_the_cause(site, tmp_path):
    many = write_raster(tmp_path / "many.tif", COLUMNS + 1, dtype=np.uint16)
    polygons = memory_layer([(box(0, 0, 2600, 2400), {"unit": "Qal", "age": "Holocene"})])
    for changed, words in (
        ({"INVENTORY": points_at(range(9), range(9))}, "holds 9 landslides, and these models need at least 10"),
        ({"UNITS": many}, "“Geology” has 260 classes"),
        ({"UNITS": polygons}, "(UNIT_FIELD) which field"),
        ({"DISTANCE_TO": [many]}, "is a raster, but a vector layer is needed"),
    ):
        assert words in refusal("susceptibility", tmp_path, *ALL_OUTPUTS, **site.given | changed)
