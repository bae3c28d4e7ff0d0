"""What every scenario of the study says about itself."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ....inputs.movement_types import SLIDE
from ....layers.legends import hazard_legend
from ....layers.outputs.class_areas import ClassAreas
from ....layers.rasters.grid import Grid, Tile
from ....layers.translation import tr
from ....reports.study.findings import Row
from ...toolkit.base import LaderaAlgorithm
from ...toolkit.form import Form
from ..basic.gaps import WORST_VALUES
from ..basic.lands import Cells
from ..basic.study import PhysicalRun, Study
from ..basic.water import Water


@dataclass
class HazardMap:
    """One map of a scenario. `key` names its file, and `conditions` say in a few words what it stands for.

    `parameters` are the tool's, beside the land and the soil. `extras` are its other rasters: by output, the ending of
    the file's name and a title. `process` is a type of movement, and a map `is_reach` if it rates where that arrives.
    """

    key: str
    title: str
    conditions: str
    parameters: dict[str, Any] = field(default_factory=dict)
    extras: dict[str, tuple[str, str]] = field(default_factory=dict)
    is_zoned: bool = True
    process: int = SLIDE
    is_reach: bool = False


class Scenario:
    """A subclass sets the constants and writes `maps`. NAME and PARAGRAPH are marked with `later`.

    LAND is RURAL, URBAN or ALL, and WATER, if it has one, is DRY, SATURATED or USUAL. COST is roughly the time of one
    of its maps over that of Newmark's.
    """

    KEY: ClassVar[str]
    NAME: ClassVar[str]
    LAND: ClassVar[str]
    TOOL: ClassVar[type[LaderaAlgorithm]] = LaderaAlgorithm
    PARAGRAPH: ClassVar[str]
    WATER: ClassVar[str] = ""
    COST: ClassVar[float] = 1
    IS_RECOMMENDED: ClassVar[bool] = False
    # Zoned when a script names no scenarios, and mapped for comparison even when it is not chosen.
    IS_DEFAULT: ClassVar[bool] = False
    # Two rare triggers at once.
    IS_EXTREME: ClassVar[bool] = False
    NEEDS_SOIL: ClassVar[bool] = True
    SHOWS_INVENTORY: ClassVar[bool] = False

    def __init__(self, study: Study, is_chosen: bool) -> None:
        self.study, self.is_chosen = study, is_chosen
        self.steps, self.job, self.inputs = study.steps, study.job, study.inputs

    @staticmethod
    def declare(form: Form) -> None:
        """Parameters of its own, which must be optional. They go under the advanced ones."""

    def why_not_asked(self) -> str:
        """Empty if the user wants its maps."""
        return "" if self.is_chosen or self.IS_DEFAULT else tr("It is not among the chosen scenarios.")

    def check(self) -> None:
        """Open the inputs that only it uses, before the work starts."""
        if self.WATER and self.inputs.soil:
            self.study.water(self.WATER)

    def lacks(self) -> Iterator[str]:
        """What it needs and was not given."""
        if self.NEEDS_SOIL and not self.inputs.soil:
            yield tr("soil values")

    def maps(self) -> Sequence[HazardMap]:
        """What it will make. Nothing is computed here."""
        raise NotImplementedError

    def make(self, item: HazardMap) -> list[Row] | None:
        """Write the class raster, and return the area of its classes; None if there is no ground to map."""
        return self.run_tool(item)

    def paragraph(self) -> str:
        """The report's account of the method."""
        return tr(self.PARAGRAPH)

    @property
    def water(self) -> Water:
        return self.study.water(self.WATER)

    def run_tool(self, item: HazardMap, outputs: dict[str, str] | None = None, **more: Any) -> list[Row]:
        """TOOL on the scenario's land, soil and water. `more` are parameters that had to be computed first."""
        steps, study = self.steps, self.study
        parameters = study.lands[self.LAND].parameters | study.soil_parameters | item.parameters | more
        if self.WATER:
            parameters |= self.water.parameters
            if self.water.origin:
                steps.assume(self.water.origin)
        parameters |= {
            key: study.raster_on(key, self.LAND) for key in WORST_VALUES if key in parameters and self.job.has(key)
        }
        path = steps.raster(item.key, item.title, self.LAND)
        extras = {
            output: steps.raster(f"{item.key}_{ending}", f"{item.title}: {title}")
            for output, (ending, title) in item.extras.items()
        }
        step = steps.run(self.TOOL, item.title, OUTPUT=path, **parameters, **extras, **outputs or {})
        if self.is_chosen and item.is_zoned:
            study.physical_runs.append(PhysicalRun(self.TOOL, self.LAND, parameters, path))
        return step.outputs.tables["SUMMARY"]

    def write_levels(self, item: HazardMap, land: str, grid: Grid, levels_on: Cells) -> list[Row]:
        """For a map that no tool writes."""
        areas = ClassAreas(grid, hazard_legend())

        def write(tile: Tile) -> None:
            levels = levels_on(tile)
            areas.add(tile, levels)
            writer.write(tile, levels)

        with self.steps.own_raster(self.steps.raster(item.key, item.title, land), grid, hazard_legend()) as writer:
            self.job.stream(grid, write)
        summary = areas.summary(self.job.log)
        return [dict(zip(summary.fields().names(), row)) for row in summary.rows]
