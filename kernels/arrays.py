"""Types and constants that all kernels share. NaN is nodata throughout."""

from __future__ import annotations

from typing import Any

import numpy as np

Array = np.ndarray
# One number for every cell, or an array that broadcasts against the cells.
Field = Any

WATER_UNIT_WEIGHT_KN_M3 = 9.81
GRAVITY_CM_S2 = 980.665
# Stands in for a zero divisor, so that flat ground gives a huge finite ratio in float32.
TINY = 1e-20


def as_cells(field: Field, shape: tuple[int, ...]) -> Array:
    """The field with a value in each cell, without copying."""
    return np.broadcast_to(field, shape)


def count_true(*conditions: Field, start: int = 0) -> Array:
    """`start` plus the number of conditions that hold in each cell, as bytes: the fast way to class codes."""
    total = np.full(np.broadcast(*conditions, 0).shape, start, np.uint8)
    for condition in conditions:
        total += np.asarray(condition).view(np.uint8)
    return total
