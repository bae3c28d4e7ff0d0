"""A message names a parameter as the dialog does, and advises only what the tool offers."""

import numpy as np
import pytest
from osgeo import gdal

from ladera.layers.parameter_names import Dialog, naming
from ladera.layers.translation import speaking, tr
from support.rasters import plane, write_raster
from support.running import SOIL, algorithm, refusal, run

DIALOG = Dialog({"NEAR_KM": "Near {km}", "OWN": "Own", "DEM": "Elevations"}, {"INNER": "OWN"}, lambda: {"OTHER"})


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("Raise NEAR_KM.", {}, "Raise “Near {km}” (NEAR_KM)."),
        ("{n} left; raise NEAR_KM.", {"n": 3}, "3 left; raise “Near {km}” (NEAR_KM)."),
        ("Give the limit (INNER).", {}, "Give the limit [“Own” (OWN)]."),
        ("Give your own (OWN).", {}, "Give your own (OWN)."),
        ("{key}: wrong.", {"key": "DEM"}, "“Elevations” (DEM): wrong."),
        ("The DEM is GRASS's. Write OWN=1.", {}, "The DEM is GRASS's. Write OWN=1."),
        ("It is odd; if so, set OTHER. Or set OWN.", {}, "It is odd. Or set “Own” (OWN)."),
        ("It is odd. Set OTHER, or mend the file.", {}, "It is odd. Mend the file."),
        ("No date (OTHER).", {}, "No date."),
        ("“{name}” has {text}.", {"name": "OWN", "text": "OTHER. OWN"}, "“OWN” has OTHER. OWN."),
    ],
)
def test_keys_get_their_labels_and_users_text_stays(text, values, expected):
    with naming(DIALOG):
        assert tr(text, **values) == expected


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_refusal_has_the_label_of_the_dialog(tmp_path, language):
    dem = write_raster(tmp_path / "dem.tif", plane(30))
    with speaking(language):
        tool = algorithm("runout")
        message = refusal(tool, tmp_path / "out", DEM=dem, SOURCES=dem)
        assert f"“{tool.parameterDefinition('SOURCE_THRESHOLD').description()}” (SOURCE_THRESHOLD)" in message
        assert f"“{tool.parameterDefinition('WIDTH').description()}” (WIDTH): " in refusal(
            tool, tmp_path / "out", DEM=dem, SOURCES=dem, WIDTH=-1
        )


def test_each_tool_gives_the_advice_on_an_aspect_that_it_can_follow(tmp_path, every_request):
    study = {key: every_request["basicstudy"][key] for key in ("DEM", "INVENTORY", "LANGUAGE")}
    aspect = str(tmp_path / "aspect.tif")
    gdal.DEMProcessing(aspect, str(study["DEM"]), "aspect")
    alone = run("screenfactors", tmp_path, FACTORS=[aspect], INVENTORY=study["INVENTORY"]).warnings
    within = run("basicstudy", tmp_path, **study, EXTRA_FACTORS=[aspect], TERRAIN_FACTORS=[1], RUNOUT=False).warnings
    assert ("(ASPECT)" in alone, "TERRAIN_FACTORS" in alone) == (True, False)
    assert ("ASPECT" in within, "besides slope” (TERRAIN_FACTORS)" in within) == (False, True)


def test_the_study_names_a_steps_parameter_by_its_own_key(tmp_path):
    given = {"DEM": write_raster(tmp_path / "dem.tif", plane(35)), "LANGUAGE": 1, "SCENARIOS": [9]} | SOIL
    result = run("basicstudy", tmp_path, **given, RUNOUT_MEDIUM_AREA=1e6, RUNOUT_HIGH_AREA=1e7)
    assert "(RUNOUT_MEDIUM_AREA) and “Runout: " in result.warnings


def test_a_weak_record_that_states_its_unit_is_not_doubted(tmp_path):
    seconds = np.arange(400) * 0.01
    rows = "\n".join(f"{time:.2f},{3 * np.sin(9 * time):.4f}" for time in seconds)
    (tmp_path / "stated.csv").write_text(f"time (s),acceleration (cm/s2)\n{rows}")
    given = {"RECORD": tmp_path / "stated.csv", "CRITICAL_ACCELERATION": 0.001}
    assert "Check the unit" not in run("slidingblock", tmp_path, **given).warnings
