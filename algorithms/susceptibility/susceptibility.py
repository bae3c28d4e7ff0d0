"""From a DEM and an inventory to the best susceptibility map that they support."""

from __future__ import annotations

import numpy as np

from ...fitting.choosing import Chooser
from ...fitting.explaining import explain, role_records
from ...fitting.folds import Folds
from ...fitting.learners import MODEL_NAMES, Learners
from ...fitting.stepping import Stepping
from ...inputs.susceptibility.dem_factors import SLOPE_PLACE
from ...inputs.susceptibility.factors import CONTINUOUS, Factors
from ...inputs.susceptibility.inventory_checks import check_inventory
from ...inputs.susceptibility.survey import Survey, survey_factors
from ...kernels.logistic import probability
from ...kernels.ranking import curve, roc_auc
from ...layers.errors import UserError
from ...layers.rasters.grid import Grid
from ...layers.translation import later, tr
from ...reports.susceptibility.best_map import INDEX_MEANING, UNCERTAINTY_MEANING, BestMap, best_map_report
from ...reports.susceptibility.zones import UNSEEN_LIMITS, Cut
from ..toolkit.base import LaderaAlgorithm
from ..toolkit.form import Form
from ..toolkit.inventory import declare_presence_field, declare_typed_inventory, open_inventory
from ..toolkit.job import Job
from ..toolkit.reporting import write_report
from .parts import cutting, validating
from .parts.mapping import Mapper
from .parts.raw_layers import RawLayers, declare_raw_layers

_LEAST_LANDSLIDES, _LEAST_FOLDS, _SMALL_FOLDS, _TOO_GOOD_AUC = 10, 3, 5, 0.98


class Susceptibility(LaderaAlgorithm):
    ID = "susceptibility"
    TITLE = later("Susceptibility from a DEM and an inventory")
    SOURCE = "Bonham-Carter (1994); Eilers & Marx (1996); Friedman (2001); Brenning (2005)"
    TAGS = "susceptibility,susceptibilidad,gam,boosting,machine learning,aprendizaje,ensemble,automatic,automática"
    HELP = (
        later(
            "Makes the factors, compares five models and maps the one that predicts best. From the DEM it takes "
            "slope, aspect, curvature, elevation, drainage, and the shape of the ground in windows of 50, 150 and "
            "500 m. Add geology, land cover, and faults or roads if you have them."
        ),
        INDEX_MEANING,
        later(
            "The models are compared on blocks of land, and the simplest within one standard error of the best is "
            "taken. The spatial AUC repeats that whole choice without each fold in turn, so it is not flattered by it."
        ),
        later(
            "Ground with no landslide is taken as stable, so give the mapped area if the inventory covers only a "
            "part. The tool warns if it seems to, or seems shifted against the DEM."
        ),
        UNSEEN_LIMITS,
        UNCERTAINTY_MEANING,
    )

    def declare(self, form: Form) -> None:
        declare_raw_layers(form, declare_typed_inventory)
        declare_presence_field(form)
        names = [tr(name) for name in MODEL_NAMES]
        form.advanced.choices("MODELS", tr("Models to compare"), names, range(len(names)))
        cutting.declare_shares(form)
        validating.declare_validation(form.advanced)
        form.creation_options()
        form.raster_output("OUTPUT", tr("Susceptibility index"))
        form.optional.raster_output("CLASSES", tr("Susceptibility"))
        form.optional.raster_output("UNCERTAINTY", tr("Uncertainty of the index"))
        form.optional.file_output("REPORT", tr("Susceptibility report"))
        form.optional.vector_output("SUMMARY", tr("Area and landslides by class"), by_default=False)
        form.optional.vector_output("RESPONSES", tr("Response and importance of each factor"), by_default=False)
        form.optional.folder_output("FACTOR_FOLDER", tr("Folder to save the factors in"), by_default=False)
        form.number_output("MODEL", tr("Chosen model, by its number among the models"))
        form.number_output("HIGH_FROM", tr("Value at which high starts"))
        form.number_output("MEDIUM_FROM", tr("Value at which medium starts"))

    def compute(self, job: Job) -> None:
        opening, routing, surveying, checking, choosing, testing, mapping = job.log.stages((1, 4, 3, 1, 2, 4, 6))
        with opening:
            percents, layers = cutting.open_percents(job), RawLayers(job)
            factors, inventory = layers.factors, open_inventory(job, layers.factors.grid)
        with routing:
            layers.of_dem.route()
        with surveying:
            survey = survey_factors(factors, inventory, job["SEED"], job.log)
            _check_sample(job, factors, survey)
        with checking:
            check = check_inventory(layers.terrain, survey.landslides, survey.ground, SLOPE_PLACE, job.log)

        stepping = Stepping(factors.members, survey)
        stepped, scales = stepping.survey(survey), [it.scale for it in stepping.members]
        learners = Learners(scales, layers.classic, job["MODELS"], job["SEED"], job.log.check_cancelled)
        split, folds = validating.split_landslides(job, stepped), validating.open_folds(job, factors.grid, stepped)
        working = folds if folds and folds.count >= _LEAST_FOLDS else _small_folds(job, factors.grid, stepped)
        choose = Chooser(learners, working, job.log)
        with choosing:
            choice = choose(split.training, split.training_stable)
        job.log.info(tr("Chosen model: {model}.", model=tr(MODEL_NAMES[choice.kind])))
        with testing:
            trials = validating.spatial_trials(job, folds, stepped, choose)
            parts = (folds or working).divide(stepped.landslides, stepped.stable)
            tests = [(learners.fit(choice.kind, *fold.learned), fold.tested) for fold in parts]

        unseen = np.concatenate([probability(model(tested[0].readings)) for model, tested in tests])
        limits = cutting.limits_of(probability(choice(stepped.landslides.readings)), unseen, percents)
        mapper = Mapper(job, layers, survey, stepping, choice, [model for model, _ in tests], limits)
        mapper.index_out.metadata |= cutting.unseen_metadata(unseen)
        with mapping:
            validation = validating.validate_map(
                job, factors, stepped, split, mapper.index, choose, mapper.index_out, limits[0], mapper.map_tile, trials
            )
        summary, doubts = mapper.finish()
        job.outputs.records("SUMMARY", summary)
        for key, value in zip(("MODEL", "HIGH_FROM", "MEDIUM_FROM"), (choice.kind, *limits)):
            job.outputs.number(key, value)

        if job.outputs.wants("RESPONSES") or job.outputs.wants("REPORT"):
            sample, random = (stepped.landslides, stepped.ground), validating.random_for(job, "roles")
            roles = explain(stepping, choice, sample, tests, random, job.log)
            job.outputs.records("RESPONSES", role_records(roles))
        if job.outputs.wants("REPORT"):
            success = curve(validation.area.tally, validation.landslides.tally)
            cut = Cut(
                list(summary.rows), {"": (limits[0], limits[1])}, percents, success, 0, True, mapper.tally.mapped_cells
            )
            result = BestMap(learners, choice, validation, cut, roles, check, doubts)
            write_report(job, "REPORT", best_map_report(result))


def _check_sample(job: Job, factors: Factors, survey: Survey) -> None:
    if (count := survey.landslides.group_count) < _LEAST_LANDSLIDES:
        message = tr(
            "The study area holds {count} landslides, and these models need at least {least}. Map more, or use a "
            "physical method.",
            count=count,
            least=_LEAST_LANDSLIDES,
        )
        raise UserError(message)
    for factor, *values in zip(factors.members, survey.landslides.readings.values, survey.stable.readings.values):
        if factor.kind == CONTINUOUS and abs(roc_auc(*values) - 0.5) > _TOO_GOOD_AUC - 0.5:
            message = tr(
                "“{name}” alone tells the landslides from other ground almost perfectly. If it was made from the "
                "inventory, leave it out: the map would show only where landslides already are.",
                name=factor.name,
            )
            job.log.warn(message)


def _small_folds(job: Job, grid: Grid, survey: Survey) -> Folds:
    """The choice, the limits of the classes and the uncertainty need folds, even where spatial validation has none."""
    cell_m, sample = max(grid.typical_cell_size_m), (survey.landslides, survey.stable)
    block_m = cell_m * max(grid.shape)
    while (block_m := block_m / 2) > cell_m:
        folds = Folds(grid, sample, block_m, 2 * _SMALL_FOLDS, validating.random_for(job, "folds"))
        if folds.count == 2 * _SMALL_FOLDS or (folds.count >= _LEAST_FOLDS and block_m <= 8 * cell_m):
            job.log.info(tr("The models are compared on blocks of {side:.0f} m.", side=block_m))
            return Folds(grid, sample, block_m, _SMALL_FOLDS, validating.random_for(job, "folds"))
    raise UserError(tr("The landslides lie too close together, or too far from stable ground, to test a model on."))
