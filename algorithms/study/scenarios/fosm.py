"""The annual probability of failure in the design earthquake, with uncertain soil and water."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ....inputs.soil.properties import COHESION, FRICTION, UNIT_WEIGHT
from ....layers.translation import later, tr
from ....reports.study.findings import ALL
from ...probability.failure_probability import SATURATED_CHANCE, FailureProbability
from ...rain.saturation_probability import SaturationProbability
from ...toolkit.form import Form
from ..basic.rain import near_gauges
from .scenario import HazardMap, Scenario

_KEY = "SATURATION_PROBABILITY"


class Fosm(Scenario):
    KEY, NAME, LAND, TOOL, COST = "fosm", later("All land: probability of failure (FOSM)"), ALL, FailureProbability, 3
    PARAGRAPH = later(
        "The mean and variance of the pseudostatic factor of safety follow from those of cohesion, friction and unit "
        "weight (FOSM). The probabilities of failure of dry and of saturated soil were weighted by the probability of "
        "saturation, and multiplied by the earthquake's annual one. Ground that is likely to fail unshaken is high."
    )
    _has_spreads = False
    _saturation: dict[str, Any] | None = None

    @staticmethod
    def declare(form: Form) -> None:
        name = later("Probability that the soil is saturated on any one day, instead of the gauges'")
        form.cell_values(_KEY, replace(SATURATED_CHANCE, name=name))

    def check(self) -> None:
        job, steps = self.job, self.steps
        self._has_spreads = all(self.study.spreads_among((COHESION, FRICTION, UNIT_WEIGHT)))
        if job.cell_values(_KEY, SATURATED_CHANCE, self.inputs.terrain.grid):
            self._saturation = job.given(_KEY, f"{_KEY}_RASTER")
        elif job.has("RAIN") and self._has_spreads:
            with steps.unless_nothing_applies(tr(SaturationProbability.TITLE)):
                path = steps.raster("saturation_probability", tr("Probability of saturation on any one day"))
                steps.run(
                    SaturationProbability, **near_gauges(job), DEM=job["DEM"], OUTPUT=path, REPORT=steps.scratch()
                )
                self._saturation = {f"{_KEY}_RASTER": path}

    def lacks(self) -> Iterator[str]:
        yield from super().lacks()
        if not self._has_spreads:
            yield tr("standard deviations of cohesion, friction and unit weight")
        if not self.inputs.shaking.coefficient:
            yield tr("Aa or K")
        if not self._saturation and (self._has_spreads or not self.job.has("RAIN")):
            yield tr("rain gauges with their positions, or {key}", key=_KEY)

    def maps(self) -> list[HazardMap]:
        k, years = self.inputs.shaking.coefficient, self.inputs.shaking.return_period_years
        extras = {
            "PROBABILITY": ("probability", tr("Probability of failure in this earthquake")),
            "ANNUAL_PROBABILITY": ("annual", tr("Annual probability of failure")),
        }
        conditions = tr("K {k:.3g} g, {years:g} years", k=k, years=years)
        parameters = {"K": k, "RETURN_PERIOD": years, **(self._saturation or {})}
        return [HazardMap(self.KEY, tr(self.TOOL.TITLE), conditions, parameters, extras)]
