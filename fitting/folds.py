"""What every model shares: how it learns and scores, and its test on blocks of land that it has not seen."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..kernels.arrays import Array
from ..kernels.ranking import roc_auc
from ..kernels.sampling import Readings, Sample, block_folds
from ..kernels.sparse_patches import middle_cells
from ..kernels.validation import Trial
from ..layers.log import Log
from ..layers.rasters.grid import Grid

# Higher is worse.
Scorer = Callable[[Readings], Array]
# From landslide cells and stable cells.
Learner = Callable[[Sample, Sample], Scorer]


@dataclass(frozen=True)
class Fold:
    """Landslides and stable cells: those to learn from, and those of this fold to test on."""

    name: str
    learned: tuple[Sample, Sample]
    tested: tuple[Sample, Sample]


class Folds:
    """Square blocks of land dealt at random into `count` folds. A landslide goes whole with the block of its middle."""

    def __init__(
        self, grid: Grid, sample: tuple[Sample, Sample], block_m: float, most: int, generator: np.random.Generator
    ) -> None:
        (landslides, stable), (width_m, height_m) = sample, grid.typical_cell_size_m

        def blocks(cells: Array) -> Array:
            places = zip(np.divmod(cells, grid.width), (height_m, width_m))
            down, across = ((at + 0.5) * min(cell_m / block_m, 1) for at, cell_m in places)
            return down.astype(np.int64) * grid.width + across.astype(np.int64)

        numbers = np.unique(landslides.groups, return_inverse=True)[1]
        middles = middle_cells(landslides.cells, numbers, grid.width)[numbers]
        *self._folds, self.count = block_folds(blocks(middles), blocks(stable.cells), most, generator)
        self._cells = landslides.cells, stable.cells

    def divide(self, landslides: Sample, stable: Sample) -> Iterator[Fold]:
        """Any part of the sample, in the folds that it can fill on both sides."""
        parts = [
            (part, folds[np.searchsorted(cells, part.cells)])
            for part, cells, folds in zip((landslides, stable), self._cells, self._folds)
        ]
        for fold in range(self.count):
            if all(0 < np.count_nonzero(folds == fold) < len(part) for part, folds in parts):
                learned, tested = zip(*((part.at(folds != fold), part.at(folds == fold)) for part, folds in parts))
                yield Fold(str(fold + 1), (learned[0], learned[1]), (tested[0], tested[1]))

    def trials(self, learn: Learner, landslides: Sample, stable: Sample, log: Log) -> list[Trial]:
        # In turn: BLAS has threads of its own, and fits that share them take three times as long.
        trials = []
        for fold, stage in zip(self.divide(landslides, stable), log.stages([1] * self.count)):
            with stage:
                trials.append(trial(fold.name, *fold.tested, learn(*fold.learned)))
        return trials


def trial(name: str, landslides: Sample, stable: Sample, score: Scorer) -> Trial:
    return Trial(name, landslides.group_count, roc_auc(score(landslides.readings), score(stable.readings)))
