"""What the inventory says of all the land: statistical susceptibility, and the rain hazard that follows from it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....inputs.inventory import vector_inventory
from ....inputs.movement_types import FLOW
from ....inputs.quantities import Quantity
from ....inputs.susceptibility.judgements import read_factor_weights
from ....kernels.arrays import Array
from ....kernels.daily_rain import DAYS_A_YEAR
from ....layers.errors import UserError, listing
from ....layers.rasters.grid import Tile
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.tables.table import Table
from ....layers.translation import later, tr
from ....layers.vectors.features import VectorInput
from ....layers.zones import Zones, distinct_codes
from ....reports.study.findings import ALL, RURAL, URBAN, Model, Row
from ...rain.rain_hazard import RainHazard
from ...susceptibility.ahp import Ahp
from ...susceptibility.logistic_regression import LogisticRegression
from ...susceptibility.screen_factors import ScreenFactors
from ...susceptibility.susceptibility import Susceptibility as FromDem
from ...susceptibility.susceptibility_zones import SusceptibilityZones
from ...susceptibility.weights_of_evidence import WeightsOfEvidence
from ...toolkit.base import LaderaAlgorithm
from ...toolkit.form import Form
from ..basic.factors import StudyFactors, declare_factors
from ..basic.lands import BEYOND_TOWN, Land
from ..basic.movements import LEAST_LANDSLIDES
from ..basic.sources import levels_in
from .scenario import HazardMap, Scenario


class _Fit(NamedTuple):
    """`table` is the tool's output of weights, and `layer` its name in the study."""

    key: str
    title: str
    tool: type[LaderaAlgorithm]
    table: str
    layer: str


# The order is public: it is that of the SUSCEPTIBILITY_MODEL choices.
_EVIDENCE, _REGRESSION, _HYBRID, _FROM_DEM = _FITS = (
    _Fit(WeightsOfEvidence.ID, WeightsOfEvidence.TITLE, WeightsOfEvidence, "WEIGHTS", "weights"),
    _Fit(LogisticRegression.ID, LogisticRegression.TITLE, LogisticRegression, "COEFFICIENTS", "coefficients"),
    _Fit("hybrid", later("Weights of evidence with AHP"), WeightsOfEvidence, "WEIGHTS", "hybrid_weights"),
    _Fit("bestmodel", later("Many factors and the best of five models"), FromDem, "RESPONSES", "responses"),
)
_FITTING_KEYS, _ZONE_KEYS = ("HOLDOUT", "BLOCK_SIZE", "SEED"), ("ZONES", "ZONE_FIELD")
FROM_DEM = 1 + _FITS.index(_FROM_DEM)
INVENTORY_YEARS = Quantity(later("Period that the inventory covers"), later("years"), 1, 1000)


class Susceptibility(Scenario):
    KEY, NAME, LAND = "susceptibility", later("All land: susceptibility and rain"), ALL
    TOOL, COST = SusceptibilityZones, 12
    IS_DEFAULT = IS_RECOMMENDED = SHOWS_INVENTORY = True
    PARAGRAPH = later(
        "Statistical models were fitted to the inventory on all the land, and tested on held-back landslides and on "
        "spatial blocks. One was cut into high, medium and low along its success curve, by the share of the landslides "
        "that each class holds."
    )

    _fitted: tuple[_Fit, dict[str, Any]]

    @staticmethod
    def declare(form: Form) -> None:
        declare_factors(form)
        form.optional.table("JUDGEMENTS", tr("Pairwise judgements of the factors, for the AHP hybrid"))
        form.borrow(WeightsOfEvidence, *_ZONE_KEYS, *_FITTING_KEYS)
        models = [tr("The best in validation"), *(tr(it.title) for it in _FITS)]
        form.optional.choice("SUSCEPTIBILITY_MODEL", tr("Susceptibility model to zone"), models)
        form.recommend("SUSCEPTIBILITY_MODEL", FROM_DEM)
        form.borrow(SusceptibilityZones, "PRESET")
        form.optional.flag("FIT_RURAL_APART", tr("Fit the susceptibility of rural land to its own landslides alone"))

    def check(self) -> None:
        job, steps, grid = self.job, self.steps, self.inputs.terrain.grid
        self._factors.check()
        with steps.checking("ZONES"):
            if job.has("ZONES"):
                self._check_zones(job.zones("ZONES", job["ZONE_FIELD"], grid).merged())
        with steps.checking("JUDGEMENTS"):
            if job.has("JUDGEMENTS"):
                self._weigh_factors()
        if job.has("INVENTORY_YEARS"):
            job.quantity("INVENTORY_YEARS", INVENTORY_YEARS)
        if job["SUSCEPTIBILITY_MODEL"] == FROM_DEM and job.has("ZONES"):
            steps.assume(tr("Only weights of evidence can be fitted by ZONES, so it replaces the recommended model."))
        if self._asked_for not in (None, *self._fits):
            message = tr(
                "This model cannot be zoned (SUSCEPTIBILITY_MODEL). The AHP hybrid needs JUDGEMENTS, and logistic "
                "regression cannot be fitted by ZONES."
            )
            raise UserError(message)

    def lacks(self) -> Iterator[str]:
        if not self.inputs.has_enough_landslides:
            yield (
                tr("at least {count} landslides in MAPPED_AREA", count=LEAST_LANDSLIDES)
                if self.job.has("MAPPED_AREA")
                else tr("an inventory of at least {count} landslides", count=LEAST_LANDSLIDES)
            )

    def maps(self) -> list[HazardMap]:
        fits = [self._asked_for] if self._asked_for else self._fits
        title, models = tr("Susceptibility"), " / ".join(tr(it.title) for it in fits)
        town = HazardMap(f"{self.KEY}_urban", f"{title}: {tr('urban land')}", models)
        flows = HazardMap(f"{self.KEY}_flows", tr("Susceptibility to flows"), tr(_EVIDENCE.title), process=FLOW)
        has_flows = bool(self.inputs.types and self.inputs.types.has_flow_model)
        return [HazardMap(self.KEY, title, models), *[town] * (BEYOND_TOWN in self.study.lands), *[flows] * has_flows]

    def make(self, item: HazardMap) -> list[Row]:
        job, steps, rural = self.job, self.steps, self.study.lands.get(BEYOND_TOWN)
        if self.inputs.types and item.process == FLOW:
            return self._of_flows(item, self.inputs.types.movements.of(FLOW))
        if rural and item.key != self.KEY:
            return self._of_town(item, rural)
        factors, screening, fitting, cutting, rain = job.log.stages((5, 3, 4 * len(self._fits), 2, 1))
        sample = (
            {"INVENTORY": self._slides}
            | job.given(*_ZONE_KEYS, "MAPPED_AREA")
            | (rural or self.study.lands[ALL]).parameters
        )
        with factors:
            given = self._factors.make() | sample | job.given(*_FITTING_KEYS)
        with screening:
            ratios = steps.layer("frequency_ratios", tr("Frequency ratios"))
            steps.run(ScreenFactors, **given, OUTPUT=ratios, REPORT=steps.scratch())
        with fitting:
            best = self._fit(given)
            self._fitted = best, given
        with cutting:
            outputs = {"OUTPUT": steps.raster(item.key, item.title, RURAL if rural else ALL), "REPORT": steps.scratch()}
            step = steps.run(
                SusceptibilityZones, item.title, INPUT=steps.path(best.key), **sample, **job.given("PRESET"), **outputs
            )
        with rain:
            self._rain_hazard()
        item.conditions = tr(best.title)
        return step.outputs.tables["SUMMARY"]

    def _of_town(self, item: HazardMap, rural: Land) -> list[Row]:
        """The same model, fitted to all the land: a town seldom has landslides enough of its own."""
        job, steps, (best, given), grid = self.job, self.steps, self._fitted, rural.terrain.grid
        given = given | {"MASK": job["MASK"], "MASK_RASTER": job["MASK_RASTER"]} | job.given("PRESET")
        index, zones = steps.scratch(".tif"), steps.scratch(".tif")
        if best is _FROM_DEM:
            # Its warnings and its uncertainty are of the town's ground, which the rural run did not see.
            doubts = steps.raster(f"{best.key}_urban_uncertainty", f"{item.title}: {tr('Uncertainty of the index')}")
            steps.run(best.tool, item.title, **self._parameters(best, given), OUTPUT=index, UNCERTAINTY=doubts)
        else:
            steps.run_quietly(best.tool, **self._parameters(best, given), OUTPUT=index)
        steps.run_quietly(SusceptibilityZones, **given, INPUT=index, OUTPUT=zones)
        levels, item.conditions = levels_in(job, zones, grid), tr(best.title)
        return self.write_levels(item, URBAN, grid, lambda tile: levels(tile) * ~rural.is_own(tile))

    def _of_flows(self, item: HazardMap, flows: VectorInput) -> list[Row]:
        """By weights of evidence on all the land at once: flows are seldom many enough for zones or a regression."""
        job, steps, index = self.job, self.steps, self.steps.scratch(".tif")
        given = self._fitted[1] | {"INVENTORY": flows, "ZONES": None, "ZONE_FIELD": None}
        given |= {"MASK": job["MASK"], "MASK_RASTER": job["MASK_RASTER"]}
        with job.log.stage(0, 0.7):
            weights = steps.layer("flow_weights", f"{item.title}: {item.conditions}")
            fit = steps.run(
                WeightsOfEvidence, item.title, **given, OUTPUT=index, WEIGHTS=weights, REPORT=steps.scratch()
            )
        if fit.report:
            fit.report.title = item.title
        steps.findings.models.append(Model(item.title, fit.results, True))
        with job.log.stage(0.7, 1):
            given |= job.given("PRESET") | {"INPUT": index, "OUTPUT": steps.raster(item.key, item.title, ALL)}
            return steps.run(SusceptibilityZones, item.title, **given).outputs.tables["SUMMARY"]

    def paragraph(self) -> str:
        by_zone = tr("Each zone was fitted and cut apart, by weights of evidence.") * self.job.has("ZONES")
        hybrid = tr("In the hybrid, each factor's contrast is multiplied by its AHP weight.") * (_HYBRID in self._fits)
        apart = tr("Rural land has the model of its own landslides alone.") * (BEYOND_TOWN in self.study.lands)
        by_type = tr("Falls and creep were left out, and flows have a model of their own if they are enough.")
        from_dem = tr(
            "The zoned model was chosen among five, on terrain and drainage factors at several scales. The weights of "
            "evidence that the SGC describes is reported beside it."
        )
        mapped = tr("Ground was taken as stable only in the area that was mapped.") * self.job.has("MAPPED_AREA")
        notes = (
            from_dem * (_FROM_DEM in self._fits),
            mapped,
            by_type * bool(self.inputs.types),
            apart,
            hybrid,
            by_zone,
        )
        return " ".join(filter(None, (super().paragraph(), *notes)))

    @property
    def _slides(self) -> Any:
        return self.inputs.types.slides if self.inputs.types else self.job["INVENTORY"]

    @property
    def _fits(self) -> list[_Fit]:
        """The SGC's model is always there. One model of all zones could not be compared with weights by zone."""
        classic = [_EVIDENCE, *[_REGRESSION] * (not self.job.has("ZONES")), *[_HYBRID] * self.job.has("JUDGEMENTS")]
        return [*classic, *[_FROM_DEM] * (self._asked_for is _FROM_DEM)]

    @property
    def _asked_for(self) -> _Fit | None:
        """The dialog starts at the model from the DEM, so zones, which it cannot take, are no error."""
        fit = (None, *_FITS)[self.job["SUSCEPTIBILITY_MODEL"]]
        return None if fit is _FROM_DEM and self.job.has("ZONES") else fit

    @cached_property
    def _factors(self) -> StudyFactors:
        return StudyFactors(self.steps, self.inputs.terrain.grid)

    def _check_zones(self, zones: Zones) -> None:
        terrain, inventory, mapped, job = self.inputs.terrain, self.inputs.inventory, self.inputs.mapped, self.job
        if inventory is None or not self.inputs.has_enough_landslides:
            return
        if self.inputs.types:
            inventory = vector_inventory(self._slides, terrain.grid, job.scratch, job.log.for_step("", is_quiet=True))

        def present(tile: Tile) -> tuple[Array, Array]:
            codes = zones.read(tile) * ~np.isnan(terrain.masked(terrain.elevation_m(tile), tile))
            return distinct_codes(codes), (codes * mapped(tile) if mapped else codes)[inventory.on(tile)]

        studied, slid = map(np.concatenate, zip(*in_parallel(tiles_of(terrain.grid), present, self.job.log)))
        if empty := [zones.names[zone - 1] for zone in np.setdiff1d(studied, slid).tolist() if zone]:
            raise UserError(
                tr("These zones have no landslide to train on: {zones}. Merge them with others.", zones=listing(empty))
            )

    def _weigh_factors(self) -> None:
        job, steps = self.job, self.steps
        outputs = {"OUTPUT": steps.layer("factor_weights", tr("Factor weights")), "REPORT": steps.scratch()}
        rows = steps.run(Ahp, INPUT=job["JUDGEMENTS"], **outputs).outputs.tables["OUTPUT"]
        cells = [list(row.values()) for row in rows]
        table = Table(job.table("JUDGEMENTS").name, list(rows[0]), cells, list(range(len(rows))))
        read_factor_weights(table, self._factors.names, job.log)
        # The study's GeoPackage cannot be read as a layer while steps are still writing to it.
        self._weights = steps.run_quietly(Ahp, INPUT=job["JUDGEMENTS"], OUTPUT=steps.scratch(".csv")).results["OUTPUT"]

    def _fit(self, given: dict[str, Any]) -> _Fit:
        """Fits every model, and returns the one to zone."""
        steps, skill = self.steps, {}
        for fit, share in zip(self._fits, self.job.log.stages([1] * len(self._fits))):
            title = tr(fit.title)
            outputs = {"OUTPUT": steps.raster(fit.key, title), fit.table: steps.layer(fit.layer, title)}
            if fit is _FROM_DEM:
                outputs["UNCERTAINTY"] = steps.raster(f"{fit.key}_uncertainty", tr("Uncertainty of the index"))
            with share:
                step = steps.run(fit.tool, title, **self._parameters(fit, given), **outputs, REPORT=steps.scratch())
            skill[fit] = step.results
            if step.report and fit is _HYBRID:
                step.report.title = title
        measure = "AUC_SPATIAL"
        if not self._asked_for and any(results[measure] is None for results in skill.values()):
            measure = "AUC_PREDICTION"
            steps.assume(tr("Spatial validation was not possible, so the model was chosen on held-back landslides."))
        best = self._asked_for or max(skill, key=lambda fit: skill[fit][measure] or 0)
        steps.findings.models = [Model(tr(fit.title), results, fit is best) for fit, results in skill.items()]
        return best

    def _parameters(self, fit: _Fit, given: dict[str, Any]) -> dict[str, Any]:
        if fit is _FROM_DEM:
            return self._factors.without_terrain(given) | self.job.given("PRESET")
        return given | {"FACTOR_WEIGHTS": self._weights if fit is _HYBRID else None}

    def _rain_hazard(self) -> None:
        steps, job = self.steps, self.job
        threshold = self.inputs.rain.threshold
        if not threshold or not threshold["LANDSLIDE_PROBABILITY"]:
            steps.skip(
                tr("The annual probability of rain-triggered landslides"), tr("rain gauges and dated landslides")
            )
            return
        storms = None
        if job.has("INVENTORY_YEARS"):
            # Only the days over the threshold enter H, so the inventory is shared among those alone.
            daily = threshold["EXCEEDANCE_PROBABILITY"] * threshold["LANDSLIDE_PROBABILITY"]
            storms = max(job["INVENTORY_YEARS"] * DAYS_A_YEAR * daily, 1)
        else:
            steps.assume(tr("The inventory's period (INVENTORY_YEARS) is unknown, so rain probabilities are too high."))
        steps.run(
            RainHazard,
            ZONES=steps.path("susceptibility"),
            INVENTORY=self._slides,
            MAPPED_AREA=job["MAPPED_AREA"],
            LANDSLIDE_DAYS=storms,
            **{key: threshold[key] for key in ("EXCEEDANCE_PROBABILITY", "LANDSLIDE_PROBABILITY")},
            OUTPUT=steps.raster("rain_hazard", tr("Rain hazard classes")),
            SUMMARY=steps.layer("rain_hazard_classes", tr("Probabilities by class")),
        )
