"""Comparing the models and fitting the preferred one, as one learner, so that a test of it tests the choice too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Array
from ..kernels.learning.choice import Comparison
from ..kernels.sampling import Readings, Sample
from ..layers.log import Log
from .folds import Folds, trial
from .learners import Learners, Model

_MOST_CELLS_TESTED = 5000


@dataclass(frozen=True)
class Choice:
    """There is no `comparison` if only one model was offered, or the sample did not fill two folds."""

    kind: int
    model: Model
    comparison: Comparison | None

    def __call__(self, steps: Readings) -> Array:
        return self.model(steps)


@dataclass(frozen=True)
class Chooser:
    """It sees nothing but the sample that it is called with. Without a comparison it takes the simplest model."""

    learners: Learners
    folds: Folds
    log: Log

    def __call__(self, landslides: Sample, stable: Sample) -> Choice:
        kinds, comparison = self.learners.kinds, self._compare(landslides, stable)
        kind = kinds[comparison.preferred if comparison else 0]
        return Choice(kind, self.learners.fit(kind, landslides, stable), comparison)

    def _compare(self, landslides: Sample, stable: Sample) -> Comparison | None:
        if len(self.learners.kinds) < 2:
            return None
        aucs: list[list[float]] = []
        for fold in self.folds.divide(landslides, stable):
            self.log.progress(len(aucs) / self.folds.count)
            tested = [it.evenly(_MOST_CELLS_TESTED) for it in fold.tested]
            models = [self.learners.fit(kind, *fold.learned) for kind in self.learners.kinds]
            aucs.append([trial(fold.name, tested[0], tested[1], model).auc for model in models])
        return Comparison(np.transpose(aucs)) if len(aucs) > 1 else None
