"""Whether a landslide inventory lies to one side of where the DEM would have it.

Landslides favour ground that is steeper than its surroundings, so the mean slope under an inventory peaks when it is
in place. All of it is moved by each offset of a lattice, and the best move must beat staying, beat the opposite
move, and do so whichever way the slopes face.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from .arrays import TINY, Array
from .ranking import roc_auc
from .sampling import few_of_each

_REACH_M, _LEAST_REACH_CELLS, _FINEST_STEP_M = 100.0, 4, 5.0
_MOST_CELLS = 2500
# The chance of a false alarm over all offsets, and the level of the test that only confirms the best one.
_SEARCH_LEVEL, _CONFIRMING_LEVEL = 0.01, 0.05
_LEAST_AUC_GAIN = 0.02
# Of a move's lead over its opposite, what must be left without the part that comes of going up or down the slope.
_LEAST_RIGID_SHARE = 0.75
# As shares of the reach.
_ASPECT_SCALES = (0.0, 0.2, 0.4, 0.8)
# Landslides in one square of this side share their slopes, so they count as one witness.
_NEIGHBOURHOOD_M = 100.0


@dataclass(frozen=True)
class Shift:
    """How far the inventory lies from where it should be, and the AUC of slope before and after it is moved back."""

    east_m: float
    north_m: float
    auc_before: float
    auc_after: float

    @property
    def distance_m(self) -> float:
        return math.hypot(self.east_m, self.north_m)


@dataclass(frozen=True)
class Offsets:
    """The moves that are tried: whole cells, within a circle. The middle one is no move, and the ends are opposite."""

    cell_width_m: float
    cell_height_m: float

    @property
    def reach_m(self) -> float:
        return max(_REACH_M, _LEAST_REACH_CELLS * max(self.cell_width_m, self.cell_height_m))

    @property
    def strides(self) -> tuple[int, int]:
        """Rows and columns from one move to the next."""
        return math.ceil(0.9 * _FINEST_STEP_M / self.cell_height_m), math.ceil(0.9 * _FINEST_STEP_M / self.cell_width_m)

    @cached_property
    def cells(self) -> tuple[Array, Array]:
        """Rows down and columns to the right."""
        rows, columns = self.strides
        down = round(self.reach_m / (rows * self.cell_height_m))
        right = round(self.reach_m / (columns * self.cell_width_m))
        row_steps, column_steps = np.mgrid[-down : down + 1, -right : right + 1]
        is_near = np.hypot(row_steps / (down + 0.5), column_steps / (right + 0.5)) <= 1
        return row_steps[is_near] * rows, column_steps[is_near] * columns

    def __len__(self) -> int:
        return len(self.cells[0])


@dataclass(frozen=True)
class Surroundings:
    """A row for each landslide cell.

    `slope_degrees` has a column for each offset. `uphill` has one for each of several scales, with the direction in
    which the ground rises as east + north × 1j, or 0 where it has none.
    """

    slope_degrees: Array
    uphill: Array


def surroundings(
    elevation_m: Array, slope_degrees: Array, rows: Array, columns: Array, offsets: Offsets
) -> Surroundings:
    """Of some cells in a window, which must hold all of their offsets."""
    width = elevation_m.shape[1]
    cells, (down, right) = (rows * width + columns)[:, None], offsets.cells

    def rise(reach: int, step: int, cell_m: float) -> Array:
        spans = np.maximum(np.round(reach * np.array(_ASPECT_SCALES)).astype(np.int64), 1)
        return (elevation_m.take(cells + spans * step) - elevation_m.take(cells - spans * step)) / (spans * cell_m)

    uphill = rise(right.max(), 1, offsets.cell_width_m) + 1j * rise(down.max(), -width, offsets.cell_height_m)
    uphill[np.isnan(uphill)] = 0
    return Surroundings(slope_degrees.take(cells + (down * width + right)), uphill / np.maximum(abs(uphill), TINY))


def witnesses(groups: Array) -> Array:
    """The places of the cells that speak for the inventory: a few of each landslide, and a bounded number in all."""
    return few_of_each(groups, _MOST_CELLS, math.inf, np.random.default_rng(0))


def find_shift(
    around: Surroundings, rows: Array, columns: Array, groups: Array, offsets: Offsets, ground_slope_degrees: Array
) -> Shift | None:
    """`rows`, `columns` and `groups`, the landslides' numbers, belong to the rows of `around`."""
    slopes, still = around.slope_degrees, len(offsets) // 2
    _, first, group_of, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
    # Each landslide weighs the same, and a cell that is moved off the DEM neither gains nor loses.
    gains = slopes - slopes[:, still, None]
    gains[np.isnan(gains)] = 0
    gains /= sizes[group_of, None].astype(np.float32)
    totals = gains.sum(axis=0, dtype=np.float64)
    best = int(totals.argmax())
    if best == still:
        return None

    def by_landslide(values: Array) -> Array:
        return np.bincount(group_of, values)

    down, right = rows * offsets.cell_height_m // _NEIGHBOURHOOD_M, columns * offsets.cell_width_m // _NEIGHBOURHOOD_M
    neighbourhoods = np.unique((down * (right.max() + 1) + right)[first], return_inverse=True)[1]
    move_m = offsets.cells[1][best] * offsets.cell_width_m - 1j * offsets.cells[0][best] * offsets.cell_height_m
    cosines = (around.uphill * abs(move_m) / move_m).real
    climbs = np.column_stack([by_landslide(at_scale) / sizes for at_scale in cosines.T])
    gain, search_level = by_landslide(gains[:, best]), _SEARCH_LEVEL / len(offsets)
    # In place, a move and its opposite do equally well, even from a valley floor or a crest.
    lead = gain - by_landslide(gains[:, -1 - best])
    level_lead = _as_if_level(lead, climbs)
    if not (
        _is_positive(gain, neighbourhoods, _CONFIRMING_LEVEL)
        and _is_positive(lead, neighbourhoods, search_level)
        and _is_positive(level_lead, neighbourhoods, search_level)
        and level_lead.sum() >= _LEAST_RIGID_SHARE * lead.mean()
    ):
        return None
    is_known = ~np.isnan(slopes[:, still] + slopes[:, best])
    before, after = (roc_auc(slopes[is_known, place], ground_slope_degrees) for place in (still, best))
    if after - before < _LEAST_AUC_GAIN:
        return None
    rows_down, columns_right = _summit(totals, best, offsets)
    return Shift(-columns_right * offsets.cell_width_m, rows_down * offsets.cell_height_m, before, after)


def _as_if_level(values: Array, climbs: Array) -> Array:
    """Each landslide's term of the mean value that a move along the contour would have: the intercept of a regression.

    Deposits gain by a move uphill and crowns by one downhill. Where most slopes face one way, that looks like a shift.
    `climbs` are the cosines between the move and the way uphill.
    """
    solver = np.linalg.pinv(np.column_stack([np.ones(len(values)), climbs]))
    return solver[0] * (values - climbs @ (solver[1:] @ values))


def _is_positive(values: Array, neighbourhoods: Array, level: float) -> bool:
    """The normal limit of a test that flips the sign of each neighbourhood's sum at random."""
    sums = np.bincount(neighbourhoods, values)
    return bool(sums.sum() > -NormalDist().inv_cdf(level) * math.sqrt(np.square(sums).sum()))


def _summit(totals: Array, best: int, offsets: Offsets) -> tuple[float, float]:
    """The best move in fractional rows and columns, from a parabola through its neighbours along each axis."""
    summit = []
    for along, across, stride in zip(offsets.cells, offsets.cells[::-1], offsets.strides):
        line = totals[(across == across[best]) & (np.abs(along - along[best]) <= stride)]
        bend = 2 * line[1] - line[0] - line[2] if len(line) == 3 else 0
        summit.append(float(along[best] + (stride * (line[2] - line[0]) / (2 * bend) if bend > 0 else 0)))
    return summit[0], summit[1]
