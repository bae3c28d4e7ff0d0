"""The inputs of the three-dimensional search: the sizes of the surfaces, and the ground under a window."""

from __future__ import annotations

import math

import numpy as np

from ....inputs import quantities
from ....inputs.quantities import Quantity
from ....inputs.soil.properties import COHESION, DEPTH, FRICTION, UNIT_WEIGHT
from ....inputs.terrain import Terrain
from ....kernels.arrays import TINY, Field
from ....kernels.cliffs import worst_for_safety
from ....kernels.column_method import Ground
from ....kernels.ellipsoids import Lottery, Range, Sizes
from ....kernels.infinite_slope import InfiniteSlope, pseudostatic_factor_of_safety, saturation_from_water_table
from ....kernels.slip_masses import FEWEST_COLUMNS
from ....kernels.strength_samples import StrengthSamples
from ....kernels.surface_search import Search, Window
from ....layers.errors import UserError
from ....layers.rasters.grid import Grid, Tile
from ....layers.translation import later, tr
from ...toolkit import ground
from ...toolkit.cliffs import Cliffs
from ...toolkit.form import Form
from ...toolkit.job import Job

_LIMITS = {
    "MIN_LENGTH": (Quantity(later("Least length of a slide"), "m", 1, 10_000), 40.0),
    "MAX_LENGTH": (Quantity(later("Greatest length of a slide"), "m", 1, 10_000), 150.0),
    "MIN_WIDTH": (Quantity(later("Least width of a slide"), "m", 1, 10_000), 30.0),
    "MAX_WIDTH": (Quantity(later("Greatest width of a slide"), "m", 1, 10_000), 100.0),
    "MIN_DEPTH": (Quantity(later("Least depth of a slide"), "m", 0.2, 1000), 3.0),
    "MAX_DEPTH": (Quantity(later("Greatest depth of a slide"), "m", 0.2, 1000), 15.0),
    "MIN_OFFSET": (Quantity(later("Least height of the ellipsoid's centre"), later("half-axes"), 0.05, 0.95), 0.5),
    "MAX_OFFSET": (Quantity(later("Greatest height of the ellipsoid's centre"), later("half-axes"), 0.05, 0.95), 0.8),
}
_DENSITY = Quantity(later("Density: surfaces drawn over each cell"), "", 0, 1e6, must_be_positive=True)
_COARSE_CELLS = 5
# The mean depth of a bowl over its greatest.
_MEAN_DEPTH_SHARE = 0.5
_MOST_HALO_CELLS = 1000


def declare_search(form: Form) -> None:
    for key, (quantity, default) in _LIMITS.items():
        (form.advanced if key.endswith("OFFSET") else form).quantity(key, quantity, default)
    form.quantity("DENSITY", _DENSITY, 200.0)
    form.advanced.flag("TRUNCATE", tr("Stop the surfaces at the soil depth"))
    form.advanced.choice("METHOD", tr("Method of columns"), [tr("Revised Hovland"), "Hovland", "Bishop 3D"])
    form.advanced.choice("DISTRIBUTION", tr("Probability distribution"), [tr("Normal"), tr("Lognormal")])
    form.advanced.integer("SAMPLES", tr("Samples of cohesion and friction"), 1000, 20, 10_000)
    form.advanced.integer("DEPTH_SAMPLES", tr("Samples of the soil depth"), 15, 2, 100)
    form.advanced.integer("SEED", tr("Random seed"), 1)


class SlipInputs:
    def __init__(self, job: Job, terrain: Terrain) -> None:
        grid, self._terrain, self._seed = terrain.grid, terrain, job["SEED"]
        sizes = Sizes(*(_open_range(job, name) for name in ("LENGTH", "WIDTH", "DEPTH", "OFFSET")))
        halo = _halo(job, sizes, grid)
        self._seismic = job.required_cell_values("K", quantities.SEISMIC_COEFFICIENT, grid)
        self._water, self._water_is_depth = ground.open_water_source(job, grid)

        depth = (DEPTH,) if job["TRUNCATE"] else ()
        uncertain = (COHESION, FRICTION, *depth) if job.outputs.wants("PROBABILITY") or job["BY_PROBABILITY"] else ()
        self._soil = ground.open_soil(job, grid, (COHESION, FRICTION, UNIT_WEIGHT, *depth), uncertain)
        if not depth:
            job.log.info(tr("The soil is taken to continue below the deepest surface; its depth is not used."))
            if job.has("DEPTH") or job.has("DEPTH_RASTER"):
                job.log.warn(tr("A soil depth is given, but the surfaces do not stop at it unless you ask (TRUNCATE)."))
        if uncertain and not any(map(self._soil.has_spread, uncertain)):
            raise UserError(
                tr("The probability of failure needs a standard deviation, such as COHESION_SD or FRICTION_SD.")
            )
        samples = (
            StrengthSamples(job["SAMPLES"], job["DEPTH_SAMPLES"], bool(job["DISTRIBUTION"])) if uncertain else None
        )
        self.search = Search(job["METHOD"], sizes, job.quantity("DENSITY", _DENSITY), halo, samples)

    def window(self, area: Tile) -> Window:
        """Not masked: a slide that reaches the study area may begin outside it."""
        grid = self._terrain.grid
        cell_sizes_m = (np.broadcast_to(np.ravel(size), area.height) for size in grid.cell_size_m(area))
        return Window(
            self.search, self._ground(area), Lottery(self._seed, grid.shape, (area.row, area.column)), *cell_sizes_m
        )

    def cliff_discount(self, tile: Tile, cliffs: Cliffs) -> Field:
        """The worst gentler slope's factor of safety over that of the cell's own, for a slab as deep as a large slide.

        Depth is vertical, so on a cliff the masses are thin and cohesion would make them look safe.
        """
        tan_slope = self._terrain.tan_slope(tile)
        k = self._seismic.read(tile, tan_slope)
        if not (tan_slope + k > (1 + k * k) ** 0.5).any():
            return 1.0
        it, depth_m = self._ground(tile), _MEAN_DEPTH_SHARE * self.search.sizes.depth_m[1]
        depth_m = depth_m if it.soil_depth_m is None else np.minimum(it.soil_depth_m, depth_m)
        slab = InfiniteSlope(tan_slope, it.cohesion_kpa, it.tan_friction, it.unit_weight_kn_m3, depth_m, False)
        water = it.saturation if it.water_depth_m is None else saturation_from_water_table(it.water_depth_m, depth_m)
        judged = worst_for_safety(slab, water, it.seismic_coefficient)
        cliffs.count(slab, judged)
        least, own = (pseudostatic_factor_of_safety(slope, water, it.seismic_coefficient) for slope in (judged, slab))
        return np.where(least < own, least / (own + TINY), 1)

    def _ground(self, area: Tile) -> Ground:
        elevation_m = self._terrain.elevation_m(area).astype(np.float32)
        east, north = self._terrain.gradient(area)
        soil = self._soil.on(area, elevation_m, self._terrain.masked(elevation_m.copy(), area))
        water = self._water.read(area, elevation_m)
        to_vertical = np.sqrt(1 + east * east + north * north) if self._soil.depth_is_normal else 1.0
        return Ground(
            elevation_m,
            east,
            -north,
            soil.value(COHESION),
            soil.tangent(FRICTION),
            soil.value(UNIT_WEIGHT),
            self._seismic.read(area, elevation_m),
            saturation=0.0 if self._water_is_depth else water,
            water_depth_m=water if self._water_is_depth else None,
            soil_depth_m=soil.value(DEPTH) * to_vertical if DEPTH in self._soil else None,
            cohesion_sd_kpa=soil.standard_deviation(COHESION),
            friction_sd_rad=soil.standard_deviation(FRICTION) * (math.pi / 180),
            soil_depth_sd_m=soil.standard_deviation(DEPTH) * to_vertical if self._soil.has_spread(DEPTH) else 0.0,
            surcharge_kpa=soil.surcharge_kpa,
        )


def _open_range(job: Job, name: str) -> Range:
    keys = f"MIN_{name}", f"MAX_{name}"
    least, greatest = (job.quantity(key, _LIMITS[key][0]) for key in keys)
    if least > greatest:
        raise UserError(tr("{least} cannot be greater than {greatest}.", least=keys[0], greatest=keys[1]))
    return least, greatest


def _halo(job: Job, sizes: Sizes, grid: Grid) -> tuple[int, int]:
    """Rows and columns that a surface can reach from its anchor. Also judges the sizes against the cells."""
    cell_x_m, cell_y_m = grid.typical_cell_size_m
    facts = {"cell": max(cell_x_m, cell_y_m), "fewest": _COARSE_CELLS}
    if math.pi / 4 * sizes.length_m[1] * sizes.width_m[1] < FEWEST_COLUMNS * cell_x_m * cell_y_m:
        raise UserError(
            tr("Cells of {cell:.3g} m are too coarse for slides this small. Use a finer DEM or larger sizes.", **facts)
        )
    if min(sizes.length_m[0], sizes.width_m[0]) < _COARSE_CELLS * facts["cell"]:
        job.log.warn(
            tr(
                "The smallest slides are under {fewest} cells of {cell:.3g} m across, so their factors of safety are "
                "rough. Use a finer DEM or larger sizes.",
                **facts,
            )
        )
    rows, columns = (math.ceil(sizes.reach_m / np.min(size)) + 1 for size in grid.cell_size_m(grid.whole)[::-1])
    if max(rows, columns) > _MOST_HALO_CELLS:
        raise UserError(tr("The largest slides span over 2,000 cells. Use a coarser DEM or smaller sizes."))
    return rows, columns
