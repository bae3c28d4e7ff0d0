"""The five models of `susceptibility`, as learners on stepped samples."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..kernels.arrays import Array
from ..kernels.learning.additive import Effects, fit_evidence, fit_linear, fit_splines, mean_effects
from ..kernels.learning.boosting import Trees, fit_trees
from ..kernels.learning.steps import Examples, Scale
from ..kernels.sampling import Readings, Sample, few_of_each, joined
from ..layers.translation import later

# From the simplest. The order is public: it is that of the MODELS choices.
EVIDENCE, LINEAR, SPLINES, TREES, MEAN = range(5)
MODEL_NAMES = (
    later("Weights of evidence"),
    later("Logistic regression"),
    later("Additive model of splines"),
    later("Gradient boosting"),
    later("Mean of the models"),
)
_MOST_LANDSLIDE_CELLS, _MOST_CELLS_EACH, _LEAST_STABLE_CELLS = 5000, 10, 4000


@dataclass(frozen=True)
class Model:
    """Scores stepped cells with the logarithm of how many times denser landslides are than on average ground."""

    effects: Effects
    trees: Trees | None = None
    trees_share: float = 1.0

    def __call__(self, steps: Readings) -> Array:
        scores = self.effects(steps.values)
        if self.trees:
            scores += self.trees(steps.values) * self.trees_share
        return scores


class Learners:
    """Each fit is kept, since a nested comparison asks for most of them several times.

    Weights of evidence counts related factors twice, so it takes only those at the `classic` places.
    """

    def __init__(
        self,
        scales: Sequence[Scale],
        classic: Collection[int],
        kinds: Collection[int],
        seed: int,
        pause: Callable[[], None],
    ) -> None:
        self.kinds, self._scales, self._seed, self._pause = sorted(set(kinds)), dict(enumerate(scales)), seed, pause
        self.classic = {place: scales[place] for place in classic}
        singles = [kind for kind in self.kinds if kind != MEAN]
        self.averaged = singles if len(singles) > 1 else list(range(MEAN))
        self._fitted: dict[tuple[int, int, int], Model] = {}

    def fit(self, kind: int, landslides: Sample, stable: Sample) -> Model:
        if kind == MEAN:
            models = [self.fit(it, landslides, stable) for it in self.averaged]
            trees = next((it.trees for it in models if it.trees), None)
            return Model(mean_effects([it.effects for it in models], len(models)), trees, 1 / len(models))
        key = (kind, zlib.crc32(landslides.cells.tobytes()), zlib.crc32(stable.cells.tobytes()))
        if key not in self._fitted:
            self._pause()
            generator = np.random.default_rng([self._seed, *key[1:]])
            self._fitted[key] = self._fit(kind, draw_examples(landslides, stable, generator), generator)
        return self._fitted[key]

    def _fit(self, kind: int, examples: Examples, generator: np.random.Generator) -> Model:
        if kind == TREES:
            return Model(Effects(0, {}), fit_trees(self._scales, examples, generator, self._pause))
        if kind == EVIDENCE:
            return Model(fit_evidence(self.classic, examples))
        return Model((fit_linear if kind == LINEAR else fit_splines)(self._scales, examples))


def draw_examples(landslides: Sample, stable: Sample, generator: np.random.Generator) -> Examples:
    """Each landslide counts once, through a few of its cells: a large one is not more evidence than a small one."""
    drawn = landslides.at(few_of_each(landslides.groups, _MOST_LANDSLIDE_CELLS, _MOST_CELLS_EACH, generator))
    _, group, sizes = np.unique(drawn.groups, return_inverse=True, return_counts=True)
    stable = stable.thinned(max(_LEAST_STABLE_CELLS, len(sizes)), generator)
    weights = np.append(1 / sizes[group], np.ones(len(stable)))
    return Examples(np.array(joined([drawn, stable]).readings.values), np.arange(len(weights)) < len(drawn), weights)
