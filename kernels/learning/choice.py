"""Choosing among models by their skill on the same folds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# A model that is erratic from fold to fold has a wide error, which must not excuse a large shortfall.
MOST_NOISE = 0.01


@dataclass(frozen=True)
class Comparison:
    """`aucs` has a row for each model, from the simplest, and a column for each of at least two folds."""

    aucs: Array

    @property
    def means(self) -> Array:
        return self.aucs.mean(axis=1)

    @property
    def shortfalls(self) -> Array:
        return self.means.max() - self.means

    @property
    def noise(self) -> Array:
        """The standard error of each shortfall. Taken fold by fold, it leaves out how hard the folds are for all."""
        errors = (self.aucs[self.means.argmax()] - self.aucs).std(axis=1, ddof=1) / np.sqrt(self.aucs.shape[1])
        return np.minimum(errors, MOST_NOISE)

    @property
    def preferred(self) -> int:
        """The simplest within one standard error of the best (Breiman et al. 1984)."""
        return int(np.argmax(self.shortfalls <= self.noise))
