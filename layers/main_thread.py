"""Running a step on QGIS's main thread from an algorithm's own, for projects and layouts, which belong there."""

from __future__ import annotations

import math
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
    """Runs steps that share objects of their own, all on one thread: the lasting one if the main one is blocked."""

    def __init__(self) -> None:
        self._has_stand_in: bool | None = None

    def run(self, step: Callable[[], Result], log: Log | None) -> Result:
        if self._has_stand_in is None:
            try:
                ask_main_thread(lambda: None, log)
                self._has_stand_in = False
            except NoAnswer:
                self._has_stand_in = True
        return on_lasting_thread(step) if self._has_stand_in else ask_main_thread(step, log, math.inf)

    def clean_up(self, step: Callable[[], object]) -> None:
        """Run a last step, even after Cancel. If the main thread is busy, it does so later."""
        if self._has_stand_in:
            on_lasting_thread(step)
        elif self._has_stand_in is not None:
            try:
                ask_main_thread(step, None)
            except NoAnswer:
                tell_main_thread(step)


def on_main_thread(step: Callable[[], Result], log: Log | None) -> Result:
    """Wait for the step and return its result. With a log, Cancel ends the wait if the step has not begun."""
    return MainThread().run(step, log)


def ask_main_thread(step: Callable[[], Result], log: Log | None, patience_s: float | None = None) -> Result:
    """For the user's project, which no other thread may change. After `NoAnswer` the step never runs."""
    if is_main_thread():
        return step()
    main = inbox(of_main=True)
    if patience_s is None:
        patience_s = 0 if main.is_ignored else _DESKTOP_PATIENCE_S if main.host.loopLevel() else _SCRIPT_PATIENCE_S
    deadline, outcome = time.monotonic() + patience_s, main.send(step)
    while not wait([outcome], timeout=0.1).done:
        if log and log.feedback.isCanceled() and outcome.cancel():
            raise Cancelled
        if time.monotonic() > deadline and outcome.cancel():
            main.is_ignored = True
            raise NoAnswer
    return outcome.result()


def tell_main_thread(step: Callable[[], object]) -> None:
    """Have the step run when the main thread next handles events, without waiting."""
    inbox(of_main=True).send(step)
