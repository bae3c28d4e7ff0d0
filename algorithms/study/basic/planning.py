"""From the scenarios to what the municipality adopts: zoning, conditioned areas and building risk."""

from __future__ import annotations

from ....layers.errors import UserError
from ....layers.outputs.vector_writer import Records
from ....layers.translation import tr
from ...planning.building_risk import BuildingRisk
from ...planning.condition_areas import ConditionAreas
from ...planning.hazard_zoning import HazardZoning
from ...planning.parts.building_inputs import declare_stock
from ...planning.parts.land import declare_land_classes
from ...toolkit.form import keys_of
from ...toolkit.job import Job
from .extents import DEM_KEYS
from .hazards import Hazards
from .parameters import PLAN_KEYS, ZONING_KEYS
from .steps import Steps

_SCENARIO_COLUMNS = (
    *(("scenario", str), ("land", str), ("conditions", str), ("in_zoning", int)),
    *(("code", int), ("class", str), ("hazard", str), ("area_ha", float), ("percent", float)),
)


def zone(steps: Steps) -> None:
    job, scenarios = steps.job, steps.findings.scenarios
    zoned = [it for it in scenarios if it.is_zoned]
    if not zoned:
        message = tr("No scenario is left for the zoning. Choose one that the data allows (SCENARIOS), or add data.")
        raise UserError("\n".join([message, *steps.findings.skipped]))
    rows = [
        (it.map.title, it.map.group, it.conditions, int(it.is_zoned), *(row[name] for name, _ in _SCENARIO_COLUMNS[4:]))
        for it in scenarios
        for row in it.summary
    ]
    steps.write_layer("scenarios", tr("Area by scenario and class"), Records(_SCENARIO_COLUMNS, rows))
    if not job.has("ACTIVE"):
        steps.skip(
            tr("The marking of active processes as high hazard, which the decree requires,"), steps.inputs("ACTIVE")
        )
    zoning = steps.run(
        HazardZoning,
        HAZARDS=[str(steps.staged / it.map.file) for it in zoned],
        NAMES=";".join(it.map.title for it in zoned),
        DETAIL_DEM=job["URBAN_DEM"],
        EXPOSED=[*job.given("BUILDINGS").values(), *(job["EXPOSED"] or []), *(job["ESSENTIAL"] or [])],
        INSTABILITY=job["INVENTORY"] if job.is_vector("INVENTORY") else None,
        **job.given(*DEM_KEYS, *ZONING_KEYS, *keys_of(declare_land_classes), "MINIMUM_AREA", "ACTIVE"),
        OUTPUT=steps.layer("zoning", tr("Hazard zoning")),
        RASTER=steps.raster("hazard", tr("Landslide hazard")),
        SUMMARY=steps.layer("zoning_areas", tr("Area by class")),
    )
    steps.findings.details[HazardZoning.ID] = _rules_applied(job)
    if zoning.results["LOWERED_HA"]:
        text = tr(
            "The minimum mapping unit took {LOWERED_HA:.2f} ha out of high hazard, and with it {LOWERED_BUILDINGS} of "
            "the buildings given.",
            **zoning.results | {"LOWERED_BUILDINGS": zoning.results["LOWERED_BUILDINGS"] or 0},
        )
        steps.assume(text)


def _rules_applied(job: Job) -> list[str]:
    gentle = tr(
        "Ground under {limit:g}° with no sign of instability became low, unless a 3D slip mass takes it.",
        limit=job["GENTLE_SLOPE"],
    )
    rules = (
        (job["GENTLE_SLOPE"], gentle),
        (job["MINIMUM_AREA"], tr("Patches under the minimum mapping unit were merged.")),
        (job.has("EXPERT"), tr("The expert's polygons then set their own class.")),
        (job.has("ACTIVE"), tr("Last, active processes became high.")),
    )
    return [text for is_applied, text in rules if is_applied]


def condition_areas(steps: Steps) -> None:
    job = steps.job
    exposed = [*job.given("BUILDINGS").values(), *(job["EXPOSED"] or [])]
    if not exposed and not job.has("ESSENTIAL"):
        steps.skip(tr("The delimitation of ACA and ACR"), tr("buildings, roads or facilities"))
        return
    steps.run(
        ConditionAreas,
        HAZARD=steps.path("hazard"),
        EXPOSED=exposed,
        **job.given(*PLAN_KEYS, *keys_of(declare_land_classes), "ESSENTIAL", "DEVELOPMENT"),
        ACA=steps.layer("aca", tr("Areas with a hazard condition (ACA)")),
        ACR=steps.layer("acr", tr("Areas with a risk condition (ACR)")),
        SUMMARY=steps.layer("condition_areas", tr("ACA and ACR by land class")),
    )


def building_risk(steps: Steps, hazards: Hazards) -> None:
    job = steps.job
    if not (job.has("BUILDINGS") and (job.has("RISK_PROBABILITY") or hazards.can_run_shalstab)):
        needs = tr("buildings, and either an annual probability (RISK_PROBABILITY) or the inputs of SHALSTAB")
        steps.skip(tr("The building risk analysis"), needs)
        return
    if job.has("RISK_PROBABILITY"):
        sources, probability = steps.path("hazard"), job["RISK_PROBABILITY"]
        text = tr("Building risk takes high-hazard ground to fail with an annual probability of {p:g}.", p=probability)
    else:
        with job.log.stage(0, 0.3):
            sources, probability = hazards.unstable_in_design_rain(), 1 / job["RETURN_PERIOD"]
        text = tr(
            "As in Marín et al. (2020), building risk takes all the ground that SHALSTAB finds unstable to fail in the "
            "design rain, with an annual probability of {p:.3g}. Only part of it would, so the losses are an upper "
            "bound for rain: use them to rank buildings.",
            p=probability,
        )
    steps.assume(text)
    steps.run(
        BuildingRisk,
        HAZARD=sources,
        PROBABILITY=probability,
        **job.given(*DEM_KEYS, *keys_of(declare_stock), "BUILDINGS", "REACH"),
        OUTPUT=steps.layer("building_risk", tr("Vulnerability of buildings")),
        PATHS=steps.layer("slide_paths", tr("Paths from source to building")),
        REPORT=steps.scratch(),
    )
