"""The analytic hierarchy process (Saaty 1980)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array

ACCEPTABLE_RATIO = 0.10
# Saaty's random index for 1 to 15 factors.
RANDOM_INDEX = (0, 0, 0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)


@dataclass(frozen=True)
class Priorities:
    weights: Array
    lambda_max: float

    @property
    def consistency_index(self) -> float:
        count = len(self.weights)
        return max(self.lambda_max - count, 0) / (count - 1)

    @property
    def consistency_ratio(self) -> float:
        random_index = RANDOM_INDEX[len(self.weights) - 1]
        return self.consistency_index / random_index if random_index else 0.0


@dataclass(frozen=True)
class Revision:
    """The value that the other judgements imply for one pair, and the consistency ratio that it would give."""

    row: int
    column: int
    implied: float
    consistency_ratio: float


def priorities(matrix: Array) -> Priorities:
    """The principal eigenvector, summing to 1, of a positive reciprocal matrix of 2 to 15 factors."""
    eigenvalues, vectors = np.linalg.eig(matrix)
    principal = eigenvalues.real.argmax()
    vector = vectors[:, principal].real
    return Priorities(vector / vector.sum(), float(eigenvalues[principal].real))


def most_inconsistent(matrix: Array) -> Revision | None:
    """The judgement furthest from the geometric mean of its chains through each other factor; None if all agree."""
    logs, count = np.log(matrix), len(matrix)
    if count < 3:
        return None
    totals = logs.sum(axis=1)
    implied = (totals[:, None] - totals - 2 * logs) / (count - 2)
    errors = np.triu(np.abs(logs - implied)).round(9)
    if not errors.any():
        return None
    row, column = divmod(int(errors.argmax()), count)
    revised, value = matrix.copy(), float(np.exp(np.clip(implied[row, column], -np.log(9), np.log(9))))
    revised[row, column], revised[column, row] = value, 1 / value
    return Revision(row, column, value, priorities(revised).consistency_ratio)
