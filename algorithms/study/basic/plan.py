"""What a study will do and leave out with its inputs, and why; and the doing of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ....kernels.zoning import MOST_MAPS
from ....layers.errors import UserError, listing
from ....layers.translation import tr
from ....reports.study.findings import RURAL, URBAN, Account, ScenarioMap
from ..scenarios import CHOICES
from ..scenarios.scenario import HazardMap, Scenario
from .steps import Stage
from .study import Study


@dataclass(frozen=True)
class Planned:
    """A scenario has `maps`, or else the `reason` why not."""

    scenario: Scenario
    maps: Sequence[HazardMap] = ()
    reason: str = ""

    def is_zoned(self, item: HazardMap) -> bool:
        return self.scenario.is_chosen and item.is_zoned


class Plan:
    """Making it names, among the study's omissions, what was asked for and cannot be done."""

    def __init__(self, study: Study, scenarios: Sequence[Scenario]) -> None:
        self._study, self._wanting = study, dict[str, list[str]]()
        self.entries = [self._planned(scenario) for scenario in scenarios]
        for needs, names in self._wanting.items():
            study.steps.skip(tr("The analysis of {scenarios}", scenarios=listing(names)), needs)
        self.map_count = sum(len(it.maps) for it in self.entries)
        zoned = sum(it.is_zoned(item) for it in self.entries for item in it.maps)
        if not any(it.is_zoned(item) for it in self.entries[: len(CHOICES)] for item in it.maps):
            message = tr(
                "No scenario is left for the zoning. Choose one that the data allows (SCENARIOS), or add data."
            )
            raise UserError("\n".join([message, *study.steps.findings.skipped]))
        if zoned >= MOST_MAPS:
            raise UserError(
                tr("The zoning would have {count} maps. Choose fewer scenarios or earthquakes.", count=zoned)
            )

    def lines(self) -> list[str]:
        lines = []
        for entry in self.entries:
            lines.append(f"{tr(entry.scenario.NAME)}. {entry.reason}".strip())
            for item in entry.maps:
                use = tr("enters the zoning") if entry.is_zoned(item) else tr("for comparison only")
                lines.append(f"  • {item.title} ({item.conditions}): {use}")
            if entry.maps and entry.scenario.WATER and entry.scenario.water.origin:
                lines.append(f"  {entry.scenario.water.origin}")
        return lines

    def stages(self) -> list[Stage]:
        return [
            Stage(it.scenario.KEY, it.scenario.COST * len(it.maps), partial(self._carry_out, it))
            for it in self.entries
            if it.maps
        ]

    def _planned(self, scenario: Scenario) -> Planned:
        if reason := scenario.why_not_asked():
            return Planned(scenario, reason=reason)
        lands, needs = self._study.lands, list(scenario.lacks())
        if scenario.LAND == RURAL and RURAL not in lands and URBAN in lands:
            return Planned(scenario, reason=tr("There is no rural land with soil values."))
        if scenario.LAND == URBAN and URBAN not in lands:
            needs = [tr("soil values, and land classes with urban and expansion land")]
        elif scenario.LAND not in lands:
            needs = needs or [tr("soil values")]
        if needs:
            self._wanting.setdefault("; ".join(needs), []).append(tr(scenario.NAME))
            return Planned(scenario, reason=tr("It needs {needs}.", needs="; ".join(needs)))
        return Planned(scenario, scenario.maps())

    def _carry_out(self, entry: Planned) -> None:
        scenario, findings = entry.scenario, self._study.steps.findings
        for item, share in zip(entry.maps, self._study.job.log.stages([1] * len(entry.maps))):
            with share:
                summary = scenario.make(item)
            if summary is not None:
                facts = (item.conditions, summary, entry.is_zoned(item), tr(scenario.NAME))
                traits = (scenario.IS_EXTREME, scenario.SHOWS_INVENTORY, item.process, item.is_reach)
                findings.scenarios.append(ScenarioMap(findings.maps[item.key], *facts, *traits))
                tool = findings.methods.get(scenario.TOOL.ID)
                findings.accounts[tr(scenario.NAME)] = Account(scenario.paragraph(), tool.source if tool else "")
