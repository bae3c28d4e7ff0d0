"""The project's layers that show results about to be replaced. Use it on the main thread."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip

from ..errors import UserError, listing
from ..file_places import Place, file_of, is_geopackage, is_same_file, place_of
from ..translation import tr


class LoadedLayers:
    def __init__(self, projects: Sequence[QgsProject], places: Sequence[Place]) -> None:
        files = {place.path for place in places}
        in_files = [
            layer
            for project in projects
            for layer in project.mapLayers().values()
            if isinstance(layer, (QgsRasterLayer, QgsVectorLayer))
            and (path := file_of(layer))
            and any(is_same_file(path, file) for file in files)
        ]
        self.layers = [it for it in in_files if (own := place_of(it)) and any(map(own.clashes_with, places))]
        self._neighbours = [layer for layer in in_files if layer not in self.layers]
        self._clean_projects = [project for project in projects if not project.isDirty()]

    def refuse_unsaved_edits(self) -> None:
        if edited := [it.name() for it in self.layers if isinstance(it, QgsVectorLayer) and it.isModified()]:
            message = tr(
                "This run would replace {layers}, where you have unsaved edits. Save a copy or discard the edits, or "
                "choose another output.",
                layers=listing(edited),
            )
            raise UserError(message)

    @contextmanager
    def released(self) -> Iterator[None]:
        """The layers let go of their files in the block, and then show whatever those hold."""
        self.refuse_unsaved_edits()
        states = [_State(layer) for layer in self.layers]
        try:
            for state in states:
                state.release()
            yield
        finally:
            # QGIS shares one connection among a GeoPackage's layers, and it remembers their counts and extents.
            for layer in (*self._neighbours, *self.layers):
                if not sip.isdeleted(layer) and layer.isValid() and not layer.isEditable():
                    layer.reload()
            for state in states:
                state.restore()
            for project in self._clean_projects:
                project.setDirty(False)


class _State:
    def __init__(self, layer: QgsMapLayer) -> None:
        self._layer, self._source, self._provider = layer, layer.source(), layer.providerType()
        self._is_database = isinstance(layer, QgsVectorLayer) and is_geopackage(file_of(layer) or Path())
        self._stored_legend = _legend(self._as_stored())
        # The user's own ramp over continuous values stays true. Any other legend may mislabel new values.
        is_ramp = isinstance(layer, QgsRasterLayer) and layer.renderer() and layer.renderer().type() != "paletted"
        self._keeps_style = is_ramp and _legend(layer) != self._stored_legend

    def release(self) -> None:
        if self._layer.isEditable():
            self._layer.rollBack()
        if not self._is_database:
            self._open("")

    def restore(self) -> None:
        if sip.isdeleted(self._layer):
            return
        self._open(self._source)
        stored = self._as_stored()
        if _legend(stored) not in ([], self._stored_legend) and not self._keeps_style:
            opacity = self._layer.opacity()
            self._layer.setRenderer(stored.renderer().clone())
            self._layer.setOpacity(opacity)
        self._layer.triggerRepaint()

    def _open(self, source: str) -> None:
        self._layer.setDataSource(source, self._layer.name(), self._provider, QgsDataProvider.ProviderOptions())

    def _as_stored(self) -> QgsMapLayer:
        kind = QgsRasterLayer if isinstance(self._layer, QgsRasterLayer) else QgsVectorLayer
        options = kind.LayerOptions()
        options.skipCrsValidation = True
        return kind(self._source, "", self._provider, options)


def _legend(layer: QgsMapLayer) -> list[Any]:
    if not layer.isValid() or (renderer := layer.renderer()) is None:
        return []
    if isinstance(layer, QgsRasterLayer):
        values = [it.value for it in renderer.classes()] if renderer.type() == "paletted" else []
        return [*values, *((label, colour.name()) for label, colour in renderer.legendSymbologyItems())]
    return [renderer.type(), *(it.label() for it in renderer.legendSymbolItems())]
