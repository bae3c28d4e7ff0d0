"""Each building's sources along the paths of runout: round bends, and from however far the mass comes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry

from ....inputs.runout_ground import RunoutGround
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array
from ....kernels.resampling import sample_bilinear
from ....kernels.runout.origins import Harm, Origins
from ....kernels.runout.paths import Paths
from ....kernels.runout.ways import Places, Ways
from ....layers.memory import require_memory
from ....layers.translation import tr
from ...runout.parts.settings import open_mass
from ...toolkit.job import Job
from .slide_sources import Sources, chance_varies
from .threats import GIVEN, NO_SOURCE, UNCLASSED_ABOVE, Threats

_EXTRA_BYTES_PER_CELL, _BYTES_PER_STEP, _STEPS_UNCHECKED = 8, 60, 10**6


def search_along_paths(
    job: Job,
    threats: Threats,
    harms: Sequence[Harm],
    terrain: Terrain,
    unstable: Sources,
    placed: Sequence[QgsGeometry | None],
) -> None:
    grid, log = terrain.grid, job.log
    rows, columns = grid.to_cells(*threats.path[2:])
    is_on_grid = (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)
    if not len(here := np.flatnonzero(is_on_grid & (threats.status != GIVEN))):
        return
    held, (reading, routing, running, searching, doubting) = (
        RunoutGround(terrain, log, _EXTRA_BYTES_PER_CELL),
        log.stages((1, 2, 4, 4, 1)),
    )
    with reading:
        held.load()
        levels = held.held(unstable.levels).astype(np.uint8)
        has_ground = ~np.isnan(held.elevation_m)
    with routing:
        paths = held.paths(open_mass(job))
    rows, columns = rows[here] + 1, columns[here] + 1
    metres = held.cell_m[0] / grid.cell_width
    radius_m = metres * np.sqrt([(placed[at] or QgsGeometry()).area() / np.pi for at in here.tolist()])
    places = Places(rows, columns, sample_bilinear(held.lattice.as_rows(held.elevation_m), rows, columns), radius_m)
    with running:
        origins = _origins(job, paths, places, has_ground & (levels >= unstable.least_level))
    with searching:
        chance = held.held(lambda tile: np.nan_to_num(unstable.chances(tile))) if chance_varies(job) else np.zeros(0)
        steepest, costliest = origins.best(chance, harms if chance.size else (), job.outputs.wants("PATHS"), log.stage)
    under = rows.astype(int) * held.lattice.width + columns.astype(int)
    place = grid.to_map(steepest.rows - 1, steepest.columns - 1)
    threats.record(
        here, steepest, place, has_ground[under] & (levels[under] > 0), levels[under] >= unstable.least_level
    )
    for best, worst in zip(costliest, threats.worst):
        found = best.height_m > 0
        at_source = np.take(chance, best.rows[found].astype(int) * held.lattice.width + best.columns[found].astype(int))
        worst[:, here[found]] = (best.height_m / best.distance_m)[found], at_source
    for at, cells in origins.tracks.items():
        threats.bends[int(here[at])] = np.array(grid.to_map(*held.rows_and_columns(cells)))
    del origins, chance
    # Ground that the hazard map leaves out could be a source, so a building below it is not known to be safe.
    is_clear, is_unclassed = threats.status[here] == NO_SOURCE, has_ground & (levels == 0)
    with doubting:
        if is_clear.any() and is_unclassed.any():
            possible = _origins(job, paths, Places(*(it[is_clear] for it in places)), is_unclassed).best(
                np.zeros(0), ()
            )[0]
            threats.status[here[is_clear][possible.height_m > 0]] = UNCLASSED_ABOVE


def _origins(job: Job, paths: Paths, places: Places, is_source: Array) -> Origins:
    cure, checked = tr("Use a coarser DEM, fewer buildings in one run, or the straight search (SOURCE_SEARCH)."), [0]

    def require_steps(count: int) -> None:
        if count > checked[0] + _STEPS_UNCHECKED:
            checked[0] = count
            require_memory(_BYTES_PER_STEP * count, cure)

    source_m2 = is_source * np.float32(paths.cell_m[0] * paths.cell_m[1])
    return Origins(Ways(paths, source_m2, job.log.stage), places, is_source, require_steps)
