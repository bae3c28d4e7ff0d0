"""How far two factors say the same thing."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from .arrays import Array


def association_matrix(factors: Sequence[Array], is_classes: Sequence[bool]) -> Array:
    """Spearman's ρ between two continuous factors, Cramér's V between two class factors, and else the correlation
    ratio η of the ranks. Classes are whole numbers from 0. NaN where a factor never varies.
    """
    prepared = [
        np.unique(values, return_inverse=True)[1] if classed else _standard_ranks(values)
        for values, classed in zip(factors, is_classes)
    ]
    varying = [index for index, values in enumerate(factors) if np.ptp(values) > 0]
    matrix = np.full((len(factors), len(factors)), np.nan)
    matrix[varying, varying] = 1
    for pair in combinations(varying, 2):
        first, second = sorted(pair, key=lambda index: not is_classes[index])
        measure = _cramers_v if is_classes[second] else _correlation_ratio if is_classes[first] else np.dot
        matrix[first, second] = matrix[second, first] = measure(prepared[first], prepared[second])
    return matrix


def _standard_ranks(values: Array) -> Array:
    """Mean ranks for ties, centred and scaled to length 1."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2 - len(values) / 2)[place]
    return ranks / (np.linalg.norm(ranks) or 1)


def _correlation_ratio(classes: Array, ranks: Array) -> float:
    return float(np.sqrt((np.bincount(classes, ranks) ** 2 / np.bincount(classes)).sum()))


def _cramers_v(first: Array, second: Array) -> float:
    rows, columns = np.bincount(first), np.bincount(second)
    pairs, counts = np.unique(first * len(columns) + second, return_counts=True)
    phi_squared = (counts**2 / rows[pairs // len(columns)] / columns[pairs % len(columns)]).sum() - 1
    return float(np.sqrt(max(phi_squared, 0) / (min(len(rows), len(columns)) - 1)))
