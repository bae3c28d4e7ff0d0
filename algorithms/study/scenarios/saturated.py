"""Saturated ground with no earthquake."""

from __future__ import annotations

from ....layers.translation import later, tr
from ....reports.study.findings import RURAL, URBAN
from ...earthquake.pseudostatic import Pseudostatic
from ...toolkit.form import keys_of
from ...toolkit.safety_breaks import declare_breaks
from ..basic.water import SATURATED
from .scenario import HazardMap, Scenario


class _Saturated(Scenario):
    TOOL, WATER, IS_RECOMMENDED = Pseudostatic, SATURATED, True
    PARAGRAPH = later(
        "The static factor of safety of an infinite slope was computed with the water table at the surface: the worst "
        "that any rain can do to this soil."
    )

    def maps(self) -> list[HazardMap]:
        parameters = {"K": 0.0} | self.job.given(*keys_of(declare_breaks))
        return [HazardMap(self.KEY, tr(self.NAME), "K 0 g", parameters, {"FS": ("fs", tr("Factor of safety"))})]


class SaturatedRural(_Saturated):
    KEY, NAME, LAND = "saturated_rural", later("Rural: saturated, no earthquake"), RURAL


class SaturatedUrban(_Saturated):
    KEY, NAME, LAND = "saturated_urban", later("Urban: saturated, no earthquake"), URBAN
