"""Running a step on QGIS's main thread from an algorithm's own, for projects and layouts, which belong there."""

from __future__ import annotations

import time
from concurrent.futures import wait
from typing import Callable, TypeVar

from .errors import Cancelled
from .lasting_thread import inbox, is_main_thread, on_lasting_thread
from .log import Log

Result = TypeVar("Result")
# A desktop that does not answer is probably busy. A script with no event loop is probably waiting for us.
_DESKTOP_PATIENCE_S, _SCRIPT_PATIENCE_S = 20.0, 2.0


class NoAnswer(Exception):
    """The main thread is not handling events, as in a script that calls a task's `waitForFinished`."""


class MainThread:
    """Runs steps that share objects of their own. Once the main thread fails to answer, the lasting one stands in."""

    def __init__(self) -> None:
        self._has_stand_in = False

    def run(self, step: Callable[[], Result], log: Log | None) -> Result:
        if not self._has_stand_in:
            try:
                return ask_main_thread(step, log)
            except NoAnswer:
                self._has_stand_in = True
        return on_lasting_thread(step)


def on_main_thread(step: Callable[[], Result], log: Log | None) -> Result:
    """Wait for the step and return its result. With a log, Cancel ends the wait if the step has not begun."""
    return MainThread().run(step, log)


def ask_main_thread(step: Callable[[], Result], log: Log | None) -> Result:
    """For the user's project, which no other thread may touch. After `NoAnswer` the step never runs."""
    if is_main_thread():
        return step()
    main = inbox(of_main=True)
    patience_s = _DESKTOP_PATIENCE_S if main.thread().loopLevel() else _SCRIPT_PATIENCE_S
    deadline = time.monotonic() + (0 if main.is_ignored else patience_s)
    outcome = main.send(step)
    while not wait([outcome], timeout=0.1).done:
        is_cancelled = log is not None and log.feedback.isCanceled()
        if (is_cancelled or time.monotonic() > deadline) and outcome.cancel():
            main.is_ignored = True
            raise Cancelled if is_cancelled else NoAnswer
    return outcome.result()


def tell_main_thread(step: Callable[[], object]) -> None:
    """Have the step run when the main thread next handles events, without waiting."""
    inbox(of_main=True).send(step)
