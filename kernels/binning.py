"""Factors cut into classes, and cells counted or scored by the classes of many factors at once."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .sampling import Readings

_MOST_COMPARISONS, _MOST_COMBINATIONS = 32, 2**16 - 1


@dataclass(frozen=True)
class Binning:
    """The ascending breaks make intervals, each holding its lower limit. `classes` has the class of each, from 0."""

    breaks: tuple[float, ...]
    classes: tuple[int, ...]

    @staticmethod
    def at(breaks: Iterable[float]) -> Binning:
        limits = tuple(map(float, breaks))
        return Binning(limits, tuple(range(len(limits) + 1)))

    @property
    def class_count(self) -> int:
        return max(self.classes) + 1

    def intervals(self, values: Array) -> Array:
        # In the values' own precision, a stored 0.7 is not below the break 0.7.
        breaks = np.array(self.breaks, values.dtype)
        if len(breaks) > _MOST_COMPARISONS:
            return np.searchsorted(breaks, values, side="right").astype(np.uint16)
        # Two long calls, where a loop over the breaks would keep the threads waiting for each other.
        return np.add.reduce(np.less_equal.outer(breaks, values).view(np.uint8), axis=0, dtype=np.uint8)

    def classify(self, values: Array) -> Array:
        return np.take(self.classes, self.intervals(values))


# Class 0 is flat ground, stored as a negative aspect; 1 to 8 are north to north-west.
COMPASS = Binning((0.0, *(22.5 + 45 * sector for sector in range(8))), (*range(9), 1))


def quantile_breaks(values: Array, count: int) -> list[float]:
    """Round breaks that leave about equal numbers in each class. A value that fills a class gets one to itself."""
    ordered = np.sort(values)
    quantiles = ordered[np.arange(count) * len(ordered) // count]
    after_ties = np.searchsorted(ordered, quantiles[1:][quantiles[1:] == quantiles[:-1]], side="right")
    limits = np.union1d(quantiles, ordered[after_ties[after_ties < len(ordered)]])
    gaps = np.diff(limits.astype(float))
    return [_rounded_down(limit, gap) for limit, gap in zip(limits[1:], np.minimum(gaps, np.append(gaps[1:], np.inf)))]


def equal_breaks(values: Array, count: int) -> list[float]:
    least, width = float(values.min()), (float(values.max()) - float(values.min())) / count
    return [round(least + width * step, _decimals(width) + 1) for step in range(1, count)] if width else []


def _decimals(gap: float) -> int:
    return 1 - math.floor(math.log10(gap))


def _rounded_down(limit: np.floating, gap: float) -> float:
    """Down, so that cells equal to the limit stay above the break."""
    decimals = _decimals(gap)
    nearest = round(float(limit), decimals)
    return nearest if type(limit)(nearest) <= limit else round(nearest - 10.0**-decimals, decimals)


class Combinations:
    """`binnings` are keyed by the factor's place in the readings. Tables have a row per zone and a column per class.

    Counting and looking up cost far more than comparing, so each is done once for as many factors as fit 16 bits.
    """

    def __init__(self, binnings: Mapping[int, Binning], zone_count: int = 1) -> None:
        self.binnings, self.zone_count = binnings, zone_count
        self._groups: list[list[int]] = []
        for factor in binnings:
            if not self._groups or math.prod(self._shape([*self._groups[-1], factor])) > _MOST_COMBINATIONS:
                self._groups.append([])
            self._groups[-1].append(factor)
        self._sizes = [math.prod(self._shape(group)) for group in self._groups]
        self.dtypes = [np.min_scalar_type(size) for size in self._sizes]

    def codes(self, readings: Readings, is_missing: Array | None = None) -> list[Array]:
        """For each group of factors, a number for each cell's zone and intervals. Missing cells get a spare one."""
        packed = []
        for group, size, dtype in zip(self._groups, self._sizes, self.dtypes):
            has_zones = readings.zones is not None and self.zone_count > 1
            codes: Array = np.array(readings.zones, dtype) if has_zones else np.zeros(readings.values[0].shape, dtype)
            for factor in group:
                codes *= len(self.binnings[factor].classes)
                codes += self.binnings[factor].intervals(readings.values[factor])
            if is_missing is not None:
                codes[is_missing] = size
            packed.append(codes)
        return packed

    def tally(self, codes: Sequence[Array]) -> Array:
        """Counts that can be added up over tiles, and that `tables` reads."""
        return np.concatenate([np.bincount(it.ravel(), minlength=size)[:size] for it, size in zip(codes, self._sizes)])

    def tables(self, tally: Array) -> dict[int, Array]:
        """The number of cells in each zone and class of each factor."""
        tables = {}
        for group, joint in zip(self._groups, np.split(tally, np.cumsum(self._sizes))):
            for axis, factor in enumerate(group, 1):
                by_interval = np.einsum(joint.reshape(self._shape(group)), range(len(group) + 1), [0, axis])
                tables[factor] = np.zeros((self.zone_count, self.binnings[factor].class_count), np.int64)
                np.add.at(tables[factor].T, list(self.binnings[factor].classes), by_interval.T)
        return tables

    def count(self, readings: Readings) -> dict[int, Array]:
        return self.tables(self.tally(self.codes(readings)))

    def lookups(self, weights: Mapping[int, Array]) -> list[Array]:
        """The sum of the weights for each of the values that `codes` can take."""
        lookups = []
        for group in self._groups:
            total = np.zeros((self.zone_count, 1))
            for factor in group:
                by_interval = weights[factor][:, list(self.binnings[factor].classes)]
                total = (total[:, :, None] + by_interval[:, None, :]).reshape(self.zone_count, -1)
            lookups.append(np.append(total, np.nan).astype(np.float32))
        return lookups

    def _shape(self, group: Sequence[int]) -> list[int]:
        return [self.zone_count, *(len(self.binnings[factor].classes) for factor in group)]


class ClassSum:
    """Scores each cell with the sum of the weights of its classes."""

    def __init__(self, combinations: Combinations, weights: Mapping[int, Array]) -> None:
        self._combinations, self._lookups = combinations, combinations.lookups(weights)

    def __call__(self, readings: Readings) -> Array:
        if not self._lookups:
            return np.zeros(readings.values[0].shape, np.float32)
        return self.of_codes(self._combinations.codes(readings))

    def of_codes(self, codes: Sequence[Array]) -> Array:
        """NaN for the cells that were missing."""
        # Wrapping is numpy's fastest way to index; no code is out of range.
        total, *others = (lookup.take(it, mode="wrap") for lookup, it in zip(self._lookups, codes))
        for other in others:
            total += other
        return total
