import ast
from string import Formatter

from catalogues import SOURCE_FOLDERS, marking_calls, read_catalogues, source_strings
from qgis.core import QgsRasterLayer, QgsSettings

from ladera.layers.translation import speaking
from support.rasters import plane, write_raster
from support.running import SOIL, algorithm, refusal, run


def placeholders(text):
    return {(name, form) for _, name, form, _ in Formatter().parse(text) if name is not None}


def test_every_string_has_one_spanish_translation_and_none_is_left_over():
    entries = [entry for catalogue in read_catalogues().values() for entry in catalogue.items()]
    translated = {source for source, text in entries if text}
    assert set(source_strings()) - translated == set()
    assert translated - set(source_strings()) == set()
    assert len(set(entries)) == len(translated)


def test_translations_keep_their_placeholders():
    for catalogue in read_catalogues().values():
        for source, text in catalogue.items():
            assert placeholders(text) == placeholders(source), source


def test_strings_are_translated_before_they_are_formatted():
    for call in marking_calls(SOURCE_FOLDERS):
        text, given = call.args[0], {keyword.arg for keyword in call.keywords}
        assert not isinstance(text, (ast.JoinedStr, ast.BinOp)), ast.unparse(call)
        if call.func.id == "tr" and isinstance(text, ast.Constant) and None not in given:
            assert {name for name, _ in placeholders(text.value)} == given, ast.unparse(call)


def test_labels_legends_and_messages_from_workers_in_spanish(tmp_path):
    given = {"DEM": write_raster(tmp_path / "dem.tif", plane(25)), **SOIL}
    with speaking("es"):
        assert algorithm("pseudostatic").displayName() == "Factor de seguridad seudoestático"
        layer = QgsRasterLayer(run("pseudostatic", tmp_path / "out", **given)["OUTPUT"])
        assert layer.renderer().classes()[2].label == "Alta (FS < 1)"
        assert "Parece un porcentaje" in refusal(
            "pseudostatic", tmp_path, **given, SATURATION_RASTER=write_raster(tmp_path / "m.tif", plane(0) / 10)
        )


def test_the_language_is_the_one_that_qgis_started_in():
    QgsSettings().setValue("locale/userLocale", "es_CO")
    try:
        assert algorithm("newmark").group() == "Sismo"
    finally:
        QgsSettings().setValue("locale/userLocale", "en")
