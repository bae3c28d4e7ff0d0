import numpy as np
import pytest
from numpy.testing import assert_array_equal
from qgis.core import QgsCoordinateTransformContext, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from ladera.inputs.movement_types import CREEP, FALL, FLOW, OTHER, SLIDE, TYPE_WORDS, UNTYPED, read_movements
from ladera.inputs.vocabulary import essence
from ladera.layers.errors import UserError
from ladera.layers.log import Log
from ladera.layers.vectors.features import VectorInput
from support.landslides import points_at, random_study
from support.rasters import write_raster
from support.running import Feedback, algorithm, refusal, run
from support.vectors import save_layer


def read(field=None, mapping=None, log=None, **fields):
    count = len(next(iter(fields.values())))
    layer = VectorInput(points_at(range(count), range(count), **fields), "slides", QgsCoordinateTransformContext())
    return read_movements(layer, field, mapping, log or Log(Feedback()))


@pytest.mark.parametrize(
    ("code", "names"),
    [
        (SLIDE, ["Deslizamiento", "DESLIZAMIENTO TRASLACIONAL EN CUNA", "Deslizamiento por licuacion", "debris_slide"]),
        (FALL, ["Caida", "Caída de Tierras ", "Volcamiento del macizo rocoso", "Rockfall", "rock-fall"]),
        (FLOW, ["Flujo", "Deslizamiento por flujo", "Avalancha de rocas", "Crecida de detritos", "Mudflow"]),
        (CREEP, ["Reptación", "Reptacion de suelos", "Solifluxion", "Soil creep"]),
        (OTHER, ["Propagación lateral", "Deformaciones gravitacionales", "Lateral spread"]),
    ],
)
def test_names_in_both_languages_and_as_simma_has_them(code, names):
    assert list(read(TIPO=names).type_of.values()) == [code] * len(names)


def test_no_name_belongs_to_two_types():
    for code, words in TYPE_WORDS.words.items():
        assert {TYPE_WORDS.codes[essence(word)] for word in words.split(",")} == {code}


def test_an_unknown_name_is_never_guessed_and_can_be_explained():
    with pytest.raises(UserError, match=r"“Deslizamiento y flujo”.*TYPE_MAPPING"):
        read(tipo=["Flujo", "Deslizamiento y flujo"])
    assert list(read("k", "69 = deslizamiento; 67, 68 = fall", k=[69, 68]).type_of.values()) == [SLIDE, FALL]


def test_a_usual_field_that_is_about_something_else_is_passed_over():
    assert read(tipo=["punto", "polígono"]) is None
    assert list(read(tipo=["punto"], subtipo=["Flujo de lodo"]).type_of.values()) == [FLOW]


def test_one_type_is_a_layer_of_its_own_and_blanks_are_counted():
    log = Log(Feedback())
    movements = read(log=log, tipo=["Flujo", None, "Caída", "Flujo"])
    flows = movements.of(FLOW)
    assert [it.values[0] for it in flows.features(flows.crs, log)] == [row[0] for row in flows.rows()] == [0, 3]
    assert [movements.of(code).count for code in (FLOW, SLIDE, UNTYPED)] == [2, 0, 1]
    assert "1 features have no type" in log.warnings[0]


@pytest.fixture
def mixed(tmp_path):
    """The factors, an inventory of three types, and one of its slides and creep alone."""
    given, truth = random_study(tmp_path)
    rows, columns = np.nonzero(truth["slid"])
    kinds = np.resize(["Deslizamiento", "Flujo", "Reptación"], len(rows))
    alone = points_at(rows[kinds != "Flujo"], columns[kinds != "Flujo"])
    return given, points_at(rows, columns, tipo=kinds.tolist()), alone


@pytest.mark.parametrize(
    "name",
    ["screenfactors", "weightsofevidence", "logisticregression", "validate", "susceptibilityzones", "rainhazard"],
)
def test_choosing_types_equals_giving_only_those_features(name, mixed, tmp_path):
    given, typed, alone = mixed
    given |= {"INPUT": given["FACTORS"][0], "ZONES": given["CATEGORIES"][0] if name == "rainhazard" else None}
    given |= {"EXCEEDANCE_PROBABILITY": 0.05, "LANDSLIDE_PROBABILITY": 0.2}
    key = {"rainhazard": "SUMMARY", "susceptibilityzones": "SUMMARY"}.get(name, "OUTPUT")

    def result(folder, **inventory):
        done = run(name, tmp_path / folder, key, **given | inventory)
        return done.raster(key).tolist() if done[key].endswith(".tif") else done.rows(key)

    expected = result("alone", INVENTORY=alone)
    assert result("chosen", INVENTORY=typed, MOVEMENT_TYPES=[0, 3]) == expected
    assert result("all", INVENTORY=typed) != expected


def test_a_selection_in_a_file_is_kept(mixed, tmp_path):
    given, typed, _ = mixed
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(save_layer(typed, tmp_path / "typed.shp"), "typed"))
    layer.selectByExpression("n < 30")
    given["INVENTORY"] = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert "10 separate landslides" in run("screenfactors", tmp_path, **given, MOVEMENT_TYPES=[2]).notes


def test_stable_points_need_no_type(tmp_path):
    scores = write_raster(tmp_path / "scores.tif", [[9, 8, 1, 2, 3, 4]])
    kinds = ["slide", "slide", "flow", "estable", None, "flow"]
    points = points_at([0] * 6, range(6), tipo=kinds, slid=[1, 1, 1, 0, 0, 0])
    given = {"INPUT": scores, "INVENTORY": points, "PRESENCE_FIELD": "slid", "HOLDOUT": 0, "FOLDS": 0}
    result = run("validate", tmp_path, **given, MOVEMENT_TYPES=[0], THRESHOLD=5)
    assert_array_equal([result[key] for key in ("TRUE_POSITIVES", "FALSE_NEGATIVES", "TRUE_NEGATIVES")], [2, 0, 3])


def test_a_choice_that_cannot_be_met_is_refused_and_an_idle_field_is_reported(mixed, tmp_path):
    given, typed, alone = mixed
    assert "raster inventory has no types" in refusal("screenfactors", tmp_path, **given, MOVEMENT_TYPES=[0])
    assert "(TYPE_FIELD) which field" in refusal(
        "screenfactors", tmp_path, **given | {"INVENTORY": alone}, MOVEMENT_TYPES=[0]
    )
    given["INVENTORY"] = typed
    assert "“Falls and topples”" in refusal("screenfactors", tmp_path, **given, MOVEMENT_TYPES=[1])
    assert "whole inventory is used" in run("screenfactors", tmp_path, **given, TYPE_FIELD="tipo").warnings


def test_the_study_offers_no_choice_of_types():
    assert algorithm("basicstudy").parameterDefinition("MOVEMENT_TYPES") is None
