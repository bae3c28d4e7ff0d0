"""The ground that ellipsoids cut out, as vertical columns, one a cell, many surfaces at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Array, Field
from .ellipsoids import Ellipsoids, Sizes

FEWEST_COLUMNS = 9
# In place of missing data: whatever ellipsoid meets it is buried, and so rejected.
WALL_M = 1e9
_BATCH_CELLS = 250_000
_BOX_GROWTH = 1.2
_SLACK_M = 0.01


@dataclass(frozen=True)
class Masses:
    """The columns of one surface after another. `owner` is each column's surface, and `cells` its flat index.

    The base rises by `rise_along` per metre in the sliding direction, and by `rise_across` to the right of it.
    """

    ellipsoids: Ellipsoids
    starts: Array
    owner: Array
    cells: Array
    depth_m: Array
    rise_along: Array
    rise_across: Array

    def at(self, field: Field) -> Field:
        """A value of the window's cells, for each column."""
        return field.take(self.cells, mode="wrap") if np.ndim(field) else field

    def spread(self, values: Array) -> Array:
        """A value of each surface, for each of its columns."""
        return values.take(self.owner, mode="wrap")

    def total(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts)


def cut_masses(ellipsoids: Ellipsoids, ground_m: Array, sizes: Sizes, halo: tuple[int, int]) -> Iterator[Masses]:
    """Batches of the accepted surfaces. Anchors lie at least `halo` rows and columns inside `ground_m`.

    A surface is rejected if it does not come out of the ground all round, if the real ground makes it longer, wider
    or deeper than `sizes` allows, or if it has under FEWEST_COLUMNS.
    """
    x, y = ellipsoids.downslope_x, ellipsoids.downslope_y
    top, heights = _box(ellipsoids, y, x, ellipsoids.cell_y_m, halo[0])
    left, widths = _box(ellipsoids, x, y, ellipsoids.cell_x_m, halo[1])
    # Surfaces with boxes of one size stack into one array.
    kinds = heights * (2 * halo[1] + 2) + widths
    order = np.argsort(kinds, kind="stable")
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if len(order) else ():
        boxes = sliding_window_view(ground_m, (heights[alike[0]], widths[alike[0]]))
        for batch in np.array_split(alike, min(len(alike) * boxes[0, 0].size // _BATCH_CELLS + 1, len(alike))):
            masses = _cut(ellipsoids.only(batch), boxes, top[batch], left[batch], ground_m.shape[1], sizes)
            if masses:
                yield masses


def _box(ellipsoids: Ellipsoids, along: Array, across: Array, cell_m: Array, halo: int) -> tuple[Array, Array]:
    """On one axis: the first cell, from the anchor, and the number of cells of a box that holds each ellipsoid."""
    middle = ellipsoids.shift_m * along / cell_m
    half = np.hypot(ellipsoids.along_m * along, ellipsoids.across_m * across) / cell_m + 0.001
    first, last = np.maximum(np.ceil(middle - half), -halo), np.minimum(np.floor(middle + half), halo)
    steps = np.ceil(np.log(last - first + 1.5) / np.log(_BOX_GROWTH))
    cells = np.minimum(_BOX_GROWTH**steps, 2 * halo + 1).astype(np.int64)
    return np.minimum(first.astype(np.int64), halo + 1 - cells), cells


def _cut(ellipsoids: Ellipsoids, boxes: Array, top: Array, left: Array, stride: int, sizes: Sizes) -> Masses | None:
    height, width = boxes.shape[2:]
    count, box_cells = len(top), height * width
    u, v = _coordinates(ellipsoids, top[:, None] + np.arange(height), left[:, None] + np.arange(width))
    root = u * u
    scratch = v * v
    root += scratch
    np.subtract(1, root, out=root)
    with np.errstate(invalid="ignore"):
        np.sqrt(root, out=root)
    top, left = top + ellipsoids.row, left + ellipsoids.column
    depth = boxes[top, left].reshape(count, box_cells)
    depth -= ellipsoids.centre_m[:, None]
    depth += np.multiply(u, ellipsoids.drop_m[:, None], out=scratch)
    depth += np.multiply(root, ellipsoids.half_height_m[:, None], out=scratch)

    inside = np.flatnonzero(depth > 0)
    edges = np.searchsorted(inside, np.arange(count + 1) * box_cells)
    columns = [values.take(inside, mode="wrap") for values in (u, v, root, depth)]
    is_accepted = _is_accepted(ellipsoids, edges, sizes, *columns)
    if not is_accepted.any():
        return None
    box = inside // box_cells
    if not is_accepted.all():
        kept = is_accepted.take(box, mode="wrap")
        inside, box, *columns = (values[kept] for values in (inside, box, *columns))
    u, v, root, depth = columns
    ellipsoids, counts = ellipsoids.only(is_accepted), np.diff(edges)[is_accepted]
    owner = (np.cumsum(is_accepted) - 1).take(box, mode="wrap")

    def spread(values: Array) -> Array:
        return values.take(owner, mode="wrap")

    inside -= box * box_cells
    cells = (np.arange(height)[:, None] * stride + np.arange(width)).take(inside, mode="wrap")
    cells += (top * stride + left).take(box, mode="wrap")
    u *= spread(ellipsoids.half_height_m / ellipsoids.along_m)
    u /= root
    u -= spread(ellipsoids.drop_m / ellipsoids.along_m)
    v *= spread(ellipsoids.half_height_m / ellipsoids.across_m)
    v /= root
    return Masses(ellipsoids, np.cumsum(counts) - counts, owner, cells, depth, u, v)


def _coordinates(ellipsoids: Ellipsoids, rows: Array, columns: Array) -> list[Array]:
    """U and V of every cell of the boxes, a box to a row."""
    along_x, along_y, shift_m = (
        it[:, None] for it in (ellipsoids.downslope_x, ellipsoids.downslope_y, ellipsoids.shift_m)
    )
    x = columns.astype(np.float32) * ellipsoids.cell_x_m[:, None] - shift_m * along_x
    y = rows.astype(np.float32) * ellipsoids.cell_y_m[:, None] - shift_m * along_y
    axes = ((along_x, along_y, ellipsoids.along_m[:, None]), (-along_y, along_x, ellipsoids.across_m[:, None]))
    return [
        ((x * (east / half_m))[:, None, :] + (y * (south / half_m))[:, :, None]).reshape(len(x), -1)
        for east, south, half_m in axes
    ]


def _is_accepted(
    ellipsoids: Ellipsoids, edges: Array, sizes: Sizes, u: Array, v: Array, root: Array, depth: Array
) -> Array:
    """Every surface has a column, at its anchor, so no run is empty."""

    def most(values: Array) -> Array:
        return np.maximum.reduceat(values, edges[:-1])

    toe_m = most(u) * ellipsoids.along_m + ellipsoids.shift_m
    head_m = np.minimum.reduceat(u, edges[:-1]) * ellipsoids.along_m + ellipsoids.shift_m
    with np.errstate(divide="ignore"):
        comes_out = most(depth / root) < 2 * ellipsoids.half_height_m
    return (
        comes_out
        & (np.diff(edges) >= FEWEST_COLUMNS)
        & (most(depth) <= sizes.depth_m[1] + _SLACK_M)
        & (np.maximum(toe_m, -head_m) <= sizes.length_m[1] / 2 + _SLACK_M)
        & (most(np.abs(v)) * ellipsoids.across_m <= sizes.width_m[1] / 2 + _SLACK_M)
    )
