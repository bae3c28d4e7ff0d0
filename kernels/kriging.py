"""Interpolating values known at a few points: ordinary kriging, and inverse distance when the points are too few.

Points are rows of x and y in metres, and no two are in the same place.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .arrays import Array
from .thiessen import distances

SPHERICAL, EXPONENTIAL = range(2)
_RANGES_TRIED = 40
_NUGGET_SHARES = np.linspace(0, 0.95, 20)


@dataclass(frozen=True)
class Variogram:
    """`sill` includes the nugget. At `range_m` the spherical model reaches the sill, and the exponential 95 % of it."""

    model: int
    range_m: float
    sill: float
    nugget: float = 0.0

    def __call__(self, distance_m: Array) -> Array:
        reach = distance_m / self.range_m
        if self.model == SPHERICAL:
            np.minimum(reach, 1, out=reach)
            share = reach * (1.5 - 0.5 * reach * reach)
        else:
            share = -np.expm1(-3 * reach)
        return (self.sill - self.nugget) * share + self.nugget * (distance_m > 0)


def fit_variogram(
    points_m: Array, values: Array, with_nugget: bool, pause: Callable[[], None] = lambda: None
) -> Variogram:
    """The model, range, sill and nugget of greatest restricted likelihood. The values must not all be equal.

    With a few dozen points, a curve drawn through binned pairs depends more on the bins than on the data.
    """
    apart_m, freedom = distances(points_m, points_m), len(values) - 1
    spacing_m = np.median(np.sort(apart_m)[:, 1])
    tried = []
    for model in (SPHERICAL, EXPONENTIAL):
        for range_m in np.geomspace(spacing_m, 3 * apart_m.max(), _RANGES_TRIED):
            pause()
            # In the basis of the correlation's eigenvectors, each nugget costs only a few sums.
            eigenvalues, basis = np.linalg.eigh(1 - Variogram(model, range_m, 1)(apart_m))
            ones, data = basis.sum(axis=0), values @ basis
            for share in _NUGGET_SHARES if with_nugget else [0.0]:
                variances = (1 - share) * eigenvalues + share
                weight = (ones * ones / variances).sum()
                residuals = data - ones * (ones * data / variances).sum() / weight
                sill = (residuals * residuals / variances).sum() / freedom
                deviance = freedom * math.log(sill) + np.log(variances).sum() + math.log(weight)
                tried.append((deviance, Variogram(model, range_m, sill, share * sill)))
    return min(tried, key=lambda it: it[0])[1]


class OrdinaryKriging:
    def __init__(self, points_m: Array, values: Array, variogram: Variogram) -> None:
        self._points_m, self._values, self.variogram = points_m, values, variogram
        system = np.pad(variogram(distances(points_m, points_m)) / variogram.sill, (0, 1), constant_values=1)
        system[-1, -1] = 0
        self._inverse = np.linalg.inv(system)
        self._coefficients = self._inverse[:, :-1] @ values

    def estimate(self, x_m: Array, y_m: Array) -> Array:
        """x and y broadcast against each other. In the dual form, each point adds one term."""
        total = self._coefficients[-1]
        for point, coefficient in zip(self._points_m, self._coefficients / self.variogram.sill):
            total = total + coefficient * self.variogram(np.sqrt(_squared_distance(point, x_m, y_m)))
        return total

    def variance(self, x_m: Array, y_m: Array) -> Array:
        shape = np.broadcast(x_m, y_m).shape
        known = np.ones((len(self._inverse), math.prod(shape)))
        for row, point in zip(known, self._points_m):
            row[:] = self.variogram(np.sqrt(_squared_distance(point, x_m, y_m))).ravel() / self.variogram.sill
        return self.variogram.sill * np.maximum((known * (self._inverse @ known)).sum(axis=0), 0).reshape(shape)

    def left_out(self) -> Array:
        """Each point as the others predict it, with the same variogram (Dubrule 1983)."""
        return self._values - (self._coefficients[:-1] / np.diag(self._inverse)[:-1])


class InverseDistance:
    """Weights fall with the square of the distance."""

    def __init__(self, points_m: Array, values: Array) -> None:
        self._points_m, self._values = points_m, values

    def estimate(self, x_m: Array, y_m: Array) -> Array:
        total = weights = np.zeros(np.broadcast(x_m, y_m).shape)
        for point, value in zip(self._points_m, self._values):
            weight = 1 / (_squared_distance(point, x_m, y_m) + 1e-12)
            total, weights = total + weight * value, weights + weight
        return total / weights

    def left_out(self) -> Array:
        """NaN for a single point."""
        if len(self._values) == 1:
            return np.array([math.nan])
        weights = 1 / (distances(self._points_m, self._points_m) ** 2 + np.diag(np.full(len(self._values), np.inf)))
        return weights @ self._values / weights.sum(axis=1)


def merge_close(points_m: Array, values: Array, weights: Array, within_m: float) -> tuple[Array, Array, Array]:
    """Points and weighted means with near twins joined to the first of them, and each old point's new number."""
    first_near = (distances(points_m, points_m) <= within_m).argmax(axis=1)
    for point, near in enumerate(first_near):
        first_near[point] = first_near[near]
    kept, groups = np.unique(first_near, return_inverse=True)
    return points_m[kept], np.bincount(groups, values * weights) / np.bincount(groups, weights), groups


def _squared_distance(point: Array, x_m: Array, y_m: Array) -> Array:
    return (x_m - point[0]) ** 2 + (y_m - point[1]) ** 2
