"""The factors that a DEM alone gives: its shape in each cell and in wider windows, and its drainage."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...kernels import landform
from ...kernels.arrays import Array, at_most
from ...kernels.landform import Reach
from ...kernels.slope import horn_gradient
from ...layers.log import Log
from ...layers.rasters.grid import Grid, Tile
from ...layers.translation import later, tr
from ..drainage import STREAM_AREA_M2, Drainage
from ..terrain import Terrain
from .factors import ASPECT, CONTINUOUS, Factor

# About the size of a scar, of a hollow and of a hillside.
WINDOWS_M = (50, 150, 500)
SLOPE_PLACE, CLASSIC_COUNT = 0, 4
_MOST_REACH_CELLS, _DEGREES = 250, 180 / math.pi
# The keys name the saved files. The first CLASSIC_COUNT are those that the SGC's guide weighs.
_OF_CELLS = {
    "slope": (later("Slope"), "°"),
    "aspect": (later("Aspect"), "°"),
    "plan_curvature": (later("Plan curvature"), "1/m"),
    "profile_curvature": (later("Profile curvature"), "1/m"),
    "elevation": (later("Elevation"), "m"),
    "log_area": (later("Contributing area, as log₁₀ of m²"), ""),
    "wetness": (later("Wetness index"), ""),
    "stream_height": (later("Height above the stream"), "m"),
    "stream_distance": (later("Distance from the stream"), "m"),
}
_OF_WINDOWS = {
    "mean_slope": (later("Mean slope"), "°"),
    "tpi": (later("Height above the surroundings"), "m"),
    "relief": (later("Relative relief"), "m"),
    "position": (later("Position from foot to crest"), "%"),
    "roughness": (later("Roughness"), "°"),
}


@dataclass(frozen=True)
class _Computed:
    grid: Grid
    read: Callable[[Tile], Array]


class DemFactors:
    """`factors` are by key. All of a tile's are computed at once, when the first is read."""

    def __init__(self, terrain: Terrain, log: Log) -> None:
        self._terrain, self._log, self._last = terrain, log, threading.local()
        self._drainage, self._windows = Drainage(terrain, log), _windows(terrain.grid)
        named = {key: (tr(name), unit) for key, (name, unit) in _OF_CELLS.items()}
        for key, (name, unit) in _OF_WINDOWS.items():
            named |= {f"{key}_{side}m": (f"{tr(name)}, {side} m", unit) for side in self._windows}
        self.factors = {key: self._factor(key, name, unit) for key, (name, unit) in named.items()}

    def route(self) -> None:
        """The slow part, to be done before any factor is read."""
        drainage, (filling, spreading, tracing) = self._drainage, self._log.stages((2, 4, 3))
        with filling:
            drainage.fill()
        with spreading:
            self._area_m2 = drainage.area_m2(is_d8=False)
        with tracing:
            self._reached = drainage.first_reached(drainage.area_m2(is_d8=True) >= STREAM_AREA_M2)

    def _factor(self, key: str, name: str, unit: str) -> Factor:
        def read(tile: Tile) -> Array:
            unread = vars(self._last).setdefault("unread", {})
            if (key, tile) not in unread:
                unread.clear()
                for found, values in (*self._shape_on(tile), *self._drainage_on(tile)):
                    unread[found, tile] = values.astype(np.float32, order="C", copy=False)
            return unread.pop((key, tile))

        return Factor(name, ASPECT if key == "aspect" else CONTINUOUS, _Computed(self._terrain.grid, read), unit=unit)

    def _shape_on(self, tile: Tile) -> Iterator[tuple[str, Array]]:
        grid, around = self._terrain.grid, tile.grown(*max(self._windows.values()))
        elevation_m = self._terrain.elevation_m(around.grown(1))
        east, north = horn_gradient(elevation_m, *grid.cell_size_m(around))
        slope, normals = np.arctan(np.sqrt(east * east + north * north)) * _DEGREES, landform.unit_normals(east, north)

        def heights_m(*halo: int) -> Array:
            return elevation_m[tile.grown(*halo).within(around.grown(1))]

        own = tile.within(around)
        yield "slope", slope[own]
        yield "aspect", landform.aspect_degrees(east[own], north[own])
        curvatures = landform.curvatures_per_m(heights_m(2), east[own], north[own], *grid.cell_size_m(tile))
        yield from zip(("plan_curvature", "profile_curvature", "elevation"), (*curvatures[1:], heights_m(0)))
        for side, reach in self._windows.items():
            window = tile.grown(*reach).within(around)
            mean_slope, *normal = landform.window_means([it[window] for it in (slope, *normals)], reach)
            relief_m, position = landform.relative_height(heights_m(*reach), reach)
            yield f"mean_slope_{side}m", mean_slope
            yield f"tpi_{side}m", landform.topographic_position_m(heights_m(*reach), reach)
            yield f"relief_{side}m", relief_m
            yield f"position_{side}m", 100 * position
            yield f"roughness_{side}m", np.arccos(at_most(np.sqrt(sum(it * it for it in normal)), 1)) * _DEGREES

    def _drainage_on(self, tile: Tile) -> Iterator[tuple[str, Array]]:
        drainage, (width_m, height_m) = self._drainage, self._terrain.grid.cell_size_m(tile)
        ends, filled_m = drainage.on(tile, self._reached), drainage.on(tile, drainage.filled_m)
        rows, columns = drainage.rows_and_columns(ends)
        rows -= np.arange(tile.rows.start, tile.rows.stop)[:, None] + 0.5
        columns -= np.arange(tile.columns.start, tile.columns.stop) + 0.5
        # NaN first, since a cell with no elevation has no area to take the logarithm of.
        area_m2 = drainage.on(tile, self._area_m2) + 0 * filled_m
        yield "log_area", np.log10(area_m2)
        yield "wetness", drainage.wetness_index(tile, self._area_m2)
        yield "stream_height", filled_m - drainage.filled_m.take(ends)
        yield "stream_distance", np.sqrt((rows * height_m) ** 2 + (columns * width_m) ** 2)


def _windows(grid: Grid) -> dict[int, Reach]:
    """By their side in metres: the round one, unless the cells are too coarse or too fine to come near it."""
    sizes_m = grid.typical_cell_size_m
    windows: dict[int, Reach] = {}
    for wanted_m in WINDOWS_M:
        reach = Reach.of(min(wanted_m, 2 * _MOST_REACH_CELLS * min(sizes_m)), *sizes_m)
        side_m = (2 * reach.columns + 1) * sizes_m[0]
        if reach not in windows.values():
            windows[wanted_m if abs(side_m / wanted_m - 1) < 0.15 else round(side_m)] = reach
    return windows
