"""How a map's low, medium and high hazard fall on those of another."""

from __future__ import annotations

from itertools import product

import numpy as np

from ....inputs.hazard_levels import LevelRaster, levels_of_codes
from ....kernels.arrays import Array
from ....layers.errors import UserError
from ....layers.legends import HIGH, LOW, MEDIUM, Classes, MapClass, hazard_level_name
from ....layers.outputs.class_areas import ClassAreas
from ....layers.outputs.vector_writer import Records
from ....layers.rasters.grid import Grid, Tile
from ....layers.translation import tr
from ...toolkit.job import Job

_PAIRS = list(product((LOW, MEDIUM, HIGH), repeat=2))
_COLUMNS = (("hazard", str), ("other_map", str), ("cells", int), ("area_ha", float), ("percent", float))


class Comparison:
    """The area of each pair of levels, where both maps have one. `legend` is that of the map being made."""

    def __init__(self, job: Job, key: str, grid: Grid, legend: Classes) -> None:
        raster = job.raster(key, grid, is_classes=True)
        self._log, self._other = job.log, LevelRaster(raster, levels_of_codes([raster.file], None, job.log)[0])
        self._level_of = np.zeros(256, np.uint8)
        for member in legend.members:
            self._level_of[member.code] = member.level
        names = (f"{hazard_level_name(own)} / {hazard_level_name(other)} ({raster.name})" for own, other in _PAIRS)
        self._areas = ClassAreas(grid, Classes([MapClass(code, name, "") for code, name in enumerate(names, 1)]))
        self._overlaps = False

    def add(self, tile: Tile, classes: Array) -> None:
        own, other = self._level_of[classes], self._other.read(tile)
        pairs = np.where((own > 0) & (other > 0), HIGH * (own - 1) + other, 0)
        if pairs.any():
            self._overlaps = True
        self._areas.add(tile, pairs)

    def records(self) -> Records:
        if not self._overlaps:
            message = tr("“{name}” has no class on this map. Compare maps of the same ground.", name=self._other.name)
            raise UserError(message)
        rows = self._areas.summary(self._log).rows
        return Records(_COLUMNS, [(*map(hazard_level_name, pair), *row[-3:]) for pair, row in zip(_PAIRS, rows)])
