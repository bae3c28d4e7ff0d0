"""Tables of millions of rows, read in batches. Each column is kept as its distinct cells and a code for each row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ..errors import UserError
from ..log import Log
from ..names import as_text
from ..translation import tr
from .reader import SHEET_SUFFIXES, read_cells
from .table import too_many_cells
from .text_files import BATCH_ROWS, stream_rows

_PREVIEW_ROWS = 200


@dataclass(frozen=True)
class Coded:
    """`distinct[codes[row]]` is a row's cell."""

    distinct: list[Any]
    codes: Array


class LongTable:
    """Set `start`, the position of the first row of data, from `preview`; then call `columns` once."""

    def __init__(self, source: str, log: Log) -> None:
        self._rows: Iterator[list[Any]]
        if Path(source.partition("|")[0]).suffix.lower() in SHEET_SUFFIXES:
            self.name, cells, self.usual_mark = read_cells(source)
            self._rows = iter(cells)
        else:
            self.name = Path(source).name
            self._rows, self.usual_mark = stream_rows(source, log.progress)
        self.preview = list(islice(self._rows, _PREVIEW_ROWS))
        self.start = 0
        if not any(as_text(cell) for row in self.preview for cell in row):
            raise UserError(tr("“{name}” has no rows of data under a header row.", name=self.name))

    def columns(self, width: int, joined: Sequence[Sequence[int]], alike: Sequence[int]) -> tuple[list[Coded], Coded]:
        """Each group in `joined` is coded as one column, of tuples if it has several members.

        The `alike` columns share their distinct cells, and their codes have a column for each.
        """
        coders = [_Coder(group) for group in joined]
        shared = _Coder(alike, len(alike))
        rows, done = chain(self.preview[self.start :], self._rows), self.start
        while batch := list(islice(rows, BATCH_ROWS)):
            if set(map(len, batch)) != {width}:
                batch = [self._fitted(row, width, number) for number, row in enumerate(batch, done + 1)]
            for coder in (*coders, shared):
                coder.add(batch)
            done += len(batch)
        values = shared.coded()
        return [coder.coded() for coder in coders], Coded(values.distinct, values.codes.reshape(-1, len(alike)))

    def place(self, row: int) -> str:
        return tr("“{table}”, row {row}", table=self.name, row=self.start + row + 1)

    def _fitted(self, row: list[Any], width: int, number: int) -> list[Any]:
        if any(map(as_text, row[width:])) and not as_text(row[0]).startswith("#"):
            raise too_many_cells(self.name, number)
        return row + [None] * (width - len(row))


class _Coder:
    def __init__(self, columns: Sequence[int], cells_per_row: int = 1) -> None:
        self._pick, self._cells_per_row = itemgetter(*columns) if columns else None, cells_per_row
        self._codes: dict[Any, int] = defaultdict(count().__next__)
        self._parts = [np.empty(0, np.int32)]

    def add(self, batch: list[list[Any]]) -> None:
        if self._pick is None:
            self._parts.append(np.full(len(batch), self._codes[()], np.int32))
            return
        cells: Iterator[Any] = map(self._pick, batch)
        if self._cells_per_row > 1:
            cells = chain.from_iterable(cells)
        self._parts.append(np.fromiter(map(self._codes.__getitem__, cells), np.int32, len(batch) * self._cells_per_row))

    def coded(self) -> Coded:
        return Coded(list(self._codes), np.concatenate(self._parts))
