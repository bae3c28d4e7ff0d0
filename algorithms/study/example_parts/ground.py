"""The example's DEM, geology and soil table."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsWkbTypes

from ....layers.legends import VIRIDIS, Ramp, named_classes
from ....layers.outputs.styles import VectorStyle
from ....layers.outputs.vector_writer import Records
from ....layers.rasters.tiling import in_parallel, tiles_of
from ....layers.translation import later, tr
from ....layers.vectors.tracing import trace_classes
from .site import Site

_MOST_GEOLOGY_CELLS = 2000
_SOIL_COLUMNS = (
    "cohesion (kPa)",
    "friction (deg)",
    "unit_weight (kN/m3)",
    "depth (m)",
    "conductivity (m/s)",
    "cohesion_sd (kPa)",
    "friction_sd (deg)",
    "unit_weight_sd (kN/m3)",
)
# In the order of the landscape's unit codes. The values are made up, within the ranges of the published tables.
_UNITS = (
    ("Qal", later("Alluvium (synthetic)"), (5, 30, 19, 3, 5e-5, 2, 3, 0.9)),
    ("Qat", later("Torrent deposits (synthetic)"), (6, 33, 19.5, 2.5, 5e-5, 2.4, 3.3, 1)),
    ("Qv", later("Slope deposits (synthetic)"), (11, 26, 18.5, 3, 2e-5, 4.4, 2.6, 0.9)),
    ("Kg", later("Granite soil (synthetic)"), (11, 31, 17.9, 2, 4e-5, 4.4, 3.1, 0.9)),
    ("Pze", later("Schist soil (synthetic)"), (14, 27, 18.2, 2, 2e-5, 5.6, 2.7, 0.9)),
    ("Kv", later("Volcanic soil (synthetic)"), (16, 30, 18, 1.8, 1e-5, 6.4, 3, 0.9)),
)


def write(site: Site) -> None:
    with site.job.log.stage(0, 0.8):
        site.write_raster(
            "dem.tif",
            tr("Elevations (m)"),
            Ramp(range(1550, 2400, 100), VIRIDIS, "m"),
            lambda tile: site.landscape.elevation_m(*site.positions_m(tile)),
        )
    with site.job.log.stage(0.8, 1):
        site.write_records("geology.gpkg", tr("Geological units, named by the field “unit”"), _geology(site))
    columns = [("unit", str), ("name", str), *((header, float) for header in _SOIL_COLUMNS)]
    rows = [(unit, tr(name), *values) for unit, name, values in _UNITS]
    site.write_records("soil.csv", tr("Soil properties of each unit"), Records(columns, rows))


def _geology(site: Site) -> Records:
    grid = site.grid_of(min(site.grid.width, _MOST_GEOLOGY_CELLS))
    codes, tiles = np.zeros(grid.shape, np.uint8), tiles_of(grid)
    parts = in_parallel(tiles, lambda tile: site.landscape.geology(*site.positions_m(tile, grid)), site.job.log)
    for tile, part in zip(tiles, list(parts)):
        codes[tile.rows, tile.columns] = part
    names = {code: tr(name) for code, (_, name, _) in enumerate(_UNITS, 1)}
    rows = [(polygon, _UNITS[code - 1][0], names[code]) for polygon, code in trace_classes(codes, grid, least_cells=6)]
    style = VectorStyle(named_classes(names), "name", by_name=True)
    return Records([("unit", str), ("name", str)], rows, QgsWkbTypes.Type.Polygon, grid.crs, style)
