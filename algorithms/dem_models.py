"""The bundled models that make a DEM with QGIS's own tools, and the checks that those tools lack."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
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
from ..inputs.dem.examination import examine
from ..inputs.terrain import vertical_unit_m
from ..layers.crs import spatial_reference
from ..layers.errors import UserError, cannot_read, listing, reading
from ..layers.log import Log
from ..layers.rasters.file import RasterFile, RasterInput
from ..layers.rasters.main_grid import unchecked_grid_of
from ..layers.translation import later, tr
from ..layers.vectors.features import python_value

_ROW_NUMBERS = ("fid", "objectid", "id")
_DEEPEST_M, _FAR_M, _PROBES_A_SIDE = -500, 150.0, 200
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
        _check_tiles(given if isinstance(given, list) else [given], parameters.get("NODATA"), context)
    elif (contours := model.parameterAsSource(parameters, "CONTOURS", context)) is None:
        raise cannot_read(str(parameters["CONTOURS"]), tr("it is missing, or not a raster or vector layer"))
    else:
        _check_contours(contours, model.parameterAsString(parameters, "FIELD", context))


def _check_tiles(tiles: list[QgsRasterLayer | str], nodata: Any, context: QgsProcessingContext) -> None:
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
    for path, file in zip(paths, files):
        _check_values(path, file, python_value(nodata))


def _check_values(path: str, file: RasterFile, nodata: Any) -> None:
    """Resampling would blur an undeclared nodata into the ground, and forget the unit."""
    log = Log(QgsProcessingFeedback())
    if vertical_unit_m(file, log) != 1:
        raise UserError(tr("The elevations of “{name}” are not in metres. Convert them first.", name=file.name))
    with reading(file.name):
        dataset = gdal.Open(path)
        least, _ = dataset.GetRasterBand(1).ComputeRasterMinMax(False)
    fill = least if least < _DEEPEST_M else examine(file, unchecked_grid_of(file), 1, True, log).fill
    if fill is not None and (nodata in (None, "") or not math.isclose(float(nodata), fill, rel_tol=1e-6)):
        message = tr(
            "“{name}” holds {value:.7g} where it has no ground, without declaring it. Give that value in NODATA.",
            name=file.name,
            value=fill,
        )
        raise UserError(message)


def warn_of_gaps(
    model: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext, log: Log
) -> None:
    """The triangles span everything between the outer contours, a missing sheet or a concave boundary included."""
    from scipy.spatial import Delaunay, cKDTree

    request = QgsFeatureRequest().setNoAttributes()
    request.setDestinationCrs(model.parameterAsCrs(parameters, "CRS", context), context.transformContext())
    lines = (it.geometry() for it in model.parameterAsSource(parameters, "CONTOURS", context).getFeatures(request))
    drawn = (it.simplify(_FAR_M / 8).densifyByDistance(_FAR_M / 2) for it in lines if not it.isEmpty())
    points = np.array([(it.x(), it.y()) for line in drawn for it in line.vertices()]).reshape(-1, 2)
    with suppress(RuntimeError, ValueError):
        axes = [np.linspace(least, most, _PROBES_A_SIDE) for least, most in zip(points.min(0), points.max(0))]
        probes = np.stack(np.meshgrid(*axes), 2).reshape(-1, 2)
        far = probes[cKDTree(points).query(probes)[0] > _FAR_M]
        if count := len(far) and np.count_nonzero(Delaunay(points - points[0]).find_simplex(far - points[0]) >= 0):
            message = tr(
                "About {area:.0f} ha lie over {far:g} m from any contour, and come out gentle. If contours are missing "
                "there, that ground is made up and will seem safe: leave it out of the study area.",
                area=count * np.ptp(points, axis=0).prod() / _PROBES_A_SIDE**2 / 1e4,
                far=_FAR_M,
            )
            log.warn(message)


def _check_contours(lines: QgsFeatureSource, field: str) -> None:
    name, numeric = (
        lines.sourceName(),
        [it.name() for it in lines.fields() if it.isNumeric() and it.name().casefold() not in _ROW_NUMBERS],
    )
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
    at = int(np.diff(levels).argmax())
    if levels[at + 1] - levels[at] > GAP_M:
        message = tr(
            "Some lines of “{name}” are at {value:g} m, and the next at {next:g} m. They would make trenches or walls: "
            "give them their elevation, or filter them out.",
            name=name,
            value=levels[at],
            next=levels[at + 1],
        )
        raise UserError(message)


def _no_crs(names: str) -> UserError:
    return UserError(
        tr("There is no CRS in {names}. Save a copy with the true one, as a GeoPackage or a GeoTIFF.", names=names)
    )
