"""Messages, progress and cancellation for one run."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import accumulate
from typing import Callable

from qgis.core import QgsProcessingFeedback

from .errors import Cancelled


class Log:
    """Safe to use from tile workers. Each distinct message appears once."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback = feedback
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._lock = threading.Lock()
        self._span = (0.0, 1.0)
        self._done = 0.0
        self._prefix, self._is_quiet = "", False
        self._final_checks: list[Callable[[], None]] = []

    def for_step(self, name: str, is_quiet: bool = False) -> Log:
        """A log of its own for a tool run inside this one. It fills the current stage and names itself in warnings.

        A quiet one keeps its messages to itself, for a step that repeats another.
        """
        step = Log(self.feedback)
        step._is_quiet = is_quiet
        step._span, step._done, step._prefix = self._span, self._done, f"{name}: " if name else ""
        return step

    def info(self, message: str) -> None:
        self._say(message, self.notes, self.feedback.pushInfo)

    def warn(self, message: str) -> None:
        self._say(message, self.warnings, lambda text: self.feedback.pushWarning(self._prefix + text))

    def check_cancelled(self) -> None:
        if self.feedback.isCanceled():
            raise Cancelled

    def progress(self, share: float) -> None:
        """Report the share done of the current stage, and stop here if the user has cancelled."""
        start, end = self._span
        done = start + (end - start) * share
        if done > self._done and 100 * done > self.feedback.progress():
            self._done = done
            self.feedback.setProgress(100 * done)
        self.check_cancelled()

    @contextmanager
    def stage(self, start: float, end: float) -> Iterator[None]:
        """Progress reported in the block fills this part, from 0 to 1, of the enclosing stage."""
        outer = first, last = self._span
        self._span = (first + (last - first) * start, first + (last - first) * end)
        try:
            yield
            self.progress(1)
        finally:
            self._span = outer

    def stages(self, weights: Sequence[float]) -> Iterator[AbstractContextManager[None]]:
        """One stage after another, each as long as its weight."""
        ends = [done / (sum(weights) or 1) for done in accumulate(weights)]
        return map(self.stage, [0.0, *ends], ends)

    def check_at_end(self, check: Callable[[], None]) -> None:
        """For what can be judged only when all cells are seen. It runs before any output is put in place."""
        self._final_checks.append(check)

    @property
    def has_final_checks(self) -> bool:
        return bool(self._final_checks)

    def run_final_checks(self) -> None:
        while self._final_checks:
            self._final_checks.pop(0)()

    def _say(self, message: str, said: list[str], push: Callable[[str], None]) -> None:
        with self._lock:
            if message not in said:
                said.append(message)
                if not self._is_quiet:
                    push(message)
