"""How the steps of the method share out its progress."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import Callable

# Given the part of the progress, from 0 to 1, that the work in its block fills.
Stage = Callable[[float, float], AbstractContextManager[None]]


def no_stage(start: float, end: float) -> AbstractContextManager[None]:
    return nullcontext()
