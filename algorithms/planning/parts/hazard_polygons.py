"""Hazard maps given as polygons, and the cells that they take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ....inputs.hazard_levels import HAZARD_WORDS
from ....layers.crs import crs_to_wkt
from ....layers.errors import UserError, listing
from ....layers.legends import LOW
from ....layers.rasters.aligned import no_overlap
from ....layers.rasters.grid import Grid
from ....layers.translation import tr
from ....layers.vectors.burning import BurntGeometries
from ....layers.vectors.features import VectorInput
from ....layers.vectors.overlay import Shapes
from ....layers.vectors.ruler import Ruler
from ...toolkit.arguments import Layer
from ...toolkit.job import Job
from ...toolkit.layer_fields import fields_of

Levelled = list[tuple[QgsGeometry, int]]
# Half a millimetre at 1:5,000, 1:10,000 and 1:25,000.
_CELLS_M = (2.5, 5.0, 12.5)
_MOST_CELLS = 25e6


@dataclass(frozen=True)
class HazardPolygons:
    """`by_map` has each layer's polygons and levels, by its place among the maps. `name` is the first layer's."""

    by_map: dict[int, Levelled]
    crs: QgsCoordinateReferenceSystem | None = None
    name: str = ""


def read_hazard_polygons(job: Job, maps: Sequence[Layer], grid: Grid | None) -> HazardPolygons:
    """Those of the maps that are polygons, in the CRS of the grid, or else of the first that has one."""
    layers = {at: it for at, it in enumerate(maps) if isinstance(it, VectorInput)}
    if not layers:
        return HazardPolygons({})
    first = min(layers.values(), key=lambda it: (not it.crs.isValid(), it.crs.isGeographic()))
    crs, by_map = grid.crs if grid else first.crs, {}
    for (at, layer), field in zip(layers.items(), fields_of(job, "HAZARD_FIELDS", list(layers.values()))):
        if not field and layer.usual_field(HAZARD_WORDS.fields) is None:
            message = tr(
                "Say in HAZARD_FIELDS which field of “{name}” holds the class: {fields}.",
                name=layer.name,
                fields=listing(layer.field_names, 30),
            )
            raise UserError(message)
        others = [it.name for it in maps if it is not layer]
        by_map[at] = HAZARD_WORDS.polygons(layer, field, job["MAPPING"], crs, job.log, other_layers=others)
        if not by_map[at]:
            raise UserError(
                tr("“{name}” has no polygon with a class. Check its field and its filter.", name=layer.name)
            )
    return HazardPolygons(by_map, crs, first.name)


def grid_for_polygons(job: Job, polygons: HazardPolygons) -> Grid:
    """One cell, at the polygons' corner, of the finest usual size that keeps their grid workable."""
    extent = Shapes(shape for shapes in polygons.by_map.values() for shape, _ in shapes).extent
    east_m, north_m = Ruler(polygons.crs, extent, polygons.name, job.log).unit_m
    area_m2 = extent.width() * east_m * extent.height() * north_m
    cell_m = next((size for size in _CELLS_M if area_m2 / size**2 <= _MOST_CELLS), _CELLS_M[-1])
    if not job.has("CELL_SIZE"):
        job.log.info(tr("The polygons are zoned on cells of {size:g} m. CELL_SIZE sets another size.", size=cell_m))
    corner = extent.xMinimum(), extent.yMaximum()
    return with_cells_of(Grid(1, 1, *corner, 1 / east_m, 1 / north_m, crs_to_wkt(polygons.crs)), cell_m)


def with_cells_of(grid: Grid, cell_m: float) -> Grid:
    width_m, height_m = grid.typical_cell_size_m
    return replace(
        grid, cell_width=grid.cell_width * cell_m / width_m, cell_height=grid.cell_height * cell_m / height_m
    )


def is_narrow(polygon: QgsGeometry, grid: Grid) -> bool:
    """It may then lie between the cells' centres."""
    side = max(grid.cell_width, grid.cell_height)
    return bool(polygon.area() < side * max(polygon.length() / 2 - side, side) * (1 - 1e-6))


def widened_to_cells(polygons: Levelled, grid: Grid) -> Levelled:
    """A narrow strip of hazard takes the cells along it."""
    half = max(grid.cell_width, grid.cell_height) / 2
    return [(it.buffer(half, 4) if level > LOW and is_narrow(it, grid) else it, level) for it, level in polygons]


def burn_levels(job: Job, name: str, polygons: Levelled, grid: Grid) -> BurntGeometries:
    """Where polygons overlap, the worst holds."""
    burnt = BurntGeometries(sorted(polygons, key=lambda it: it[1]), grid, job.scratch, job.log)
    if polygons and burnt.is_empty:
        raise no_overlap(name)
    if small := sum(is_narrow(polygon, grid) for polygon, _ in polygons):
        message = tr(
            "“{name}”: {count} polygons are narrower than a cell and may have no effect. Set a smaller CELL_SIZE.",
            name=name,
            count=small,
        )
        job.log.warn(message)
    return burnt
