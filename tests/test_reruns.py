"""A run onto results that are loaded, held open or edited."""

import os
import shutil
import sqlite3
import stat
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import (
    QgsFeature,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from ladera.layers.file_places import Place
from support.rasters import NORTH, WEST, plane, write_raster
from support.running import SOIL, Feedback, algorithm, read_rows, refusal, run, run_and_load
from support.studies import small_study, word_text
from support.vectors import box, memory_layer, save_layer
from support.windows import lock_open_files


@pytest.fixture
def given(tmp_path):
    """Dry, its factor of safety is 1.85."""
    return {"DEM": write_raster(tmp_path / "dem.tif", plane(25)), **SOIL, "SATURATION": 0}


@pytest.fixture
def study(whole_study, tmp_path):
    return Path(shutil.copytree(whole_study[0], tmp_path / "copia")) / "estudio básico"


def shown_at_centre(layer):
    return layer.dataProvider().sample(QgsPointXY(WEST + 55, NORTH - 55), 1)[0]


def labels(layer):
    return [label for label, _ in layer.renderer().legendSymbologyItems()]


def loaded(path, kind=QgsRasterLayer):
    return QgsProject.instance().addMapLayer(kind(str(path), "mine"))


@pytest.mark.parametrize("is_windows", [False, True])
@pytest.mark.parametrize("suffix", [".gpkg", ".csv", ".xlsx"])
def test_loaded_results_show_the_new_values_and_legend(tmp_path, given, monkeypatch, is_windows, suffix):
    if is_windows:
        lock_open_files(monkeypatch)
    outputs = {"OUTPUT": tmp_path / "classes.tif", "SUMMARY": tmp_path / f"areas{suffix}"}
    layers = run_and_load(algorithm("pseudostatic"), *outputs, **given, **outputs)
    classes, areas = sorted(layers, key=lambda layer: isinstance(layer, QgsVectorLayer))
    classes.setName("Renamed")
    classes.setOpacity(0.4)
    assert shown_at_centre(classes) == 1
    assert [float(row["percent"]) for row in read_rows(areas)] == [100, 0, 0]

    assert not run_and_load(algorithm("pseudostatic"), *outputs, **given, **outputs, HIGH_BELOW=2, LOW_ABOVE=3)
    assert shown_at_centre(classes) == 3
    assert [float(row["percent"]) for row in read_rows(areas)] == [0, 0, 100]
    assert labels(classes)[2] == "High (FS < 2)"
    assert (classes.name(), classes.opacity()) == ("Renamed", pytest.approx(0.4))


def test_the_users_own_colours_stay_while_they_are_true(tmp_path, given):
    layer = loaded(run("pseudostatic", tmp_path, **given)["OUTPUT"])
    layer.renderer().setLabel(1, "Apto")
    run("pseudostatic", tmp_path, **given, K=0.5)
    assert (shown_at_centre(layer), labels(layer)[0]) == (3, "Apto")


def test_statistics_of_the_earlier_map_are_forgotten(tmp_path, given):
    layer = loaded(run("pseudostatic", tmp_path, "FS", **given)["FS"])
    assert layer.dataProvider().bandStatistics(1).mean > 1.5
    run("pseudostatic", tmp_path, "FS", **given, K=0.5)
    assert layer.dataProvider().bandStatistics(1).mean < 1


def test_a_failed_rerun_leaves_the_loaded_result(tmp_path, given, monkeypatch):
    layer = loaded(run("pseudostatic", tmp_path, **given)["OUTPUT"])
    lock_open_files(monkeypatch)
    with (tmp_path / "output.tif").open("rb"):
        feedback = Feedback()
        message = refusal("pseudostatic", tmp_path, **given, K=0.5, feedback=feedback)
    assert "another program" in message
    assert "output.tif" in message
    assert feedback.progress() == 0
    assert shown_at_centre(layer) == 1


@pytest.mark.parametrize("name", ["report.docx", "maps/01_zoning.pdf", "rasters/hazard.tif"])
def test_what_another_program_holds_of_a_study_is_named_before_the_work(study, monkeypatch, name):
    lock_open_files(monkeypatch)
    feedback = Feedback()
    with (study / name).open("rb"):
        message = refusal("repeatstudy", study, SETTINGS=study / "settings.json", OUTPUT=study, feedback=feedback)
    assert name in message
    assert feedback.progress() == 0


def test_a_locked_geopackage_is_named_before_the_work(tmp_path, given):
    path, feedback = run("pseudostatic", tmp_path, "SUMMARY", **given)["SUMMARY"], Feedback()
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "summary.gpkg" in refusal("pseudostatic", tmp_path, "SUMMARY", **given, feedback=feedback)
    assert feedback.progress() == 0


def test_unsaved_edits_are_never_replaced(tmp_path, given):
    layer = loaded(run("pseudostatic", tmp_path, "SUMMARY", **given)["SUMMARY"], QgsVectorLayer)
    layer.startEditing()
    layer.deleteFeature(1)
    assert "“mine”, where you have unsaved edits" in refusal("pseudostatic", tmp_path, "SUMMARY", **given)
    assert layer.featureCount() == 2
    layer.rollBack()


def test_what_the_user_saves_in_the_geopackage_during_the_run_survives(example, tmp_path):
    save_layer(memory_layer([(box(0, 0, 9, 9), {"n": 7})]), tmp_path / "study.gpkg", "field_notes")
    notes, feedback = loaded(f"{tmp_path / 'study.gpkg'}|layername=field_notes", QgsVectorLayer), Feedback()

    def add_a_note(percent):
        if percent > 60 and notes.featureCount() == 1:
            assert notes.dataProvider().addFeature(QgsFeature(notes.fields()))

    feedback.progressChanged.connect(add_a_note)
    run("basicstudy", tmp_path, **small_study(example), OUTPUT=tmp_path, feedback=feedback)
    assert len(read_rows(notes.source())) == 2
    zoning = QgsVectorLayer(f"{tmp_path / 'study.gpkg'}|layername=zoning")
    assert [it.label() for it in zoning.renderer().categories()] == ["Low", "Medium", "High"]


def test_a_study_repeats_onto_its_open_project(study, monkeypatch):
    lock_open_files(monkeypatch)
    project, feedback = QgsProject.instance(), Feedback()
    assert project.read(str(study / "study.qgz"))
    (hazard,) = project.mapLayersByName("Amenaza por movimientos en masa")
    (zoning,) = (it for it in project.mapLayers().values() if it.source().endswith("=zoning"))
    before, polygons = hazard.dataProvider().bandStatistics(1).mean, zoning.featureCount()
    settings = (
        (study / "settings.json").read_text(encoding="utf-8").replace("cercano: 0,35; lejano: 0,15", "fuerte: 0,9")
    )
    (study / "settings.json").write_text(settings, encoding="utf-8")

    assert not run_and_load(algorithm("repeatstudy"), SETTINGS=study / "settings.json", OUTPUT=study, feedback=feedback)
    assert hazard.dataProvider().bandStatistics(1).mean > before
    assert zoning.featureCount() == len(read_rows(zoning.source())) != polygons
    gone = [layer.name() for layer in project.mapLayers().values() if not layer.isValid()]
    assert gone
    assert [Path(it.source()).stem for it in project.mapLayersByName("Newmark, fuerte, seco")] == ["newmark_1_dry"]
    assert all("lejano" in name and name in feedback.warnings[-1] for name in gone)
    assert any("study.qgz" in warning for warning in feedback.warnings)
    assert not project.isDirty()
    assert not list(study.glob("*(*")) + list(study.glob(".ladera-*"))


def test_edited_documents_are_kept_under_other_names(study, example):
    project = QgsProject.instance()
    project.read(str(study / "study.qgz"))
    project.setTitle("Mine")
    project.write()
    project.clear()
    with zipfile.ZipFile(study / "report.docx", "a") as archive:
        archive.writestr("word/comments.xml", "<mine/>")
    page = study / "report.html"
    page.write_bytes(page.read_bytes().replace(b"<h1>", b"<h1>Mine "))
    with (study / "maps" / "01_zoning.pdf").open("ab") as sheet:
        sheet.write(b"1 0 obj <</Type /Sig>> endobj\n%%EOF\n")
    edited = {name: (study / name).read_bytes() for name in ("study.qgz", "report.docx", "report.html")}
    edited["maps/01_zoning.pdf"] = (study / "maps" / "01_zoning.pdf").read_bytes()

    result = run("basicstudy", study, **small_study(example), OUTPUT=study)
    assert len(list(study.rglob("*(*"))) == len(edited)
    for name, content in edited.items():
        (kept,) = study.glob(name.replace(".", " (*)."))
        assert kept.read_bytes() == content != (study / name).read_bytes()
        assert kept.name in result.warnings
    assert word_text(study / "report.docx")


def test_a_tools_report_is_kept_only_if_edited(every_request, tmp_path):
    counts = []
    for edit in (b"", b"", b"<p>Mine</p>", b"<p>Mine too</p>", b""):
        with (tmp_path / "report.html").open("ab") as page:
            page.write(edit)
        run("ahp", tmp_path, "REPORT", **every_request["ahp"])
        counts.append(len(list(tmp_path.glob("*.html"))))
    assert counts == [1, 1, 2, 3, 3]


def test_results_take_the_permissions_of_their_folder(tmp_path, given):
    """Only on Windows do moved files keep the hidden folder's, so that is what is looked at."""
    feedback, modes = Feedback(), set()
    feedback.progressChanged.connect(lambda _: modes.update(it.stat().st_mode for it in tmp_path.glob(".ladera-*")))
    run("pseudostatic", tmp_path, **given, feedback=feedback)
    (tmp_path / "plain").mkdir()
    assert modes == {(tmp_path / "plain").stat().st_mode}


def test_a_folder_that_cannot_be_written_is_tried_once(tmp_path, given, monkeypatch):
    tries = []

    def refuse(path, mode=0o777):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    assert "cannot be written (Access is denied)" in refusal("pseudostatic", tmp_path, **given)
    assert len([path for path in tries if ".ladera-" in str(path)]) == 1


def test_files_differ_on_a_drive_that_numbers_them_all_zero(tmp_path, monkeypatch):
    first, second, real_stat = tmp_path / "a.tif", tmp_path / "b.tif", Path.stat
    first.touch()
    second.touch()

    def unnumbered(path, **options):
        return os.stat_result(0 if at == stat.ST_INO else it for at, it in enumerate(real_stat(path, **options)))

    monkeypatch.setattr(Path, "stat", unnumbered)
    assert first.samefile(second)
    assert not Place(first).clashes_with(Place(second))
    assert Place(first).clashes_with(Place(tmp_path / ".." / tmp_path.name / "a.tif"))


def test_hidden_paths_are_little_longer_than_the_final_ones(example, tmp_path):
    feedback, lengths = Feedback(), []
    feedback.progressChanged.connect(lambda _: lengths.extend(len(str(it)) for it in tmp_path.rglob("*")))
    run("basicstudy", tmp_path, **small_study(example), OUTPUT=tmp_path, feedback=feedback)
    assert max(lengths) - max(len(str(it)) for it in tmp_path.rglob("*")) <= len("/.ladera-0000.aux.xml")


def test_a_folder_too_deep_for_the_study_is_refused_before_the_work(example, tmp_path):
    room, feedback = os.pathconf(tmp_path, "PC_PATH_MAX") - len(str(tmp_path)) - 40, Feedback()
    deep = tmp_path.joinpath(*["d" * 99] * (room // 100), "d" * (room % 100))
    assert "is too long" in refusal("basicstudy", tmp_path, **small_study(example), OUTPUT=deep, feedback=feedback)
    assert feedback.progress() == 0


def test_a_restyled_ramp_gives_way_to_a_legend_in_another_unit(tmp_path, given):
    layer = loaded(run("terrain", tmp_path, "SLOPE", DEM=given["DEM"])["SLOPE"])
    ramp = layer.renderer().shader().rasterShaderFunction()
    ramp.setColorRampItemList(ramp.colorRampItemList()[1:])
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 1)])
    run("terrain", tmp_path, "SLOPE", DEM=given["DEM"], SLOPE_UNIT=1)
    assert labels(layer)[-1].endswith("%")
    assert layer.dataProvider().userNoDataValues(1)


def test_a_style_saved_as_default_is_kept(tmp_path, given):
    layer = loaded(run("pseudostatic", tmp_path, **given)["OUTPUT"])
    layer.renderer().setLabel(1, "Apto")
    layer.saveNamedStyle(str(tmp_path / "output.qml"))
    run("pseudostatic", tmp_path, **given)
    (kept,) = tmp_path.glob("output (*).qml")
    assert "Apto" in kept.read_text(encoding="utf-8")


def test_layers_opened_by_their_place_in_the_file_stay_the_same_layers(tmp_path):
    low, high = (write_raster(tmp_path / f"{level}.tif", plane(0) * 0 + level) for level in (1, 3))
    path = Path(run("hazardzoning", tmp_path, HAZARDS=[low])["OUTPUT"])
    save_layer(memory_layer([(box(0, 0, 9, 9), {"n": 7})]), path, "notes")
    zoning, notes = loaded(path, QgsVectorLayer), loaded(f"{path}|layerid=1", QgsVectorLayer)
    assert read_rows(notes)[0]["n"] == 7
    run("hazardzoning", tmp_path, HAZARDS=[high])
    assert (read_rows(zoning)[0]["code"], read_rows(notes)[0]["n"]) == (3, 7)


def test_a_join_follows_the_new_table(tmp_path, given):
    areas = loaded(run("pseudostatic", tmp_path, "SUMMARY", **given)["SUMMARY"], QgsVectorLayer)
    mine, join = (
        QgsProject.instance().addMapLayer(memory_layer([(box(0, 0, 9, 9), {"n": 3})])),
        QgsVectorLayerJoinInfo(),
    )
    join.setJoinLayer(areas)
    join.setJoinFieldName("code")
    join.setTargetFieldName("n")
    join.setUsingMemoryCache(True)
    mine.addJoin(join)
    assert read_rows(mine)[0]["mine_percent"] == 0
    run("pseudostatic", tmp_path, "SUMMARY", **given, K=0.5)
    assert read_rows(mine)[0]["mine_percent"] == 100


def test_a_shapefile_takes_its_new_extent(tmp_path, monkeypatch):
    lock_open_files(monkeypatch)
    maps = [write_raster(tmp_path / f"{at}.tif", plane(0) / 100, west=WEST + at) for at in (0, 5000)]
    layer = loaded(run("hazardzoning", tmp_path, HAZARDS=maps[:1], OUTPUT=tmp_path / "z.shp")["OUTPUT"], QgsVectorLayer)
    assert layer.extent().xMinimum() == WEST
    run("hazardzoning", tmp_path, HAZARDS=maps[1:], OUTPUT=tmp_path / "z.shp")
    assert layer.extent().xMinimum() == WEST + 5000
