"""The example's land cover, and a landslide inventory drawn from a known logistic model."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ....kernels.arrays import Array
from ....kernels.slope import horn_tan_slope
from ....layers.legends import Classes, MapClass
from ....layers.outputs.styles import VectorStyle
from ....layers.outputs.vector_writer import Records
from ....layers.rasters.grid import Grid
from ....layers.translation import language, later, tr
from ....layers.vectors.tracing import trace_classes
from .site import Site

# The model, in log-odds. Geology is in the order of the landscape's unit codes.
_PER_DEGREE_OF_SLOPE = 0.1
_GEOLOGY_EFFECTS = (-1.0, 0.0, 1.0, 0.6, 0.0, -0.6)
_COVERS = (
    (later("Forest (synthetic)"), "#117733", 0.0),
    (later("Coffee (synthetic)"), "#999933", 0.6),
    (later("Pasture (synthetic)"), "#ddcc77", 1.2),
    (later("Bare soil (synthetic)"), "#cc6677", 2.0),
)
_TYPES = (("Slide", "Fall", "Flow", "Creep"), ("Deslizamiento", "Caída", "Flujo", "Reptación"))
_LANDSLIDES_PER_KM2, _MOST_LANDSLIDES, _LEAST_CELLS_PER_LANDSLIDE = 24, 3000, 10
_MOST_COVER_CELLS, _MOST_CANDIDATES = 600, 150_000


def write(site: Site) -> None:
    grid = site.grid_of(min(site.grid.width, _MOST_COVER_CELLS))
    cover = _land_cover(site, grid)
    legend = Classes([MapClass(code, tr(name), colour) for code, (name, colour, _) in enumerate(_COVERS, 1)])
    rows = [(polygon, legend.members[code - 1].name) for polygon, code in trace_classes(cover, grid, least_cells=4)]
    style = VectorStyle(legend, "cover", by_name=True)
    records = Records([("cover", str)], rows, QgsWkbTypes.Type.Polygon, grid.crs, style)
    site.write_records("landcover.gpkg", tr("Land cover, named by the field “cover”"), records)
    site.job.log.progress(0.5)

    drawn = enumerate(_landslides(site, cover), 1)
    points = [(QgsGeometry.fromPointXY(QgsPointXY(x, y)), number, kind) for number, (x, y, kind) in drawn]
    records = Records(
        [("number", int), ("type", str)], points, QgsWkbTypes.Type.Point, grid.crs, VectorStyle("#000000")
    )
    site.write_records(
        "landslides.gpkg", tr("Landslides and their types, drawn at random from slope, geology and land cover"), records
    )


def _land_cover(site: Site, grid: Grid) -> Array:
    """Pasture by the river, coffee above it, forest on the ridges, and scattered bare ground."""
    east_m, south_m = site.positions_m(grid.whole, grid)
    patch_m = max(1100, site.side_m / 20)
    farms, clearings = (site.landscape.noise(which, east_m + 7000, south_m, patch_m) for which in (1, 2))
    remoteness_m = site.landscape.height_above_river_m(east_m, south_m) + 190 * farms
    return np.select([clearings > 1.7, remoteness_m < 150, remoteness_m < 380], [4, 3, 2], 1).astype(np.uint8)


def _landslides(site: Site, cover: Array) -> list[tuple[float, float, str]]:
    grid, generator = site.grid, site.random("landslides")
    cells = grid.height * grid.width
    rows, columns = np.divmod(generator.choice(cells, min(cells, _MOST_CANDIDATES), replace=False), grid.width)
    east_m, south_m = ((steps + 0.5) * grid.cell_width - site.side_m / 2 for steps in (columns, rows))
    # Each candidate's 3 × 3 window, side by side in one strip.
    around_m = np.arange(-1, 2) * grid.cell_width
    strip = site.landscape.elevation_m((east_m[:, None] + around_m).ravel(), south_m.repeat(3) + around_m[:, None])
    slope_degrees = np.degrees(np.arctan(horn_tan_slope(strip, grid.cell_width, grid.cell_height)[0, ::3]))
    cover_codes = cover[tuple(((steps + 0.5) * len(cover) / grid.width).astype(int) for steps in (rows, columns))]
    log_odds = (
        _PER_DEGREE_OF_SLOPE * slope_degrees
        + np.take(_GEOLOGY_EFFECTS, site.landscape.geology(east_m, south_m) - 1)
        + np.take([effect for _, _, effect in _COVERS], cover_codes - 1)
    )
    count = min(
        round(_LANDSLIDES_PER_KM2 * site.side_m**2 / 1e6), _MOST_LANDSLIDES, cells // _LEAST_CELLS_PER_LANDSLIDE
    )
    # Taking the highest after adding logistic noise draws from the model, with the intercept that gives this count.
    failed = np.sort(np.argsort(log_odds + generator.logistic(size=len(log_odds)))[-count:])
    slopes, luck = slope_degrees[failed], site.random("types").random(count)
    kinds = np.select([slopes > 48, (slopes > 30) & (luck < 0.05), (slopes < 16) & (luck < 0.5)], [1, 2, 3])
    names = np.take(_TYPES[language() == "es"], kinds).tolist()
    return list(zip(*site.to_map(east_m[failed], south_m[failed]), names))
