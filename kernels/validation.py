"""The verdict on a map of scores (Chung & Fabbri 2003; Fawcett 2006)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .ranking import area_under

ACCEPTABLE_AUC = 0.70


@dataclass(frozen=True)
class Scored:
    """Some cells: their tally by a Ranking, and how many reach the threshold for high susceptibility."""

    tally: Array
    high: int

    @property
    def cells(self) -> int:
        return int(self.tally.sum())

    def __add__(self, other: Scored) -> Scored:
        return Scored(self.tally + other.tally, self.high + other.high)

    def __sub__(self, other: Scored) -> Scored:
        return Scored(self.tally - other.tally, self.high - other.high)


@dataclass(frozen=True)
class Trial:
    """The area under the ROC curve in one fold or zone."""

    name: str
    landslides: int
    auc: float


@dataclass(frozen=True)
class Validation:
    """`stable` are the cells that the tested landslides are compared with. `is_refitted` applies to the folds."""

    area: Scored
    training: Scored
    held_back: Scored | None
    stable: Scored
    threshold: float
    folds: list[Trial]
    is_refitted: bool
    zones: list[Trial]

    @property
    def tested(self) -> Scored:
        return self.held_back or self.training

    @property
    def landslides(self) -> Scored:
        return self.training + self.held_back if self.held_back else self.training

    @property
    def auc_success(self) -> float:
        return area_under(self.area.tally, self.training.tally)

    @property
    def auc_prediction(self) -> float | None:
        return area_under(self.area.tally, self.held_back.tally) if self.held_back else None

    @property
    def auc_roc(self) -> float:
        return area_under(self.stable.tally, self.tested.tally)

    @property
    def auc_spatial(self) -> float | None:
        return float(np.mean([fold.auc for fold in self.folds])) if self.folds else None

    @property
    def auc_spatial_sd(self) -> float | None:
        return float(np.std([fold.auc for fold in self.folds], ddof=1)) if self.folds else None
