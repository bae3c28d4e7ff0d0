"""The bundled models that make a DEM with QGIS's own tools, and the checks that those tools lack."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsUnitTypes,
)

from ..inputs.dem.collar import GAP_M
from ..layers.crs import spatial_reference
from ..layers.errors import UserError, cannot_read, listing
from ..layers.log import Log
from ..layers.rasters.file import RasterFile, RasterInput
from ..layers.translation import later, tr
from ..layers.vectors.features import python_value

# File name: title and help.
DEM_MODELS = {
    "demfromcontours": (
        later("DEM from contours"),
        later(
            "Interpolates linearly on triangles between points along the contours. Choose cells of about half the "
            "distance between contours on steep ground. Summits, and valley floors inside one contour, come out flat, "
            "and cuts lower than the interval are not seen."
        ),
    ),
    "demfromtiles": (
        later("DEM from tiles"),
        later(
            "Joins the tiles of a DEM without seams, and reprojects them bilinearly to square cells with decimals. "
            "Gaps stay nodata. Cells finer than the tiles' own add no detail."
        ),
    ),
}
# The labels that their files use.
LABELS = (
    later("Contour lines"),
    later("Field with the elevation (m), unless the lines are 3D"),
    later("Cell size (m)"),
    later("CRS of the DEM, in metres"),
    later("Tiles of the DEM"),
    later("Value of missing cells, if the tiles do not declare it"),
)


def check_dem_inputs(model: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
    crs = model.parameterAsCrs(parameters, "CRS", context)
    if not crs.isValid() or crs.mapUnits() != QgsUnitTypes.DistanceUnit.DistanceMeters:
        raise UserError(tr("The DEM needs a projected CRS in metres, such as EPSG:9377. Choose one in CRS."))
    if model.parameterDefinition("TILES"):
        given = parameters["TILES"]
        _check_tiles(given if isinstance(given, list) else [given], context)
    elif (contours := model.parameterAsSource(parameters, "CONTOURS", context)) is None:
        raise cannot_read(str(parameters["CONTOURS"]), tr("it is missing, or not a raster or vector layer"))
    else:
        _check_contours(contours, model.parameterAsString(parameters, "FIELD", context))


def _check_tiles(tiles: list[QgsRasterLayer | str], context: QgsProcessingContext) -> None:
    """GDAL would leave out the tiles that differ from the first, and go on. It sees only what their files say."""
    layers = [
        QgsProcessingUtils.mapLayerFromString(it, context, False) or it if isinstance(it, str) else it for it in tiles
    ]
    paths = [it if isinstance(it, str) else it.source() for it in layers]
    files = [RasterFile(RasterInput(path, Path(path).name), Log(QgsProcessingFeedback())) for path in paths]
    if unplaced := [it.name for it in files if not it.crs_wkt]:
        raise _no_crs(listing(unplaced))
    first, crs = files[0], spatial_reference(files[0].crs_wkt)
    kind = first.data_type, first.band_count
    if odd := [
        it.name
        for it in files
        if (it.data_type, it.band_count) != kind or not crs.IsSame(spatial_reference(it.crs_wkt))
    ]:
        message = tr(
            "These tiles differ from “{name}” in CRS, data type or bands: {tiles}. Convert them with Raster > "
            "Projections > Warp, resampling bilinearly.",
            name=first.name,
            tiles=listing(odd),
        )
        raise UserError(message)


def _check_contours(lines: QgsFeatureSource, field: str) -> None:
    name, numeric = lines.sourceName(), [it.name() for it in lines.fields() if it.isNumeric()]
    if not lines.sourceCrs().isValid():
        raise _no_crs(listing([name]))
    if not field:
        found = [it.geometry().vertexAt(0).z() for it in lines.getFeatures(QgsFeatureRequest().setNoAttributes())]
    else:
        found = lines.uniqueValues(lines.fields().lookupField(field)) if field in numeric else []
    levels = sorted({it for it in map(python_value, found) if it is not None and not math.isnan(it)})
    if len(levels) < 2:
        message = tr(
            "The lines of “{name}” have no elevations, or all the same one. Choose the numeric field that holds them "
            "in FIELD: {fields}.",
            name=name,
            fields=listing(numeric, 30),
        )
        raise UserError(message)
    if levels[0] <= 0 and levels[1] - levels[0] > GAP_M:
        message = tr(
            "Some lines of “{name}” are at {value:g} m, and the next at {next:g} m. They would be dug as trenches: "
            "give them their elevation, or filter them out.",
            name=name,
            value=levels[0],
            next=levels[1],
        )
        raise UserError(message)


def _no_crs(names: str) -> UserError:
    return UserError(tr("There is no CRS in {names}. Assign the true one to the file first.", names=names))
