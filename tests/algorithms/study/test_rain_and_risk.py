"""The study's rain is that of its own place, and its building risk agrees with its zoning."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsGeometry
from scipy import stats

from support.rain import FIRST_DAY, synthetic_rain, write_rain
from support.rasters import NORTH, WEST, hills, write_raster
from support.running import run
from support.studies import all_of, on_a_plane, recommended, study_raster, table
from support.vectors import box, memory_layer

COPACABANA = (6, 36, 16.6, 2)


def houses(east=20):
    return memory_layer([(box(east, south, east + 8, south + 8), {"occupants": 4}) for south in range(20, 120, 20)])


def design_rain(result):
    return float(result.notes.partition("Design rain: ")[2].split()[0])


@pytest.mark.parametrize("has_gauge", [True, False])
def test_the_deaths_a_year_do_not_depend_on_the_return_period(tmp_path, has_gauge):
    rain = {"RAIN": [write_rain(tmp_path / "rain.csv", A=synthetic_rain(1))]} if has_gauge else {"RAINFALL": 100}
    given = on_a_plane(tmp_path, 35, COPACABANA, "urbano") | rain | {"CONDUCTIVITY": 1e-7, "BUILDINGS": houses()}
    deaths = [
        sum(
            row["loss_lives"]
            for row in table(run("basicstudy", tmp_path, **given, RETURN_PERIOD=years)["OUTPUT"], "building_risk")
        )
        for years in (5, 500)
    ]
    assert deaths[0] == pytest.approx(deaths[1], rel=1e-6)
    assert deaths[0] > 0


def test_each_source_fails_as_often_as_its_own_critical_rain_comes(tmp_path):
    mm = synthetic_rain(1)
    given = on_a_plane(tmp_path, 35, COPACABANA, "urbano") | {"CONDUCTIVITY": 1.5e-4, "BUILDINGS": houses()}
    result = run("basicstudy", tmp_path, **given, RAIN=[write_rain(tmp_path / "rain.csv", A=mm)])
    years = (FIRST_DAY + np.arange(len(mm))).astype("datetime64[Y]")
    maxima = np.array([mm[years == year].max() for year in np.unique(years)])
    # Gumbel by L-moments: the second is half the mean difference between two years.
    scale = np.abs(maxima[:, None] - maxima).sum() / (2 * 30 * 29) / np.log(2)
    chance = stats.gumbel_r.sf(study_raster(result, "critical_rainfall"), maxima.mean() - np.euler_gamma * scale, scale)
    assert np.count_nonzero((chance > 0.01) & (chance < 0.9)) > 100
    assert study_raster(result, "risk_probability") == pytest.approx(np.maximum(chance, 1 - np.exp(-1 / 475)), rel=1e-3)


def test_in_the_demo_risk_and_zoning_agree(whole_study):
    folder = whole_study[1]["OUTPUT"]
    hazard, (west, cell, _, north, _, _) = (
        study_raster(whole_study[1], "hazard"),
        gdal.Open(f"{folder}/rasters/hazard.tif").GetGeoTransform(),
    )
    active = QgsGeometry.unaryUnion([row["geometry"] for row in table(folder, "active")])
    moving = 0
    for row in table(folder, "building_risk"):
        middle = row["geometry"].pointOnSurface().asPoint()
        level = hazard[int((north - middle.y()) / cell), int((middle.x() - west) / cell)]
        assert level > 1 or (row["risk_code"] < 3 and row["code"] < 3)
        assert level == 3 or not row["risk_code"] == row["code"] == 3
        if row["geometry"].intersects(active):
            moving += 1
            assert (row["risk_code"], row["code"], level) == (3, 3, 3)
            assert row["risk_indiv"] >= 0.1 * 0.6
    assert moving > 0


def test_the_professionals_mitigability_survives_a_new_run(tmp_path):
    given = on_a_plane(tmp_path, 35, COPACABANA, "urbano") | {"RISK_PROBABILITY": 0.02, "BUILDINGS": houses()}
    folder = run("basicstudy", tmp_path, **given)["OUTPUT"]
    database = ogr.Open(f"{folder}/study.gpkg", 1)
    database.ExecuteSQL("UPDATE building_risk SET mitigable = 'No: reasentar' WHERE fid = 2")
    del database
    assert "kept for its mitigability" in run("basicstudy", tmp_path, **given | {"RISK_PROBABILITY": None}).warnings
    elsewhere = run("native:reprojectlayer", tmp_path, INPUT=houses(), TARGET_CRS="EPSG:3116")["OUTPUT"]
    run("basicstudy", tmp_path, **given | {"BUILDINGS": elsewhere})
    assert [row["mitigable"] for row in table(folder, "building_risk")] == [None, "No: reasentar", None, None, None]
    assert (
        "no longer there: “No: reasentar: Point"
        in run("basicstudy", tmp_path, **given | {"BUILDINGS": houses(60)}).warnings
    )


@pytest.mark.parametrize("seed", range(2))
def test_adding_a_scenario_or_an_active_process_lowers_nothing(tmp_path, seed):
    random = np.random.default_rng(seed)
    town = [(box(x, y, x + 9, y + 9), {"occupants": 3}) for x, y in random.uniform(10, 670, (60, 2)).tolist()]
    given = {
        "DEM": write_raster(tmp_path / "dem.tif", 0.6 * hills(seed, holes=False)),
        "COHESION": 6,
        "FRICTION": 28,
        "UNIT_WEIGHT": 18,
        "DEPTH": 2,
        "AA": 0.2,
        "RISK_PROBABILITY": 0.003,
        "BUILDINGS": memory_layer(town),
        "LAND_CLASS": all_of("urbano"),
        "MINIMUM_AREA": 0,
        "LANGUAGE": 1,
    }
    active = memory_layer([(box(x, y, x + 60, y + 40), {}) for x, y in random.uniform(10, 600, (4, 2)).tolist()])
    states = []
    for more in ({"SCENARIOS": [3]}, {"SCENARIOS": [3, *recommended()]}, {"ACTIVE": active}):
        given |= more
        result = run("basicstudy", tmp_path, **given)
        risk = [
            [row[key] or 0 for key in ("risk_code", "loss_lives")] for row in table(result["OUTPUT"], "building_risk")
        ]
        areas = [sum(row["area_ha"] for row in table(result["OUTPUT"], it)) for it in ("aca", "acr")]
        states.append((study_raster(result, "hazard").astype(int), risk, [sum(areas) + 1e-6 * len(states), areas[1]]))
    for values in zip(*states):
        assert (np.diff(values, axis=0) >= 0).all()
        assert (np.diff(values, axis=0) > 0).any()


def test_a_far_gauge_and_far_landslides_are_left_out_and_named(tmp_path):
    mm, random = synthetic_rain(2), np.random.default_rng(0)
    places = {"near": (WEST + 3000, NORTH), "far": (WEST, NORTH + 442_000)}
    stations = memory_layer([(f"POINT({x} {y})", {"name": name}) for name, (x, y) in places.items()], "Point")
    days = [*np.argsort(mm)[-20:], *random.choice(len(mm), 203)]
    events = [
        (f"POINT({WEST + 50} {NORTH - 50 + 221_000 * (at >= 20)})", {"fecha": str(FIRST_DAY + day)})
        for at, day in enumerate(days)
    ]
    given = on_a_plane(tmp_path, 25, COPACABANA, "urbano") | {"CONDUCTIVITY": 1e-5, "STATIONS": stations}
    result = run(
        "basicstudy",
        tmp_path,
        **given,
        RAIN=[write_rain(tmp_path / "both.csv", near=mm, far=2 * mm)],
        EVENTS=memory_layer(events, "Point"),
    )
    near = {"RAIN": [write_rain(tmp_path / "near.csv", near=mm)], "EVENTS": memory_layer(events[:20], "Point")}
    assert design_rain(result) == pytest.approx(run("rainexceedance", tmp_path / "alone", **near)["RAINFALL"], abs=0.05)
    assert table(result["OUTPUT"], "rain_thresholds") == run("rainthreshold", tmp_path / "alone", **near).rows()
    assert "are left out: “far, 442 km”" in result.warnings
    assert "203 landslides are over 30 km from the study area and are left out; 20 remain" in result.warnings
    only_far = run("basicstudy", tmp_path, **given, RAIN=[write_rain(tmp_path / "far.csv", far=mm)])
    assert "The design rain was not done" in only_far.warnings


def test_a_suspicious_day_sets_the_design_rain_only_on_request(tmp_path):
    mm = synthetic_rain(2)
    mm[500] = np.nan
    expected = run("rainexceedance", tmp_path / "alone", RAIN=[write_rain(tmp_path / "clean.csv", A=mm)])["RAINFALL"]
    mm[500] = 720
    given = on_a_plane(tmp_path, 25, COPACABANA, "urbano") | {"RAIN": [write_rain(tmp_path / "rain.csv", A=mm)]}
    result = run("basicstudy", tmp_path, **given, PLAN_ONLY=True)
    assert design_rain(result) == pytest.approx(expected, abs=0.05)
    trusted = design_rain(run("basicstudy", tmp_path, **given, PLAN_ONLY=True, TRUST_SUSPICIOUS=True))
    assert f"is {expected:.0f} mm/day and with them would be {trusted:.0f}" in result.warnings
    assert trusted > 1.5 * expected


def test_valledupar_gives_no_design_rain_to_medellin(shared_data, tmp_path):
    given = {
        "DEM": shared_data("la-iguana") / "DEM_10m.tif",
        "RAIN": [shared_data("rainfall") / "dhime-old" / "excel.csv.csv"],
    }
    soil = {"COHESION": 12, "FRICTION": 30, "UNIT_WEIGHT": 18, "DEPTH": 2, "AA": 0.15, "LANGUAGE": 1}
    result = run("basicstudy", tmp_path, **given, **soil, PLAN_ONLY=True)
    assert 58.5 < design_rain(result) < 100
    assert all(code in result.warnings.partition("km from the study area")[2] for code in ("21205012", "28025502"))


def test_a_bank_that_only_the_finer_dem_shows_threatens_the_house_at_its_toe(tmp_path):
    bank = write_raster(
        tmp_path / "fine.tif", 300 + np.tile(np.clip((np.arange(100) * 2.0 - 90) * 3**0.5, 0, 15), (60, 1)), cell=2
    )
    given = on_a_plane(tmp_path, 0, (4, 30, 18, 2), "urbano") | {"URBAN_DEM": bank, "RISK_PROBABILITY": 0.01}
    rows = table(run("basicstudy", tmp_path, **given, BUILDINGS=houses(76))["OUTPUT"], "building_risk")
    assert {(row["status"], row["risk_class"], row["v_class"]) for row in rows} == {("Source above", "High", "High")}


def test_a_weak_fill_fails_as_often_as_weak_ground(tmp_path):
    fill = memory_layer([(box(60, 10, 100, 140), {"c": 0.0, "phi": 15.0})])
    given = on_a_plane(tmp_path, 25, (30, 30, 18, 2), "urbano") | {"CONDUCTIVITY": 1e-5, "RAINFALL": 100}
    rows = table(run("basicstudy", tmp_path, **given, WORKS=fill, BUILDINGS=houses())["OUTPUT"], "building_risk")
    assert [row["p_lives"] for row in rows] == pytest.approx([1] * 5)


def test_a_study_of_memory_layers_repeats_after_a_rerun(tmp_path):
    for _ in range(2):
        first = run("basicstudy", tmp_path, **on_a_plane(tmp_path, 35, COPACABANA, "urbano"))
    again = run("repeatstudy", tmp_path / "again", SETTINGS=f"{first['OUTPUT']}/settings.json")
    assert (study_raster(again, "hazard") == study_raster(first, "hazard")).all()
