"""Shallow landslides triggered by steady rain."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...inputs.area_raster import AREA_UNITS, AreaRaster
from ...inputs.drainage import Drainage
from ...inputs.quantities import Quantity, Slip
from ...inputs.soil.properties import CONDUCTIVITY, STRENGTH_AND_DEPTH
from ...inputs.terrain import Terrain
from ...kernels import shalstab
from ...kernels.arrays import Array
from ...kernels.cliffs import fails_on_a_gentler_slope, worst_for_margin
from ...kernels.infinite_slope import InfiniteSlope, static_stability, stored_factor_of_safety
from ...kernels.wetness import contour_width_m
from ...layers.legends import (
    BLUES,
    FACTOR_OF_SAFETY_RAMP,
    GREEN,
    HEAT,
    HIGH,
    LOW,
    MEDIUM,
    RED,
    YELLOW,
    Classes,
    MapClass,
    Ramp,
)
from ...layers.outputs.class_areas import ClassAreas
from ...layers.rasters.grid import Tile
from ...layers.translation import later, tr
from ..terrain.parts.routing import AREA_RAMP, D8, ROUTING_HELP, declare_routing
from ..toolkit import ground
from ..toolkit.base import LaderaAlgorithm
from ..toolkit.cliffs import CLIFF_HELP, Cliffs
from ..toolkit.form import Form
from ..toolkit.job import Job

_SOIL = (*STRENGTH_AND_DEPTH, CONDUCTIVITY)
_RAINFALL = Quantity(
    later("Steady rainfall"),
    later("mm/day"),
    0,
    2000,
    (
        Slip(0, 0.5, later("If it is in m/day or m/s, convert it to mm/day."), is_error=False),
        Slip(600, np.inf, later("If it is a monthly or yearly total, give the rain of one day."), is_error=False),
    ),
)
_FIRST_BREAK = Quantity(later("Lowest break in the legend of log10(q/T)"), "", -8, 0)
_BREAK_STEP = Quantity(later("Step between the breaks of log10(q/T)"), "", 0, 2, must_be_positive=True)
_WETNESS_RAMP = Ramp((0.2, 0.4, 0.6, 0.8, 0.99), BLUES)


def shalstab_legend() -> Classes:
    return Classes(
        [
            MapClass(shalstab.ALWAYS_STABLE, tr("Always stable"), GREEN, LOW),
            MapClass(shalstab.STABLE, tr("Stable in this rain"), YELLOW, MEDIUM),
            MapClass(shalstab.UNSTABLE, tr("Unstable in this rain"), RED, HIGH),
            MapClass(shalstab.ALWAYS_UNSTABLE, tr("Always unstable"), "#730000", HIGH),
        ]
    )


class _LogRatioRamp(Ramp):
    def steps(self) -> list[tuple[float, str, str]]:
        limits, _, colours = zip(*super().steps())
        between = [label for _, label, _ in Ramp(self.breaks[1:-1]).steps()]
        return list(zip(limits, [tr("Always unstable"), *between, tr("Always stable")], colours))


class Shalstab(LaderaAlgorithm):
    ID = "shalstab"
    TITLE = later("SHALSTAB shallow landslides")
    SOURCE = "Montgomery & Dietrich (1994); Marín et al. (2020) eq. 2–3"
    TAGS = "shalstab,rain,lluvia,shallow,superficial,deslizamiento,critical rainfall,lluvia crítica,hazard,amenaza"
    HELP = (
        later(
            "Maps where a steady rain q wets the soil of an infinite slope until it slides. The saturated share of the "
            "depth is W = q a / (b T sin θ), at most 1, with a the contributing area, b the side of the cell and T the "
            "transmissivity. The slope fails when W reaches (γ / γw)(1 − tan θ / tan φ) + c / (γw z cos²θ tan φ)."
        ),
        later(
            "Classes: 1 stable even when saturated, 2 stable in this rain, 3 unstable in this rain, 4 unstable even "
            "when dry. The critical rainfall is 0 in class 4 and nodata in class 1; log10(q/T), with q/T in 1/m, is "
            "−10 and 10 there. The stored FS is capped at 10."
        ),
        ROUTING_HELP,
        later("To try other rains or soils without routing again, save the contributing area and give it as an input."),
        CLIFF_HELP,
        later(
            "Steeper soil also drains faster. A cell is in class 3 if this rain would fail a gentler slope of its soil "
            "and catchment, even if its own critical rainfall is a little higher."
        ),
        ground.SOIL_HELP,
    )

    def declare(self, form: Form) -> None:
        ground.declare_terrain(form)
        ground.declare_soil(form, _SOIL)
        form.cell_values("RAINFALL", _RAINFALL)
        declare_routing(form.advanced)
        form.advanced.optional.raster("AREA_RASTER", tr("Contributing area (m²), instead of routing"))
        units = [tr(unit) for unit in AREA_UNITS]
        form.advanced.optional.choice("AREA_RASTER_UNIT", tr("Contributing area, unit of the raster"), units, None)
        form.advanced.choice("TRANSMISSIVITY", tr("Transmissivity"), ["Ks · z", "Ks · z · cos θ"])
        form.advanced.quantity("LOG_QT_BREAK", _FIRST_BREAK, -3.1)
        form.advanced.quantity("LOG_QT_STEP", _BREAK_STEP, 0.3)
        form.creation_options()
        form.raster_output("OUTPUT", tr("SHALSTAB classes"))
        form.optional.raster_output("CRITICAL_RAINFALL", tr("Critical rainfall (mm/day)"))
        form.optional.raster_output("LOG_QT", tr("log10(q/T) at failure"), False)
        form.optional.raster_output("WETNESS", tr("Saturated share of the depth in this rain"), False)
        form.optional.raster_output("FS", tr("Factor of safety"), False)
        form.optional.raster_output("AREA", tr("Contributing area (m²)"), False)
        form.optional.vector_output("SUMMARY", tr("Area by class"))
        form.number_output("UNSTABLE_PERCENT", tr("Area in classes 3 and 4 (%)"))

    def compute(self, job: Job) -> None:
        terrain = ground.open_terrain(job)
        grid, with_cosine = terrain.grid, job["TRANSMISSIVITY"] == 1
        rainfall, soil = job.required_cell_values("RAINFALL", _RAINFALL, grid), ground.open_soil(job, grid, _SOIL)

        areas, cliffs = ClassAreas(grid, shalstab_legend()), Cliffs(job.log)
        classes_out = job.outputs.required_raster("OUTPUT", grid, shalstab_legend())
        critical_out = job.outputs.raster(
            "CRITICAL_RAINFALL", grid, Ramp((0, 10, 25, 50, 100, 200, 400), HEAT[::-1], tr("mm/day"))
        )
        log_ratio_out = job.outputs.raster("LOG_QT", grid, _log_ratio_ramp(job))
        wetness_out = job.outputs.raster("WETNESS", grid, _WETNESS_RAMP)
        safety_out = job.outputs.raster("FS", grid, FACTOR_OF_SAFETY_RAMP)
        area_out = job.outputs.raster("AREA", grid, AREA_RAMP)
        read_area_m2 = _open_area(job, terrain)

        def work(tile: Tile) -> None:
            tan_slope = terrain.tan_slope(tile)
            tile_soil = soil.on(tile, tan_slope)
            slope, area_m2 = tile_soil.infinite_slope(tan_slope), read_area_m2(tile, tan_slope)
            specific_area_m, conductivity = area_m2 / _contour_width_m(terrain, tile), tile_soil.value(CONDUCTIVITY)

            def model_of(it: InfiniteSlope) -> shalstab.Shalstab:
                return shalstab.Shalstab(
                    it, specific_area_m, shalstab.transmissivity_m2_s(it, conductivity, with_cosine)
                )

            judged, rain_mm_day = worst_for_margin(slope), rainfall.read(tile, tan_slope)
            model = model_of(judged)
            wetness = model.wetness(rain_mm_day)
            classes = model.classes(wetness)
            drained = fails_on_a_gentler_slope(judged, wetness, classes == shalstab.STABLE, with_cosine)
            classes[drained] = shalstab.UNSTABLE
            cliffs.count(slope, judged, drained)
            if judged is not slope and (wetness_out or safety_out):
                wetness = model_of(slope).wetness(rain_mm_day)

            areas.add(tile, classes, tan_slope)
            classes_out.write(tile, classes)
            if critical_out:
                critical_out.write(tile, model.critical_rain_mm_day())
            if log_ratio_out:
                log_ratio_out.write(tile, model.log_critical_ratio())
            if wetness_out:
                wetness_out.write(tile, wetness)
            if safety_out:
                safety_out.write(tile, stored_factor_of_safety(static_stability(slope, wetness)[0]))
            if area_out:
                area_out.write(tile, terrain.masked(area_m2, tile))

        with job.log.stage(0.05 if job.has("AREA_RASTER") else 0.85, 1):
            job.stream(grid, work)
        summary = areas.summary(job.log)
        job.outputs.records("SUMMARY", summary)
        job.outputs.number("UNSTABLE_PERCENT", sum(row[-1] for row in summary.rows if row[0] >= shalstab.UNSTABLE))


def _open_area(job: Job, terrain: Terrain) -> Callable[[Tile, Array], Array]:
    if job.has("AREA_RASTER"):
        return AreaRaster(job.raster("AREA_RASTER", terrain.grid), terrain, job["AREA_RASTER_UNIT"], job.log).read
    drainage = Drainage(terrain, job.log)
    with job.log.stage(0.05, 0.2):
        drainage.fill()
    with job.log.stage(0.2, 0.85):
        area_m2 = drainage.area_m2(job["ROUTING"] == D8)
    return lambda tile, guide: drainage.on(tile, area_m2)


def _contour_width_m(terrain: Terrain, tile: Tile) -> Array | float:
    width_m, height_m = terrain.grid.cell_size_m(tile)
    if np.ndim(width_m) == 0 and width_m == height_m:
        return width_m
    return contour_width_m(*terrain.gradient(tile), width_m, height_m)


def _log_ratio_ramp(job: Job) -> Ramp:
    first, step = job.quantity("LOG_QT_BREAK", _FIRST_BREAK), job.quantity("LOG_QT_STEP", _BREAK_STEP)
    breaks = [round(first + step * count, 6) for count in range(4)]
    return _LogRatioRamp([shalstab.LOG_ALWAYS_UNSTABLE + 0.05, *breaks, shalstab.LOG_ALWAYS_STABLE - 0.05], HEAT[::-1])
