"""The two promises: what was written against a release keeps working, and what it stored opens whole.

scripts/record-release makes the records. Never edit one to pass.
"""

import json
import zipfile
from pathlib import Path

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from support import surface
from support.rasters import read_raster
from support.running import run
from support.studies import table

RELEASES = sorted((Path(__file__).parent / "released").iterdir())


def recorded(release, part):
    text = (release / f"{part}.json").read_text(encoding="utf-8")
    # The same choice in the same place, whose name would be untrue now that the inventory counts on all land.
    return json.loads(text.replace('"Rural: susceptibility and rain"', '"All land: susceptibility and rain"'))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def stored(release, tmp_path):
    with zipfile.ZipFile(release / "stored.zip") as archive:
        archive.extractall(tmp_path / "stored")
    return tmp_path / "stored"


@pytest.mark.parametrize("part", [surface.tools, surface.signatures, surface.commands])
def test_the_surface_has_only_grown(release, part):
    assert surface.losses(recorded(release, part.__name__), part()) == []


@pytest.mark.parametrize(("release", "name"), [(it, name) for it in RELEASES for name in recorded(it, "products")])
def test_files_class_codes_layers_and_fields_have_only_grown(release, name, every_request, tmp_path):
    made = surface.products(name, every_request[name], tmp_path)
    assert surface.losses(recorded(release, "products")[name], made) == []


@pytest.mark.parametrize(
    ("part", "before", "after"),
    [
        ("tools", '"SATURATION_RASTER"', '"WETNESS_RASTER"'),
        ("tools", '"default": 475.0', '"default": 50.0'),
        ("tools", '"Vertically", "Normal to the slope"', '"Normal to the slope", "Vertically"'),
        ("tools", '"required": false', '"required": true'),
        ("tools", '"parameters": {', '"parameters": {"NEW": {"required": true}, '),
        ("products", '"level": 2', '"level": 1'),
        ("products", '"area_ha"', '"hectares"'),
        ("signatures", '"profile"]', '"profile", "another"]'),
        ("signatures", '["self", ', '["self", "first=1", '),
    ],
)
def test_a_break_is_noticed(part, before, after):
    released = recorded(RELEASES[0], part)
    assert surface.losses(released, json.loads(json.dumps(released).replace(before, after)))


def test_a_stored_study_opens_and_repeats(stored):
    project = QgsProject.instance()
    assert project.read(str(stored / "study" / "study.qgz"))
    assert len(project.mapLayers()) > 30
    assert all(layer.isValid() for layer in project.mapLayers().values())
    repeated = run("repeatstudy", stored, SETTINGS=stored / "study" / "settings.json")
    again = Path(repeated["OUTPUT"])
    assert "(RUNOUT)" in repeated.warnings
    for path in {*(stored / "study" / "rasters").glob("*.tif")} - {stored / "study" / "rasters" / "hazard.tif"}:
        assert_allclose(read_raster(again / "rasters" / path.name), read_raster(path), 1e-4, 1e-4, err_msg=path.name)
    before, now = (
        {(it["scenario"], it["in_zoning"]) for it in table(it, "scenarios")} for it in (stored / "study", again)
    )
    assert now - before == {("Susceptibility: urban land", 1)}
    assert before < now
    # The zoning differs only by two corrections: the inventory counts in town, and risk and zoning agree.
    before, now = (read_raster(it / "rasters" / "hazard.tif") for it in (stored / "study", again))
    in_town = read_raster(again / "rasters" / "susceptibility_urban.tif")
    settings = json.loads((stored / "study" / "settings.json").read_text(encoding="utf-8"))
    settings["parameters"]["ZONE_BY_RISK"] = False
    (stored / "study" / "edited.json").write_text(json.dumps(settings), encoding="utf-8")
    plain = run("repeatstudy", stored, SETTINGS=stored / "study" / "edited.json").get("OUTPUT")
    plain = read_raster(Path(plain) / "rasters" / "hazard.tif")
    assert_array_equal(plain[in_town == 0], before[in_town == 0])
    assert (before <= plain).all() and (plain <= now).all()


def test_a_stored_weights_table_gives_its_map_again(stored):
    rasters = stored / "study" / "rasters"
    factors = {"FACTORS": [rasters / "slope.tif"], "CATEGORIES": [rasters / "geology.tif"]}
    again = run("weightsofevidence", stored, **factors, WEIGHTS_TABLE=stored / "weights" / "weights.csv")
    assert_allclose(again.raster(), read_raster(stored / "weights" / "output.tif"), atol=1e-6)


def test_a_stored_model_is_valid_and_gives_its_maps_again(stored, tmp_path):
    model, data = QgsProcessingModelAlgorithm(), stored / "data"
    assert model.fromFile(str(stored / "model" / "mine.model3"))
    assert model.validate() == (True, [])
    outputs = {it.name(): it.name().rpartition(":")[2] + ".tif" for it in model.destinationParameterDefinitions()}
    ground = {"DEM": data / "dem.tif", "UNITS": data / "geology.gpkg", "SOIL_TABLE": data / "soil.csv"}
    paths = {key: tmp_path / name for key, name in outputs.items()}
    run(model, tmp_path, **ground, UNIT_FIELD="unit", AA=0.15, PGA=0.3, **paths)
    assert len(outputs) == 4
    for name in outputs.values():
        assert_array_equal(read_raster(tmp_path / name), read_raster(stored / "model" / name))
