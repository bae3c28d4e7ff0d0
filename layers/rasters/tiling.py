"""Streaming: one function run over every tile of a grid on a pool of threads."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from itertools import islice
from typing import Callable, TypeVar

import numpy as np
from qgis.core import QgsApplication

from ..errors import UserError
from ..log import Log
from ..translation import tr
from .grid import Grid, Tile

Item = TypeVar("Item")
Result = TypeVar("Result")

BLOCK_CELLS = 256
_TILE_SHAPE = (2 * BLOCK_CELLS, 2 * BLOCK_CELLS)
_MOST_THREADS = 8


def thread_count() -> int:
    """LADERA_THREADS, or else QGIS's limit on cores, or else the machine's cores up to eight."""
    allowed = QgsApplication.maxThreads()
    return _setting("LADERA_THREADS") or min(allowed if allowed > 0 else os.cpu_count() or 1, _MOST_THREADS)


def tiles_of(grid: Grid, shape: tuple[int, int] | None = None) -> list[Tile]:
    """Tiles in reading order. LADERA_TILE sets the side of those whose shape the caller leaves open."""
    side = _setting("LADERA_TILE")
    height, width = shape or ((side, side) if side else _TILE_SHAPE)
    return [
        Tile(row, column, min(height, grid.height - row), min(width, grid.width - column))
        for row in range(0, grid.height, height)
        for column in range(0, grid.width, width)
    ]


def wide_tiles_of(grid: Grid) -> list[Tile]:
    """For light work on many rasters, where longer calls leave the threads less time waiting for Python's lock."""
    return tiles_of(grid, None if _setting("LADERA_TILE") else (_TILE_SHAPE[0], 2 * _TILE_SHAPE[1]))


def for_each_tile(grid: Grid, work: Callable[[Tile], object], log: Log) -> None:
    """Run `work` on every tile, with progress and cancellation."""
    deque(in_parallel(tiles_of(grid), work, log), maxlen=0)


def in_parallel(items: Sequence[Item], work: Callable[[Item], Result], log: Log) -> Iterator[Result]:
    """Results in the order of the items, with only a few held at a time.

    Invalid operations stay quiet in the workers, because NaN is how nodata travels.
    """

    def quietly(item: Item) -> Result:
        with np.errstate(invalid="ignore"):
            return work(item)

    _keep_tile_buffers()
    threads, waiting = thread_count(), iter(items)
    running: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads, "ladera")
    try:
        for done in range(len(items)):
            for item in islice(waiting, 2 * threads - len(running)):
                running.append(pool.submit(copy_context().run, quietly, item))
            while not wait([running[0]], timeout=0.2).done:
                log.check_cancelled()
            yield running.popleft().result()
            log.progress((done + 1) / len(items))
    finally:
        pool.shutdown(cancel_futures=True)


def _keep_tile_buffers() -> None:
    """Once it has seen a large block freed, glibc reuses tile-sized ones instead of asking the system each time."""
    np.empty(30_000_000, np.uint8)


def _setting(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise UserError(tr("The environment variable {name} must be a positive whole number.", name=variable))
    return int(text) if text else None
