"""Running a step on QGIS's main thread from an algorithm's own, for projects and layouts, which live only there."""

from __future__ import annotations

from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import Callable, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, pyqtSignal, pyqtSlot

from .errors import Cancelled
from .log import Log

Result = TypeVar("Result")


class _Errand(QObject):
    due = pyqtSignal()

    def __init__(self, step: Callable[[], object]) -> None:
        super().__init__()
        self.outcome: Future = Future()
        self._step, self._context = step, copy_context()

    @pyqtSlot()
    def run(self) -> None:
        if self.outcome.set_running_or_notify_cancel():
            try:
                self.outcome.set_result(self._context.run(self._step))
            except Exception as error:
                self.outcome.set_exception(error)


def on_main_thread(step: Callable[[], Result], log: Log | None) -> Result:
    """Wait for the step and return its result. With a log, Cancel ends the wait if the step has not begun."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        return step()
    errand = _Errand(step)
    errand.moveToThread(main)
    errand.due.connect(errand.run)
    errand.due.emit()
    while not wait([errand.outcome], timeout=0.2).done:
        if log and log.feedback.isCanceled() and errand.outcome.cancel():
            raise Cancelled
    return errand.outcome.result()
