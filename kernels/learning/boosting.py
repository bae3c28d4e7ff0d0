"""Histogram gradient boosting (Friedman 2001), with trees that ask one question on each level.

Such trees overfit less than free ones (Prokhorenkova et al. 2018), and a map needs no branching to follow them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array
from ..logistic import probability
from .steps import Examples, Scale

TREES, DEPTH, RIDGE = 120, 3, 10.0
_BINS, _FACTOR_SHARE, _LEAST_FACTORS, _LIMIT_SHARE = 32, 0.2, 4, 0.25
# The answers of four trees fill 12 bits, and share one table.
_TREES_PER_TABLE = 4


@dataclass(frozen=True)
class Trees:
    """A question is a factor's place and a step: is the cell above it? Classes are asked about by their `ranks`.

    `tables` has the score for each combination of answers to a run of questions.
    """

    questions: Sequence[tuple[int, int]]
    tables: Array
    ranks: Mapping[int, Array]

    def __call__(self, steps: Sequence[Array]) -> Array:
        rows = [self.ranks[place].take(row) if place in self.ranks else row for place, row in enumerate(steps)]
        total, run = np.zeros(rows[0].shape, np.float32), _TREES_PER_TABLE * DEPTH
        for start, table in zip(range(0, len(self.questions), run), self.tables):
            first, second = (_answers(rows, self.questions[at : at + run // 2]) for at in (start, start + run // 2))
            leaves = np.left_shift(first, run // 2, dtype=np.uint16)
            leaves += second
            total += table.take(leaves, mode="wrap")
        return total


def learning_rate(landslides: float) -> float:
    """More landslides bear a closer fit, and longer steps reach it with no more trees."""
    return min(max(0.12 * (landslides / 500) ** (1 / 3), 0.12), 0.3)


def fit_trees(
    scales: Mapping[int, Scale], examples: Examples, generator: np.random.Generator, pause: Callable[[], None]
) -> Trees:
    """Each question is the best of a random few. The score is on the scale of the additive models'."""
    places, weights, is_landslide = list(scales), examples.weights, examples.is_landslide
    ranks = {place: _ranks(examples, place, len(it)) for place, it in scales.items() if it.values is None}
    rows = [ranks[it].take(examples.steps[it]) if it in ranks else examples.steps[it] for it in places]
    widths = [-(-len(scales[it]) // _BINS) for it in places]
    bins = np.array([row // width for row, width in zip(rows, widths)])
    slots = (2 * bins + is_landslide).astype(np.intp)
    tried = min(max(round(_FACTOR_SHARE * len(places)), _LEAST_FACTORS), len(places))
    candidates = generator.random((TREES, DEPTH, len(places))).argsort()[..., :tried]
    is_tried = generator.random((TREES, DEPTH, tried, _BINS)) < _LIMIT_SHARE
    # A factor with few steps has few limits, and none of them can be spared.
    is_tried |= np.array([len(scales[it]) <= _BINS * _LIMIT_SHARE for it in places])[candidates, None]

    log_odds, questions, values = np.full(len(weights), examples.log_odds), [], []
    rate = learning_rate(weights[is_landslide].sum())
    for tree in range(TREES):
        pause()
        fitted, leaves = probability(log_odds), np.zeros(len(weights), np.intp)
        residuals = weights * (is_landslide - fitted)
        sizes = np.tile(np.abs(residuals), tried)
        for level, factors in enumerate(candidates[tree]):
            gains = _gains(slots.take(factors, axis=0), leaves, 2**level, sizes) * is_tried[tree, level]
            which, limit = divmod(int(gains.argmax()), _BINS)
            factor = factors[which]
            questions.append((places[factor], min((limit + 1) * widths[factor] - 1, 255)))
            leaves += leaves
            leaves += bins[factor] > limit
        curvatures = np.bincount(leaves, weights * fitted * (1 - fitted), 2**DEPTH)
        values.append(rate * np.bincount(leaves, residuals, 2**DEPTH) / (curvatures + RIDGE))
        log_odds += values[-1].take(leaves)
    return Trees(questions, _joined(np.array(values)), ranks)


def _gains(slots: Array, leaves: Array, leaf_count: int, sizes: Array) -> Array:
    """How much each limit of each factor would lower the loss.

    One histogram of the residuals' sizes gives both sums: a size averages twice the loss's curvature, p (1 − p).
    """
    slots += leaves * (2 * _BINS)
    slots += np.arange(len(slots))[:, None] * (leaf_count * 2 * _BINS)
    shape = (len(slots), leaf_count, _BINS, 2)
    below = np.bincount(slots.ravel(), sizes, len(slots) * leaf_count * 2 * _BINS).reshape(shape).cumsum(axis=2)
    sides = np.array([below, below[:, :, -1:] - below])
    stable, slid = sides[..., 0], sides[..., 1]
    return ((slid - stable) ** 2 / (slid + stable + 2 * RIDGE)).sum(axis=(0, 2))


def _ranks(examples: Examples, place: int, count: int) -> Array:
    """Classes in the order of their landslide density. Two more landslides in each draw rare ones to the middle."""
    found, stable = (np.bincount(examples.steps[place], examples.weights * it, count) for it in examples.outcomes)
    return ((found + 2) / (stable * np.exp(examples.log_odds) + 2)).argsort(kind="stable").argsort().astype(np.uint8)


def _joined(values: Array) -> Array:
    tables = np.zeros((TREES // _TREES_PER_TABLE, 1))
    for tree in range(_TREES_PER_TABLE):
        tables = (tables[:, :, None] + values[tree::_TREES_PER_TABLE, None, :]).reshape(len(tables), -1)
    return tables.astype(np.float32)


def _answers(rows: Sequence[Array], questions: Sequence[tuple[int, int]]) -> Array:
    """A bit for each question, the first highest."""
    bits, *others = ((rows[place] > step).view(np.uint8) for place, step in questions)
    for answer in others:
        bits += bits
        bits += answer
    return bits
