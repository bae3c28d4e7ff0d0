"""Small jobs, such as one for each feature, shared among threads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from ..log import Log
from ..rasters.tiling import Item, Result, in_parallel

_BATCH = 100


def in_batches(items: Sequence[Item], work: Callable[[Item], Result], log: Log) -> list[Result]:
    batches = [items[start : start + _BATCH] for start in range(0, len(items), _BATCH)]
    return [result for results in in_parallel(batches, lambda batch: list(map(work, batch)), log) for result in results]
