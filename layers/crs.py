"""The only place that makes QGIS's CRS and transform objects, and always on a thread that lasts.

QGIS caches each CRS for the whole process, but its PROJ object dies with the thread that first built it, and Qt ends an
idle worker after 30 s. The cache then hands out a CRS that says it is valid and is empty. Opening a layer builds one
too, so layers are opened here as well. Other tools can still leave such a CRS in the cache, so each is checked.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Callable, TypeVar

from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFields,
    QgsMapLayer,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from .errors import UserError
from .file_places import ZIP_PREFIX
from .lasting_thread import is_main_thread, on_lasting_thread
from .translation import tr

Result = TypeVar("Result")
DEGREES = "EPSG:4326"
_RASTERS = (".tif", ".tiff")


def crs_named(definition: str) -> QgsCoordinateReferenceSystem:
    """From “EPSG:9377” or “PROJ:+proj=…”."""
    return _built(lambda: QgsCoordinateReferenceSystem(definition))


def horizontal_crs(wkt: str) -> QgsCoordinateReferenceSystem:
    if not wkt:
        return no_crs()
    horizontal = spatial_reference(wkt).ExportToWkt(["FORMAT=WKT2_2018"])
    return _built(lambda: QgsCoordinateReferenceSystem.fromWkt(horizontal))


def no_crs() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem()


def living(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """For a CRS that came from QGIS. An empty one would make every transform do nothing, without a word."""
    if not _is_dead(crs):
        return crs
    if crs.authid() and (again := crs_named(crs.authid())).isValid():
        return again
    raise UserError(tr("QGIS has lost the definition of a layer's CRS. Save the project and restart QGIS."))


def transform_between(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    choices: QgsCoordinateTransformContext | None = None,
) -> QgsCoordinateTransform:
    """`choices` are the project's datum shifts."""
    ends = living(source), living(target)
    return on_lasting_thread(lambda: QgsCoordinateTransform(*ends, choices or QgsCoordinateTransformContext()))


def with_layer(source: str, context: QgsProcessingContext, use: Callable[[QgsMapLayer | None], Result]) -> Result:
    """Open a file or another source, pass it to `use`, and close it again. `use` gets None if it cannot be opened."""

    def open_and_use() -> Result:
        holder = QgsProcessingContext()
        holder.setTransformContext(context.transformContext())
        try:
            layer = _opened(source, holder)
            if layer is not None and _is_dead(layer.crs()):
                holder.temporaryLayerStore().removeAllMapLayers()
                _mend_caches()
                layer = _opened(source, holder)
            return use(layer)
        finally:
            sip.delete(holder)

    return on_lasting_thread(open_and_use)


def before_qgis_opens(source: str, context: QgsProcessingContext) -> None:
    """A model opens its inputs and its steps' results on its own thread. It must find their CRS in the cache."""
    with_layer(source, context, lambda layer: None)


def before_qgis_creates(geometry_type: Any, crs: QgsCoordinateReferenceSystem) -> None:
    """Likewise for a memory layer, which builds its CRS anew from text."""
    on_lasting_thread(lambda: sip.delete(QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), geometry_type, crs)))


def renew_crs(layer: QgsMapLayer) -> None:
    """For a model's result, on the main thread. The model may have built this CRS first, on a worker that will end."""
    if layer.crs().isValid():
        code, wkt = layer.crs().authid(), layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        _empty_caches()
        renewed = crs_named(code or f"WKT:{wkt}")
        # QGIS ignores a CRS that equals the one it has.
        layer.setCrs(crs_named("EPSG:3857" if renewed.isGeographic() else DEGREES), False)
        layer.setCrs(renewed, False)


def crs_to_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    return living(crs).toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL) if crs.isValid() else ""


def spatial_reference(wkt: str, keep_vertical: bool = False) -> osr.SpatialReference:
    """GDAL's kind of CRS, which any thread may make."""
    reference = osr.SpatialReference(wkt)
    if reference.IsCompound() and not keep_vertical:
        reference.StripVertical()
    # EPSG:9377 and EPSG:4326 list north first; rasters and QGIS list east first.
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _opened(source: str, holder: QgsProcessingContext) -> QgsMapLayer | None:
    """Files are opened from Python: PyQt tracks the objects that C++ makes in a way that is not safe across threads."""
    file = Path(source.partition("|")[0])
    # Processing does not find a file within a zip.
    if source.startswith(ZIP_PREFIX) or (os.path.exists(file) and not is_main_thread()):
        kind, provider = (QgsRasterLayer, "gdal") if file.suffix.lower() in _RASTERS else (QgsVectorLayer, "ogr")
        options = kind.LayerOptions()
        options.loadDefaultStyle, options.skipCrsValidation = False, True
        if (layer := kind(source, file.stem, provider, options)).isValid():
            return layer
    return QgsProcessingUtils.mapLayerFromString(source, holder)


def _built(build: Callable[[], QgsCoordinateReferenceSystem]) -> QgsCoordinateReferenceSystem:
    def build_alive() -> QgsCoordinateReferenceSystem:
        if _is_dead(crs := build()):
            _mend_caches()
            return build()
        return crs

    return on_lasting_thread(build_alive)


def _is_dead(crs: QgsCoordinateReferenceSystem) -> bool:
    return crs.isValid() and not crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def _mend_caches() -> None:
    """Called on finding a dead CRS, which Ladera alone never causes."""
    _empty_caches()


def _empty_caches() -> None:
    QgsCoordinateTransform.invalidateCache()
    QgsCoordinateReferenceSystem.invalidateCache()
    # QGIS builds this one on any thread, unasked.
    QgsCoordinateReferenceSystem(DEGREES)
