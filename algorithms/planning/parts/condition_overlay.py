"""Articles 11 and 12 of Decreto 1807 as an overlay, on the ground itself or on whole parcels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from qgis.core import QgsGeometry, QgsRectangle

from ....inputs import land_classes as land
from ....layers.legends import HIGH, MEDIUM
from ....layers.log import Log
from ....layers.rasters.grid import Tile
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.vectors.overlay import Area, Prepared, Shapes, common, edges_of, merged, polygons_of, without
from ....layers.vectors.stitching import frame_of, stitch
from .exposure import Exposure
from .hazard_cover import PolygonCover, RasterCover

# In order of precedence. The first two make an ACR, the last an ACA.
OCCUPIED, USE_CHANGE, DEVELOPMENT = range(3)
# A neighbour's wall or a hazard boundary that strays this far into a parcel is a drawing error.
_PARCEL_MARGIN_M = 0.1


class Condition(NamedTuple):
    reason: int
    level: int
    land_class: int
    parcel: int = -1


@dataclass(frozen=True)
class Plan:
    """`lands` is in order of precedence, and empty if unknown. With no `development`, all ground is proposed for it."""

    lands: dict[int, Shapes]
    development: Shapes | None
    use_change: Shapes
    parcels: Shapes

    @property
    def developable(self) -> tuple[int, ...]:
        return land.DEVELOPABLE if self.lands else (land.UNCLASSIFIED,)

    def lands_in(self, box: QgsRectangle) -> dict[int, QgsGeometry]:
        """The box shared out among the land classes."""
        rest, found = QgsGeometry.fromRect(box), {}
        for code, shapes in self.lands.items():
            if rest is not None and (area := common(shapes.area_in(box), rest)):
                found[code], rest = area, without(rest, area)
        return found if rest is None else {**found, land.UNCLASSIFIED: rest}


class _Finding(NamedTuple):
    """What one tile adds: pieces of ground, the facts that hold on parts of parcels, and ground left unjudged."""

    pieces: list[tuple[Tile, Condition, QgsGeometry]]
    facts: list[tuple[int, object]]
    unclassified_m2: float


class ConditionOverlay:
    def __init__(self, cover: RasterCover | PolygonCover, exposure: Exposure, plan: Plan) -> None:
        self._cover, self._exposure, self._plan = cover, exposure, plan
        self._cores: dict[int, QgsGeometry] = {}
        self.unclassified_m2 = 0.0

    def areas(self, log: Log) -> list[tuple[Condition, QgsGeometry]]:
        """Polygons that do not overlap."""
        grid, side = self._cover.grid, self._cover.side
        with log.stage(0, 0.7):
            findings = list(in_parallel(tiles_of(grid, (side, side)), self._study, log))
        self.unclassified_m2 = sum(finding.unclassified_m2 for finding in findings)
        facts: dict[int, set[object]] = {}
        for parcel, fact in (pair for finding in findings for pair in finding.facts):
            facts.setdefault(parcel, set()).add(fact)
        with log.stage(0.7, 1):
            ground = stitch((piece for finding in findings for piece in finding.pieces), grid, side, log)
        return ground + self._whole_parcels(facts, log)

    def _study(self, tile: Tile) -> _Finding:
        plan, box = self._plan, frame_of(self._cover.grid, tile)
        lands, change, parcels = plan.lands_in(box), plan.use_change.area_in(box), plan.parcels.near(box).tolist()
        proposed = QgsGeometry.fromRect(box) if plan.development is None else plan.development.area_in(box)
        developable = common(merged(lands.get(code) for code in plan.developable), proposed)
        unjudged = common(lands.get(land.UNCLASSIFIED), proposed) if plan.lands else None

        # The hazard is the costly layer, so it is cut out only where something can come of it.
        needs_medium = bool(developable or change or unjudged or parcels)
        high = self._cover.area(tile, HIGH) if needs_medium or self._exposure.is_near(box) else None
        medium = self._cover.area(tile, MEDIUM) if needs_medium else None
        if isinstance(self._cover, PolygonCover):
            medium = without(medium, high)
        lacking = [area for hazard in (high, medium) if (area := common(hazard, unjudged))]

        facts = []
        if parcels:
            overlays = {HIGH: high, MEDIUM: medium, "change": change, "developable": developable}
            facts = self._facts(parcels, {**overlays, **{("land", code): area for code, area in lands.items()}})
            parcelled = plan.parcels.area_in(box)
            high, medium = without(high, parcelled), without(medium, parcelled)

        open_medium = without(common(medium, developable), change)
        occupied = self._exposure.occupied(box, [high, open_medium])
        open_high = without(high, occupied) if developable or change else None
        areas = {
            (OCCUPIED, HIGH): common(high, occupied),
            (USE_CHANGE, HIGH): common(open_high, change),
            (USE_CHANGE, MEDIUM): common(medium, change),
            (DEVELOPMENT, HIGH): without(common(open_high, developable), change),
            (DEVELOPMENT, MEDIUM): without(open_medium, occupied),
        }
        pieces = [
            (tile, Condition(reason, level, code), polygon)
            for (reason, level), area in areas.items()
            for code, ground in lands.items()
            if reason != DEVELOPMENT or code in plan.developable
            for polygon in polygons_of(common(area, ground) if len(lands) > 1 else area)
        ]
        return _Finding(pieces, facts, sum(map(self._cover.ruler.area_m2, lacking)))

    def _facts(self, parcels: list[int], overlays: dict[object, Area]) -> list[tuple[int, object]]:
        tests = {fact: Prepared(area) for fact, area in overlays.items() if area is not None}
        return [(parcel, fact) for parcel in parcels for fact, test in tests.items() if test.meets(self._core(parcel))]

    def _core(self, parcel: int) -> QgsGeometry:
        if parcel not in self._cores:
            self._cores[parcel] = self._cover.ruler.core(self._plan.parcels.geometries[parcel], _PARCEL_MARGIN_M)
        return self._cores[parcel]

    def _whole_parcels(self, facts: dict[int, set[object]], log: Log) -> list[tuple[Condition, QgsGeometry]]:
        """Where parcels overlap, the graver condition keeps the ground; on a tie, the smaller parcel."""
        geometries, conditions = self._plan.parcels.geometries, []
        for parcel, known in facts.items():
            log.check_cancelled()
            if (reason := self._parcel_reason(parcel, known)) is not None:
                land_class = next((code for code in self._plan.lands if ("land", code) in known), land.UNCLASSIFIED)
                conditions.append(Condition(reason, HIGH if HIGH in known else MEDIUM, land_class, parcel))
        conditions.sort(
            key=lambda it: (
                it.reason,
                -it.level,
                geometries[it.parcel].area(),
                edges_of(geometries[it.parcel].boundingBox()),
            )
        )
        shapes, kept = Shapes(geometries[it.parcel] for it in conditions), []
        for position, (condition, polygon) in enumerate(zip(conditions, shapes.geometries)):
            log.check_cancelled()
            for earlier in shapes.near(polygon.boundingBox()):
                polygon = without(polygon, shapes.geometries[earlier]) if earlier < position else polygon
            if polygon is not None and condition.reason == DEVELOPMENT and self._is_occupied(condition.parcel):
                polygon = without(polygon, self._exposure.occupied(polygon.boundingBox(), [polygon]))
            kept += [] if polygon is None else [(condition, polygon)]
        return kept

    def _parcel_reason(self, parcel: int, known: set[object]) -> int | None:
        if HIGH not in known and MEDIUM not in known:
            return None
        if HIGH in known and self._is_occupied(parcel):
            return OCCUPIED
        if "change" in known:
            return USE_CHANGE
        return DEVELOPMENT if "developable" in known else None

    def _is_occupied(self, parcel: int) -> bool:
        return self._exposure.stands_on(self._plan.parcels.geometries[parcel], self._core(parcel))
