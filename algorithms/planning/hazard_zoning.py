"""The hazard zoning that a municipality adopts: the worst of its hazard maps, and the rules that correct it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes

from ...inputs.hazard_levels import HAZARD_WORDS
from ...inputs.land_classes import FINELY_MAPPED, burn_land_classes
from ...inputs.quantities import MINIMUM_AREA
from ...kernels import zoning
from ...kernels.arrays import Array
from ...kernels.outlines import Patches
from ...layers.errors import UserError
from ...layers.legends import HIGH, LOW, MEDIUM, hazard_legend, hazard_level_name
from ...layers.memory import require_memory
from ...layers.outputs.styles import VectorStyle
from ...layers.outputs.vector_writer import Records
from ...layers.progress import with_progress
from ...layers.rasters.aligned import no_overlap
from ...layers.rasters.generalising import generalise
from ...layers.rasters.grid import Grid, Tile
from ...layers.translation import later, tr
from ...layers.vectors.burning import BurntGeometries
from ...layers.vectors.ruler import Ruler
from ...layers.vectors.tracing import patch_polygons
from ..toolkit.base import LaderaAlgorithm
from ..toolkit.form import ANY_GEOMETRY, POLYGONS, RASTERS, Form
from ..toolkit.job import Job
from .parts.generalising import report_generalising
from .parts.gentle_ground import declare_gentle_ground, open_gentle_ground
from .parts.hazard_stack import CELL_SIZE, COARSEST_CELL, HazardStack
from .parts.land import declare_land_classes, open_land_classes

_URBAN_AREA = replace(MINIMUM_AREA, name=later("Minimum mapping unit on urban, expansion and settlement land"))
_RULE_NAMES = {
    zoning.GENTLE: later("Gentle ground with no sign of instability"),
    zoning.GENERALISED: later("Minimum mapping unit"),
    zoning.SEAM: later("Seam between maps"),
    zoning.EXPERT: later("Expert's correction"),
    zoning.ACTIVE: later("Active process"),
}
_COLUMNS = (("code", int), ("hazard", str), ("cause", str), ("cause_pct", float), ("area_ha", float))
_SUMMARY = (("code", int), ("class", str), ("hazard", str), ("cells", int), ("area_ha", float), ("percent", float))
_AREA_KEYS = {LOW: "LOW_HA", MEDIUM: "MEDIUM_HA", HIGH: "HIGH_HA"}
_BYTES_PER_CELL, _BYTES_PER_CAUSE_BYTE, _BYTES_PER_BORDER = 9, 4, 500


class HazardZoning(LaderaAlgorithm):
    ID = "hazardzoning"
    TITLE = later("Hazard zoning")
    SOURCE = "Decreto 1807 de 2014, art. 5, 8 (Decreto 1077 de 2015); Aristizábal et al. (2022)"
    TAGS = "zoning,zonificación,hazard,amenaza,decreto 1807,POT,EOT,PBOT"
    HELP = (
        later(
            "Each cell takes the worst class of the maps that cover it. They may differ in extent, CRS and cell size; "
            "the result has the cells of the finest. Ladera's class rasters need no reclassifying. Explain others in "
            "the advanced parameters, one line per map, as in “rain: 1, 2 = low; 3 = medium; 4-5 = high”."
        ),
        later(
            "Then, in this order: 1, gentle ground with no sign of instability becomes low, unless a 3D slip "
            "mass takes it; 2, patches under the minimum mapping unit take the class along most of their border; "
            "3, the expert's polygons set their class; 4, every cell that an active process touches is high."
        ),
        later(
            "Only the last rule is the decree's. It sets no minimum mapping unit and no cell size: the defaults are a "
            "2 mm square and 0.5 mm at its scales of 1:25,000 and 1:5,000. Each polygon names the maps or the rule "
            "that set its class. Areas are on the ellipsoid."
        ),
    )

    def declare(self, form: Form) -> None:
        form.layers("HAZARDS", tr("Hazard maps (class rasters)"), RASTERS)
        declare_gentle_ground(form)
        form.quantity("MINIMUM_AREA", MINIMUM_AREA, 0.25)
        form.optional.features("ACTIVE", tr("Active processes"))
        form.optional.features("EXPERT", tr("Expert's corrections"), POLYGONS)
        form.optional.field("EXPERT_FIELD", tr("Field with the corrected class"), of="EXPERT")
        declare_land_classes(form)
        form.advanced.quantity("URBAN_MINIMUM_AREA", _URBAN_AREA, 0.01)
        form.advanced.optional.features("INSTABILITY", tr("Other signs of instability, where gentle ground is not low"))
        form.advanced.optional.layers(
            "EXPOSED", tr("Buildings, to count those that generalising takes out of high hazard"), ANY_GEOMETRY
        )
        form.advanced.optional.text("MAPPING", tr("Meaning of other maps' values"), multiline=True)
        form.advanced.optional.text("NAMES", tr("Names of the maps' triggers, with semicolons between them"))
        form.advanced.optional.quantity("CELL_SIZE", CELL_SIZE)
        form.advanced.quantity("COARSEST_CELL", COARSEST_CELL, 0.5)
        form.vector_output("OUTPUT", tr("Hazard zoning"), POLYGONS)
        form.optional.raster_output("RASTER", tr("Hazard zoning, as a raster"))
        form.optional.vector_output("SUMMARY", tr("Area by class"))
        for level, key in _AREA_KEYS.items():
            form.number_output(key, f"{hazard_level_name(level)} (ha)")
        form.number_output("LOWERED_HA", tr("High hazard that generalising lowered (ha)"))
        form.number_output("LOWERED_BUILDINGS", tr("Buildings on it"))

    def compute(self, job: Job) -> None:
        stack, log = HazardStack(job), job.log
        grid, cause_type = stack.grid, zoning.cause_type(len(stack.names))
        map_bytes = grid.height * grid.width * (_BYTES_PER_CELL + _BYTES_PER_CAUSE_BYTE * cause_type.itemsize)
        require_memory(map_bytes, tr("Check that the maps have the right CRS, or set a larger CELL_SIZE."))
        stack.open()
        least_ha = job.quantity("MINIMUM_AREA", MINIMUM_AREA)
        urban_ha = min(job.quantity("URBAN_MINIMUM_AREA", _URBAN_AREA), least_ha)
        with log.stage(0, 0.1):
            land = _open_land(job, grid)
            detail = job.raster("DETAIL_DEM", grid, is_classes=True) if job.has("DETAIL_DEM") and not land else None
            expert, active, signs = (
                _open_expert(job, grid),
                *(_touched(job, it, grid) for it in ("ACTIVE", "INSTABILITY")),
            )
        with log.stage(0.1, 0.2):
            is_gentle = open_gentle_ground(job, grid)

        levels, causes = np.zeros(grid.shape, np.uint8), np.zeros(grid.shape, cause_type)
        is_urban = np.zeros(grid.shape, bool)

        def combine(tile: Tile) -> None:
            cells, land_here = (tile.rows, tile.columns), land.read(tile) if land else None
            levels[cells], causes[cells] = stack.worst(tile, land_here)
            if land_here is not None and land_here.min() <= max(FINELY_MAPPED):
                is_urban[cells] = np.isin(land_here, FINELY_MAPPED)
            elif detail:
                is_urban[cells] = ~np.isnan(detail.read(tile))
            if is_gentle:
                least, its_cause = stack.on_gentle_ground(tile)
                lowered = is_gentle(tile) & (levels[cells] > least)
                for evidence in filter(None, (active, signs)):
                    lowered &= evidence.read(tile) == 0
                levels[cells][lowered], causes[cells][lowered] = least[lowered], its_cause[lowered]

        with log.stage(0.2, 0.4):
            job.stream(grid, combine)
        if not levels.any():
            raise UserError(tr("No cell of the hazard maps has a class. Check their nodata values and MAPPING."))
        stack.judge_cells()

        finer = (is_urban, urban_ha) if land or detail else None
        with log.stage(0.4, 0.55):
            generalised = generalise(levels, grid, least_ha, log, finer)
            causes[generalised != levels] = zoning.GENERALISED
            was_high, levels = levels == HIGH, generalised
        with log.stage(0.55, 0.7):
            # Otherwise the causes would cut the polygons back into specks.
            main_causes = generalise(causes, grid, least_ha, log, finer, within=levels).copy()

        raster_out = job.outputs.raster("RASTER", grid, hazard_legend())

        def correct(tile: Tile) -> None:
            cells = tile.rows, tile.columns
            for rule, imposed in ((zoning.EXPERT, expert), (zoning.ACTIVE, active)):
                if imposed and (classes := imposed.read(tile)).any():
                    here = classes > 0
                    levels[cells][here], causes[cells][here], main_causes[cells][here] = classes[here], rule, rule
            if raster_out:
                raster_out.write(tile, levels[cells])

        with log.stage(0.7, 0.75):
            job.stream(grid, correct)
            report_generalising(job, grid, was_high, levels == HIGH, causes == zoning.GENERALISED)
        with log.stage(0.75, 1):
            _write_polygons(job, stack, main_causes * 4 + levels, main_causes == causes)


def _open_land(job: Job, grid: Grid) -> BurntGeometries | None:
    polygons = open_land_classes(job, grid.crs)
    if not polygons:
        if job.has("DETAIL_DEM"):
            job.log.info(tr("With no land classes, the ground of the finer DEM takes the urban minimum mapping unit."))
        else:
            job.log.info(
                tr("With no land classes, the scale and the minimum mapping unit of rural land hold everywhere.")
            )
        return None
    land = burn_land_classes(polygons, grid, job.scratch, job.log)
    if land.is_empty:
        raise no_overlap(job["LAND_CLASS"].name)
    return land


def _open_expert(job: Job, grid: Grid) -> BurntGeometries | None:
    """Where corrections overlap, the worst holds."""
    if not job.has("EXPERT"):
        return None
    layer = job.vector("EXPERT")
    polygons = HAZARD_WORDS.polygons(layer, job["EXPERT_FIELD"], None, grid.crs, job.log)
    burnt = BurntGeometries(sorted(polygons, key=lambda it: it[1]), grid, job.scratch, job.log)
    if polygons and burnt.is_empty:
        raise no_overlap(layer.name)
    if small := sum(polygon.area() < grid.cell_width * grid.cell_height for polygon, _ in polygons):
        message = tr(
            "“{name}”: {count} polygons are smaller than a cell and may have no effect. Set a smaller CELL_SIZE.",
            name=layer.name,
            count=small,
        )
        job.log.warn(message)
    return burnt


def _touched(job: Job, key: str, grid: Grid) -> BurntGeometries | None:
    """HIGH in every cell that a feature touches, however small it is."""
    if not job.has(key):
        return None
    layer = job.vector(key)
    shapes = [(it.geometry, HIGH) for it in layer.features(grid.crs, job.log, near=grid.extent)]
    if layer.count and not shapes:
        job.log.warn(str(no_overlap(layer.name)))
    return BurntGeometries(shapes, grid, job.scratch, job.log, all_touched=True)


def _write_polygons(job: Job, stack: HazardStack, zones: Array, has_main_cause: Array) -> None:
    """`zones` holds the cause times four, plus the level."""
    grid, log = stack.grid, job.log
    borders = np.count_nonzero(zones[:, 1:] != zones[:, :-1])
    require_memory(_BYTES_PER_BORDER * borders, tr("Use a larger minimum mapping unit or CELL_SIZE."))
    log.check_cancelled()
    patches = Patches(zones)
    log.progress(0.1)
    polygons = patch_polygons(patches, grid, grid.whole, log.check_cancelled)
    with log.stage(0.4, 0.6):
        ruler = Ruler(grid.crs, grid.extent, stack.names[0], log)
        hectares = np.array([ruler.area_m2(polygon) for polygon in with_progress(polygons, log)]) / 1e4
    levels, causes, cells = patches.codes.astype(np.uint8) & 3, (patches.codes >> 2).tolist(), patches.cell_counts()
    shares = np.round(100 * patches.cell_counts(has_main_cause) / cells, 1)
    level_names = {level: hazard_level_name(level) for level in _AREA_KEYS}
    cause_names = {cause: _cause_name(cause, stack.names) for cause in set(causes)}
    rows = zip(polygons, levels, map(level_names.get, levels), map(cause_names.get, causes), shares, hectares)
    style = VectorStyle(hazard_legend(), "code")
    job.outputs.records("OUTPUT", Records(_COLUMNS, rows, QgsWkbTypes.Type.Polygon, grid.crs, style))

    summary = []
    for level, name in level_names.items():
        area_ha = hectares[levels == level].sum()
        summary.append((level, name, name, cells[levels == level].sum(), area_ha, 100 * area_ha / hectares.sum()))
        log.info(f"{level}  {name}: {area_ha:.2f} ha, {summary[-1][-1]:.1f} %")
        job.outputs.number(_AREA_KEYS[level], area_ha)
    job.outputs.records("SUMMARY", Records(_SUMMARY, summary))


def _cause_name(cause: int, names: list[str]) -> str:
    if cause in _RULE_NAMES:
        return tr(_RULE_NAMES[cause])
    return " + ".join(name for position, name in enumerate(names) if cause & zoning.FIRST_MAP << position)
