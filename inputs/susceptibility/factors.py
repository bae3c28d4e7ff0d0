"""The factors of a statistical study, read together tile by tile."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Callable, Protocol

import numpy as np

from ...kernels.arrays import Array
from ...kernels.sampling import Readings
from ...layers.rasters.grid import Grid, Tile
from ...layers.rasters.tiling import tiles_of, wide_tiles_of
from ...layers.zones import Zones

# As they are written in weights tables.
CONTINUOUS, CLASSES, ASPECT = "continuous", "class", "aspect"


class Source(Protocol):
    """A raster on the run's grid, or values that are computed as they are read."""

    @property
    def grid(self) -> Grid: ...

    def read(self, tile: Tile) -> Array: ...


@dataclass(frozen=True)
class Factor:
    name: str
    kind: str
    raster: Source
    class_names: Mapping[int, str] = field(default_factory=dict)
    unit: str = ""


@dataclass(frozen=True)
class FactorTile:
    """`is_missing` is None if every cell counts. `lacking` cells of the study area have one factor but not all."""

    readings: Readings
    is_missing: Array | None
    lacking: int

    def counted(self, values: Array) -> Array:
        return values if self.is_missing is None else values[~self.is_missing]


@dataclass(frozen=True)
class Factors:
    """A cell counts if it has every factor and lies in the mask and in a zone. `is_costly` if many are computed."""

    members: list[Factor]
    mask: Callable[[Tile], Array] | None = None
    zones: Zones | None = None
    is_costly: bool = False

    @property
    def grid(self) -> Grid:
        return self.members[0].raster.grid

    @property
    def tiles(self) -> list[Tile]:
        return tiles_of(self.grid) if self.is_costly else wide_tiles_of(self.grid)

    @property
    def zone_names(self) -> list[str]:
        return self.zones.names if self.zones else [""]

    def scored(self, score: Callable[[Readings], Array]) -> Callable[[Tile], Array]:
        """What gives the scores of a tile, with NaN where cells do not count."""

        def scores_on(tile: Tile) -> Array:
            cells = self.read(tile)
            scores = score(cells.readings)
            if cells.is_missing is not None:
                scores[cells.is_missing] = np.nan
            return scores

        return scores_on

    def read(self, tile: Tile) -> FactorTile:
        values, gaps = [], []
        for factor in self.members:
            values.append(factor.raster.read(tile))
            if np.isnan(values[-1].min()):
                gaps.append(np.isnan(values[-1]))
        zones = self.zones.read(tile) if self.zones else None
        if zones is not None and not zones.all():
            gaps.append(zones == 0)
        readings = Readings(values, None if zones is None else zones - (zones > 0))
        is_outside = self.mask(tile) == 0 if self.mask else False
        if not gaps and not np.any(is_outside):
            return FactorTile(readings, None, 0)
        is_missing = np.logical_or.reduce(gaps) | is_outside
        return FactorTile(readings, is_missing, np.count_nonzero(is_missing & ~(np.isnan(values[0]) | is_outside)))
