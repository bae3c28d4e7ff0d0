"""Each building's source by a straight line, after Marín et al. (2020)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ....inputs.quantities import Quantity
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array
from ....kernels.runout.origins import Harm
from ....kernels.slide_paths import Search
from ....layers.errors import UserError
from ....layers.memory import require_memory
from ....layers.rasters.grid import Tile
from ....layers.rasters.points import TILE_CELLS, points_by_tile
from ....layers.rasters.tiling import in_parallel, thread_count
from ....layers.translation import later, tr
from ...toolkit.form import Form
from ...toolkit.job import Job
from .slide_sources import Sources, chance_varies
from .threats import GIVEN, NO_SOURCE, UNCLASSED_ABOVE, Threats

_REACH = Quantity(later("Horizontal reach of a slide"), "m", 0, 5000, must_be_positive=True)
_FAR_REACH = Quantity(later("Horizontal reach of a slide from a high slope"), "m", 0, 5000)
_FAR_ANGLE = Quantity(later("Least angle from a building up to such a far source"), later("degrees"), 0, 60)
_USUAL_REACH_M = 200.0
_SPREAD = Quantity(later("Greatest angle between a path and its source's fall line"), later("degrees"), 5, 180)
_CLIMB = Quantity(later("Greatest rise that a slide can run up"), "m", 0, 1000)
_BYTES_PER_CELL = 60


def declare_straight_search(form: Form) -> None:
    form.quantity("REACH", _REACH, _USUAL_REACH_M)
    form.advanced.optional.quantity("FAR_REACH", _FAR_REACH, 300.0)
    form.advanced.optional.quantity("FAR_ANGLE", _FAR_ANGLE, 11.0)
    form.advanced.quantity("SPREAD", _SPREAD, 45.0)
    form.advanced.quantity("CLIMB", _CLIMB, 5.0)


def search_straight(job: Job, threats: Threats, harms: Sequence[Harm], terrain: Terrain, unstable: Sources) -> None:
    grid, least_level = terrain.grid, unstable.least_level
    reach_m, climb_m = job.quantity("REACH", _REACH), job.quantity("CLIMB", _CLIMB)
    far_m = job.quantity("FAR_REACH", _FAR_REACH) if reach_m >= _USUAL_REACH_M else 0.0
    far_tan_angle = math.tan(math.radians(job.quantity("FAR_ANGLE", _FAR_ANGLE)))
    spread_rad = math.radians(job.quantity("SPREAD", _SPREAD))
    cell_m = min(grid.typical_cell_size_m)
    if reach_m < 1.5 * max(grid.typical_cell_size_m):
        raise UserError(tr("REACH must be at least one and a half cells of the DEM, or no source can be found."))
    cells = thread_count() * (TILE_CELLS + 2 * max(reach_m, far_m) / cell_m) ** 2
    require_memory(_BYTES_PER_CELL * cells, tr("Use a shorter REACH or a coarser DEM."))
    rows, columns = grid.to_cells(*threats.path[2:])

    def search_tile(group: tuple[Tile, Array]) -> None:
        tile, here = group
        width_m, height_m = (float(np.mean(size)) for size in grid.cell_size_m(tile))
        search = Search(width_m, height_m, reach_m, spread_rad, climb_m, far_m, far_tan_angle)
        wide = tile.grown(search.halo)
        elevation_m, levels = terrain.elevation_m(wide), unstable.levels(wide)
        down, across = rows[here] - wide.row, columns[here] - wide.column
        chance = np.nan_to_num(unstable.chances(wide)) if chance_varies(job) else np.zeros(0)
        worths = [None, *(partial(_expected_loss, harm, here, chance) for harm in harms if chance.size)]
        sources, *costliest = search.best_sources(
            elevation_m, levels >= least_level, down, across, job.log.check_cancelled, worths
        )
        under = down.astype(int), across.astype(int)
        place = grid.to_map(sources.rows + wide.row, sources.columns + wide.column)
        has_data = ~np.isnan(elevation_m[under]) & (levels[under] > 0)
        threats.record(here, sources, place, has_data, levels[under] >= least_level)
        for best, worst in zip(costliest, threats.worst):
            found = best.height_m > 0
            at_source = chance[best.rows[found].astype(int), best.columns[found].astype(int)]
            worst[:, here[found]] = (best.height_m / best.distance_m)[found], at_source
        # Ground that the hazard map leaves out could be a source, so a building below it is not known to be safe.
        is_clear, is_unclassed = threats.status[here] == NO_SOURCE, (levels == 0) & ~np.isnan(elevation_m)
        if is_clear.any() and is_unclassed.any():
            feet = down[is_clear], across[is_clear]
            possible = search.steepest_sources(elevation_m, is_unclassed, *feet, job.log.check_cancelled)
            threats.status[here[is_clear][possible.height_m > 0]] = UNCLASSED_ABOVE

    list(in_parallel(list(points_by_tile(grid, rows, columns, threats.status != GIVEN)), search_tile, job.log))


def _expected_loss(harm: Harm, buildings: Array, chance: Array, which: Array, gradient: Array, cells: Array) -> Array:
    return chance.take(cells) * harm(buildings[which], gradient)
