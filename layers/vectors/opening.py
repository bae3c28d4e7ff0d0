"""A path or a loaded layer made into a VectorInput, with a word on whatever else its file holds."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsFeatureSource,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ..crs import with_layer
from ..errors import UserError, listing, reading
from ..file_places import file_of, layer_name_at
from ..translation import tr
from .containers import choose, drawings_in, members_of, stored_style
from .drawings import Drawing, is_drawing
from .encodings import WINDOWS, has_windows_text
from .features import VectorInput
from .geodatabases import subtypes_of
from .meanings import Meanings, meanings_of

_NAMED = "|layername="
_CATEGORY = QgsMapLayer.StyleCategory


@dataclass(frozen=True)
class VectorFile:
    """A source as QGIS writes it. A saved study also states how it was read; otherwise the file says."""

    source: str
    name: str = ""
    encoding: str = ""
    meanings: Meanings | None = None


@dataclass(frozen=True)
class Opener:
    """For one parameter, which takes these `kinds` of geometry. What the user must hear is added to the two lists."""

    context: QgsProcessingContext
    kinds: Collection[Any]
    closes_lines: bool
    notes: list[str]
    warnings: list[str]

    def drawing(self, file: VectorFile) -> VectorInput | None:
        """All of a KML, KMZ, GPX or DXF file; None for any other source."""
        if not is_drawing(path := Path(file.source)):
            return None
        drawing = Drawing(path)
        self.warnings.extend(drawing.warnings)
        if len(drawing.groups) > 1:
            self.notes.append(tr("“{name}” is read whole: {contents}.", name=path.name, contents=drawing.contents))
        vector = self._input(drawing, file.name or path.stem, file.meanings)
        vector.file_source = file.source
        return vector

    def member(self, file: VectorFile) -> VectorFile:
        """With a source that QGIS can open, and that names one layer of a container."""
        path, _, wanted = file.source.partition(_NAMED)
        # QGIS finds a named layer by itself, except in a zip's folders.
        if "|" in path + wanted or (wanted and not path.lower().endswith(".zip")):
            return file
        members = members_of(Path(path))
        if not wanted and (drawings := drawings_in(Path(path))):
            message = tr(
                "“{name}” holds {files}, which must be unzipped to be read.",
                name=Path(path).name,
                files=listing(drawings),
            )
            if not members:
                raise UserError(message)
            self.warnings.append(message)
        if not (candidates := [it for it in members if wanted in ("", it.name)]):
            return file
        chosen, warning = choose(candidates, self.kinds, Path(path).name)
        self.warnings.extend([warning] * bool(warning))
        return replace(file, source=chosen.source, name=file.name or (chosen.name if members[1:] else Path(path).stem))

    def fresh(self, layer: QgsVectorLayer, file: VectorFile) -> VectorInput:
        """A layer that was just opened from this file, so it may be changed."""
        if encoding := file.encoding or self._better_encoding(layer):
            layer.setProviderEncoding(encoding)
        if file.meanings is None:
            _apply_stored_style(layer)
        if "|" in file.source:
            self._warn_of_the_rest(layer)
        vector = self._input(layer, file.name or layer.name(), file.meanings or _meanings(layer))
        vector.encoding = encoding
        return vector

    def loaded(self, layer: QgsVectorLayer, part: QgsFeatureSource | None) -> VectorInput:
        """A layer of the user's, or a `part` of it such as its selection."""
        meanings, source = _meanings(layer), layer.source()
        name = layer.name() or (file_of(layer) or Path()).stem
        is_as_stored = part is None and file_of(layer) is not None and _is_unchanged(layer)
        if is_as_stored and (encoding := self._better_encoding(layer)):
            again = VectorFile(source, name, encoding, meanings)
            vector = with_layer(source, self.context, lambda opened: self.fresh(opened, again))
        else:
            self._warn_of_the_rest(layer)
            vector = self._input(layer if part is None else part, name, meanings)
            vector.encoding = layer.dataProvider().encoding() if _is_shapefile(layer) else ""
        # Bare, the path of a drawing would stand for more than this layer shows.
        vector.file_source = (source + "|layerid=0" * is_drawing(Path(source))) * is_as_stored
        return vector

    def _input(self, source: QgsFeatureSource, name: str, meanings: Meanings | None) -> VectorInput:
        return VectorInput(source, name, self.context.transformContext(), meanings, self.closes_lines)

    def _better_encoding(self, layer: QgsVectorLayer) -> str:
        """Letters of Windows-1252 are lost when read as UTF-8. The opposite fault is mended value by value."""
        if not _is_shapefile(layer) or layer.dataProvider().encoding().upper() not in ("UTF-8", "SYSTEM", ""):
            return ""
        path = _gdal_path(layer)
        if not has_windows_text(path if path.lower().endswith(".shp") else f"{path}/{_stored_name(layer)}.shp"):
            return ""
        self.notes.append(tr("“{name}” is not in UTF-8. Its text is read as Windows-1252.", name=layer.name()))
        return WINDOWS

    def _warn_of_the_rest(self, layer: QgsVectorLayer) -> None:
        """QGIS makes a layer of each folder and each kind of geometry, so one layer is easily taken for the file."""
        path = file_of(layer)
        if path is None or layer.subsetString():
            return
        if is_drawing(path):
            try:
                whole = Drawing(path)
            except UserError as fault:
                self.warnings.append(str(fault))
                return
            total, contents = whole.featureCount(), whole.contents
        elif "|geometrytype=" in layer.source():
            kinds = _sublayers(layer)
            total, contents = sum(int(it[2]) for it in kinds), listing(f"{it[3]}: {it[2]}" for it in kinds)
        else:
            return
        if (shown := layer.dataProvider().featureCount()) < total:
            message = tr(
                "The layer “{name}” has only {shown} of the {total} features of “{file}” ({contents}). To use them "
                "all, choose the file itself instead of the layer.",
                name=layer.name(),
                shown=shown,
                total=total,
                file=path.name,
                contents=contents,
            )
            self.warnings.append(message)


def _meanings(layer: QgsVectorLayer) -> Meanings:
    is_geodatabase = _storage(layer) in ("OpenFileGDB", "FileGDB")
    return meanings_of(layer, subtypes_of(_gdal_path(layer), _stored_name(layer)) if is_geodatabase else Meanings())


def _apply_stored_style(layer: QgsVectorLayer) -> None:
    """The style that QGIS would load with the file: the one within it, or else the one beside it."""
    if not _storage(layer) or (path := file_of(layer)) is None:
        return
    style = stored_style(_gdal_path(layer), _stored_name(layer)).encode() if _storage(layer) == "GPKG" else b""
    if not style and path.name and (beside := path.with_suffix(".qml")).is_file():
        with reading(beside.name):
            style = beside.read_bytes()
    if style and (document := QDomDocument()).setContent(style)[0]:
        layer.importNamedStyle(document, _CATEGORY.Fields | _CATEGORY.Forms | _CATEGORY.Symbology)


def _storage(layer: QgsVectorLayer) -> str:
    return layer.dataProvider().storageType() if layer.providerType() == "ogr" else ""


def _is_shapefile(layer: QgsVectorLayer) -> bool:
    return _storage(layer) == "ESRI Shapefile"


def _gdal_path(layer: QgsVectorLayer) -> str:
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return "".join(parts.get(key) or "" for key in ("vsiPrefix", "path", "vsiSuffix"))


def _stored_name(layer: QgsVectorLayer) -> str:
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    return parts.get("layerName") or layer_name_at(_gdal_path(layer), parts.get("layerId") or 0)


def _sublayers(layer: QgsVectorLayer) -> list[list[str]]:
    """For each kind of geometry in the layer's table: its number, name, count and kind."""
    return [it.split(QgsDataProvider.sublayerSeparator()) for it in layer.dataProvider().subLayers()]


def _is_unchanged(layer: QgsVectorLayer) -> bool:
    provider = layer.dataProvider()
    if layer.providerType() != "ogr" or layer.isModified() or layer.crs() != provider.crs():
        return False
    # Fields themselves also differ by their aliases and widgets, which are kept apart as meanings.
    return layer.fields().names() == provider.fields().names()
