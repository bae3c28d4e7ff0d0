import json
import random
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsRasterRange, QgsVectorLayer

from ladera.inputs.checksums import checksum
from ladera.inputs.earthquakes import Earthquake, parse_earthquakes
from ladera.inputs.study_settings import file_entry, read_settings
from ladera.layers.errors import UserError
from ladera.layers.log import Log
from support.rasters import read_raster, write_raster
from support.running import Feedback, refusal, run
from support.studies import on_a_plane, small_study, table
from support.vectors import box, memory_layer, save_layer


def assert_same_rasters(first, second):
    names = sorted(path.name for path in Path(first, "rasters").glob("*.tif"))
    assert names == sorted(path.name for path in Path(second, "rasters").glob("*.tif"))
    for name in names:
        assert_array_equal(read_raster(Path(first, "rasters", name)), read_raster(Path(second, "rasters", name)))


def test_moved_with_its_inputs_it_gives_the_same_study_and_notices_changes(whole_study, tmp_path):
    home, first = shutil.copytree(whole_study[0], tmp_path / "moved"), whole_study[1]["OUTPUT"]
    settings = home / "estudio básico" / "settings.json"
    again = run("repeatstudy", tmp_path, SETTINGS=settings)["OUTPUT"]
    assert_same_rasters(first, again)
    assert table(first, "condition_areas") == table(again, "condition_areas")
    with (home / "datos" / "soil.csv").open("a") as file:
        file.write("\n")
    assert "changed since the study was made: “soil.csv”" in refusal("repeatstudy", tmp_path, SETTINGS=settings)


def test_edits_and_layer_settings_are_kept_and_an_earlier_study_is_cleared(example, tmp_path):
    units = QgsVectorLayer(str(shutil.copy(example / "geology.gpkg", tmp_path)), "units")
    units.startEditing()
    for feature in units.getFeatures():
        units.changeAttributeValue(feature.id(), units.fields().indexOf("unit"), "Qv")
    dem = QgsRasterLayer(str(shutil.copy(example / "dem.tif", tmp_path)), "dem")
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(1900, 9000)])
    folder = tmp_path / "study"
    run(
        "basicstudy",
        tmp_path,
        **small_study(example) | {"UNITS": units, "DEM": dem},
        EARTHQUAKES="a: 0.2; b: 0.3",
        OUTPUT=folder,
    )
    units.rollBack()
    assert_same_rasters(folder, run("repeatstudy", tmp_path, SETTINGS=folder / "settings.json")["OUTPUT"])

    save_layer(memory_layer([(box(0, 0, 9, 9), {"n": 7})]), folder / "study.gpkg", "field_notes")
    (folder / "maps" / "mine.pdf").write_text("mine")
    stored = json.loads((folder / "settings.json").read_text(encoding="utf-8"))
    stored["parameters"]["EARTHQUAKES"] = "a: 0.4"
    stored["files"].append("../dem.tif")
    (folder / "settings.json").write_text(json.dumps(stored), encoding="utf-8")
    run("repeatstudy", tmp_path, SETTINGS=folder / "settings.json", OUTPUT=folder)
    assert not list(folder.rglob("*newmark_2*"))
    assert len(table(folder, "scenarios")) == 2 * 7 + 3 * 3
    assert table(folder, "field_notes")[0]["n"] == 7
    assert all(
        path.exists() for path in (folder / "maps" / "mine.pdf", folder / "inputs" / "units.gpkg", tmp_path / "dem.tif")
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "newer Ladera"),
        ({"parameters": {"DEM": {"file": "/gone.tif", "sha256": "1"}}}, "missing"),
        ({"parameters": {"DEMM": 1}}, "unknown parameters"),
        ({"parameters": []}, "damaged"),
    ],
)
def test_bad_settings(tmp_path, change, words):
    stored = {"format": 1, "ladera": "0.1.0", "parameters": {}, "files": [], "layers": []} | change
    (tmp_path / "settings.json").write_text(json.dumps(stored), encoding="utf-16")
    assert words in refusal("repeatstudy", tmp_path, SETTINGS=tmp_path / "settings.json")


def test_a_geopackage_changes_when_edited_and_not_when_opened(example, tmp_path):
    path, log = Path(shutil.copy(example / "geology.gpkg", tmp_path)), Log(Feedback())
    before = checksum(path, log)
    layer = QgsVectorLayer(str(path))
    layer.startEditing()
    assert checksum(path, log) == before
    layer.changeAttributeValue(1, layer.fields().indexOf("unit"), "other")
    assert layer.commitChanges(stopEditing=False)
    assert checksum(path, log) != before


def test_earthquakes_as_people_type_them():
    found = parse_earthquakes("Don Matías: 0,73 M6,8; SL7 = .21g, Mw 7.7\n0.1;", Log(Feedback()))
    assert found == [Earthquake("Don Matías", 0.73, 6.8), Earthquake("SL7", 0.21, 7.7), Earthquake("0.1 g", 0.1)]
    for wrong in ("a: 0.2, b: 0.3", "near", "a: 0.2; A: 0.3", "a: 0.2 M70"):
        with pytest.raises(UserError):
            parse_earthquakes(wrong, Log(Feedback()))


def test_damaged_settings_and_earthquakes_give_only_clear_errors(whole_study, tmp_path):
    chance, read = random.Random(1), 0

    def damaged(text):
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = (
                text[:at]
                + chance.choice(["", '"', "0", ":", ",", "[]", "null", "M", "\\u0000"])
                + text[at + chance.randint(0, 3) :]
            )
        return text

    settings = Path(whole_study[1]["OUTPUT"], "settings.json").read_text(encoding="utf-8")
    for _ in range(600):
        (tmp_path / "settings.json").write_text(damaged(settings), encoding="utf-8")
        with suppress(UserError):
            read += bool(read_settings(tmp_path / "settings.json"))
        with suppress(UserError):
            read += bool(parse_earthquakes(damaged("near source: 0.35 M6.5; far: 0,15"), Log(Feedback())))
    assert 0 < read < 1200


def test_a_folder_reached_by_another_name_keeps_its_relative_paths(tmp_path):
    """A link stands for a mapped drive, which Windows resolves to its network name."""
    (tmp_path / "share" / "data").mkdir(parents=True)
    (tmp_path / "drive").symlink_to(tmp_path / "share")
    for inputs, study in (("drive", "share"), ("share", "drive")):
        entry = file_entry(str(tmp_path / inputs / "data" / "dem.tif"), tmp_path / study / "study", Log(Feedback()))
        assert entry["relative"] == "../data/dem.tif"


def test_a_change_to_a_rasters_class_names_stops_the_repeat_and_new_statistics_do_not(tmp_path):
    given = on_a_plane(tmp_path, 20, (10, 30, 18, 2)) | {"SCENARIOS": [9], "RUNOUT": False}
    given["UNITS"] = write_raster(tmp_path / "units.tif", np.ones((30, 40)), 5, dtype=np.uint8)
    band = '<PAMDataset><PAMRasterBand band="1"><CategoryNames><Category/><Category>{}</Category></CategoryNames>{}'

    def beside(name, more=""):
        (tmp_path / "units.tif.aux.xml").write_text(band.format(name, more) + "</PAMRasterBand></PAMDataset>")

    beside("Granite")
    settings = run("basicstudy", tmp_path, **given)["OUTPUT"] + "/settings.json"
    beside("Granite", '<Metadata><MDI key="STATISTICS_MEAN">1</MDI></Metadata>')
    run("repeatstudy", tmp_path / "again", SETTINGS=settings)
    beside("Schist")
    assert "“units.tif”" in refusal("repeatstudy", tmp_path / "changed", SETTINGS=settings)


def test_a_change_to_a_mosaics_tile_stops_the_repeat(tmp_path):
    given = on_a_plane(tmp_path, 20, (10, 30, 18, 2)) | {"SCENARIOS": [9], "RUNOUT": False}
    gdal.BuildVRT(str(tmp_path / "mosaic.vrt"), [given["DEM"]]).FlushCache()
    settings = run("basicstudy", tmp_path, **given | {"DEM": tmp_path / "mosaic.vrt"})["OUTPUT"] + "/settings.json"
    on_a_plane(tmp_path, 5, ())
    assert "“mosaic.vrt”" in refusal("repeatstudy", tmp_path / "changed", SETTINGS=settings)
