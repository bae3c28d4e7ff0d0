"""What a basic study found, as its report and its maps need it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsRectangle

from ..document import Document

Row = dict[str, Any]
DATABASE, PROJECT = "study.gpkg", "study.qgz"
RURAL, URBAN, TERRAIN, OTHER = "rural", "urban", "terrain", "other"


@dataclass(frozen=True)
class Map:
    """A file of the study folder; a layer of its GeoPackage if `layer` is set."""

    title: str
    file: str = DATABASE
    layer: str = ""
    group: str = OTHER


@dataclass(frozen=True)
class Scenario:
    map: Map
    conditions: str
    summary: list[Row]
    is_zoned: bool

    def percent(self, hazard: str) -> float:
        return sum(row["percent"] for row in self.summary if row["hazard"] == hazard)


@dataclass(frozen=True)
class Method:
    title: str
    source: str


@dataclass(frozen=True)
class ClassCharacter:
    """The ground of one hazard class. Shares are percentages of the class, greatest first."""

    level: int
    slope_degrees: tuple[float, float, float]
    units: list[tuple[str, float]]
    covers: list[tuple[str, float]]
    landslides: int | None
    landslide_cells: int


@dataclass
class Findings:
    """`results`, `tables` and `details` are by algorithm id; `maps` by a short name, in the order they were made.

    `details` are the sentences of a method's account that depend on what it was given.
    """

    place: str
    grid_facts: list[tuple[str, str]] = field(default_factory=list)
    extent: QgsRectangle = None
    urban_extent: QgsRectangle | None = None
    maps: dict[str, Map] = field(default_factory=dict)
    context: list[Map] = field(default_factory=list)
    scenarios: list[Scenario] = field(default_factory=list)
    methods: dict[str, Method] = field(default_factory=dict)
    results: dict[str, Row] = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    details: dict[str, list[str]] = field(default_factory=dict)
    chosen_model: str = ""
    soil: tuple[list[str], list[list[Any]]] | None = None
    characters: list[ClassCharacter] = field(default_factory=list)
    annexes: list[Document] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    sheets: list[tuple[str, str]] = field(default_factory=list)
    previews: dict[str, bytes] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
