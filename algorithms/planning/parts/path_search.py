"""Each building's sources along the paths of runout: round bends, and from however far the mass comes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from qgis.core import QgsGeometry

from ....inputs.runout_ground import RunoutGround
from ....inputs.terrain import Terrain
from ....kernels import slide_paths
from ....kernels.arrays import Array
from ....kernels.resampling import sample_bilinear
from ....kernels.runout.origins import Harm, Origins
from ....kernels.runout.paths import Paths
from ....kernels.runout.ways import Places, Ways
from ....layers.memory import require_memory
from ....layers.rasters.grid import Grid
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
    if not len(here := np.flatnonzero(_is_on(grid, rows, columns) & (threats.status != GIVEN))):
        return
    held = RunoutGround(terrain, log, _EXTRA_BYTES_PER_CELL)
    reading, routing, running, searching, doubting = log.stages((1, 2, 4, 4, 1))
    with reading:
        held.load()
        levels, has_ground = held.held(unstable.levels).astype(np.uint8), ~np.isnan(held.elevation_m)
        chance = held.held(lambda tile: np.nan_to_num(unstable.chances(tile))) if chance_varies(job) else np.zeros(0)
    with routing:
        paths = held.paths(open_mass(job))
    owners, places = _places(held, [placed[at] for at in here.tolist()], paths.mass.width_m / 2)
    with running:
        ways, origins = _origins(job, paths, places, has_ground & (levels >= unstable.least_level))
        held.warn_of_stops(ways.is_reached.take, paths.is_trap)
        del ways
    of_places = [partial(_harm_of_places, harm, here.take(owners)) for harm in harms if chance.size]
    with searching:
        steepest, costliest = origins.best(chance, of_places, job.outputs.wants("PATHS"), log.stage)

    chosen = _greatest_of_each(owners, steepest.height_m / steepest.distance_m)
    steepest = slide_paths.Sources(*(it.take(chosen) for it in steepest))
    under = held.lattice_cells(rows[here].astype(int), columns[here].astype(int))
    place = grid.to_map(steepest.rows - 1, steepest.columns - 1)
    threats.record(
        here, steepest, place, has_ground[under] & (levels[under] > 0), levels[under] >= unstable.least_level
    )
    for best, harm, worst in zip(costliest, of_places, threats.worst):
        gradient = best.height_m / best.distance_m
        cells = np.nan_to_num(best.rows // 1 * held.lattice.width + best.columns // 1).astype(int)
        at_source = chance.take(cells) + 0 * gradient
        most = _greatest_of_each(owners, at_source * harm(np.arange(len(owners)), gradient))
        worst[:, here] = gradient.take(most), at_source.take(most)
    for building, at in zip(here.tolist(), chosen.tolist()):
        if at in origins.tracks:
            threats.bends[building] = np.array(grid.to_map(*held.rows_and_columns(origins.tracks[at])))
    del origins, chance

    # Ground that the hazard map or the DEM leaves out could send a mass, so a building below is not known to be safe.
    is_clear, is_unknown = (threats.status[here] == NO_SOURCE).take(owners), has_ground & (levels == 0)
    is_unknown[held.bridged], is_unknown[held.rims] = False, True
    with doubting:
        if is_clear.any() and is_unknown.any():
            possible = _origins(job, paths, Places(*(it[is_clear] for it in places)), is_unknown)[1].best(
                np.zeros(0), ()
            )
            threats.status[here[owners[is_clear][possible[0].height_m > 0]]] = UNCLASSED_ABOVE


def _is_on(grid: Grid, rows: Array, columns: Array) -> Array:
    return (rows >= 0) & (rows < grid.height) & (columns >= 0) & (columns < grid.width)


def _places(held: RunoutGround, buildings: Sequence[QgsGeometry], spacing_m: float) -> tuple[Array, Places]:
    """Each building's centre, and points around those that are longer than the spacing; and whose each is."""
    grid, points = held.grid, []
    metres = held.cell_m[0] / grid.cell_width
    for number, shape in enumerate(buildings):
        centre, box = shape.centroid().asPoint(), shape.boundingBox()
        radius_m = min(metres * math.sqrt(shape.area() / math.pi), spacing_m / 2)
        points.append((number, centre.x(), centre.y(), radius_m))
        if metres * max(box.width(), box.height()) > spacing_m:
            outline = shape.simplify(grid.cell_width / 2).densifyByDistance(spacing_m / metres)
            points += [(number, it.x(), it.y(), 0) for it in outline.vertices()]
    owners, x, y, radii_m = np.transpose(points)
    rows, columns = grid.to_cells(x, y)
    owners, rows, columns, radii_m = (
        it[_is_on(grid, rows, columns)] for it in (owners, rows + 1, columns + 1, radii_m)
    )
    ground_m = sample_bilinear(held.lattice.as_rows(held.elevation_m), rows, columns)
    return owners.astype(np.intp), Places(rows, columns, ground_m, radii_m)


def _harm_of_places(harm: Harm, buildings: Array, places: Array, gradient: Array) -> Array:
    return harm(buildings.take(places), gradient)


def _greatest_of_each(owners: Array, values: Array) -> Array:
    """The position of each owner's greatest value. Every owner has a place."""
    order = np.lexsort((-np.nan_to_num(values, nan=-1), owners))
    return order[np.diff(owners.take(order), prepend=-1) > 0]


def _origins(job: Job, paths: Paths, places: Places, is_source: Array) -> tuple[Ways, Origins]:
    cure, checked = tr("Use a coarser DEM, fewer buildings in one run, or the straight search (SOURCE_SEARCH)."), [0]

    def require_steps(count: int) -> None:
        if count > checked[0] + _STEPS_UNCHECKED:
            checked[0] = count
            require_memory(_BYTES_PER_STEP * count, cure)

    ways = Ways(paths, is_source * np.float32(math.prod(paths.cell_m)), job.log.stage)
    return ways, Origins(ways, places, is_source, require_steps)
