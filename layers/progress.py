"""Progress through many small items, such as features."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeVar

from .log import Log

Item = TypeVar("Item")
_ITEMS_PER_REPORT = 50


def with_progress(items: Sequence[Item], log: Log) -> Iterator[Item]:
    """One thread is the faster for these: many short calls into QGIS make threads fight over Python's lock."""
    for done, item in enumerate(items):
        if not done % _ITEMS_PER_REPORT:
            log.progress(done / len(items))
        yield item
