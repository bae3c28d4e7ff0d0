"""The worst slip surfaces of a search, as polygons."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....kernels.arrays import Array
from ....kernels.ellipsoids import Anchors
from ....kernels.infinite_slope import STORED_FACTOR_OF_SAFETY_CAP
from ....layers.legends import FACTOR_OF_SAFETY_RAMP
from ....layers.outputs.styles import VectorStyle
from ....layers.outputs.vector_writer import Records
from ....layers.rasters.grid import Grid, Tile
from ....layers.vectors.tracing import trace_classes
from .slip_inputs import SlipInputs

_MEASURES = ("fs", "prob", "volume_m3", "area_m2", "length_m", "width_m", "depth_m", "azimuth")


class WorstSurfaces:
    """Keeps only where each is anchored and which draw it was; that is enough to cut it out again."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._worst: list[tuple[float, int, int, int]] = []

    def add(self, tile: Tile, anchors: Anchors, safety: Array) -> None:
        """`safety` is NaN outside the study area."""
        found = safety[anchors.row, anchors.column]
        best = np.argsort(found, kind="stable")[: min(self._most, np.count_nonzero(~np.isnan(found)))]
        rows = (found, anchors.row + tile.row, anchors.column + tile.column, anchors.draw)
        self._worst = sorted([*self._worst, *zip(*(values[best].tolist() for values in rows))])[: self._most]

    def records(self, inputs: SlipInputs, grid: Grid) -> Records:
        rows = (_described(inputs, grid, rank, *surface[1:]) for rank, surface in enumerate(self._worst, 1))
        columns = [("rank", int), *((name, float) for name in _MEASURES)]
        style = VectorStyle(FACTOR_OF_SAFETY_RAMP, "fs", fill="b_diagonal", outline="#000000")
        return Records(columns, rows, QgsWkbTypes.Type.MultiPolygon, grid.crs, style)


def _described(inputs: SlipInputs, grid: Grid, rank: int, row: int, column: int, draw: int) -> list[Any]:
    halo = inputs.search.halo
    area = Tile(row, column, 1, 1).grown(*halo)
    window = inputs.window(area)
    (masses,) = window.masses(Anchors(*np.array([[halo[0]], [halo[1]], [draw]])))
    state, safety, probability = window.analyse(masses)

    footprint = np.zeros(area.shape, np.uint8)
    footprint.flat[masses.cells] = 1
    west, north = grid.to_map(area.row, area.column)
    parts = trace_classes(footprint, replace(grid, height=area.height, width=area.width, west=west, north=north))
    shape = masses.ellipsoids
    cell_x_m, cell_y_m, x, y = (
        float(it[0]) for it in (shape.cell_x_m, shape.cell_y_m, shape.downslope_x, shape.downslope_y)
    )
    rows, columns = np.nonzero(footprint)
    east_m, south_m = columns * cell_x_m, rows * cell_y_m
    return [
        QgsGeometry.collectGeometry([polygon for polygon, _ in parts]),
        rank,
        min(safety[0], STORED_FACTOR_OF_SAFETY_CAP),
        None if probability is None else probability[0],
        float(state.depth_m.sum()) * cell_x_m * cell_y_m,
        len(rows) * cell_x_m * cell_y_m,
        np.ptp(east_m * x + south_m * y),
        np.ptp(south_m * x - east_m * y),
        state.depth_m.max(),
        math.degrees(math.atan2(x, -y)) % 360,
    ]
