"""Deep landslides on urban land, by three-dimensional slip surfaces."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ....inputs.soil.properties import COHESION, DEPTH, FRICTION
from ....layers.translation import later, tr
from ....reports.study.findings import URBAN, Row
from ...probability.stability3d import Stability3D
from ...toolkit.form import Form, keys_of
from ...toolkit.safety_breaks import declare_breaks, declare_probability_breaks, open_probability_breaks
from ..basic.water import DRY, SATURATED
from .scenario import HazardMap, Scenario

SEARCH_KEYS = ("MIN_LENGTH", "MAX_LENGTH", "MIN_WIDTH", "MAX_WIDTH", "MIN_DEPTH", "MAX_DEPTH", "DENSITY", "TRUNCATE")


class _Deep(Scenario):
    LAND, TOOL, COST = URBAN, Stability3D, 20
    PARAGRAPH = later(
        "Random ellipsoidal slip surfaces were analysed by the revised Hovland method, with no earthquake. Each cell "
        "takes the least factor of safety of those that cover it."
    )

    def maps(self) -> list[HazardMap]:
        title = tr("Deep landslides (3D), {water}", water=self.water.name)
        return [HazardMap(self.KEY, title, "K 0 g", self._search(), {"FS": ("fs", tr("Least factor of safety"))})]

    def make(self, item: HazardMap) -> list[Row]:
        surfaces = self.steps.layer(f"{item.key}_surfaces", f"{item.title}: {tr('Worst surfaces')}")
        return self.run_tool(item, {"SURFACES": surfaces})

    def _search(self) -> dict[str, Any]:
        return self.job.given(*SEARCH_KEYS, *keys_of(declare_breaks, declare_probability_breaks), "SEED")


class DeepSaturated(_Deep):
    KEY, NAME, WATER = "deep", later("Urban: 3D, if requested"), SATURATED
    IS_DEFAULT = IS_RECOMMENDED = True

    @staticmethod
    def declare(form: Form) -> None:
        form.flag("DEEP", tr("Search for deep landslides (3D) on urban land"))
        form.borrow(Stability3D, *SEARCH_KEYS)

    def why_not_asked(self) -> str:
        return "" if self.job["DEEP"] else tr("It was not requested (DEEP).")


class DeepDry(_Deep):
    KEY, NAME, WATER = "deep_dry", later("Urban: 3D, dry"), DRY


class DeepProbability(_Deep):
    KEY, NAME, WATER, COST = "deep_probability", later("Urban: 3D, probability of failure"), SATURATED, 40
    PARAGRAPH = later(
        "Cohesion and friction were sampled on each of many random ellipsoidal slip surfaces, saturated and with no "
        "earthquake. Each cell takes the greatest share of samples that fail among the surfaces that cover it."
    )
    _has_spread = False

    @staticmethod
    def declare(form: Form) -> None:
        declare_probability_breaks(form)

    def check(self) -> None:
        open_probability_breaks(self.job)
        self._has_spread = any(self.study.spreads_among((COHESION, FRICTION, *(DEPTH,) * self.job["TRUNCATE"])))

    def lacks(self) -> Iterator[str]:
        yield from super().lacks()
        if not self._has_spread:
            yield tr("a standard deviation of cohesion or friction")

    def maps(self) -> list[HazardMap]:
        extras = {"PROBABILITY": ("p", tr("Greatest probability of failure in this scenario"))}
        title = tr("Deep landslides (3D), probability of failure")
        return [
            HazardMap(self.KEY, title, f"K 0 g, {self.water.name}", self._search() | {"BY_PROBABILITY": True}, extras)
        ]
