"""Adding into scattered cells, one addition after another, at the speed of compiled code.

scipy's product of a coordinate matrix and a vector is the loop `y[row] += entry * x[column]`. Given one array as both
x and y, it is forward substitution. scipy does not publish that loop, so it is tried first, and slower ways stand by.
"""

from __future__ import annotations

from functools import cache
from typing import Callable

import numpy as np

from .arrays import Array

# A small job never passes this, and is spared importing scipy, which would take longer than all its additions.
_FEW_PLACES = 2**11


def add_at(values: Array, places: Array, amounts: Array) -> None:
    """np.add.at, which is slow before numpy 1.25. `amounts` are of the type of `values`."""
    if len(places) > _FEW_PLACES and (loop := _loop()):
        loop(len(places), places, np.zeros(len(places), places.dtype), amounts, np.ones(1, values.dtype), values)
    else:
        np.add.at(values, places, amounts)


def pass_on(values: Array, donors: Array, takers: Array, shares: Array) -> None:
    """`values[taker] += share * values[donor]`, in float64. The links into a cell must come before those out of it."""
    if loop := _loop():
        loop(len(shares), takers, donors, shares, values, values)
    elif len(shares):
        _by_solver(values, donors, takers, shares)


@cache
def _loop() -> Callable[..., None] | None:
    # A chain long enough to show a loop that is reordered, vectorised or working on a copy.
    chain = np.arange(101, dtype=np.intp) * 37 % 101
    values = np.ones(len(chain))
    try:
        from scipy.sparse._sparsetools import coo_matvec

        coo_matvec(len(chain) - 1, chain[1:], chain[:-1], np.ones(len(chain) - 1), values, values)
    except (ImportError, TypeError, ValueError):
        return None
    return coo_matvec if np.array_equal(values[chain], np.arange(len(chain)) + 1) else None


def _by_solver(values: Array, donors: Array, takers: Array, shares: Array) -> None:
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    cells, first_seen, ends = np.unique(np.append(donors, takers), return_index=True, return_inverse=True)
    # Numbered as they first give, the cells make a triangular matrix, which with these settings is its own factor.
    places, diagonal = first_seen.argsort().argsort().astype(np.int32), np.arange(len(cells), dtype=np.int32)
    columns, rows = (np.append(diagonal, it) for it in np.split(places.take(ends), 2))
    matrix = csc_matrix((np.append(np.ones(len(cells)), -shares), (rows, columns)))
    known = np.empty(len(cells))
    known[places] = values.take(cells)
    solver = splu(matrix, "NATURAL", 0, relax=1, panel_size=1, options={"SymmetricMode": True})
    values[cells] = solver.solve(known).take(places)
