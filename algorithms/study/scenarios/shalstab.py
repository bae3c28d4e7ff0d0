"""The design rain on urban land, by SHALSTAB."""

from __future__ import annotations

from collections.abc import Iterator

from ....layers.translation import later, tr
from ....reports.study.findings import URBAN, Row
from ...rain.shalstab import Shalstab
from .scenario import HazardMap, Scenario


class DesignRain(Scenario):
    KEY, NAME, LAND, TOOL, COST = "shalstab", later("Urban: SHALSTAB"), URBAN, Shalstab, 5
    IS_DEFAULT = IS_RECOMMENDED = True
    PARAGRAPH = later(
        "Under a steady rain q, the saturated share of the soil is W = q a / (b T sin θ), with a / b the contributing "
        "area per unit width, by multiple flow direction, and T the transmissivity. Ground is unstable where that "
        "water brings the infinite slope's factor of safety under 1."
    )

    def lacks(self) -> Iterator[str]:
        yield from super().lacks()
        if self.inputs.soil and not self.study.can_run_shalstab:
            yield tr("the soil's conductivity, and rain gauges or a design rain")

    def maps(self) -> list[HazardMap]:
        rain_mm_day = self.inputs.rain.design_mm_day
        conditions = tr("{rain:.0f} mm/day, {years:g} years", rain=rain_mm_day, years=self.job["RETURN_PERIOD"])
        return [HazardMap(self.KEY, "SHALSTAB", conditions, {"RAINFALL": rain_mm_day})]

    def make(self, item: HazardMap) -> list[Row]:
        if self.inputs.urban_terrain:
            self.steps.assume(tr("SHALSTAB routes water over the finer DEM alone, which must hold the slopes above."))
        area = None if self.inputs.urban_terrain else self.study.contributing_area()
        critical = self.steps.raster("critical_rainfall", tr("Critical rainfall (mm/day)"))
        return self.run_tool(item, {"CRITICAL_RAINFALL": critical}, AREA_RASTER=area)
