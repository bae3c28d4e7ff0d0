"""Falls and runout in the study. Reaches are those of the energy line: v²/2g over the tangent of the reach angle."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal, ogr

from support.rasters import NORTH, WEST, read_raster, write_raster
from support.running import read_rows, refusal, run
from support.studies import report_text, study_raster, table
from support.vectors import box, memory_layer

SATURATED_RURAL, CELL, SHAPE = 9, 5.0, (100, 40)
SOUTH = np.indices(SHAPE)[0] * CELL
FLOW_REACH_M = 15**2 / (2 * 9.81) / math.tan(math.radians(10))
MUDFLOW_REACH_M = 8**2 / (2 * 9.81) / math.tan(math.radians(19))
WEAK = {"COHESION": 2, "FRICTION": 28, "UNIT_WEIGHT": 18, "DEPTH": 2}
ROCK = {"COHESION": 900, "FRICTION": 45, "UNIT_WEIGHT": 24, "DEPTH": 1}


def slope_over_plain(degrees=35, foot_m=200):
    return 500 + np.maximum(foot_m - SOUTH, 0) * math.tan(math.radians(degrees))


def cliff_over_plain():
    """From 100 to 130 m south, and 60 m high."""
    return 500 + np.clip(130 - SOUTH, 0, 30) * 2


def study(folder, elevation, soil=WEAK, **given):
    dem = write_raster(folder / "dem.tif", elevation, CELL)
    return run("basicstudy", folder, **{"DEM": dem, "SCENARIOS": [SATURATED_RURAL], "LANGUAGE": 1} | soil | given)


def polygons(*boxes, **values):
    return memory_layer([(box(*it), values or {"id": 1}) for it in boxes])


def typed_points(places):
    return memory_layer([(f"POINT({WEST + x} {NORTH - y})", {"tipo": kind}) for x, y, kind in places], "Point")


def reach_m(levels, foot_m=200, least=2):
    return SOUTH[levels >= least].max() - foot_m


def test_the_level_ground_below_a_failing_slope_is_zoned_whatever_the_scenarios(tmp_path):
    result = study(tmp_path, slope_over_plain())
    hazard = study_raster(result, "hazard")
    # 200 × 50 m² arrives, and falls in step with the energy to the 1,000 m² from which it is medium.
    assert 0.9 * FLOW_REACH_M - 2 * CELL <= reach_m(hazard) <= FLOW_REACH_M
    assert (hazard[SOUTH > 200 + FLOW_REACH_M] == 1).all()
    named = {(it["code"], it["process"]) for it in table(result["OUTPUT"], "zoning")}
    assert named == {(3, "Slides"), (2, "Flows"), (1, None)}
    text = report_text(result["OUTPUT"])
    assert "all high ground is followed as debris flows" in text
    assert "debris flows pass (100" in text
    assert "falls start" not in text
    assert "Alpine" in text


def test_turned_off_the_foot_is_low_and_the_study_says_so(tmp_path):
    result = study(tmp_path, slope_over_plain(), RUNOUT=False, FALLS=False)
    assert (study_raster(result, "hazard")[SOUTH > 205] == 1).all()
    assert "may be left low" in result.warnings
    assert "The zoning of rockfalls" in result.warnings
    assert "material from the slopes above can arrive" in report_text(result["OUTPUT"])


def test_a_mapping_unit_larger_than_the_reached_ground_leaves_it(tmp_path):
    kept = study_raster(study(tmp_path, slope_over_plain(), MINIMUM_AREA=0), "hazard")
    coarse = study_raster(study(tmp_path, slope_over_plain(), MINIMUM_AREA=2.5), "hazard")
    assert 0 < (kept == 2).sum() * CELL**2 < 2.5e4
    assert (coarse[kept == 2] >= 2).all()


def test_slopes_outside_the_study_area_feed_it_as_they_would_inside(tmp_path):
    whole = study_raster(study(tmp_path, slope_over_plain()), "runout")
    result = study(tmp_path, slope_over_plain(), MASK=polygons((0, 215, 200, 500)))
    masked, is_inside = study_raster(result, "runout"), SOUTH >= 215
    assert (whole[is_inside] == 2).any()
    assert_array_equal(masked[is_inside], whole[is_inside])
    assert not study_raster(result, "hazard")[~is_inside].any()
    assert "were also solved on" in result.notes


def test_strong_slopes_outside_feed_nothing(tmp_path):
    result = study(tmp_path, slope_over_plain(), ROCK, MASK=polygons((0, 215, 200, 500)))
    assert study_raster(result, "hazard").max() == 1


@pytest.mark.parametrize("is_masked", [False, True])
def test_slopes_with_no_soil_values_are_sources_and_stay_without_a_class(tmp_path, is_masked):
    units = polygons((0, 215, 200, 500), c=900.0, phi=45.0, gamma=24.0, depth=1.0)
    result = study(tmp_path, slope_over_plain(), {}, UNITS=units, MASK=units if is_masked else None)
    hazard = study_raster(result, "hazard")
    assert reach_m(hazard) >= 0.9 * FLOW_REACH_M - 2 * CELL
    assert not (hazard[SOUTH < 215] == 1).any()
    assert "slopes of 15° or more are taken as sources" in result.warnings


def test_a_unit_with_no_row_outside_the_study_area_does_not_stop_it(tmp_path):
    units = memory_layer([(box(0, 215, 200, 500), {"unit": "Q"}), (box(0, 0, 200, 215), {"unit": "K"})])
    (tmp_path / "soil.csv").write_text("unit,c,phi,gamma,depth\nQ,900,45,24,1\n")
    given = {"UNITS": units, "UNIT_FIELD": "unit", "SOIL_TABLE": tmp_path / "soil.csv"}
    result = study(tmp_path, slope_over_plain(), {}, **given, MASK=polygons((0, 215, 200, 500)))
    assert reach_m(study_raster(result, "hazard")) > 40


def test_an_active_process_and_the_experts_high_ground_are_sources_and_their_low_ground_is_not(tmp_path):
    slope = (0, 0, 200, 210)
    assert study_raster(study(tmp_path, slope_over_plain(), ROCK), "runout").max() == 1
    for given in ({"ACTIVE": polygons(slope)}, {"EXPERT": polygons(slope, hazard="high")}):
        assert reach_m(study_raster(study(tmp_path, slope_over_plain(), ROCK, **given), "hazard")) > 40
    assert study_raster(study(tmp_path, slope_over_plain(), EXPERT=polygons(slope, hazard="low")), "hazard").max() == 1


def test_a_cliff_of_strong_rock_and_its_foot_are_never_low(tmp_path):
    result = study(tmp_path, cliff_over_plain(), ROCK)
    hazard = study_raster(result, "hazard")
    assert (hazard[(SOUTH > 100) & (SOUTH < 150)] == 2).all()
    # The energy line from the highest cliff cell, 50 m up and 25 m back, at 32°.
    assert reach_m(hazard, 130) <= 50 / math.tan(math.radians(32)) - 25
    assert {it["process"] for it in table(result["OUTPUT"], "zoning")} == {"Falls and topples", None}
    assert "are only medium because nothing but their slope is known" in result.warnings


@pytest.mark.parametrize("evidence", ["UNRATED", "RATINGS", "INVENTORY"])
def test_with_evidence_a_cliff_and_its_foot_are_high(tmp_path, evidence):
    (tmp_path / "ratings.csv").write_text("unit,rating\nK,soft\n")
    given = {
        "UNRATED": {"UNRATED": 0},
        "RATINGS": {
            "RATINGS": tmp_path / "ratings.csv",
            "UNITS": polygons((0, 0, 200, 500), unit="K"),
            "UNIT_FIELD": "unit",
        },
        "INVENTORY": {"INVENTORY": typed_points([(100, 140, "Caída")]), "BY_TYPE": True},
    }[evidence]
    hazard = study_raster(study(tmp_path, cliff_over_plain(), ROCK, **given), "hazard")
    assert (hazard[(SOUTH > 100) & (SOUTH <= 140)][::7] == 3).mean() > 0.9


def test_a_cliff_outside_the_study_area_or_only_on_the_finer_dem_counts(tmp_path):
    result = study(tmp_path, cliff_over_plain(), ROCK, MASK=polygons((0, 140, 200, 500)))
    assert (study_raster(result, "hazard")[SOUTH == 140] == 2).all()
    south = np.indices((100, 100))[0] * 1.0
    fine = write_raster(tmp_path / "fine.tif", 500 + np.clip(50 - south, 0, 5) * 3, 1.0)
    result = study(tmp_path, 0 * SOUTH + 500, ROCK, URBAN_DEM=fine)
    assert (study_raster(result, "hazard")[46:54, 10:90] >= 2).all()


def slides(*more):
    return typed_points([*((10 + 15 * at, 20 + 13 * at, "Deslizamiento") for at in range(12)), *more])


def test_types_choose_how_high_ground_moves(tmp_path):
    only_slides = study(tmp_path, slope_over_plain(), INVENTORY=slides(), BY_TYPE=True)
    assert 0 < reach_m(study_raster(only_slides, "runout")) <= MUDFLOW_REACH_M + CELL
    assert "has slides and no flows" in only_slides.warnings
    for inventory, given in (
        (slides(), {}),
        (slides(), {"BY_TYPE": True, "RUNOUT_PROCESS": 3}),
        (slides((100, 50, "Flujo de detritos")), {"TYPE_FIELD": "tipo"}),
        (slides((100, 50, None)), {"BY_TYPE": True}),
    ):
        result = study(tmp_path, slope_over_plain(), INVENTORY=inventory, **given)
        assert reach_m(study_raster(result, "runout")) > 40


def test_a_mapped_flow_runs_and_mapped_creep_is_medium_on_ground_that_no_model_fails(tmp_path):
    inventory = typed_points([(102, 52, "Flujo"), (102, 402, "Reptación")])
    result = study(tmp_path, slope_over_plain(), ROCK, INVENTORY=inventory, BY_TYPE=True)
    hazard = study_raster(result, "hazard")
    assert (hazard[15:25, 20] == 3).all()
    assert hazard[80, 20] == 2
    assert (hazard[SOUTH > 350] == 2).sum() * CELL**2 == pytest.approx(2500, rel=0.3)
    assert "Creep" in {it["process"] for it in table(result["OUTPUT"], "zoning")}
    text = report_text(result["OUTPUT"])
    assert "1 (flows: 1)" in text
    assert "1 (creep: 1)" in text


def test_a_script_that_asks_for_no_types_is_not_stopped_by_them(tmp_path):
    inventory = slides((100, 50, "Complejo"))
    assert "apart, set “Treat slides" in study(tmp_path, slope_over_plain(), INVENTORY=inventory).notes
    dem = tmp_path / "dem.tif"
    message = refusal("basicstudy", tmp_path / "new", DEM=dem, **WEAK, INVENTORY=inventory, BY_TYPE=True, LANGUAGE=1)
    assert "Complejo" in message
    assert "TYPE_MAPPING" in message


def test_runout_settings_are_checked_before_the_work_and_reach_the_map(tmp_path):
    result = study(tmp_path, slope_over_plain(), RUNOUT_REACH_ANGLE=5, RUNOUT_MEDIUM_AREA=1)
    assert reach_m(study_raster(result, "runout")) == pytest.approx(11.468 / math.tan(math.radians(5)), abs=CELL)
    given = {"DEM": tmp_path / "dem.tif", "LANGUAGE": 1, "PLAN_ONLY": True} | WEAK
    assert "RUNOUT_REACH_ANGLE" in refusal("basicstudy", tmp_path / "new", **given, RUNOUT_REACH_ANGLE=95)
    assert "(RUNOUT_MEDIUM_AREA) must be under" in refusal(
        "basicstudy", tmp_path / "new", **given, RUNOUT_MEDIUM_AREA=1e6
    )
    assert "RATINGS" in refusal("basicstudy", tmp_path / "new", **given, LANDFORMS=polygons((0, 0, 9, 9)))


def test_a_house_on_reached_ground_is_at_risk_from_outside_the_study_area(tmp_path):
    houses = polygons((95, 225, 105, 235), (95, 395, 105, 405))
    given = {"BUILDINGS": houses, "RISK_PROBABILITY": 0.02, "SOURCE_SEARCH": 1, "MASK": polygons((0, 215, 200, 500))}
    near, far = table(study(tmp_path, slope_over_plain(), **given)["OUTPUT"], "building_risk")
    assert (near["status"], near["risk_code"] > 1, far["risk_code"]) == ("Source above", True, 1)


def test_the_example_has_a_cliff_typed_landslides_and_houses_on_a_reached_fan(whole_study, example):
    _, result = whole_study
    folder = Path(result["OUTPUT"])
    assert {it["type"] for it in read_rows(example / "landslides.gpkg")} == {"Slide", "Fall", "Flow", "Creep"}
    assert {"falls", "falls_runout", "creep", "runout"} <= {it.stem for it in (folder / "rasters").iterdir()}
    slope, reached = read_raster(folder / "rasters" / "slope.tif"), study_raster(result, "runout")
    west, cell, _, north, _, _ = gdal.Open(str(example / "dem.tif")).GetGeoTransform()
    centres = (it["geometry"].centroid().asPoint() for it in read_rows(example / "buildings.gpkg"))
    rows, columns = np.transpose([((north - it.y()) // cell, (it.x() - west) // cell) for it in centres]).astype(int)
    is_on_fan = (north - rows * cell > 2_200_900) & (slope[rows, columns] < 10)
    assert (reached[rows, columns][is_on_fan] >= 2).sum() >= 10
    settings = json.loads((folder / "settings.json").read_text(encoding="utf-8"))["parameters"]
    assert (settings["BY_TYPE"], settings["SOURCE_SEARCH"]) == (True, 1)


def test_rio_olivares_from_its_dem_and_source_points_alone(tmp_path, shared_data):
    basin = shared_data("rio-olivares") / "basin"
    given = {"DEM": basin / "dem_25m.tif", "INVENTORY": basin / "debris_flow_source_points.shp"}
    hazard = study_raster(run("basicstudy", tmp_path, **given, LANGUAGE=1), "hazard")
    canvas = gdal.Translate("", str(given["DEM"]), format="MEM", outputType=gdal.GDT_Byte, scaleParams=[[0, 1, 0, 0]])
    outlines = ogr.Open(str(basin / "debris_flow_runout_polygons.shp"))
    gdal.RasterizeLayer(canvas, [1], outlines.GetLayer(), burn_values=[7])
    of_flows = hazard[(canvas.ReadAsArray() == 7) & (hazard > 0)]
    assert of_flows.size * 0.0625 == pytest.approx(1446, rel=0.05)
    assert (of_flows == 1).mean() <= 0.20
    assert (of_flows == 3).mean() >= 0.55
    assert (hazard[hazard > 0] == 3).mean() <= 0.38


FIRM = {"COHESION": 25, "FRICTION": 32, "UNIT_WEIGHT": 18, "DEPTH": 2}


def house_below(south_m=230):
    return {"BUILDINGS": polygons((95, south_m - 5, 105, south_m + 5)), "RISK_PROBABILITY": 0.02, "SOURCE_SEARCH": 1}


def test_a_weak_fill_outside_the_study_area_feeds_it(tmp_path):
    given = {"MASK": polygons((0, 215, 200, 500)), "WORKS": polygons((0, 50, 200, 190), c=0.0, phi=20.0)}
    result = study(tmp_path, slope_over_plain(), FIRM, **given, **house_below())
    assert reach_m(study_raster(result, "runout")) > 40
    assert table(result["OUTPUT"], "building_risk")[0]["risk_code"] == 3


def test_a_steep_stable_bank_in_town_does_not_clear_the_unknown_slopes_above(tmp_path):
    elevation = slope_over_plain(28) - np.clip(SOUTH - 450, 0, 10)
    units = polygons((0, 215, 200, 500), c=900.0, phi=45.0, gamma=24.0, depth=1.0)
    result = study(tmp_path, elevation, {}, UNITS=units, MASK=units)
    assert reach_m(study_raster(result, "runout")) > 40
    assert "slopes of 25° or more" in result.warnings


def test_a_small_active_slide_reaches_the_ground_below(tmp_path):
    hazard = study_raster(study(tmp_path, slope_over_plain(), ROCK, ACTIVE=polygons((85, 165, 115, 195))), "hazard")
    assert hazard[41:47, 20].min() >= 2


def test_mapped_ground_keeps_its_class_however_small_or_level(tmp_path):
    outlines = {"Flujo de lodo": (80, 100, 120, 400), "Reptación": (0, 440, 30, 470), "Caída": (160, 440, 190, 470)}
    inventory = memory_layer([(box(*corners), {"tipo": kind}) for kind, corners in outlines.items()])
    result = study(tmp_path, slope_over_plain(), ROCK, INVENTORY=inventory, BY_TYPE=True, **house_below(380))
    hazard = study_raster(result, "hazard")
    assert (hazard[20:80, 16:24] == 3).all()
    assert (hazard[88:94, :6] == 2).all()
    assert (hazard[88:94, 32:38] == 3).all()
    assert table(result["OUTPUT"], "building_risk")[0]["risk_code"] == 3


@pytest.mark.parametrize("source", ["flow", "cliff"])
def test_a_mapped_flow_and_an_unrated_cliff_are_sources_of_risk(tmp_path, source):
    elevation, given = {
        "flow": (slope_over_plain(), house_below(160) | {"INVENTORY": typed_points([(102, 102, "Flujo")])}),
        "cliff": (cliff_over_plain(), house_below(137)),
    }[source]
    (row,) = table(study(tmp_path, elevation, ROCK, BY_TYPE=True, **given)["OUTPUT"], "building_risk")
    assert (row["status"], row["risk_code"]) == ("Source above", 3)


def test_a_slope_with_no_soil_values_fails_as_often_as_the_design_rain_comes(tmp_path):
    units = polygons((0, 215, 200, 500), c=900.0, phi=45.0, gamma=24.0, depth=1.0, ks=1e-5)
    given = house_below() | {"RISK_PROBABILITY": None, "RAINFALL": 100, "RETURN_PERIOD": 25}
    (row,) = table(study(tmp_path, slope_over_plain(), {}, UNITS=units, **given)["OUTPUT"], "building_risk")
    assert row["p_annual"] == pytest.approx(1 / 25)


def test_landslides_outside_the_study_area_do_not_count_toward_a_model(tmp_path):
    result = study(tmp_path, slope_over_plain(), INVENTORY=slides((100, 300, "")), MASK=polygons((0, 215, 200, 500)))
    assert "an inventory of at least 10 landslides" in result.warnings
