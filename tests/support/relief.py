"""Synthetic relief that is hard on flow routing."""

import numpy as np


def spiral(side, fall_per_cell):
    """A walled channel one cell wide that winds from the middle out to the cell in row 1, column 0."""
    row, column, lengths = 1, 0, [side - 2, *np.repeat(np.arange(side - 3, 0, -2), 2).tolist()]
    elevation, travelled = np.full((side, side), 8500, np.float32), 0
    elevation[row, column] = 0
    for turn, length in enumerate(lengths):
        down, right = [(0, 1), (1, 0), (0, -1), (-1, 0)][turn % 4]
        steps = np.arange(1, length + 1)
        elevation[row + down * steps, column + right * steps] = (travelled + steps) * fall_per_cell
        row, column, travelled = row + down * length, column + right * length, travelled + length
    return elevation
