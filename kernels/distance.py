"""The distance from every cell to the nearest of many segments, one block of cells at a time.

Positions are (row, column) in cells, and a cell's centre is at whole numbers. Segments have the shape (count, 2 ends,
2 coordinates); a point is a segment of no length.

Near the segments a separable distance transform does the work. Farther out, a k-d tree finds the nearest point for
the nodes of a coarse lattice, and each cell takes the best of the points that the 16 nodes around it found.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from .arrays import Array, Field

# All in cells. At a distance d, points g apart on a line overstate the distance to it by up to g² / 8d.
_NEAR = 24
_NEAR_SPACING = 0.5
_FAR_SPACING = 3.0
_NODE_SPACING = 6
_PROBES_PER_SIDE = 16
_BATCH = 20_000


class SegmentDistances:
    """`cell_size_m` is the width and height of a typical cell. There must be a segment."""

    def __init__(self, segments: Array, cell_size_m: tuple[float, float]) -> None:
        from scipy.spatial import cKDTree

        self._scale_m = np.array(cell_size_m[::-1])
        # The same ground in both directions, whatever the shape of the cells.
        self.halo = np.ceil(_NEAR * self._scale_m.max() / self._scale_m).astype(int)
        batches = (segments[at : at + _BATCH] for at in range(0, len(segments), _BATCH))
        points_m = np.concatenate([_points_of(it) * self._scale_m for it in batches])
        # Cuts at midpoints fence off empty ground, which makes queries from far away much faster.
        self._tree = cKDTree(points_m, leafsize=32, balanced_tree=False, compact_nodes=False)

    def block_m(self, nearby: Array, rows: slice, columns: slice, width_m: Field, height_m: Field) -> Array:
        """Distances in float32. `nearby` holds at least the segments within `halo` rows and columns of the block.

        The cell sizes are two numbers, or two columns with a value for each row.
        """
        corner, shape = np.array([rows.start, columns.start]), (rows.stop - rows.start, columns.stop - columns.start)
        width_m, height_m = np.float32(width_m), np.float32(height_m)
        nearby = nearby.compress(meets(nearby, corner - self.halo, corner + shape + self.halo), axis=0)
        squares_m2 = _near_squares_m2(nearby - corner, shape, self.halo, width_m, height_m)
        is_far = squares_m2 > float(_NEAR * self._scale_m.max()) ** 2
        if is_far.any():
            np.minimum(squares_m2, self._far_squares_m2(is_far, corner, width_m, height_m), out=squares_m2)
        return np.sqrt(squares_m2, out=squares_m2)

    def _far_squares_m2(self, is_wanted: Array, corner: Array, width_m: Field, height_m: Field) -> Array:
        """Squared distances in the lattice's squares that hold a wanted cell; infinite elsewhere."""
        step, (height, width) = _NODE_SPACING, is_wanted.shape
        down, across = -(-height // step), -(-width // step)
        padded = np.pad(is_wanted, ((0, down * step - height), (0, across * step - width)))
        rows, columns = np.nonzero(padded.reshape(down, step, -1).any(1).reshape(down, across, step).any(2))
        stride = across + 3
        around = np.array([[row * stride + column] for row, column in product(range(4), repeat=2)])
        around = around + (rows * stride + columns)
        is_node = np.zeros((down + 3) * stride, bool)
        is_node[around] = True
        nodes = (np.column_stack(np.divmod(np.flatnonzero(is_node), stride)) - 1) * step - 0.5 + corner
        nearest = np.zeros((2, len(is_node)), np.float32)
        nearest[:, is_node] = (self._tree.data[self._tree.query(nodes * self._scale_m)[1]] / self._scale_m - corner).T

        # The squares run along the last axis, because numpy is fast only on long rows.
        cell_rows, cell_columns = (it * step + np.arange(step)[:, None] for it in (rows, columns))
        if np.ndim(width_m):
            width_m, height_m = (it.take(cell_rows, mode="clip")[:, None] for it in (width_m, height_m))
        south, east = cell_rows.astype(np.float32)[:, None], cell_columns.astype(np.float32)
        best = np.full((step, step, len(rows)), np.inf, np.float32)
        for node in around:
            squares = ((south - nearest[0, node]) * height_m) ** 2 + ((east - nearest[1, node]) * width_m) ** 2
            np.minimum(best, squares, out=best)
        cells = np.full((down, step, across, step), np.inf, np.float32)
        cells[rows, :, columns] = best.transpose(2, 0, 1)
        return cells.reshape(padded.shape)[:height, :width]


def meets(segments: Array, low: Field, high: Field) -> Array:
    """Whether each segment's box meets the box with these corners."""
    overlaps = np.ones(len(segments), bool)
    for (start, end), least, most in zip(segments.T, np.broadcast_to(low, 2), np.broadcast_to(high, 2)):
        overlaps &= (np.maximum(start, end) >= least) & (np.minimum(start, end) <= most)
    return overlaps


def clipped(segments: Array, low: Field, high: Field) -> Array:
    """What lies in the box with these corners (Liang and Barsky 1984)."""
    segments = segments.compress(meets(segments, low, high), axis=0)
    crossing = np.flatnonzero(~(meets(segments[:, [0, 0]], low, high) & meets(segments[:, [1, 1]], low, high)))
    start, span = segments[crossing, 0], segments[crossing, 1] - segments[crossing, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        to_low, to_high = np.where(span, (low - start) / span, 0), np.where(span, (high - start) / span, 1)
    first, last = np.minimum(to_low, to_high).max(1, initial=0), np.maximum(to_low, to_high).min(1, initial=1)
    segments[crossing] = np.stack([start + span * first[:, None], start + span * last[:, None]], axis=1)
    is_kept = np.ones(len(segments), bool)
    is_kept[crossing] = first <= last
    return segments.compress(is_kept, axis=0)


def contenders(outside: Array, shape: tuple[int, int], cell_size_m: tuple[float, float]) -> Array:
    """Of segments beyond a grid, those that may be the nearest to a cell.

    One that is nearest to a cell is also nearest where the way to it crosses the grid's edge, so the edge is probed.
    """
    scale_m = np.array(cell_size_m[::-1])
    size_m = scale_m * np.array(shape)
    start_m, end_m = ((outside + 0.5) * scale_m).transpose(1, 2, 0).copy()
    span_m = end_m - start_m
    length_m2 = (span_m**2).sum(0).clip(min=1e-12)
    keeps = np.zeros(len(outside), bool)
    for probe in product(range(_PROBES_PER_SIDE + 1), repeat=2):
        if len(outside) and {0, _PROBES_PER_SIDE} & set(probe):
            offset_m = (np.array(probe) * size_m / _PROBES_PER_SIDE)[:, None] - start_m
            offset_m -= span_m * ((offset_m * span_m).sum(0) / length_m2).clip(0, 1)
            distance_m = np.sqrt((offset_m**2).sum(0))
            keeps |= distance_m <= distance_m.min() + size_m.max() / _PROBES_PER_SIDE
    return outside[keeps]


def _points_of(segments: Array, spacing: float = _FAR_SPACING) -> Array:
    """The ends, and points at most `spacing` apart between them. An end that starts the next segment comes once."""
    start, end = segments[:, 0], segments[:, 1]
    parts = np.ceil(np.hypot(*(end - start).T) / spacing).astype(int)
    counts = parts + 1
    counts[:-1] -= (end[:-1, 0] == start[1:, 0]) & (end[:-1, 1] == start[1:, 1])
    points = np.repeat((end - start) / parts.clip(min=1)[:, None], counts, axis=0)
    points *= (np.arange(len(points)) - np.repeat(np.cumsum(counts) - counts, counts))[:, None]
    points += np.repeat(start, counts, axis=0)
    return points


def _near_squares_m2(segments: Array, shape: tuple[int, int], halo: Array, width_m: Field, height_m: Field) -> Array:
    """Squared distances, right within the halo's reach and too great beyond it.

    Each point moves sideways to the middle of its column, which is the half cell of error.
    """
    (height, width), (above, beside) = shape, halo.tolist()
    size = shape + 2 * halo
    rows, columns = _points_of(clipped(segments + halo, 0, size - 1), _NEAR_SPACING).T
    if not len(rows):
        return np.full(shape, np.inf, np.float32)

    # Rows to the nearest point in the same column: first beside the points, where the least is written last.
    gaps = np.full(size + np.array([1, 0]), np.inf, np.float32)
    upper = rows.astype(int)
    cells = upper * size[1] + (columns + 0.5).astype(int)
    cells, shares = np.concatenate([cells, cells + size[1]]), np.concatenate([rows - upper, upper + 1 - rows])
    order = np.argsort((shares * 255).astype(np.uint8), kind="stable")[::-1]
    gaps.put(cells[order], shares[order])
    for jump in (2**power for power in range(math.ceil(math.log2(above + 1)))):
        np.minimum(gaps[jump:], gaps[:-jump] + jump, out=gaps[jump:])
        np.minimum(gaps[:-jump], gaps[jump:] + jump, out=gaps[:-jump])

    # As one long row, which the halo keeps from wrapping round into the block.
    upright_m2 = (gaps[above : above + height] * height_m) ** 2
    best_m2, trial_m2 = upright_m2.copy(), np.full_like(upright_m2, np.inf)
    flat_m2, block_m2 = upright_m2.ravel(), best_m2[:, beside : beside + width]
    for shift in range(1, beside + 1):
        sideways_m2 = width_m * width_m * np.float32(shift * shift)
        if shift % 4 == 0 and block_m2.max() <= sideways_m2.min():
            break
        np.minimum(flat_m2[: -2 * shift], flat_m2[2 * shift :], out=trial_m2.ravel()[shift:-shift])
        trial_m2 += sideways_m2
        np.minimum(best_m2, trial_m2, out=best_m2)
    return block_m2.copy()
