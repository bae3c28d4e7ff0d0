"""The ground of mapped creep and flows, which needs no model."""

from __future__ import annotations

import math

import numpy as np

from ....inputs.movement_types import CREEP, FLOW
from ....layers.legends import HIGH, LOW, MEDIUM, hazard_legend
from ....layers.translation import later, tr
from ....layers.vectors.burning import touched_cells, widened
from ....layers.vectors.features import POLYGON
from ....reports.study.findings import ALL, Row
from .scenario import HazardMap, Scenario


class Mapped(Scenario):
    KEY, NAME, LAND = "mapped", later("All land: mapped creep and flows"), ALL
    NEEDS_SOIL = False
    PARAGRAPH = later(
        "Where the inventory has creep the ground is at least medium, and where it has a flow, high. A point or a line "
        "of creep is widened to the minimum mapping unit."
    )

    def why_not_asked(self) -> str:
        return "" if self.maps() else tr("None is mapped, or types are not used (BY_TYPE).")

    def maps(self) -> list[HazardMap]:
        types, conditions = self.inputs.types, tr("From the inventory")
        creep = HazardMap("creep", tr("Mapped creep"), conditions, process=CREEP)
        flows = HazardMap("mapped_flows", tr("Mapped flows"), conditions, process=FLOW, is_reach=True)
        return [it for it in (creep, flows) if types and types.mapped(it.process)]

    def make(self, item: HazardMap) -> list[Row]:
        job, land, types = self.job, self.study.lands[ALL], self.inputs.types
        grid, radius_m = land.terrain.grid, max(math.sqrt(1e4 * job["MINIMUM_AREA"] / math.pi), 1)
        mapped = (
            types.movements.of(item.process).features(grid.crs, job.log, grid.extent, with_values=False)
            if types
            else ()
        )
        shapes = [it.geometry for it in mapped]
        if item.process == CREEP:
            shapes = [it if it.type() == POLYGON else widened(it, radius_m, grid) for it in shapes]
        cells = touched_cells(shapes, MEDIUM if item.process == CREEP else HIGH, grid, job.scratch, job.log)
        if item.process == FLOW:
            self.study.risk_sources.append(path := self.steps.scratch(".tif"))
            with self.steps.own_raster(path, grid, hazard_legend()) as writer:
                job.stream(grid, lambda tile: writer.write(tile, cells.read(tile)))
        return self.write_levels(item, ALL, grid, lambda tile: np.maximum(cells.read(tile), LOW) * land.is_own(tile))
