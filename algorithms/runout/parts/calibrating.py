"""Fitting to mapped runouts whatever the user left to the preset."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

import numpy as np

from ....inputs.inventory import vector_inventory
from ....inputs.runout_ground import RunoutGround
from ....kernels.arrays import Array
from ....kernels.runout.calibration import MOST_FOLDS, Trials
from ....kernels.runout.descent import descend
from ....kernels.runout.mass import Mass
from ....kernels.runout.model import spread
from ....layers.errors import UserError
from ....layers.translation import tr
from ....layers.vectors.features import POLYGON
from ...toolkit.job import Job
from .settings import PRESETS, Settings

EXTRA_BYTES_PER_CELL = 10
# Multiples of the preset's values. Its own comes first, and wins a tie.
_FRICTIONS = (1, 0.6, 0.8, 1.25, 1.5, 1.8, 2.2)
_EXPONENTS = (1, 0.5, 2)
_WIDTHS = (1, 0.5)
_LIMITS_M2 = [float(f"{10 ** (step / 10):.2g}") for step in range(71)]
_POOR_OVERLAP = 0.2


def calibrated(job: Job, ground: RunoutGround, source_m2: Array, settings: Settings) -> Settings:
    """The footprints are matched by the ground of medium or high hazard."""
    limits_m2 = [limit for limit in _LIMITS_M2 if limit <= (job["HIGH_AREA"] or math.inf)]
    with job.log.stage(0, 0.02):
        cells, numbers = _footprints(job, ground, source_m2)
    limits_m2 = [settings.medium_m2] if job.has("MEDIUM_AREA") else limits_m2
    trials, masses = Trials(ground.lattice, ground.cell_m, cells, numbers, limits_m2), _masses(job, settings.mass)
    widths_m = [settings.mass.width_m * times for times in _tried(job, "WIDTH", _WIDTHS)]
    for mass, stage in zip(masses, job.log.stages([1] * len(masses))):
        with stage:
            _try(ground, source_m2, mass, widths_m, trials)
    fit = trials.best()
    if not fit.fitted_overlap:
        raise UserError(tr("No runout reaches the footprints. Check that the sources are those of the mapped events."))
    job.outputs.number("IOU_FITTED", fit.fitted_overlap)
    job.outputs.number("IOU", fit.held_back_overlap)
    message = tr(
        "Overlap (intersection over union) with the footprints: {held_back:.3f} on those held back, in {folds} folds; "
        "{fitted:.3f} on those fitted.",
        held_back=fit.held_back_overlap,
        folds=trials.fold_count,
        fitted=fit.fitted_overlap,
    )
    job.log.info(message)
    if fit.held_back_overlap < _POOR_OVERLAP:
        job.log.warn(tr("The calibration predicts the footprints poorly. Check the kind of movement and the sources."))
    preset = PRESETS[job["PROCESS"]]
    high_m2 = job["HIGH_AREA"] or fit.limit_m2 * preset.high_m2 / preset.medium_m2
    return replace(settings, mass=fit.mass, medium_m2=fit.limit_m2, high_m2=high_m2)


def _try(ground: RunoutGround, source_m2: Array, mass: Mass, widths_m: list[float], trials: Trials) -> None:
    paths = ground.paths(mass)
    descended = descend(paths, source_m2)
    for width_m in widths_m:
        trials.add(replace(mass, width_m=width_m), spread(paths, descended, width_m).area_m2)


def _tried(job: Job, key: str, multiples: tuple[float, ...]) -> tuple[float, ...]:
    return (1,) if job.has(key) else multiples


def _masses(job: Job, mass: Mass) -> list[Mass]:
    angles = [
        mass.reach_angle_degrees if times == 1 else round(math.degrees(math.atan(times * mass.friction)), 1)
        for times in _tried(job, "REACH_ANGLE", _FRICTIONS)
    ]
    exponents = [mass.exponent * times for times in _tried(job, "EXPONENT", _EXPONENTS)]
    return [replace(mass, reach_angle_degrees=angle, exponent=x) for angle, x in product(angles, exponents)]


def _footprints(job: Job, ground: RunoutGround, source_m2: Array) -> tuple[Array, Array]:
    """Their cells with data, and the footprint of each. Footprints that touch are one, so none is half held back."""
    layer = job.vector("FOOTPRINTS")
    if layer.geometry_type != POLYGON:
        raise UserError(tr("“{name}” must hold the outlines of the runouts as polygons.", name=layer.name))
    inventory = vector_inventory(layer, ground.grid, job.scratch, job.log)
    cells = ground.lattice_cells(*np.divmod(inventory.cells, ground.grid.width))
    has_data = ~np.isnan(ground.elevation_m.take(cells))
    found, numbers = np.unique(inventory.landslides[has_data], return_inverse=True)
    if len(found) < 2:
        message = tr(
            "“{name}” needs at least two separate footprints on the DEM: one to fit and one to hold back.",
            name=layer.name,
        )
        raise UserError(message)
    if len(found) < 2 * MOST_FOLDS:
        job.log.warn(tr("With only {count} separate footprints, the calibration is uncertain.", count=len(found)))
    if source_m2.take(cells).sum(dtype=np.float64) < source_m2.sum(dtype=np.float64) / 2:
        message = tr(
            "Most of the source area lies outside the footprints. Sources that have not failed yet count as errors, so "
            "the calibration will understate the reach. Calibrate with the sources of the mapped events."
        )
        job.log.warn(message)
    return cells[has_data], numbers
