"""The hazard scenarios: statistical and Newmark on rural land; pseudostatic, SHALSTAB and 3D on urban land."""

from __future__ import annotations

from typing import Any

from ....inputs.soil.properties import CONDUCTIVITY
from ....kernels.daily_rain import DAYS_A_YEAR
from ....layers.translation import later, tr
from ....reports.study.findings import RURAL, TERRAIN, URBAN, Scenario
from ...earthquake.newmark import Newmark
from ...earthquake.pseudostatic import Pseudostatic
from ...probability.stability3d import Stability3D
from ...rain.rain_hazard import RainHazard
from ...rain.shalstab import Shalstab
from ...susceptibility.logistic_regression import LogisticRegression
from ...susceptibility.screen_factors import ScreenFactors
from ...susceptibility.susceptibility_zones import SusceptibilityZones
from ...susceptibility.weights_of_evidence import WeightsOfEvidence
from ...terrain.categories import Categories
from ...terrain.flow import Flow
from ...terrain.terrain import TerrainFactors
from ...toolkit.base import LaderaAlgorithm
from ...toolkit.form import keys_of
from ...toolkit.safety_breaks import declare_breaks
from . import parameters as keys
from .checks import LEAST_LANDSLIDES, Inputs
from .extents import DEM_KEYS
from .steps import Steps

_WATER = (("dry", 0.0, later("dry")), ("saturated", 1.0, later("saturated")))


class Hazards:
    def __init__(self, steps: Steps, inputs: Inputs) -> None:
        self._steps, self._job, self._inputs = steps, steps.job, inputs
        self._soil = steps.job.given(*keys_of(keys.declare_soil))

    def susceptibility(self, rural: dict[str, Any]) -> None:
        steps, job = self._steps, self._job
        if not self._inputs.has_enough_landslides:
            needs = tr("an inventory of at least {count} landslides", count=LEAST_LANDSLIDES)
            steps.skip(tr("The susceptibility and rain hazard analysis"), needs)
            return
        sample = {"INVENTORY": job["INVENTORY"], "MASK_RASTER": rural["MASK_RASTER"]}
        with job.log.stage(0, 0.25):
            fitting = self._factors() | sample | job.given(*keys.FITTING_KEYS)
        with job.log.stage(0.25, 0.4):
            ratios = steps.layer("frequency_ratios", tr("Frequency ratios"))
            steps.run(ScreenFactors, **fitting, OUTPUT=ratios, REPORT=steps.scratch())
        skill = {}
        for start, model, table in ((0.4, WeightsOfEvidence, "WEIGHTS"), (0.62, LogisticRegression, "COEFFICIENTS")):
            title = tr(model.TITLE)
            outputs = {"OUTPUT": steps.raster(model.ID, title), table: steps.layer(table.lower(), title)}
            with job.log.stage(start, start + 0.22):
                skill[model.ID] = steps.run(model, **fitting, **outputs, REPORT=steps.scratch()).results
        measure = "AUC_SPATIAL"
        if any(results[measure] is None for results in skill.values()):
            measure = "AUC_PREDICTION"
            steps.assume(tr("Spatial validation was not possible, so the model was chosen on held-back landslides."))
        best = steps.findings.chosen_model = max(skill, key=lambda name: skill[name][measure] or 0)
        with job.log.stage(0.84, 0.94):
            self._scenario(
                SusceptibilityZones,
                ("susceptibility", tr("Susceptibility"), RURAL, steps.findings.methods[best].title),
                keys.SUSCEPTIBILITY in job["SCENARIOS"],
                INPUT=steps.path(best),
                REPORT=steps.scratch(),
                **sample,
                **job.given("PRESET"),
            )
        with job.log.stage(0.94, 1):
            self._rain_hazard()

    def newmark(self, rural: dict[str, Any]) -> None:
        steps, job, inputs = self._steps, self._job, self._inputs
        if not (inputs.soil and inputs.earthquakes):
            steps.skip(tr("The Newmark analysis"), tr("soil values, and Aa or a list of earthquakes"))
            return
        runs = [(number, it, water) for number, it in enumerate(inputs.earthquakes, 1) for water in _WATER]
        for done, (number, earthquake, (state, saturation, state_name)) in enumerate(runs):
            key, title = f"newmark_{number}_{state}", f"Newmark, {earthquake.name}, {tr(state_name)}"
            kind = keys.NEWMARK_WET if saturation else keys.NEWMARK_DRY
            with job.log.stage(done / len(runs), (done + 1) / len(runs)):
                self._scenario(
                    Newmark,
                    (key, title, RURAL, f"PGA {earthquake.pga_g:.3g} g"),
                    kind in job["SCENARIOS"] and earthquake in inputs.zoned_earthquakes,
                    **rural | self._soil | job.given("MODEL"),
                    SATURATION=saturation,
                    PGA=earthquake.pga_g,
                    MAGNITUDE=earthquake.magnitude,
                    DISPLACEMENT=steps.raster(f"{key}_displacement", f"{title}: {tr('Displacement (cm)')}"),
                )

    def pseudostatic(self, urban: dict[str, Any]) -> None:
        steps, job, k = self._steps, self._job, self._inputs.seismic_coefficient
        if k is None:
            steps.skip(tr("The earthquake analysis of urban land, whose maps are therefore static,"), tr("Aa or K"))
        method = tr("Pseudostatic") if k else tr("Static")
        for done, (state, saturation, state_name) in enumerate(_WATER):
            key, title = f"pseudostatic_{state}", f"{method}, {tr(state_name)}"
            with job.log.stage(done / 2, (done + 1) / 2):
                self._scenario(
                    Pseudostatic,
                    (key, title, URBAN, f"K {k or 0:.3g} g"),
                    (keys.PSEUDOSTATIC_WET if saturation else keys.PSEUDOSTATIC_DRY) in job["SCENARIOS"],
                    **urban | self._soil | job.given(*keys_of(declare_breaks)),
                    SATURATION=saturation,
                    K=k or 0.0,
                    FS=steps.raster(f"{key}_fs", f"{title}: {tr('Factor of safety')}"),
                )

    @property
    def can_run_shalstab(self) -> bool:
        return bool(self._inputs.rain_mm_day and self._inputs.soil and CONDUCTIVITY in self._inputs.soil)

    def shalstab(self, urban: dict[str, Any]) -> None:
        steps, rain_mm_day = self._steps, self._inputs.rain_mm_day
        if not self.can_run_shalstab:
            steps.skip("SHALSTAB", tr("the soil's conductivity, and rain gauges or a design rain"))
            return
        if self._inputs.urban_terrain:
            steps.assume(tr("SHALSTAB routes water over the finer DEM alone, which must hold the slopes above."))
        conditions = tr("{rain:.0f} mm/day, {years:g} years", rain=rain_mm_day, years=self._job["RETURN_PERIOD"])
        self._scenario(
            Shalstab,
            ("shalstab", "SHALSTAB", URBAN, conditions),
            keys.SHALSTAB in self._job["SCENARIOS"],
            **urban | self._soil,
            RAINFALL=rain_mm_day,
            AREA_RASTER=None if self._inputs.urban_terrain else self._contributing_area(),
            CRITICAL_RAINFALL=steps.raster("critical_rainfall", tr("Critical rainfall (mm/day)")),
        )

    def unstable_in_design_rain(self) -> str:
        """SHALSTAB over the whole map: a slide from outside the town can reach it, and rural houses count too."""
        steps, title = self._steps, tr("SHALSTAB on all land, for building risk")
        given = self._job.given(*DEM_KEYS, "MASK", "MASK_RASTER") | self._soil
        path, area = steps.raster("shalstab_all_land", title), self._contributing_area()
        steps.run(Shalstab, title, **given, RAINFALL=self._inputs.rain_mm_day, AREA_RASTER=area, OUTPUT=path)
        return path

    def deep(self, urban: dict[str, Any]) -> None:
        steps, job = self._steps, self._job
        self._scenario(
            Stability3D,
            ("deep", tr("Deep landslides (3D), saturated"), URBAN, "K 0 g"),
            keys.DEEP in job["SCENARIOS"],
            **urban | self._soil | job.given(*keys.DEEP_KEYS, *keys_of(declare_breaks), "SEED"),
            SATURATION=1.0,
            FS=steps.raster("deep_fs", tr("Least factor of safety")),
            SURFACES=steps.layer("deep_surfaces", tr("Worst surfaces")),
        )

    def _scenario(
        self, algorithm: type[LaderaAlgorithm], identity: tuple[str, str, str, str], is_zoned: bool, **parameters: Any
    ) -> None:
        """`identity` is the map's key, title and group, and the conditions in a few words."""
        steps, (key, title, group, conditions) = self._steps, identity
        step = steps.run(algorithm, title, OUTPUT=steps.raster(key, title, group), **parameters)
        summary = step.outputs.tables["SUMMARY"]
        steps.findings.scenarios.append(Scenario(steps.findings.maps[key], conditions, summary, is_zoned))

    def _contributing_area(self) -> str:
        steps = self._steps
        if "contributing_area" not in steps.findings.maps:
            path = steps.raster("contributing_area", tr("Contributing area (m²)"), TERRAIN)
            with self._job.log.stage(0, 0.8):
                steps.run(Flow, **self._job.given(*DEM_KEYS), OUTPUT=path)
        return steps.path("contributing_area")

    def _factors(self) -> dict[str, Any]:
        steps, job = self._steps, self._job
        chosen = [
            ("SLOPE", later("Slope")),
            *(keys.TERRAIN_FACTORS[index] for index in sorted(set(job["TERRAIN_FACTORS"]))),
        ]
        rasters = {key: steps.raster(key.lower(), tr(name), TERRAIN) for key, name in chosen}
        with job.log.stage(0, 0.6):
            steps.run(TerrainFactors, **job.given(*DEM_KEYS), **rasters)
        extra = job["EXTRA_FACTORS"] or []
        names = [*(tr(name) for _, name in chosen), *(layer.name.replace(";", ",") for layer in extra)]
        classes = []
        for key, field, name, title in (
            ("UNITS", "UNIT_FIELD", "geology", tr("Geology")),
            ("LAND_COVER", "COVER_FIELD", "land_cover", tr("Land cover")),
        ):
            if not job.has(key) or (job.is_vector(key) and not job.has(field)):
                steps.skip(tr("The use of “{factor}” as a factor", factor=title), steps.inputs(key, field))
                continue
            names.append(title)
            classes.append(steps.raster(name, title, TERRAIN) if job.is_vector(key) else job[key])
            if job.is_vector(key):
                steps.run(Categories, title, INPUT=job[key], FIELD=job[field], DEM=rasters["SLOPE"], OUTPUT=classes[-1])
        return {"FACTORS": [*rasters.values(), *extra], "CATEGORIES": classes, "NAMES": ";".join(names)}

    def _rain_hazard(self) -> None:
        steps, job = self._steps, self._job
        threshold = steps.findings.results.get("rainthreshold")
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
            INVENTORY=job["INVENTORY"],
            LANDSLIDE_DAYS=storms,
            **{key: threshold[key] for key in ("EXCEEDANCE_PROBABILITY", "LANDSLIDE_PROBABILITY")},
            OUTPUT=steps.raster("rain_hazard", tr("Rain hazard classes")),
            SUMMARY=steps.layer("rain_hazard_classes", tr("Probabilities by class")),
        )
