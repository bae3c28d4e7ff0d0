"""The ground that the high hazard of all the other scenarios can reach (art. 8.1)."""

from __future__ import annotations

from ....inputs.movement_types import FLOW, SLIDE
from ....inputs.runout_ground import RunoutGround
from ....layers.errors import UserError
from ....layers.translation import later, tr
from ....reports.study.findings import ALL, Row
from ...runout.parts.settings import AS_DEBRIS_FLOW, AS_MUDFLOW, PRESETS, QUANTITIES
from ...runout.runout import Runout
from ...toolkit.form import Form
from ..basic.planning import zoned_maps
from ..basic.sources import rate_beyond, without_unknown_slopes, write_sources
from .scenario import HazardMap, Scenario

_SETTINGS = ("REACH_ANGLE", "MAX_SPEED", "EXPONENT", "WIDTH", "MEDIUM_AREA", "HIGH_AREA")
RUNOUT_ALIASES = {key: f"RUNOUT_{key}" for key in _SETTINGS}
# What arrives below an unstable band 20 m long, across the preset's width. The preset's limit, which was fitted to
# channelled flows, would leave the foot of a slope low.
_MEDIUM_M2 = 1000


class Reach(Scenario):
    KEY, NAME, LAND, TOOL, COST = "runout", later("All land: runout"), ALL, Runout, 14
    NEEDS_SOIL = False
    PARAGRAPH = later(
        "The high ground of the other scenarios, and of the slopes above the study area, was followed downhill by an "
        "energy line with a speed limit. Ground is classed by the source area that crosses a fixed width around it. "
        "The presets are Alpine and were not calibrated in Colombia; the method gives no depths or volumes."
    )

    @staticmethod
    def declare(form: Form) -> None:
        form.optional.flag("RUNOUT", tr("Zone the ground that slides, falls and flows reach"), True)
        kinds = [tr(it.name) for it in PRESETS]
        form.optional.choice(
            "RUNOUT_PROCESS", tr("Runout: how high ground moves, instead of by the inventory"), kinds, None
        )
        for key in _SETTINGS:
            form.optional.number(f"RUNOUT_{key}", tr("Runout: {quantity}", quantity=QUANTITIES[key].label))

    def why_not_asked(self) -> str:
        if not self.job["RUNOUT"]:
            what = tr("The zoning of the ground that movements reach, which may be left low and which art. 8 requires,")
            self.steps.skip(what, self.steps.inputs("RUNOUT"))
        return "" if self.job["RUNOUT"] else tr("It is turned off (RUNOUT).")

    def check(self) -> None:
        job, types = self.job, self.inputs.types
        RunoutGround(self.inputs.terrain, job.log)
        by_inventory = AS_MUDFLOW if types and types.has_only_slides else AS_DEBRIS_FLOW
        self.study.runout_process = job["RUNOUT_PROCESS"] if job.has("RUNOUT_PROCESS") else by_inventory
        given = {key: job.quantity(f"RUNOUT_{key}", QUANTITIES[key]) for key in _SETTINGS if job.has(f"RUNOUT_{key}")}
        preset = PRESETS[self.study.runout_process]
        scale = given.get("WIDTH", preset.mass.width_m) / preset.mass.width_m
        high_m2 = given.setdefault("HIGH_AREA", scale * preset.high_m2)
        if given.setdefault("MEDIUM_AREA", min(scale * min(preset.medium_m2, _MEDIUM_M2), high_m2)) > high_m2:
            raise UserError(
                tr("{least} must be under {greatest}.", least="RUNOUT_MEDIUM_AREA", greatest="RUNOUT_HIGH_AREA")
            )
        self.study.runout_settings = given

    def maps(self) -> list[HazardMap]:
        preset, given = PRESETS[self.study.runout_process], self.study.runout_settings
        conditions = tr(
            "{process}, {angle:g}°; medium from {medium:.10g} m² and high from {high:.10g} m² of source",
            process=tr(preset.name),
            angle=given.get("REACH_ANGLE", preset.mass.reach_angle_degrees),
            medium=given["MEDIUM_AREA"],
            high=given["HIGH_AREA"],
        )
        title = {SLIDE: tr("Runout of slides"), FLOW: tr("Runout of flows")}.get(preset.movement, tr("Runout"))
        return [HazardMap(self.KEY, title, conditions, process=preset.movement, is_reach=True)]

    def make(self, item: HazardMap) -> list[Row]:
        job, steps, study, types = self.job, self.steps, self.study, self.inputs.types
        maps = [study.path_of(it) for it in zoned_maps(study) if it.process in (SLIDE, FLOW) and not it.is_reach]
        inside, beyond, running = job.log.stages((2, 2, 8))
        sources, ground = steps.scratch(".tif"), dict(study.lands[ALL].parameters)
        with inside:
            write_sources(study, maps, sources)
        with beyond:
            if rate_beyond(study, sources):
                ground |= {"MASK_RASTER": without_unknown_slopes(study, sources)}
                write_sources(study, maps, sources := steps.scratch(".tif"))
        self._state_process(item)
        with running:
            step = steps.run(
                Runout,
                item.title,
                **ground,
                **study.runout_settings,
                PROCESS=study.runout_process,
                SOURCES=steps.keep_raster(sources, "runout_sources", tr("Sources of runout")),
                MOVEMENTS=list(filter(None, (types and types.mapped(FLOW), job["ACTIVE"]))),
                OUTPUT=steps.raster(item.key, item.title, ALL),
                ARRIVING=steps.raster("runout_arriving", f"{item.title}: {tr('Arriving source area (m²)')}"),
                SPEED=steps.raster("runout_speed", f"{item.title}: {tr('Greatest speed (m/s)')}"),
            )
        return step.outputs.tables["SUMMARY"]

    def _state_process(self, item: HazardMap) -> None:
        if self.job.has("RUNOUT_PROCESS"):
            return
        if item.process != FLOW:
            message = tr(
                "The inventory has slides and no flows, so high ground is followed only as far as a slide runs. If "
                "slides here can turn into debris flows, the ravines and fans are zoned too low: choose that in "
                "RUNOUT_PROCESS."
            )
            self.job.log.warn(message)
        elif self.inputs.types and self.inputs.types.mapped(FLOW):
            self.steps.assume(tr("The inventory has flows, so they and all high ground are followed as debris flows."))
        else:
            self.steps.assume(tr("Nothing rules flows out, so all high ground is followed as debris flows."))
