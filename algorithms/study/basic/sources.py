"""Where masses start: the zoning before it is generalised, and the slopes of the DEM that the study does not class."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce

import numpy as np

from ....inputs.hazard_levels import LevelRaster, levels_of_codes
from ....kernels.arrays import Array
from ....layers.errors import UserError
from ....layers.legends import HIGH, hazard_legend
from ....layers.rasters.file import RasterInput
from ....layers.rasters.grid import Grid, Tile
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.translation import later, tr
from ....reports.study.findings import ALL, RURAL, URBAN
from ...planning.hazard_zoning import HazardZoning
from ...planning.parts.zoning_rules import Zoning, declare_zoning
from ...probability.stability3d import Stability3D
from ...toolkit.base import LaderaAlgorithm
from ...toolkit.form import Form, keys_of
from ...toolkit.job import Job
from ...toolkit.works import declare_works
from .given import DEM_KEYS
from .lands import Cells, has_soil_beyond, write_mask
from .planning import zoning_rules
from .study import Study

# From Flow-R's least slope for the start of a debris flow. A stable town says little of the hills above it, so the
# limit never passes a slope at which wet soil commonly fails.
_SOURCE_DEGREES = 15, 25


class _Ungeneralised(LaderaAlgorithm):
    """A scarp too small to draw can still fall on a house."""

    ID, TITLE, SOURCE = HazardZoning.ID, later("Sources"), HazardZoning.SOURCE

    def declare(self, form: Form) -> None:
        declare_zoning(form)
        form.raster_output("RASTER", "")

    def compute(self, job: Job) -> None:
        with job.log.stage(0, 0.8):
            zoned = Zoning(job)
        zoned.correct()


def write_sources(study: Study, maps: Sequence[str], path: str) -> None:
    """The worst of these maps and of `beyond_maps`, by all the zoning's rules but the mapping unit."""
    study.steps.run_quietly(_Ungeneralised, **zoning_rules(study), HAZARDS=[*maps, *study.beyond_maps], RASTER=path)


def levels_in(job: Job, path: str, grid: Grid) -> Cells:
    """What reads one of Ladera's class rasters as low, medium and high."""
    raster = job.raster(RasterInput(path, tr("Landslide hazard")), grid, is_classes=True)
    return LevelRaster(raster, *levels_of_codes([raster.file], None, job.log)).read


def rate_beyond(study: Study, inside: str) -> bool:
    """Adds to `beyond_maps` the ground of the DEM that the map `inside` leaves out. False if there is none."""
    job, steps, terrain = study.job, study.steps, study.inputs.terrain
    grid, surveying, solving, writing = terrain.grid, *job.log.stages((1, 4, 1))
    known = levels_in(job, inside, grid)

    def survey(tile: Tile) -> Array:
        """Cells by class, and by whole degrees plus one; 0 stands for no slope."""
        degrees = np.fmax(np.degrees(np.arctan(_tan_slope(study, tile))) + 1, 0).astype(np.intp)
        return np.bincount((known(tile).astype(np.intp) * 92 + degrees).ravel(), minlength=4 * 92).reshape(4, 92)

    def is_left_out(tile: Tile) -> bool:
        return not (levels := known(tile)).all() and bool((~np.isnan(_tan_slope(study, tile)) & (levels == 0)).any())

    with surveying:
        if not any(list(in_parallel(tiles_of(grid), is_left_out, job.log))):
            return False
        limit = _matching_slope_degrees(np.sum(list(in_parallel(tiles_of(grid), survey, job.log)), axis=0)[:, 1:])
    with solving:
        solved = _solved_beyond(study)
    # A statistical model holds only where it was fitted, so the slope stands in for it.
    is_statistical = any(it.is_zoned and it.shows_inventory for it in steps.findings.scenarios)

    def write(tile: Tile) -> tuple[int, int]:
        tan_slope, each = _tan_slope(study, tile), [read(tile) for read in solved] or [np.zeros(tile.shape, np.uint8)]
        is_beyond, is_solved = (known(tile) == 0) & ~np.isnan(tan_slope), reduce(np.minimum, each) > 0
        by_slope = is_beyond & (is_statistical | ~is_solved)
        levels = reduce(np.maximum, each) * is_beyond
        levels[by_slope & (tan_slope >= math.tan(math.radians(limit)))] = HIGH
        writer.write(tile, levels)
        return np.count_nonzero(is_beyond & is_solved), np.count_nonzero(by_slope)

    path = steps.scratch(".tif")
    with writing, steps.own_raster(path, grid, hazard_legend()) as writer:
        solved_ha, by_slope_ha = grid.typical_cell_ha * np.sum(list(in_parallel(tiles_of(grid), write, job.log)), 0)
    study.beyond_maps.append(path)
    if solved_ha:
        text = later("For runout, the physical scenarios were also solved on {area:.1f} ha outside the study area.")
        steps.assume(tr(text, area=solved_ha))
    if by_slope_ha:
        text = later(
            "On {area:.1f} ha of the DEM that some zoned scenario does not cover, slopes of {limit}° or more are taken "
            "as sources of runout. The layer “{layer}” shows them."
        )
        job.log.warn(tr(text, area=by_slope_ha, limit=limit, layer=tr("Sources of runout")))
    return True


def without_unknown_slopes(study: Study, inside: str) -> RasterInput | None:
    """A mask of the study area. A slope with no class of its own must not pass for medium because little arrives."""
    land, grid, gentle = study.lands[ALL], study.inputs.terrain.grid, math.tan(math.radians(_SOURCE_DEGREES[0]))
    known = levels_in(study.job, inside, grid)
    return write_mask(
        study.steps, grid, lambda it: land.is_own(it) & ((known(it) > 0) | (_tan_slope(study, it) < gentle))
    )


def _tan_slope(study: Study, tile: Tile) -> Array:
    return np.hypot(*study.inputs.terrain.gradient(tile))


def _matching_slope_degrees(cells: Array) -> int:
    """The slope over which there is as much classed ground as is high. `cells` are by class and whole degrees."""
    steeper = np.cumsum(cells[1:].sum(axis=0)[::-1])[::-1]
    return int(np.clip(np.flatnonzero(steeper >= max(cells[HIGH].sum(), 1)).max(initial=0), *_SOURCE_DEGREES))


def _solved_beyond(study: Study) -> list[Cells]:
    """The zoned physical maps again, outside the study area. It is rural, unless only urban methods were run."""
    job, steps, whole = study.job, study.steps, study.lands[ALL]
    unused = URBAN if any(it.land == RURAL for it in study.physical_runs) else RURAL
    runs = [it for it in study.physical_runs if it.land != unused and it.tool is not Stability3D]
    if works := job.given(*keys_of(declare_works)) if job.has("WORKS") else {}:
        runs += [it._replace(parameters=it.parameters | works) for it in runs]
    grid, paths = whole.terrain.grid, [steps.scratch(".tif") for _ in runs]
    # Faulty values out there are no reason to stop the study: the slope then decides.
    with suppress(UserError):
        if mask := write_mask(steps, grid, lambda tile: has_soil_beyond(whole, tile)):
            for run, path, share in zip(runs, paths, job.log.stages([1] * len(runs))):
                with share:
                    given = run.parameters | job.given(*DEM_KEYS) | {"MASK_RASTER": mask, "OUTPUT": path}
                    steps.run_quietly(run.tool, **given)
            study.beyond_soil = mask
            return [levels_in(job, path, grid) for path in paths]
    return []
