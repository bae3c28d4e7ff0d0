"""The study's recommended susceptibility, beside the SGC's."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal

from ladera.algorithms.study.demo import example_study
from support.running import algorithm, refusal, run
from support.studies import report_text, study_raster, table
from support.vectors import memory_layer

FROM_DEM = 4


@pytest.fixture(scope="module")
def layers(example):
    given = example_study(example)
    west, side, _, north, *_ = gdal.Open(given["DEM"]).GetGeoTransform()
    east, south = west + 200 * side, north - 300 * side
    mapped = f"POLYGON(({west} {north}, {east} {north}, {east} {south}, {west} {south}, {west} {north}))"
    more = {"DISTANCE_TO": given["EXPOSED"], "MAPPED_AREA": memory_layer([(mapped, {"n": 1})])}
    return {key: given[key] for key in ("DEM", "INVENTORY", "UNITS", "UNIT_FIELD")} | more


def study_of(layers, folder, **more):
    settings = {"LANGUAGE": 1, "SUSCEPTIBILITY_MODEL": FROM_DEM, "RUNOUT": False, "FALLS": False}
    return run("basicstudy", folder, **layers | settings | more)


def test_the_dialog_and_the_demo_start_at_it_and_scripts_do_not(example):
    tool = algorithm("basicstudy")
    parameter = tool.parameterDefinition("SUSCEPTIBILITY_MODEL")
    assert parameter.defaultValueForGui() == example_study(example)["SUSCEPTIBILITY_MODEL"] == FROM_DEM
    assert parameter.defaultValue() == 0


def test_the_study_zones_the_tools_map_and_reports_the_weights_of_evidence_beside_it(layers, tmp_path):
    study = study_of(layers, tmp_path / "study")
    alone = run("susceptibility", tmp_path / "alone", "CLASSES", "UNCERTAINTY", **layers)
    for name, key in (("bestmodel", "OUTPUT"), ("susceptibility", "CLASSES"), ("bestmodel_uncertainty", "UNCERTAINTY")):
        assert_array_equal(study_raster(study, name), alone.raster(key))
    for name in ("weights", "responses"):
        assert "Distance to roads" in {row["factor"] for row in table(study["OUTPUT"], name)}
    assert np.isfinite(study_raster(study, "weightsofevidence")).all()
    text = " ".join(report_text(study["OUTPUT"]).split())
    assert f"{alone['AUC_PREDICTION']:.3f} {alone['AUC_SPATIAL']:.3f} Yes" in text
    assert "Chosen Weights of evidence 0." in text
    assert "Susceptibility by weights of evidence" in text
    assert "only in the area that was mapped" in text
    again = run("repeatstudy", tmp_path / "again", SETTINGS=Path(study["OUTPUT"]) / "settings.json")
    assert_array_equal(study_raster(again, "bestmodel"), alone.raster())


def test_zones_fall_back_to_weights_of_evidence_and_say_so(layers, tmp_path):
    study = study_of(layers, tmp_path, ZONES=layers["MAPPED_AREA"], ZONE_FIELD="n")
    assert "so it replaces the recommended model" in report_text(study["OUTPUT"])
    assert not (Path(study["OUTPUT"]) / "rasters" / "bestmodel.tif").exists()


def test_faults_of_the_new_layers_are_listed_before_the_work(layers, tmp_path):
    far = memory_layer([("POLYGON((0 40, 1 40, 1 41, 0 40))", {"n": 1})], crs="EPSG:4326", name="far")
    message = refusal("basicstudy", tmp_path, **layers | {"DISTANCE_TO": [far], "MAPPED_AREA": far, "LANGUAGE": 1})
    assert "The study did not start" in message
    assert "(MAPPED_AREA): " in message
    assert "(DISTANCE_TO): " in message


def test_a_town_fitted_apart_has_its_own_uncertainty(example, layers, tmp_path):
    town = {key: example_study(example)[key] for key in ("SOIL_TABLE", "LAND_CLASS")}
    study = study_of(layers | town, tmp_path, FIT_RURAL_APART=True, SCENARIOS=[0])
    in_town = study_raster(study, "susceptibility_urban") > 0
    assert in_town.any()
    assert np.isfinite(study_raster(study, "bestmodel_urban_uncertainty")[in_town]).all()
    assert "Susceptibility: urban land: " in study.warnings
