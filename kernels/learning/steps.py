"""Factors as steps of one byte, so that fitting is counting and mapping is looking up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

MOST_STEPS = 255
_DROPPED_BITS, _TAIL = 14, 0.0005


@dataclass(frozen=True)
class Scale:
    """The steps of one factor: the share of the ground on each, and its middle value. Classes have no `values`."""

    shares: Array
    values: Array | None = None

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def ranks(self) -> Array:
        """The share of the ground below the middle of each step."""
        return np.cumsum(self.shares) - self.shares / 2


@dataclass(frozen=True)
class Examples:
    """`steps` has a row per factor and a column per cell. The `weights` of a landslide's cells add up to 1."""

    steps: Array
    is_landslide: Array
    weights: Array

    @property
    def outcomes(self) -> tuple[Array, Array]:
        """Which cells are landslides, and which are stable."""
        return self.is_landslide, ~self.is_landslide

    @property
    def log_odds(self) -> float:
        """Of a landslide among these cells. Taken from a fitted score, it leaves 0 for average ground."""
        return float(np.log(self.weights[self.is_landslide].sum() / self.weights[~self.is_landslide].sum()))


class Stepper:
    """Cuts a continuous factor. Half of the limits share out the ground and half the range, so no tail is lumped.

    A value's step is looked up by the leading bits of its float, which is ten times faster than a search.
    """

    def __init__(self, ground_values: Array) -> None:
        ordered = np.sort(ground_values.astype(np.float32))
        least, middle, greatest = ordered[(np.array([_TAIL, 0.5, 1 - _TAIL]) * len(ordered)).astype(int)].tolist()
        # The leading bits are finest near 0, so a factor that lies far from it is moved there.
        self._origin = middle if abs(middle) > greatest - least else 0.0
        quantiles = ordered[np.arange(1, MOST_STEPS // 2) * len(ordered) // (MOST_STEPS // 2)]
        limits = np.union1d(quantiles, np.linspace(least, greatest, MOST_STEPS // 2).astype(np.float32))
        with np.errstate(invalid="ignore"):
            leads = (np.arange(2 ** (32 - _DROPPED_BITS), dtype=np.uint32) << _DROPPED_BITS).view(np.float32)
            self._table = np.searchsorted(np.unique(leads[self._lead(limits)]), leads, side="right").astype(np.uint8)
        # Steps that hold no ground join the one below.
        is_held = np.bincount(self(ordered), minlength=MOST_STEPS + 1) > 0
        self._table = np.maximum(np.cumsum(is_held) - 1, 0).astype(np.uint8).take(self._table)
        counts = np.bincount(self(ordered))
        self.scale = Scale(counts / len(ordered), ordered[np.cumsum(counts) - (counts + 1) // 2].astype(float))

    def __call__(self, values: Array) -> Array:
        return self._table.take(self._lead(values), mode="wrap")

    def _lead(self, values: Array) -> Array:
        # Adding, unlike subtracting, also turns −0 into 0.
        bits = np.add(values, 0.0 - self._origin, dtype=np.float32).view(np.uint32)
        return np.right_shift(bits, _DROPPED_BITS, dtype=np.intp)
