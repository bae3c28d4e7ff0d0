"""MAPPED_AREA and DISTANCE_TO in the tools that take ready-made factors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.landslides import points_where, random_study
from support.rasters import NORTH, WEST, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

AUCS = ("AUC_SUCCESS", "AUC_PREDICTION", "AUC_ROC", "AUC_SPATIAL")
RAIN = {"EXCEEDANCE_PROBABILITY": 0.05, "LANDSLIDE_PROBABILITY": 0.2}


def west_half():
    return memory_layer([(box(0, 0, 550, 900), {"n": 1})])


@pytest.fixture
def study(tmp_path):
    given, arrays = random_study(tmp_path)
    return given | {"INVENTORY": points_where(arrays["slid"])}, arrays


@pytest.mark.parametrize(("tool", "table"), [("weightsofevidence", "WEIGHTS"), ("logisticregression", "COEFFICIENTS")])
def test_a_model_learns_from_the_mapped_area_as_from_a_mask_but_maps_all(study, tmp_path, tool, table):
    given, arrays = study
    masked = run(tool, tmp_path / "masked", table, **given, MASK=west_half())
    mapped = run(tool, tmp_path / "mapped", table, **given, MAPPED_AREA=west_half())
    assert mapped.rows(table) == masked.rows(table)
    assert [mapped[key] for key in AUCS] == [masked[key] for key in AUCS]
    assert_array_equal(mapped.raster()[:, :55], masked.raster()[:, :55])
    assert np.corrcoef(mapped.raster()[:, 55:].ravel(), arrays["slope"][:, 55:].ravel())[0, 1] > 0.7
    assert f"{arrays['slid'][:, 55:].sum()} landslides lie outside" in mapped.warnings
    assert "50 % of the map lies outside" in mapped.warnings


def test_unmapped_ground_does_not_dilute_a_probability(study, tmp_path):
    given, arrays = study
    sample = {"INVENTORY": given["INVENTORY"], "MAPPED_AREA": west_half()}
    zones = run("susceptibilityzones", tmp_path, "SUMMARY", "REPORT", INPUT=given["FACTORS"][0], **sample)
    classes, slid = zones.raster(), arrays["slid"][:, :55]
    expected = [slid[classes[:, :55] == code].mean() for code in (1, 2, 3)]
    assert [it["spatial_probability"] for it in zones.rows("SUMMARY")] == pytest.approx(expected)
    assert sum(it["cells"] for it in zones.rows("SUMMARY")) == classes.size
    hazard = run("rainhazard", tmp_path / "rain", "SUMMARY", ZONES=zones["OUTPUT"], **sample, **RAIN)
    assert [it["p_spatial"] for it in hazard.rows("SUMMARY")] == pytest.approx(expected)


def test_a_mapped_area_without_landslides_or_without_a_class_is_refused(study, tmp_path):
    given, arrays = study
    eastern = points_where(arrays["slid"] & (np.arange(110) >= 55))
    message = refusal("weightsofevidence", tmp_path, **given | {"INVENTORY": eastern}, MAPPED_AREA=west_half())
    assert "No landslide of “slides” lies in" in message
    zones = write_raster(tmp_path / "zones.tif", np.tile(np.repeat([1, 2, 3], [30, 30, 50]), (90, 1)), dtype=np.uint8)
    sample = {"INVENTORY": given["INVENTORY"], "MAPPED_AREA": west_half()}
    assert "no probability: “High”" in refusal("rainhazard", tmp_path, ZONES=zones, **sample, **RAIN)


def test_a_distance_is_a_factor_like_the_raster_of_it(study, tmp_path):
    given, _ = study
    x_m, y_m = np.meshgrid(np.arange(110) * 10 + 5.0, np.arange(90) * 10 + 5.0)
    spring = memory_layer([(f"POINT({WEST - 195} {NORTH - 305})", {"n": 1})], "Point", name="spring")
    by_hand = given | {
        "FACTORS": [*given["FACTORS"], write_raster(tmp_path / "far.tif", np.hypot(x_m + 195, y_m - 305))]
    }
    made = run("logisticregression", tmp_path / "made", "COEFFICIENTS", **given, DISTANCE_TO=[spring])
    assert made.rows("COEFFICIENTS")[-1]["factor"] == "Distance to spring"
    assert_allclose(made.raster(), run("logisticregression", tmp_path, **by_hand).raster(), atol=1e-3)
    for tool, table in (("weightsofevidence", "WEIGHTS"), ("screenfactors", "OUTPUT")):
        rows = run(tool, tmp_path / tool, table, **given, DISTANCE_TO=[spring], NAMES="a;b;c;d").rows(table)
        assert [it["factor"] for it in rows].count("d") == 8
    assert "as a raster" in refusal("weightsofevidence", tmp_path, INVENTORY=given["INVENTORY"], DISTANCE_TO=[spring])


def test_landslides_beyond_the_mapped_area_test_the_classes_there(study, tmp_path):
    given, arrays = study
    index = write_raster(tmp_path / "index.tif", np.where(np.arange(110) < 55, arrays["slope"], 45 - arrays["slope"]))
    zones = run("susceptibilityzones", tmp_path, INPUT=index, INVENTORY=given["INVENTORY"], MAPPED_AREA=west_half())
    beyond = zones.raster()[:, 55:][arrays["slid"][:, 55:]]
    assert f"Of the {len(beyond)} landslide cells outside" in zones.warnings
    assert f"{100 * (beyond == 1).mean():.0f} % lie in low" in zones.warnings


@pytest.mark.parametrize("tool", ["weightsofevidence", "logisticregression"])
def test_a_distance_to_a_part_of_the_inventory_is_warned_of(study, tmp_path, tool):
    given, arrays = study
    slid = arrays["slid"] & (arrays["noise"] > 1)
    scarps, sample = points_where(slid & (arrays["rock"] > 1)), given | {"INVENTORY": points_where(slid)}
    assert "lie on the features of “slides”" in run(tool, tmp_path, **sample, DISTANCE_TO=[scarps]).warnings
    unrelated = points_where(arrays["noise"] < -2.5)
    assert "lie on the features" not in run(tool, tmp_path, **sample, DISTANCE_TO=[unrelated]).warnings
