"""What a fitted model makes of one factor: its response curve (Friedman 2001), and the shape of that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array
from .steps import Scale

LEVEL, RISING, FALLING, PEAKED, HOLLOW = range(5)
_POINTS, _TAIL, _LEAST_RATIO, _TURN_SHARE = 25, 0.02, 1.2, 0.3
_LEAST_ERRORS = 3


@dataclass(frozen=True)
class Response:
    """At some `steps` of a factor: how many times denser landslides are than on its average ground.

    `modelled` is with the other factors held as they are. `observed` is the inventory's own count, whatever they are.
    `shares` are those of the ground.
    """

    steps: Array
    modelled: Array
    observed: Array
    shares: Array

    @property
    def ratio(self) -> float:
        return float(self.modelled.max() / self.modelled.min())

    def is_borne_out(self, landslides: int) -> bool:
        """Whether so many lie on the factor's worse values beyond chance. If not, it only corrects others like it."""
        effects = np.log(self.modelled)
        lift, variance = (self.shares * self.observed) @ effects, self.shares @ effects**2
        return bool(lift > _LEAST_ERRORS * np.sqrt(variance / landslides))

    @property
    def shape(self) -> int:
        """A turn counts if the curve comes back by a good part of its whole swing."""
        effects = np.log(self.modelled)
        first, last, swing = effects[0], effects[-1], np.ptp(effects)
        if self.ratio < _LEAST_RATIO:
            return LEVEL
        rise, dip = effects.max() - max(first, last), min(first, last) - effects.min()
        if max(rise, dip) > _TURN_SHARE * swing:
            return PEAKED if rise > dip else HOLLOW
        return RISING if last > first else FALLING


def response_of(
    score: Callable[[Sequence[Array]], Array], place: int, scale: Scale, ground: Sequence[Array], slid_steps: Array
) -> Response:
    """The mean score of the `ground` as the factor at `place` is set to each step. The outer 2 % is left out."""
    steps = _shown_steps(scale)
    rows = [np.tile(row, len(steps)) for row in ground]
    rows[place] = steps.repeat(len(ground[place])).astype(np.uint8)
    effects = score(rows).reshape(len(steps), -1).mean(axis=1, dtype=float)
    nearest = np.abs(np.arange(len(scale))[:, None] - steps).argmin(axis=1)
    shares = np.bincount(nearest, scale.shares)
    found = np.bincount(nearest.take(slid_steps), minlength=len(steps)) / len(slid_steps)
    return Response(steps, np.exp(effects - effects @ shares), found / shares, shares)


def _shown_steps(scale: Scale) -> Array:
    if scale.values is None:
        return np.flatnonzero(scale.shares)
    return np.unique(np.searchsorted(np.cumsum(scale.shares), np.linspace(_TAIL, 1 - _TAIL, _POINTS)))
