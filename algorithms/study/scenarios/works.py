"""Human works (art. 8.3): every zoned physical map again, with their loads and their soil."""

from __future__ import annotations

from functools import reduce

import numpy as np

from ....kernels.arrays import Array
from ....layers.rasters.aligned import no_overlap
from ....layers.rasters.grid import Tile
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.translation import later, tr
from ....reports.study.findings import ALL, URBAN, Row
from ...toolkit.form import keys_of
from ...toolkit.works import declare_works, open_works
from ..basic.lands import write_mask
from ..basic.sources import levels_in
from .scenario import HazardMap, Scenario


class HumanWorks(Scenario):
    KEY, NAME, LAND, COST = "works", later("Human works"), ALL, 5
    PARAGRAPH = later(
        "Every zoned physical scenario was computed again with the works' surcharges and soil values. The map has the "
        "worst class of those under the works, and wherever else they raise it. It can only raise the zoning, since "
        "a load or a fill that helps may be taken away."
    )
    _changes_ground = True

    def why_not_asked(self) -> str:
        if not self.job.has("WORKS"):
            return tr("No works were given (WORKS).")
        return "" if self._changes_ground else tr("The works have only least classes, which the zoning applies.")

    def check(self) -> None:
        works = open_works(self.job, self.inputs.terrain.grid)
        if works is None:
            raise no_overlap(self.job["WORKS"].name)
        self._changes_ground = bool(works.changes_ground.any())

    def maps(self) -> list[HazardMap]:
        """One for each DEM."""
        conditions = tr("As in the zoned scenarios")
        fine = HazardMap("works_urban", f"{tr(self.NAME)}: {tr('urban land')}", conditions)
        return [HazardMap(self.KEY, tr(self.NAME), conditions), *[fine] * (self.inputs.urban_terrain is not None)]

    def make(self, item: HazardMap) -> list[Row] | None:
        job, steps, lands = self.job, self.steps, self.study.lands
        terrain = self.inputs.terrain if item.key == self.KEY else self.inputs.urban_terrain
        runs = [it for it in self.study.physical_runs if lands[it.land].terrain is terrain]
        if not self.study.physical_runs:
            steps.skip(tr("The analysis of the works' loads and soil"), tr("a physical scenario in the zoning"))
        works = open_works(job, terrain.grid) if terrain and runs else None
        if not (terrain and works):
            return None
        grid, pairs = terrain.grid, []
        # A fill may bring soil values to ground that has none.
        masks = {key: write_mask(steps, grid, lands[key].is_meant) for key in dict.fromkeys(it.land for it in runs)}
        for run, share in zip(runs, job.log.stages([1] * len(runs))):
            with share:
                path = steps.scratch(".tif")
                steps.run_quietly(
                    run.tool,
                    **run.parameters | {"MASK_RASTER": masks[run.land]},
                    **job.given(*keys_of(declare_works)),
                    OUTPUT=path,
                )
                pairs.append((levels_in(job, run.path, grid), levels_in(job, path, grid)))
        changed = works.changed_ground()

        def levels_on(tile: Tile) -> Array:
            is_changed = changed.read(tile) > 0
            read = ((natural(tile), worked(tile)) for natural, worked in pairs)
            return reduce(np.maximum, (after * (is_changed | (after > before)) for before, after in read))

        if not any(list(in_parallel(tiles_of(grid), lambda tile: levels_on(tile).any(), job.log))):
            return None
        summary = self.write_levels(item, ALL if item.key == self.KEY else URBAN, grid, levels_on)
        self.study.works_maps.append(steps.path(item.key))
        return summary
