"""Works QGIS Desktop's own widgets as a user does. It runs inside QGIS."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Any, Callable

import processing
from qgis.core import Qgis, QgsApplication, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QApplication, QGroupBox, QMessageBox, QScrollArea, QSplitter, QTextEdit, QWidget
from qgis.utils import iface

# What a 1366 × 768 screen leaves for a window.
SCREEN = (1366, 700)


class TrialError(Exception):
    pass


def expect(condition: object, fault: str) -> None:
    if not condition:
        raise TrialError(fault)


def pause(seconds: float = 0.1) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_for(is_done: Callable[[], object], what: str, seconds: float = 600) -> None:
    deadline = time.monotonic() + seconds
    while not is_done():
        expect(time.monotonic() < deadline, f"{what} took over {seconds} s")
        pause()


class User:
    """`surprises` collects uncaught exceptions, critical log messages, message boxes and warnings over the map."""

    def __init__(self, screenshots: Path) -> None:
        self.screenshots, self.surprises = screenshots, []
        sys.excepthook = lambda kind, error, trace: self.surprises.append(repr(error))
        QgsApplication.messageLog().messageReceived.connect(self._hear)
        iface.messageBar().widgetAdded.connect(self._read_message_bar)
        self._watch = QTimer(interval=300, timeout=self._dismiss_message_box)
        self._watch.start()

    def photograph(self, widget: QWidget, name: str) -> None:
        pause()
        wait_for(lambda: not iface.mapCanvas().isDrawing(), "Drawing the map")
        expect(widget.grab().save(str(self.screenshots / f"{name}.png")), f"{name}.png was not saved")

    def open_dialog(self, name: str, **values: Any) -> Any:
        """Whatever is not in `values` stays as its widget starts."""
        dialog = processing.createAlgorithmDialog(f"ladera:{name}")
        dialog.resize(1060, SCREEN[1])
        dialog.show()
        dialog.findChild(QSplitter).setSizes([720, 340])
        fits = dialog.width() <= SCREEN[0] and dialog.height() <= SCREEN[1]
        expect(fits, f"The dialog of {name} needs {dialog.width()} × {dialog.height()} pixels")
        panel = dialog.mainWidget()
        for key, value in values.items():
            panel.wrappers[key].setParameterValue(_widget_value(value), panel.processing_context)
        pause(0.05)
        return dialog

    def run(self, name: str, picture: str = "", **values: Any) -> tuple[dict[str, Any], list[QgsMapLayer]]:
        """Press Run, and return the results and the layers that they added to the project, from the top down."""
        before, start = set(QgsProject.instance().mapLayers()), time.monotonic()
        dialog = self.open_dialog(name, **values)
        if picture:
            self.photograph(dialog, picture)
        succeeded = self.finish(dialog)
        log, results = dialog.findChild(QTextEdit, "txtLog").toPlainText(), dialog.results()
        (self.screenshots / f"run-{name}.txt").write_text(log, encoding="utf-8")
        dialog.close()
        expect(succeeded, f"{name} failed:\n{log}")
        nodes = QgsProject.instance().layerTreeRoot().findLayers()
        added = [node.layer() for node in nodes if node.layerId() not in before]
        expect(all(layer.isValid() for layer in added), f"{name} loaded a broken layer")
        print(f"{name}: {time.monotonic() - start:.0f} s, loaded {[layer.name() for layer in added]}", flush=True)
        return results, added

    def finish(self, dialog: Any, meanwhile: Callable[[], None] = lambda: None) -> bool:
        outcome: list[bool] = []
        dialog.algorithmFinished.connect(lambda succeeded, _: outcome.append(succeeded))
        dialog.runButton().click()
        refusal = [item.text() for item in dialog.messageBar().items()] + self.surprises
        expect(outcome or not dialog.runButton().isEnabled(), f"{dialog.windowTitle()} did not start: {refusal}")
        meanwhile()
        wait_for(dialog.runButton().isEnabled, dialog.windowTitle())
        return outcome == [True]

    def quit(self) -> None:
        pause(1)
        QgsProject.instance().setDirty(False)
        iface.actionExit().trigger()

    def _hear(self, message: str, tag: str, level: Any) -> None:
        if level == Qgis.MessageLevel.Critical:
            self.surprises.append(f"{tag}: {message}")

    def _read_message_bar(self) -> None:
        item = iface.messageBar().currentItem()
        if item is not None and item.level() in (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical):
            self.surprises.append(f"{item.title()}: {item.text()}")

    def _dismiss_message_box(self) -> None:
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            self.surprises.append(box.text())
            box.reject()


def form_of(dialog: Any, with_advanced: bool) -> QWidget:
    """The whole form, however far it scrolls."""
    for group in dialog.mainWidget().findChildren(QGroupBox, "grpAdvanced"):
        group.setProperty("collapsed", not with_advanced)
    pause(0.05)
    return dialog.mainWidget().findChild(QScrollArea).widget()


def _widget_value(value: Any) -> Any:
    if isinstance(value, list):
        return [_widget_value(item) for item in value]
    if isinstance(value, QgsMapLayer):
        return value.id()
    return str(value) if isinstance(value, Path) else value
