"""Domains, value maps, subtypes, legends and aliases. The squares are of 1, 2 and 3 ha, coded 1, 2 and 3."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsEditorWidgetSetup,
    QgsFillSymbol,
    QgsProject,
    QgsRendererCategory,
    QgsVectorLayer,
)

from support.containers import add_subtypes, write_layers
from support.rasters import plane, write_raster
from support.running import SOIL, refusal, run
from support.vectors import box, memory_layer

SQUARES = (box(0, 0, 100, 100), box(100, 0, 300, 100), box(300, 0, 600, 100))
HAZARD = {1: "Alta", 2: "Media", 3: "Baja"}
ROCKS = {1: "Saprolito", 2: "Coluvión", 3: "Aluvial"}


def coded(field, **more):
    return [(wkt, {field: code, **more}) for code, wkt in enumerate(SQUARES, 1)]


def with_value_map(layer, field, labels):
    entries = [{label: str(code)} for code, label in labels.items()]
    layer.setEditorWidgetSetup(layer.fields().indexOf(field), QgsEditorWidgetSetup("ValueMap", {"map": entries}))
    return layer


def conditions(tmp_path, hazard, attempt=run, **given):
    houses = memory_layer([(box(x, 40, x + 10, 50), {}) for x in (20, 45, 70)], name="houses")
    return attempt("conditionareas", tmp_path / "out", "ACR", "SUMMARY", HAZARD=hazard, EXPOSED=[houses], **given)


def houses_at_risk(result):
    corners = (box(x, 40, x + 10, 50) for x in (20, 45, 70))
    houses = [next(memory_layer([(it, {})]).getFeatures()).geometry() for it in corners]
    return sum(any(row["geometry"].contains(it.centroid()) for row in result.rows("ACR")) for it in houses)


def zoned_ha(tmp_path, *hazards, **given):
    result = run("hazardzoning", tmp_path / "out", HAZARDS=list(hazards), **given)
    return [round(result[key], 1) for key in ("HIGH_HA", "MEDIUM_HA", "LOW_HA")], result.warnings


@pytest.mark.parametrize("name", ["pot.gdb", "pot.gpkg"])
@pytest.mark.parametrize("given_as", [str, QgsVectorLayer])
def test_a_domain_where_1_is_high_puts_the_houses_at_risk(tmp_path, name, given_as):
    path = write_layers(tmp_path / name, {"amenaza": coded("amenaza")}, {"amenaza": HAZARD})
    result = conditions(tmp_path, given_as(path))
    assert houses_at_risk(result) == 3
    assert "does not say" not in result.warnings


def test_bare_codes_are_warned_of_with_their_areas(tmp_path):
    layer = memory_layer(coded("amenaza"))
    assert "1 = low (1.00 ha); 2 = medium (2.00 ha); 3 = high (3.00 ha)" in conditions(tmp_path, layer).warnings
    explained = conditions(tmp_path, layer, MAPPING="1 = high; 2 = medium; 3 = low")
    assert houses_at_risk(explained) == 3
    assert "does not say" not in explained.warnings


def test_bare_codes_of_the_expert_and_of_works_advise_no_mapping(tmp_path):
    low = write_raster(tmp_path / "low.tif", np.ones((10, 60)))
    for key in ("EXPERT", "WORKS"):
        given = {key: memory_layer(coded("amenaza"), name="mine")}
        (warning,) = (it for it in zoned_ha(tmp_path, low, **given)[1].splitlines() if "“mine” does not say" in it)
        assert "MAPPING" not in warning
        stated = {key: with_value_map(given[key], "amenaza", HAZARD)}
        assert zoned_ha(tmp_path, low, **stated)[0] == [1, 2, 3]


@pytest.mark.parametrize("kept_in", ["project", "qml", "geopackage", "legend", "relation"])
def test_what_was_set_in_qgis(tmp_path, kept_in):
    path = write_layers(tmp_path / f"map.{'gpkg' if kept_in == 'geopackage' else 'shp'}", {"map": coded("amenaza")})
    layer = QgsVectorLayer(path, "map")
    if kept_in == "legend":
        categories = [QgsRendererCategory(code, QgsFillSymbol(), f"Amenaza {it}") for code, it in HAZARD.items()]
        layer.setRenderer(QgsCategorizedSymbolRenderer("amenaza", categories))
    elif kept_in == "relation":
        names = memory_layer([(None, {"n": code, "word": it}) for code, it in HAZARD.items()], "None")
        QgsProject.instance().addMapLayer(names)
        setup = QgsEditorWidgetSetup("ValueRelation", {"Layer": names.id(), "Key": "n", "Value": "word"})
        layer.setEditorWidgetSetup(0, setup)
    else:
        with_value_map(layer, "amenaza", {code: f"{code} - {it}" for code, it in HAZARD.items()})
    if kept_in in ("qml", "legend"):
        layer.saveNamedStyle(str(Path(path).with_suffix(".qml")))
    if kept_in == "geopackage":
        layer.saveStyleToDatabase("map", "", True, "")
    assert zoned_ha(tmp_path, layer if kept_in in ("project", "relation") else path)[0] == [1, 2, 3]


def test_a_mapping_by_code_still_holds_and_a_contradiction_is_named(tmp_path):
    layer = with_value_map(memory_layer(coded("amenaza")), "amenaza", HAZARD)
    areas, warnings = zoned_ha(tmp_path, layer, MAPPING="1, 2 = high")
    assert areas == [3, 0, 3]
    assert "2 (Media) = high" in warnings


@pytest.mark.parametrize(("labels", "named"), [(HAZARD | {1: "Roja"}, "1 (Roja)"), ({1: "Alta", 2: "Media"}, "“3”")])
def test_a_code_with_a_strange_name_or_none_is_not_guessed(tmp_path, labels, named):
    layer = with_value_map(memory_layer(coded("amenaza")), "amenaza", labels)
    assert named in conditions(tmp_path, layer, refusal)
    assert zoned_ha(tmp_path, layer, MAPPING="roja = high; 3 = low")[0] == [1, 2, 3]


def test_subtypes_their_domains_and_aliases(tmp_path):
    rows = [(wkt, {"T": kind, "G": code}) for wkt, kind, code in zip(SQUARES, (1, 2, 2), (1, 2, 1))]
    domains = {"falling": HAZARD, "rising": {1: "Baja", 2: "Media", 3: "Alta"}}
    path = write_layers(tmp_path / "pot.gdb", {"mapa": rows}, domains, {"G": "Grado de amenaza", "T": "Amenaza"})
    add_subtypes(path, "mapa", "t", {1: ("Media", {"G": "falling"}), 2: ("Alta", {"g": "rising"})})
    assert zoned_ha(tmp_path, path)[0] == [5, 1, 0]
    assert zoned_ha(tmp_path, QgsVectorLayer(path), HAZARD_FIELDS="grado de amenaza")[0] == [1, 2, 3]


@pytest.fixture
def slope(tmp_path):
    return {"DEM": write_raster(tmp_path / "dem.tif", plane(30, (10, 60))), **SOIL, "COHESION": None, "KH": 0.1}


def expected_safety(tmp_path, slope):
    cohesion = write_raster(tmp_path / "c.tif", np.tile(np.repeat([5, 10, 20], [10, 20, 30]), (10, 1)))
    return run("pseudostatic", tmp_path / "plain", "FS", **slope, COHESION_RASTER=cohesion).raster("FS")


@pytest.mark.parametrize(
    "table",
    [
        "codigo,c\n3,20\n1,5\n2,10",
        "unidad,c\nAluvial,20\nSaprolito,5\nColuvion,10",
        "id,unidad,c\n1,Aluvial,20\n2,Saprolito,5\n3,Coluvión,10",
        "codigo,nombre,c\n3,Depósito aluvial,20\n1,Saprolito,5\n2,Coluvión,10",
    ],
)
def test_a_soil_table_by_code_or_by_name(tmp_path, slope, table):
    units = write_layers(tmp_path / "geo.gpkg", {"geo": coded("ug")}, {"ug": ROCKS})
    (tmp_path / "soil.csv").write_text(table, encoding="utf-8")
    result = run(
        "pseudostatic", tmp_path, "FS", **slope, UNITS=units, UNIT_FIELD="ug", SOIL_TABLE=tmp_path / "soil.csv"
    )
    assert_array_equal(result.raster("FS"), expected_safety(tmp_path, slope))


@pytest.mark.parametrize("field", ["cohesion", "P1"])
def test_an_alias_names_a_soil_value_and_its_unit(tmp_path, slope, field):
    rows = [(wkt, {field: value}) for wkt, value in zip(SQUARES, (5000, 10000, 20000))]
    units = write_layers(tmp_path / "geo.gdb", {"geo": rows}, aliases={field: "Cohesión (Pa)"})
    assert_array_equal(
        run("pseudostatic", tmp_path, "FS", **slope, UNITS=units).raster("FS"), expected_safety(tmp_path, slope)
    )


def test_classes_and_types_take_their_names(tmp_path, slope):
    types = {1: "Caída", 2: "Deslizamiento", 3: "Flujo"}
    path = write_layers(tmp_path / "geo.gpkg", {"geo": coded("tipo")}, {"tipo": types})
    summary = run("categories", tmp_path, "SUMMARY", INPUT=path, FIELD="tipo", DEM=slope["DEM"]).rows("SUMMARY")
    assert {row["class"]: row["cells"] for row in summary} == {"Caída": 100, "Deslizamiento": 200, "Flujo": 300}
    slides = run("screenfactors", tmp_path / "out", FACTORS=[slope["DEM"]], INVENTORY=path, MOVEMENT_TYPES=[0])
    assert "1 separate landslides on 200 cells" in slides.notes


def test_the_code_of_a_kind_of_building_is_not_its_resistance(tmp_path):
    def risk(houses):
        given = {"Z_FIELD": "z", "PROBABILITY": 0.01, "STRUCTURE_FIELD": "kind"}
        return run("buildingrisk", tmp_path, BUILDINGS=houses, **given).rows()[0]

    named = risk(memory_layer([(SQUARES[0], {"kind": "Liviana", "z": 0.2})]))
    by_code = risk(with_value_map(memory_layer([(SQUARES[0], {"kind": 1, "z": 0.2})]), "kind", {1: "Liviana"}))
    assert by_code["kind"] == 1
    assert by_code["resistance"] == named["resistance"]
