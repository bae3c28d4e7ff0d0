"""A thread that runs until QGIS ends, and handing a step to a thread that has an event loop."""

from __future__ import annotations

import threading
from concurrent.futures import Future
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import Any, Callable, TypeVar

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

Result = TypeVar("Result")
_PROPERTY = "ladera_lasting_thread"
_starting = threading.Lock()
_inboxes: dict[bool, Inbox] = {}


class Inbox(QObject):
    """Runs the steps that other threads send, in order, on one thread."""

    _filled = pyqtSignal()

    def __init__(self, thread: QThread) -> None:
        super().__init__()
        self._steps: SimpleQueue[tuple[Callable[[], Any], Future]] = SimpleQueue()
        # Set by a sender that gave up, until the thread is heard from again.
        self.is_ignored = False
        self.host, self.thread_id = thread, 0
        self.moveToThread(thread)
        self._filled.connect(self._run_next, Qt.ConnectionType.QueuedConnection)

    def send(self, step: Callable[[], Result]) -> Future[Result]:
        """Cancelling the outcome succeeds only if the step has not begun."""
        outcome: Future[Result] = Future()
        self._steps.put((partial(copy_context().run, step), outcome))
        self._filled.emit()
        return outcome

    @pyqtSlot()
    def _run_next(self) -> None:
        self.is_ignored, self.thread_id = False, threading.get_ident()
        step, outcome = self._steps.get()
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(step())
            except Exception as error:
                outcome.set_exception(error)


def is_main_thread() -> bool:
    return threading.get_ident() == threading.main_thread().ident


def on_lasting_thread(step: Callable[[], Result]) -> Result:
    """Run the step where what it makes outlives the caller's thread. It never waits for the main thread."""
    lasting = None if is_main_thread() else inbox(of_main=False)
    return step() if lasting is None or lasting.thread_id == threading.get_ident() else lasting.send(step).result()


def inbox(of_main: bool) -> Inbox:
    with _starting:
        if of_main not in _inboxes:
            _inboxes[of_main] = Inbox(QCoreApplication.instance().thread() if of_main else _lasting_thread())
        return _inboxes[of_main]


def _lasting_thread() -> QThread:
    """Started on first use. The application keeps it, so that it also outlives an upgrade of the plugin."""
    application = QCoreApplication.instance()
    if (thread := application.property(_PROPERTY)) is None:
        thread = QThread()
        thread.moveToThread(application.thread())
        sip.transferto(thread, None)
        thread.start()
        application.setProperty(_PROPERTY, thread)
    return thread
