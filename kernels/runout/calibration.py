"""Choosing the mass and the limit that best outline mapped runouts, and judging that choice on others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..routing.lattice import Lattice
from .mass import Mass

MOST_FOLDS = 5


class Fit(NamedTuple):
    """Overlaps are intersection over union. The held-back one scores each fold with the choice of the other folds."""

    mass: Mass
    limit_m2: float
    fitted_overlap: float
    held_back_overlap: float


class Trials:
    """Footprints are dealt into folds, and all other ground goes with the nearest footprint.

    `cells` are the footprints' cells on the lattice, and `numbers` tells their footprint, from 0. There must be two.
    """

    def __init__(
        self, lattice: Lattice, cell_m: tuple[float, float], cells: Array, numbers: Array, limits_m2: Sequence[float]
    ) -> None:
        from scipy.spatial import cKDTree

        self._lattice, self._cell_m, self._limits_m2 = lattice, cell_m, np.array(limits_m2, np.float32)
        self.fold_count = min(int(numbers.max()) + 1, MOST_FOLDS)
        self._folds = numbers % self.fold_count
        self._mapped = np.bincount(self._folds, minlength=self.fold_count)
        self._tree = cKDTree(self._places_m(cells))
        # Twice the fold, plus 1 on a footprint. Other ground is looked up when a trial first reaches it.
        self._kinds = lattice.full(-1, np.int8)
        self._kinds[cells] = 2 * self._folds + 1
        self._masses: list[Mass] = []
        self._counts: list[Array] = []

    def add(self, mass: Mass, area_m2: Array) -> None:
        shape = (2 * self.fold_count, len(self._limits_m2))

        def count(strip: slice) -> Array:
            cells = np.flatnonzero(area_m2[strip] >= self._limits_m2[0]) + strip.start
            if len(new := cells[self._kinds.take(cells) < 0]):
                self._kinds[new] = 2 * self._folds.take(self._tree.query(self._places_m(new))[1])
            steps = self._limits_m2.searchsorted(area_m2.take(cells), "right") - 1
            return np.bincount(np.ravel_multi_index((self._kinds.take(cells), steps), shape), minlength=np.prod(shape))

        counts = np.sum(self._lattice.collect(count), axis=0).reshape(shape)
        self._masses.append(mass)
        self._counts.append(counts[:, ::-1].cumsum(axis=1)[:, ::-1])

    def best(self) -> Fit:
        """Of equals, the earliest trial and the lowest limit."""
        counts = np.concatenate(self._counts, axis=1)
        shared, joint = counts[1::2], counts[::2] + self._mapped[:, None]
        all_shared, all_joint, folds = shared.sum(axis=0), joint.sum(axis=0), np.arange(self.fold_count)
        blind = ((all_shared - shared) / (all_joint - joint)).argmax(axis=1)
        held_back = shared[folds, blind].sum() / joint[folds, blind].sum()
        overlaps = all_shared / all_joint
        trial, step = divmod(int(overlaps.argmax()), len(self._limits_m2))
        return Fit(self._masses[trial], float(self._limits_m2[step]), float(overlaps.max()), float(held_back))

    def _places_m(self, cells: Array) -> Array:
        return np.column_stack(np.divmod(cells, self._lattice.width)) * self._cell_m[::-1]
