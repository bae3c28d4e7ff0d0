"""A sample of a DEM, and the measures of its texture that the checks share."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...kernels.arrays import Array

_LEAST_CELLS = 400
_LONG_LAG = 16
# A block or a pit has four.
_LEAST_TWISTS = 24


class Sample:
    """`windows` have NaN for nodata. Each measure is computed when first asked for, and most never are."""

    def __init__(self, windows: Sequence[Array], cell_m: float) -> None:
        self.windows, self.cell_m = windows, cell_m
        self.values = _known(windows)
        self.is_enough = len(self.values) >= _LEAST_CELLS
        self.least: float = float(self.values.min(initial=np.inf))
        self.greatest: float = float(self.values.max(initial=-np.inf))

    @cached_property
    def both_ways(self) -> list[Array]:
        """Each window and its transpose, so that a measure along the first axis covers both."""
        return [it for window in self.windows for it in (window, window.T)]

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.values == np.round(self.values)).all())

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        """The lower and the higher value of each pair of adjacent cells."""
        lower, higher = (_known([pick(it[1:], it[:-1]) for it in self.both_ways]) for pick in (np.minimum, np.maximum))
        return lower, higher

    @cached_property
    def rises(self) -> Array:
        return self._differences(1)

    @cached_property
    def is_irregular(self) -> bool:
        """Planes, steps, cliffs and V-shaped valleys are not: they are a profile along rows plus one along columns."""
        twists = np.abs(_known([np.diff(np.diff(it, axis=0), axis=1) for it in self.windows]))
        rounding = 1e-6 * max(abs(self.least), abs(self.greatest))
        return bool(np.count_nonzero(twists > rounding) > _LEAST_TWISTS)

    @cached_property
    def persistence(self) -> float:
        """How much more values differ 16 cells apart than side by side: 1 for noise, and 16 for a plane."""
        far = self._differences(_LONG_LAG)
        return float(far.mean() / self.rises.mean()) if len(far) and self.rises.any() else _LONG_LAG

    @cached_property
    def enclosed_share(self) -> float:
        """Of the lowest quarter of each window, the share that lies in closed hollows. Real ground drains."""
        enclosed = lowest = 0
        for window in (it for it in self.windows if not np.isnan(it).all()):
            framed = np.pad(window, 1, constant_values=np.nan)
            is_low, drained, count = framed <= np.nanpercentile(window, 25), np.isnan(framed), 0
            while count < (count := np.count_nonzero(drained)):
                near = drained[:-2] | drained[1:-1] | drained[2:]
                drained[1:-1, 1:-1] |= (near[:, :-2] | near[:, 1:-1] | near[:, 2:]) & is_low[1:-1, 1:-1]
            enclosed, lowest = enclosed + np.count_nonzero(is_low & ~drained), lowest + np.count_nonzero(is_low)
        return enclosed / lowest

    def _differences(self, lag: int) -> Array:
        return np.abs(_known([it[lag:] - it[:-lag] for it in self.both_ways]))


def _known(arrays: Sequence[Array]) -> Array:
    return np.concatenate([it[~np.isnan(it)] for it in arrays])
