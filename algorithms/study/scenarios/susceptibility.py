"""What the inventory says of all the land: statistical susceptibility, and the rain hazard that follows from it."""

from __future__ import annotations

from collections.abc import Iterator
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
from ....reports.study.findings import ALL, RURAL, TERRAIN, URBAN, Model, Row
from ...rain.rain_hazard import RainHazard
from ...susceptibility.ahp import Ahp
from ...susceptibility.logistic_regression import LogisticRegression
from ...susceptibility.parts.polygon_factors import polygon_factor
from ...susceptibility.screen_factors import ScreenFactors
from ...susceptibility.susceptibility_zones import SusceptibilityZones
from ...susceptibility.weights_of_evidence import WeightsOfEvidence
from ...terrain.categories import Categories
from ...terrain.terrain import TerrainFactors
from ...toolkit.base import LaderaAlgorithm
from ...toolkit.form import RASTERS, Form
from ...toolkit.layer_fields import fields_of
from ..basic.given import DEM_KEYS
from ..basic.lands import BEYOND_TOWN, Land
from ..basic.movements import LEAST_LANDSLIDES
from ..basic.sources import levels_in
from .scenario import HazardMap, Scenario

# These orders are public: they are those of the TERRAIN_FACTORS and SUSCEPTIBILITY_MODEL choices.
_TERRAIN_FACTORS = (
    ("ASPECT", later("Aspect")),
    ("CURVATURE", later("Curvature")),
    ("RELIEF", later("Relative relief")),
    ("ROUGHNESS", later("Roughness")),
    ("TPI", later("Topographic position")),
)


class _Fit(NamedTuple):
    """`table` is the tool's output of weights, and `layer` its name in the study."""

    key: str
    title: str
    tool: type[LaderaAlgorithm]
    table: str
    layer: str


_EVIDENCE, _REGRESSION, _HYBRID = _FITS = (
    _Fit(WeightsOfEvidence.ID, WeightsOfEvidence.TITLE, WeightsOfEvidence, "WEIGHTS", "weights"),
    _Fit(LogisticRegression.ID, LogisticRegression.TITLE, LogisticRegression, "COEFFICIENTS", "coefficients"),
    _Fit("hybrid", later("Weights of evidence with AHP"), WeightsOfEvidence, "WEIGHTS", "hybrid_weights"),
)
_CLASS_FACTORS = (
    ("UNITS", "UNIT_FIELD", "geology", later("Geology")),
    ("LAND_COVER", "COVER_FIELD", "land_cover", later("Land cover")),
)
_FITTING_KEYS, _ZONE_KEYS = ("HOLDOUT", "BLOCK_SIZE", "SEED"), ("ZONES", "ZONE_FIELD")
_POLYGON_KEYS = ("CLASS_POLYGONS", "CLASS_FIELDS")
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
        factors = [tr(name) for _, name in _TERRAIN_FACTORS]
        form.choices("TERRAIN_FACTORS", tr("Terrain factors of susceptibility, besides slope"), factors, (0, 1))
        form.optional.layers("EXTRA_FACTORS", tr("Further susceptibility factors"), RASTERS)
        form.borrow(WeightsOfEvidence, *_POLYGON_KEYS)
        form.optional.table("JUDGEMENTS", tr("Pairwise judgements of the factors, for the AHP hybrid"))
        form.borrow(WeightsOfEvidence, *_ZONE_KEYS, *_FITTING_KEYS)
        models = [tr("The best in validation"), *(tr(it.title) for it in _FITS)]
        form.optional.choice("SUSCEPTIBILITY_MODEL", tr("Susceptibility model to zone"), models)
        form.borrow(SusceptibilityZones, "PRESET")
        form.optional.flag("FIT_RURAL_APART", tr("Fit the susceptibility of rural land to its own landslides alone"))

    def check(self) -> None:
        job, steps, grid = self.job, self.steps, self.inputs.terrain.grid
        for layer in job["EXTRA_FACTORS"] or ():
            with steps.checking("EXTRA_FACTORS"):
                job.raster(layer, grid)
        with steps.checking("CLASS_POLYGONS"):
            polygons = [job.vector(it) for it in job["CLASS_POLYGONS"] or ()]
            for layer, field in zip(polygons, fields_of(job, "CLASS_FIELDS", polygons)):
                polygon_factor(job, layer, field, grid)
        with steps.checking("ZONES"):
            if job.has("ZONES"):
                self._check_zones(job.zones("ZONES", job["ZONE_FIELD"], grid).merged())
        with steps.checking("JUDGEMENTS"):
            if job.has("JUDGEMENTS"):
                self._weigh_factors()
        if job.has("INVENTORY_YEARS"):
            job.quantity("INVENTORY_YEARS", INVENTORY_YEARS)
        if self._asked_for not in (None, *self._fits):
            message = tr(
                "This model cannot be zoned (SUSCEPTIBILITY_MODEL). The AHP hybrid needs JUDGEMENTS, and logistic "
                "regression cannot be fitted by ZONES."
            )
            raise UserError(message)

    def lacks(self) -> Iterator[str]:
        if not self.inputs.has_enough_landslides:
            yield tr("an inventory of at least {count} landslides", count=LEAST_LANDSLIDES)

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
        sample = {"INVENTORY": self._slides} | job.given(*_ZONE_KEYS) | (rural or self.study.lands[ALL]).parameters
        with factors:
            given = self._factors() | sample | job.given(*_FITTING_KEYS)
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
        steps.run_quietly(best.tool, **given, FACTOR_WEIGHTS=self._weights if best is _HYBRID else None, OUTPUT=index)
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
        return " ".join(filter(None, (super().paragraph(), by_type * bool(self.inputs.types), apart, hybrid, by_zone)))

    @property
    def _slides(self) -> Any:
        return self.inputs.types.slides if self.inputs.types else self.job["INVENTORY"]

    @property
    def _fits(self) -> list[_Fit]:
        """One regression over all zones could not be compared with weights that are fitted zone by zone."""
        return [_EVIDENCE, *[_REGRESSION] * (not self.job.has("ZONES")), *[_HYBRID] * self.job.has("JUDGEMENTS")]

    @property
    def _asked_for(self) -> _Fit | None:
        return (None, *_FITS)[self.job["SUSCEPTIBILITY_MODEL"]]

    @property
    def _terrain_factors(self) -> list[tuple[str, str]]:
        return [("SLOPE", later("Slope")), *(_TERRAIN_FACTORS[at] for at in sorted(set(self.job["TERRAIN_FACTORS"])))]

    @property
    def _class_factors(self) -> list[tuple[str, str, str, str]]:
        job = self.job
        return [it for it in _CLASS_FACTORS if job.has(it[0]) and (job.has(it[1]) or not job.is_vector(it[0]))]

    @property
    def _names(self) -> list[str]:
        rasters, polygons = (
            [it.name.replace(";", ",") for it in self.job[key] or ()] for key in ("EXTRA_FACTORS", "CLASS_POLYGONS")
        )
        own = [tr(name) for _, name in self._terrain_factors]
        return [*own, *rasters, *(tr(it[3]) for it in self._class_factors), *polygons]

    def _check_zones(self, zones: Zones) -> None:
        terrain, inventory, job = self.inputs.terrain, self.inputs.inventory, self.job
        if inventory is None or not self.inputs.has_enough_landslides:
            return
        if self.inputs.types:
            inventory = vector_inventory(self._slides, terrain.grid, job.scratch, job.log.for_step("", is_quiet=True))

        def present(tile: Tile) -> tuple[Array, Array]:
            codes = zones.read(tile) * ~np.isnan(terrain.masked(terrain.elevation_m(tile), tile))
            return distinct_codes(codes), codes[inventory.on(tile)]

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
        read_factor_weights(table, self._names, job.log)
        # The study's GeoPackage cannot be read as a layer while steps are still writing to it.
        self._weights = steps.run_quietly(Ahp, INPUT=job["JUDGEMENTS"], OUTPUT=steps.scratch(".csv")).results["OUTPUT"]

    def _factors(self) -> dict[str, Any]:
        steps, job = self.steps, self.job
        rasters = {key: steps.raster(key.lower(), tr(name), TERRAIN) for key, name in self._terrain_factors}
        with job.log.stage(0, 0.6):
            steps.run(TerrainFactors, **job.given(*DEM_KEYS), **rasters)
        classes = []
        for factor in _CLASS_FACTORS:
            key, field, name, title = *factor[:3], tr(factor[3])
            if factor not in self._class_factors:
                steps.skip(tr("The use of “{factor}” as a factor", factor=title), steps.inputs(key, field))
                continue
            classes.append(steps.raster(name, title, TERRAIN) if job.is_vector(key) else job[key])
            if job.is_vector(key):
                steps.run(Categories, title, INPUT=job[key], FIELD=job[field], DEM=rasters["SLOPE"], OUTPUT=classes[-1])
        factors = [*rasters.values(), *(job["EXTRA_FACTORS"] or ())]
        return {"FACTORS": factors, "CATEGORIES": classes, "NAMES": ";".join(self._names)} | job.given(*_POLYGON_KEYS)

    def _fit(self, given: dict[str, Any]) -> _Fit:
        """Fits every model, and returns the one to zone."""
        steps, skill = self.steps, {}
        for fit, share in zip(self._fits, self.job.log.stages([1] * len(self._fits))):
            title, weights = tr(fit.title), self._weights if fit is _HYBRID else None
            outputs = {"OUTPUT": steps.raster(fit.key, title), fit.table: steps.layer(fit.layer, title)}
            with share:
                step = steps.run(fit.tool, title, **given, **outputs, FACTOR_WEIGHTS=weights, REPORT=steps.scratch())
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
            LANDSLIDE_DAYS=storms,
            **{key: threshold[key] for key in ("EXCEEDANCE_PROBABILITY", "LANDSLIDE_PROBABILITY")},
            OUTPUT=steps.raster("rain_hazard", tr("Rain hazard classes")),
            SUMMARY=steps.layer("rain_hazard_classes", tr("Probabilities by class")),
        )
