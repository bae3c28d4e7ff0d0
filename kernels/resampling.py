"""Values of an array at fractional positions. Cell (i, j) spans rows i to i + 1 and columns j to j + 1."""

from __future__ import annotations

import numpy as np

from .arrays import Array


def sample_nearest(values: Array, rows: Array, columns: Array) -> Array:
    """The cell under each position. Positions must lie on the array."""
    return values[rows.astype(np.intp), columns.astype(np.intp)]


def sample_bilinear(values: Array, rows: Array, columns: Array) -> Array:
    """Interpolated between the cell centres that hold data; NaN where the cell under the position has none.

    Positions must lie at least half a cell inside the array.
    """
    top, down = _cell_and_fraction(rows, values.dtype)
    left, right = _cell_and_fraction(columns, values.dtype)
    nearest = sample_nearest(values, rows, columns)
    has_gaps = np.isnan(values.min())
    # Summing offsets from the nearest cell keeps a constant exact, and lets a missing neighbour add nothing.
    offset, total_weight = np.zeros_like(nearest), np.zeros_like(nearest)
    for row, row_weight in ((top, 1 - down), (top + 1, down)):
        for column, column_weight in ((left, 1 - right), (left + 1, right)):
            step, weight = values[row, column] - nearest, row_weight * column_weight
            if has_gaps:
                missing = np.isnan(step)
                step[missing] = 0
                weight = weight * ~missing
            offset += weight * step
            total_weight += weight
    return nearest + offset / np.maximum(total_weight, 0.125)


def _cell_and_fraction(positions: Array, dtype: np.dtype) -> tuple[Array, Array]:
    centred = positions - 0.5
    cell = np.floor(centred)
    return cell.astype(np.intp), (centred - cell).astype(dtype)
