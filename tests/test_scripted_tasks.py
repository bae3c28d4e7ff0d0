"""A script that waits for a task handles no events, so the main thread answers nobody."""

import threading
import time

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer

from ladera.reports.study.atlas import Atlas
from support.desktop import pause
from support.running import Feedback, algorithm, background_task, project_context, read_rows, run, run_and_load
from support.studies import pdf_text, small_study, table
from support.windows import lock_open_files

_MINUTES_MS = 240_000


def wait_for_task(parameters, feedback, name="basicstudy"):
    tool, context = algorithm(name), project_context()
    task = background_task(tool, parameters, context, feedback)
    QgsApplication.taskManager().addTask(task)
    has_finished = task.waitForFinished(_MINUTES_MS)
    pause(0.1)
    return has_finished


def test_a_study_finishes_and_finishes_again_onto_its_loaded_zoning(example, tmp_path, monkeypatch):
    lock_open_files(monkeypatch)
    parameters, feedback = small_study(example) | {"OUTPUT": tmp_path}, Feedback()
    assert wait_for_task(parameters, feedback)
    assert "Landslide hazard zoning" in pdf_text(tmp_path / "maps" / "01_zoning.pdf")
    zoning = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{tmp_path / 'study.gpkg'}|layername=zoning"))
    before = zoning.featureCount()
    assert wait_for_task(parameters | {"MINIMUM_AREA": 5}, feedback)
    assert zoning.featureCount() == len(read_rows(zoning)) == len(table(tmp_path, "zoning")) < before
    assert not feedback.errors


def test_cancel_ends_the_wait_for_the_main_thread(example, tmp_path):
    class CancelsAtTheSheets(Feedback):
        def setProgressText(self, text):
            if text == "Map sheets":
                threading.Timer(0.3, self.cancel).start()

    feedback = CancelsAtTheSheets()
    assert wait_for_task(small_study(example) | {"OUTPUT": tmp_path / "study"}, feedback)
    assert "Cancelled" in feedback.errors[0]
    assert not list(tmp_path.iterdir())


def test_a_main_thread_that_stalls_among_the_sheets_is_waited_for(example, tmp_path, monkeypatch):
    monkeypatch.setattr("ladera.layers.main_thread._DESKTOP_PATIENCE_S", 0.5)
    threads, print_next = set(), Atlas.print_next

    def print_and_stall(atlas):
        threads.add(threading.current_thread())
        QTimer.singleShot(0, lambda: time.sleep(1))
        print_next(atlas)

    monkeypatch.setattr(Atlas, "print_next", print_and_stall)
    run_and_load(algorithm("basicstudy"), **small_study(example), OUTPUT=tmp_path)
    assert threads == {threading.main_thread()}


def test_unsaved_edits_are_respected_by_a_task_that_is_waited_for(every_request, tmp_path):
    given = every_request["pseudostatic"] | {"OUTPUT": tmp_path / "a.tif", "SUMMARY": tmp_path / "a.gpkg"}
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(run("pseudostatic", tmp_path, **given)["SUMMARY"]))
    layer.startEditing()
    layer.deleteFeature(1)
    assert wait_for_task(given, feedback := Feedback(), "pseudostatic")
    layer.rollBack()
    assert "unsaved edits" in feedback.errors[0]


def test_tasks_side_by_side_share_a_geopackage(every_request, tmp_path):
    names, waiting = [f"run{number}" for number in range(8)], []
    for name in names:
        outputs = {"OUTPUT": tmp_path / f"{name}.tif", "SUMMARY": f"{tmp_path / 'all.gpkg'}|layername={name}"}
        waiting.append(
            (algorithm("pseudostatic"), every_request["pseudostatic"] | outputs, project_context(), Feedback())
        )
        QgsApplication.taskManager().addTask(background_task(*waiting[-1]))
    while QgsApplication.taskManager().countActiveTasks():
        pause(0.05)
    assert [feedback.errors for *_, feedback in waiting] == [[]] * len(names)
    assert all(len(read_rows(f"{tmp_path / 'all.gpkg'}|layername={name}")) == 3 for name in names)
