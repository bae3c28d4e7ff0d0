"""Weights of evidence (Bonham-Carter 1994; Aristizábal et al. 2022, eqs. 4 and 5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array


@dataclass(frozen=True)
class Evidence:
    """A row per zone and a column per class.

    Landslide cells are a1 in the class and a2 outside it; stable cells are a3 in it and a4 outside it.
    """

    a1: Array
    a2: Array
    a3: Array
    a4: Array
    w_plus: Array
    w_minus: Array
    contrast_sd: Array

    @property
    def contrast(self) -> Array:
        return self.w_plus - self.w_minus

    @property
    def studentised(self) -> Array:
        return self.contrast / self.contrast_sd

    @property
    def area_share(self) -> Array:
        return _share(self.a1 + self.a3, self.a2 + self.a4)

    @property
    def landslide_share(self) -> Array:
        return _share(self.a1, self.a2)

    @property
    def stable_share(self) -> Array:
        return _share(self.a3, self.a4)

    @property
    def frequency_ratio(self) -> Array:
        """The class's share of the landslides over its share of the area. NaN for a class with no cells."""
        return self.landslide_share / np.where(self.area_share > 0, self.area_share, np.nan)


def weigh_evidence(landslide_cells: Array, stable_cells: Array) -> Evidence:
    """From the cells in each zone (rows) and class (columns) of one factor.

    Where a count is zero, half a landslide cell is added inside and outside the class, with as many stable cells as
    keep the zone's own ratio. Adding ½ to all four counts instead would rate a small class with no landslide as
    dangerous.
    """
    landslides, stable = (counts.sum(axis=1, keepdims=True) for counts in (landslide_cells, stable_cells))
    counts = (landslide_cells, landslides - landslide_cells, stable_cells, stable - stable_cells)
    half = np.where(np.min(counts, axis=0) == 0, 0.5, 0)
    stable_half = half * np.maximum(stable, 1) / np.maximum(landslides, 1)
    a1, a2, a3, a4 = (count + added for count, added in zip(counts, (half, half, stable_half, stable_half)))
    has_evidence = (landslides > 0) & (stable > 0)
    w_plus = np.log((a1 / (a1 + a2)) / (a3 / (a3 + a4))) * has_evidence
    w_minus = np.log((a2 / (a1 + a2)) / (a4 / (a3 + a4))) * has_evidence
    return Evidence(*counts, w_plus, w_minus, np.sqrt(1 / a1 + 1 / a2 + 1 / a3 + 1 / a4))


def _share(part: Array, rest: Array) -> Array:
    return part / np.maximum(part + rest, 1)
