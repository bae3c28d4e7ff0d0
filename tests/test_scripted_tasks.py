"""A script that waits for a task handles no events, so the main thread answers nobody."""

import threading

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer

from support.desktop import pause
from support.running import Feedback, algorithm, background_task, project_context, read_rows
from support.studies import pdf_text, small_study, table
from support.windows import lock_open_files

_MINUTES_MS = 240_000


def wait_for_study(parameters, feedback):
    tool, context = algorithm("basicstudy"), project_context()
    task = background_task(tool, parameters, context, feedback)
    QgsApplication.taskManager().addTask(task)
    has_finished = task.waitForFinished(_MINUTES_MS)
    pause(0.1)
    return has_finished


def test_a_study_finishes_and_finishes_again_onto_its_loaded_zoning(example, tmp_path, monkeypatch):
    lock_open_files(monkeypatch)
    parameters, feedback = small_study(example) | {"OUTPUT": tmp_path}, Feedback()
    assert wait_for_study(parameters, feedback)
    assert "Landslide hazard zoning" in pdf_text(tmp_path / "maps" / "01_zoning.pdf")
    zoning = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{tmp_path / 'study.gpkg'}|layername=zoning"))
    before = zoning.featureCount()
    assert wait_for_study(parameters | {"MINIMUM_AREA": 5}, feedback)
    assert zoning.featureCount() == len(read_rows(zoning)) == len(table(tmp_path, "zoning")) < before
    assert not feedback.errors


def test_cancel_ends_the_wait_for_the_main_thread(example, tmp_path):
    class CancelsAtTheSheets(Feedback):
        def setProgressText(self, text):
            if text == "Map sheets":
                threading.Timer(0.3, self.cancel).start()

    feedback = CancelsAtTheSheets()
    assert wait_for_study(small_study(example) | {"OUTPUT": tmp_path / "study"}, feedback)
    assert "Cancelled" in feedback.errors[0]
    assert not list(tmp_path.iterdir())
