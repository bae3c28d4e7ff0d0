"""What threatens each building: the gradient Z of the slide that would reach it, and its annual probability."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np
from qgis.core import QgsPointXY

from ....inputs.buildings import Buildings
from ....inputs.quantities import Quantity, Slip
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array
from ....kernels.slide_paths import Search
from ....layers.crs import transform_between
from ....layers.errors import UserError
from ....layers.memory import require_memory
from ....layers.rasters.aligned import no_overlap
from ....layers.rasters.grid import Grid, Tile
from ....layers.rasters.points import TILE_CELLS, points_by_tile, values_at
from ....layers.rasters.tiling import in_parallel, thread_count
from ....layers.translation import later, tr
from ...toolkit import ground
from ...toolkit.form import Form
from ...toolkit.job import Job
from .slide_sources import PROBABILITY, Sources, chance_varies, declare_sources, placed_on

FOUND, GIVEN, NO_SOURCE, ON_UNSTABLE, NO_DATA, UNCLASSED_ABOVE, MOVING = range(7)
STATUS_NAMES = (
    later("Source above"),
    later("Gradient given"),
    later("No source above within reach"),
    later("On unstable ground, with no source above"),
    later("Not assessed: data is missing"),
    later("Not assessed: ground above has no hazard class"),
    later("On an active process"),
)
_REACH = Quantity(later("Horizontal reach of a slide"), "m", 0, 5000, must_be_positive=True)
_FAR_REACH = Quantity(later("Horizontal reach of a slide from a high slope"), "m", 0, 5000)
_FAR_ANGLE = Quantity(later("Least angle from a building up to such a far source"), later("degrees"), 0, 60)
_USUAL_REACH_M = 200.0
_SPREAD = Quantity(later("Greatest angle between a path and its source's fall line"), later("degrees"), 5, 180)
_CLIMB = Quantity(later("Greatest rise that a slide can run up"), "m", 0, 1000)
_GRADIENT = Quantity(
    later("Gradient Z"), "", 0, 1, (Slip(1, math.inf, later("Z is the height over the distance along the ground.")),)
)
_BYTES_PER_CELL = 60


# Of buildings' numbers and gradients: the share of a building's value, or of its occupants, that is lost.
Harm = Callable[[Array, Array], Array]


@dataclass
class Threats:
    """Arrays with a value for each building. `path` holds x and y of the source, then of the building.

    `worst` has the gradient and the probability of the source with the greatest expected loss, for each kind of harm.
    That is not the steepest source if a gentler one is likelier.
    """

    status: Array
    gradient: Array
    probability: Array
    height_m: Array
    distance_m: Array
    path: Array
    worst: Array
    sources: Sources | None = None


def declare_threats(form: Form) -> None:
    ground.declare_dem(form.optional)
    form.advanced.optional.raster("DETAIL_DEM", tr("Finer elevation model, on which sources are searched too"))
    declare_sources(form)
    form.quantity("REACH", _REACH, _USUAL_REACH_M)
    form.advanced.optional.quantity("FAR_REACH", _FAR_REACH, 300.0)
    form.advanced.optional.quantity("FAR_ANGLE", _FAR_ANGLE, 11.0)
    form.advanced.quantity("SPREAD", _SPREAD, 45.0)
    form.advanced.quantity("CLIMB", _CLIMB, 5.0)
    form.advanced.optional.field("Z_FIELD", tr("{quantity}, field", quantity=_GRADIENT.label), of="BUILDINGS")


def open_threats(job: Job, buildings: Buildings, harms: Sequence[Harm]) -> Threats:
    """Z is the field's value where there is one, and is searched for elsewhere."""
    can_search = job.has("DEM") and job.has("HAZARD")
    if not can_search and not job.has("Z_FIELD"):
        raise UserError(tr("The gradient Z needs both DEM and HAZARD, or else a field (Z_FIELD)."))
    gradient = buildings.numbers(buildings.column(job["Z_FIELD"], (), _GRADIENT.label), _GRADIENT)
    has_detail = can_search and job.has("DETAIL_DEM")
    on_main, on_detail = job.log.stages((1, 2 * has_detail))
    with on_main:
        threats = _threats_on(job, buildings, gradient.copy(), harms, ground.open_terrain(job) if can_search else None)
    if threats.sources and not next(
        points_by_tile(threats.sources.grid, *threats.sources.grid.to_cells(*threats.path[2:])), None
    ):
        raise no_overlap(buildings.layer.name)
    if has_detail:
        with on_detail:
            detail = Terrain(job.main_raster("DETAIL_DEM"), job.log, ground.elevation_unit_m(job))
            _take_worse(job, threats, _threats_on(job, buildings, gradient, harms, detail), harms)
    return threats


def _threats_on(
    job: Job, buildings: Buildings, gradient: Array, harms: Sequence[Harm], terrain: Terrain | None
) -> Threats:
    probability, height_m, distance_m = np.full((3, len(buildings)), np.nan)
    status = np.where(np.isnan(gradient), NO_DATA, GIVEN)
    path, worst = np.full((4, len(buildings)), np.nan), np.full((len(harms), 2, len(buildings)), np.nan)
    threats = Threats(status, gradient, probability, height_m, distance_m, path, worst)
    if terrain:
        with job.log.stage(0, 0.9):
            _find_sources(job, buildings, threats, harms, terrain)
    if chance_varies(job) and (threats.sources or job.has("PROBABILITY_RASTER")):
        _read_probability(job, buildings, threats)
    else:
        probability[~np.isnan(gradient)] = job.quantity("PROBABILITY", PROBABILITY)
    for of_harm in worst:
        np.copyto(of_harm, [gradient, probability], where=np.isnan(of_harm[0]))
    return threats


def _take_worse(job: Job, threats: Threats, other: Threats, harms: Sequence[Harm]) -> None:
    """The finer DEM sees a narrow bank, and the main one the slopes beyond the finer one's edge."""
    is_steeper = (other.status == FOUND) & ~(threats.gradient >= other.gradient)
    for name in ("status", "gradient", "probability", "height_m", "distance_m"):
        np.copyto(getattr(threats, name), getattr(other, name), where=is_steeper)
    np.copyto(threats.status, other.status, where=threats.status == NO_DATA)
    for harm, own, theirs in zip(harms, threats.worst, other.worst):
        own_loss, their_loss = (it[1] * harm(np.arange(len(is_steeper)), it[0]) for it in (own, theirs))
        np.copyto(own, theirs, where=(their_loss > own_loss) | (np.isnan(own_loss) & ~np.isnan(theirs[0])))
    if threats.sources and other.sources:
        transform = transform_between(other.sources.grid.crs, threats.sources.grid.crs, job.context.transformContext())
        for at in np.flatnonzero(is_steeper).tolist():
            source = transform.transform(QgsPointXY(*other.path[:2, at].tolist()))
            threats.path[:2, at] = source.x(), source.y()


def _find_sources(job: Job, buildings: Buildings, threats: Threats, harms: Sequence[Harm], terrain: Terrain) -> None:
    grid = terrain.grid
    unstable = threats.sources = Sources(job, grid)
    least_level = unstable.least_level
    reach_m, climb_m = job.quantity("REACH", _REACH), job.quantity("CLIMB", _CLIMB)
    far_m = job.quantity("FAR_REACH", _FAR_REACH) if reach_m >= _USUAL_REACH_M else 0.0
    far_tan_angle = math.tan(math.radians(job.quantity("FAR_ANGLE", _FAR_ANGLE)))
    spread_rad = math.radians(job.quantity("SPREAD", _SPREAD))
    cell_m = min(grid.typical_cell_size_m)
    if reach_m < 1.5 * max(grid.typical_cell_size_m):
        raise UserError(tr("REACH must be at least one and a half cells of the DEM, or no source can be found."))
    cells = thread_count() * (TILE_CELLS + 2 * max(reach_m, far_m) / cell_m) ** 2
    require_memory(_BYTES_PER_CELL * cells, tr("Use a shorter REACH or a coarser DEM."))
    threats.path[2:] = _centres(job, buildings, grid)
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
        outcomes = [
            sources.height_m > 0,
            np.isnan(elevation_m[under]) | (levels[under] == 0),
            levels[under] >= least_level,
        ]
        threats.status[here] = np.select(outcomes, [FOUND, NO_DATA, ON_UNSTABLE], NO_SOURCE)
        threats.height_m[here], threats.distance_m[here] = sources.height_m, sources.distance_m
        threats.gradient[here] = sources.height_m / sources.distance_m
        threats.path[:2, here] = grid.to_map(sources.rows + wide.row, sources.columns + wide.column)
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


def _read_probability(job: Job, buildings: Buildings, threats: Threats) -> None:
    """At the source, or at the building if its Z was given."""
    sources = threats.sources or Sources(job, job.main_raster("PROBABILITY_RASTER").grid)
    grid, name = sources.grid, job["PROBABILITY_RASTER"].name if job.has("PROBABILITY_RASTER") else "PROBABILITY"
    centres = threats.path[2:] if threats.sources else _centres(job, buildings, grid)
    rows, columns = grid.to_cells(*np.where(threats.status == FOUND, threats.path[:2], centres))
    is_threatened = ~np.isnan(threats.gradient)
    threats.probability[is_threatened] = values_at(
        sources.chances, grid, rows[is_threatened], columns[is_threatened], job.log
    )
    is_known, used = ~np.isnan(threats.probability), np.append(threats.probability, threats.worst[:, 1])
    for extreme in () if np.isnan(used).all() else (np.nanmax, np.nanmin):
        PROBABILITY.check(extreme(used), f"“{name}”", job.log)
    if lacking := np.count_nonzero(is_threatened & ~is_known):
        message = tr(
            "“{name}” has no value for {count} buildings, whose loss is unknown or too low.",
            name=name,
            count=lacking,
        )
        job.log.warn(message)


def _centres(job: Job, buildings: Buildings, grid: Grid) -> Array:
    """x and y of the centres of gravity, in the grid's CRS; NaN for those that have no place in it."""
    points = (None if it is None else it.centroid().asPoint() for it in placed_on(job, buildings, grid))
    return np.transpose([(math.nan, math.nan) if it is None else (it.x(), it.y()) for it in points])
