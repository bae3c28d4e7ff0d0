"""Telling the user of the cells that are judged by a gentler slope than their own."""

from __future__ import annotations

import numpy as np

from ...kernels.arrays import Array
from ...kernels.infinite_slope import InfiniteSlope
from ...layers.log import Log
from ...layers.translation import later, tr

CLIFF_HELP = later(
    "On very steep ground the equation's stability rises again, as the layer thins. Such cells are classed as the "
    "worst gentler slope of the same soil, and the log counts them."
)


class Cliffs:
    def __init__(self, log: Log) -> None:
        self._log, self._counts = log, [0]
        log.check_at_end(self._report)

    def count(self, own: InfiniteSlope, judged: InfiniteSlope, others: Array | bool = False) -> None:
        is_held = False if judged is own else judged.tan_slope < own.tan_slope
        self.add(int(np.count_nonzero(is_held | others)))

    def add(self, cells: int) -> None:
        self._counts.append(cells)

    def _report(self) -> None:
        if count := sum(self._counts):
            message = tr(
                "{count} cells are so steep that the equation would rate them safer than gentler ground. They are "
                "classed as the worst gentler slope.",
                count=count,
            )
            self._log.info(message)
