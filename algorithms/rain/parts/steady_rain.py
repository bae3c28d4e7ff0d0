"""The ground as SHALSTAB sees it, for the tools that wet it with one steady rain or with several."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ....inputs.area_raster import AREA_UNITS, AreaRaster
from ....inputs.drainage import Drainage
from ....inputs.quantities import Quantity, Slip
from ....inputs.soil.block import Soil
from ....inputs.soil.properties import CONDUCTIVITY, STRENGTH_AND_DEPTH
from ....inputs.terrain import Terrain
from ....kernels import shalstab
from ....kernels.arrays import Array, Field
from ....kernels.cliffs import fails_on_a_gentler_slope, worst_for_margin
from ....kernels.infinite_slope import InfiniteSlope
from ....kernels.wetness import contour_width_m
from ....layers.rasters.grid import Tile
from ....layers.translation import later, tr
from ...terrain.parts.routing import D8, declare_routing
from ...toolkit.form import Form
from ...toolkit.job import Job

SOIL = (*STRENGTH_AND_DEPTH, CONDUCTIVITY)
RAINFALL = Quantity(
    later("Steady rainfall"),
    later("mm/day"),
    0,
    2000,
    (
        Slip(0, 0.5, later("If it is in m/day or m/s, convert it to mm/day."), is_error=False),
        Slip(600, np.inf, later("If it is a monthly or yearly total, give the rain of one day."), is_error=False),
    ),
)


def declare_drainage(form: Form) -> None:
    declare_routing(form.advanced)
    form.advanced.optional.raster("AREA_RASTER", tr("Contributing area (m²), instead of routing"))
    units = [tr(unit) for unit in AREA_UNITS]
    form.advanced.optional.choice("AREA_RASTER_UNIT", tr("Contributing area, unit of the raster"), units, None)
    form.advanced.choice("TRANSMISSIVITY", tr("Transmissivity"), ["Ks · z", "Ks · z · cos θ"])


class DrainedTile:
    """`model` is that of the `judged` slope, which on a cliff is gentler than the cell's own `slope`."""

    def __init__(self, terrain: Terrain, soil: Soil, tile: Tile, read_area_m2: AreaReader, with_cosine: bool) -> None:
        tan_slope = terrain.tan_slope(tile)
        tile_soil = soil.on(tile, tan_slope)
        self.slope, self.area_m2 = tile_soil.infinite_slope(tan_slope), read_area_m2(tile, tan_slope)
        self._specific_area_m = self.area_m2 / _contour_width_m(terrain, tile)
        self._conductivity, self._with_cosine = tile_soil.value(CONDUCTIVITY), with_cosine
        self.judged = worst_for_margin(self.slope)
        self.model = self.model_of(self.judged)

    def model_of(self, slope: InfiniteSlope) -> shalstab.Shalstab:
        transmissivity = shalstab.transmissivity_m2_s(slope, self._conductivity, self._with_cosine)
        return shalstab.Shalstab(slope, self._specific_area_m, transmissivity)

    def in_rain(self, rain_mm_day: Field) -> tuple[Array, Array, Array]:
        """The classes, the wetness, and the cells that are unstable only because a gentler slope would be."""
        wetness = self.model.wetness(rain_mm_day)
        classes = self.model.classes(wetness)
        drained = fails_on_a_gentler_slope(self.judged, wetness, classes == shalstab.STABLE, self._with_cosine)
        classes[drained] = shalstab.UNSTABLE
        return classes, wetness, drained


AreaReader = Callable[[Tile, Array], Array]


def open_drainage(job: Job, terrain: Terrain, soil: Soil) -> Callable[[Tile], DrainedTile]:
    """Routes the flow, unless AREA_RASTER is given. That takes the progress to `streaming_starts`."""
    read_area_m2 = _open_area(job, terrain)
    return lambda tile: DrainedTile(terrain, soil, tile, read_area_m2, job["TRANSMISSIVITY"] == 1)


def streaming_starts(job: Job) -> float:
    return 0.05 if job.has("AREA_RASTER") else 0.85


def _open_area(job: Job, terrain: Terrain) -> AreaReader:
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
