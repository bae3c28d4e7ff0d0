"""Mapped creep: ground that is moving, though too slowly to run out."""

from __future__ import annotations

import math

import numpy as np

from ....inputs.movement_types import CREEP
from ....layers.legends import LOW, MEDIUM
from ....layers.translation import later, tr
from ....layers.vectors.burning import touched_cells, widened
from ....layers.vectors.features import POLYGON
from ....reports.study.findings import ALL, Row
from .scenario import HazardMap, Scenario


class MappedCreep(Scenario):
    KEY, NAME, LAND = "creep", later("All land: mapped creep"), ALL
    NEEDS_SOIL = False
    PARAGRAPH = later(
        "Creep is not modelled. Where the inventory has it, the ground is at least medium. A point or a line is "
        "widened to the minimum mapping unit."
    )

    def why_not_asked(self) -> str:
        types = self.inputs.types
        return "" if types and types.mapped(CREEP) else tr("No creep is mapped, or types are not used (BY_TYPE).")

    def maps(self) -> list[HazardMap]:
        return [HazardMap(self.KEY, tr("Mapped creep"), tr("From the inventory"), process=CREEP)]

    def make(self, item: HazardMap) -> list[Row]:
        job, land, types = self.job, self.study.lands[ALL], self.inputs.types
        grid, radius_m = land.terrain.grid, max(math.sqrt(1e4 * job["MINIMUM_AREA"] / math.pi), 1)
        mapped = types.movements.of(CREEP).features(grid.crs, job.log, grid.extent, with_values=False) if types else ()
        shapes = (
            it.geometry if it.geometry.type() == POLYGON else widened(it.geometry, radius_m, grid) for it in mapped
        )
        creeping = touched_cells(shapes, MEDIUM, grid, job.scratch, job.log)
        return self.write_levels(item, ALL, grid, lambda tile: np.maximum(creeping.read(tile), LOW) * land.is_own(tile))
