"""A layer of polygons as a class factor."""

from __future__ import annotations

from osgeo import gdal

from ....inputs.polygon_classes import polygon_classes
from ....layers.errors import UserError, listing, writing
from ....layers.legends import CLASSES_KEY, named_classes
from ....layers.rasters.aligned import AlignedRaster
from ....layers.rasters.file import RasterInput
from ....layers.rasters.grid import Grid
from ....layers.rasters.tiling import BLOCK_CELLS, tiles_of
from ....layers.translation import tr
from ....layers.vectors.features import VectorInput
from ....layers.zones import Zones, polygon_zones
from ...toolkit.job import Job

_ROW_NUMBERS = ("fid", "objectid")


def polygon_factor(
    job: Job, layer: VectorInput, field: str, grid: Grid, field_key: str = "CLASS_FIELDS"
) -> AlignedRaster:
    """The raster that “Polygons to a class raster” would make, in a temporary file."""
    field = field or _only_field(layer, field_key)
    with job.log.stage(0, 0.05):
        classes = polygon_classes(polygon_zones(layer, field, grid, job.scratch, job.log), field, job.log)
    job.log.info(tr("“{name}”: classes from the field “{field}”.", name=layer.name, field=field))
    return job.raster(RasterInput(_as_file(job, classes, grid), layer.name), grid, is_classes=True)


def _only_field(layer: VectorInput, key: str) -> str:
    fields = [name for name in layer.field_names if name.casefold() not in _ROW_NUMBERS]
    if len(fields) != 1:
        message = tr(
            "Say in {key} which field of “{name}” holds the class: {fields}.",
            key=key,
            name=layer.name,
            fields=listing(layer.field_names, 30),
        )
        raise UserError(message)
    return fields[0]


def _as_file(job: Job, classes: Zones, grid: Grid) -> str:
    path = job.scratch.new_path(".tif")
    with writing(path):
        options = ["TILED=YES", "BIGTIFF=IF_SAFER"]
        file = gdal.GetDriverByName("GTiff").Create(path, grid.width, grid.height, 1, gdal.GDT_UInt16, options)
        file.SetGeoTransform(grid.geotransform)
        file.SetProjection(grid.crs_wkt)
        file.SetMetadataItem(CLASSES_KEY, named_classes(dict(enumerate(classes.names, 1))).to_json())
        file.GetRasterBand(1).SetNoDataValue(0)
        for strip in tiles_of(grid, (BLOCK_CELLS, grid.width)):
            job.log.check_cancelled()
            file.GetRasterBand(1).WriteArray(classes.read(strip), 0, strip.row)
            file.FlushCache()
        del file
    return path
