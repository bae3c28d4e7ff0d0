"""The study's QGIS project, grouped and styled, and its map sheets. Use it on the main thread."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsFillSymbol,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent
from qgis.PyQt.QtGui import QColor

from ...inputs import land_classes
from ...layers.about import plugin_version
from ...layers.crs import horizontal_crs
from ...layers.errors import cannot_read, cannot_write, writing
from ...layers.log import Log
from ...layers.rasters.grid import Grid
from ...layers.translation import later, tr
from ...layers.vectors.features import LINE, POLYGON
from ..map_sheet import Sheet, export_pdf, lay_out, preview_png
from .class_descriptions import short_descriptions
from .findings import ALL, OTHER, PROJECT, RURAL, TERRAIN, URBAN, Findings, Map

_PLANE = 'LOCAL_CS["{name}",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
_DEEPEST_SHADE = 105
_ZONING_DPI, _OTHER_DPI = 200, 130
_CONDITION_NOTES = {
    "aca": later("Art. 11. Development here depends on detailed studies."),
    "acr": later("Art. 12. The layer's table ranks these areas by priority for detailed studies."),
}


class Atlas:
    def __init__(self, findings: Findings, folder: Path, grid: Grid, paper: str, log: Log) -> None:
        self._findings, self._folder, self._grid, self._paper = findings, folder, grid, paper
        self._log = log
        self._project: QgsProject = None
        self._layers: dict[Map, QgsMapLayer] = {}
        self._waiting: list[tuple[str, Sheet]] = []
        self.styles: dict[str, str] = {}

    def open(self) -> int:
        """Build the project, and return the number of sheets to print."""
        project = self._project = QgsProject()
        project.setFileName(str(self._folder / PROJECT))
        project.setTitle(self._findings.place or tr("Basic landslide hazard study"))
        # QGIS takes a map with no CRS to be in degrees when it works out the scale.
        crs = self._grid.crs if self._grid.crs.isValid() else horizontal_crs(_PLANE.format(name=tr("No CRS: metres")))
        project.setCrs(crs)
        # The ellipsoid of a CRS with no code can leave the scale bar without a length.
        project.setEllipsoid("EPSG:7030" if self._grid.is_on_earth else "NONE")
        project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(self._findings.extent, crs))
        self._layers = {item: self._open(item) for item in self._findings.maps.values()}
        _shade(self._layer("hillshade"))
        for layer in self._present("aca", "acr", "building_risk"):
            _embolden(layer)
        self._town = self._town_outline()
        for key in {"zoning", "aca", "acr"} & set(self._findings.maps):
            style = QgsMapLayerStyle()
            style.readFromLayer(self._layer(key))
            self.styles[key] = style.xmlData()
        with writing("maps"):
            (self._folder / "maps").mkdir()
        self._waiting = list(self._sheets())
        return len(self._waiting)

    def print_next(self) -> None:
        findings, (key, sheet) = self._findings, self._waiting.pop(0)
        layout, file = lay_out(self._project, sheet, self._paper), f"maps/{len(findings.sheets) + 1:02}_{key}.pdf"
        export_pdf(layout, self._folder / file, _ZONING_DPI if key.startswith("zoning") else _OTHER_DPI)
        findings.sheets.append((file, sheet.title))
        land = land_classes.URBAN if key.endswith("_urban") else land_classes.RURAL
        scale, least = layout.referenceMap().scale(), land_classes.map_scale(land)
        if key.startswith("zoning") and round(scale) > least:
            message = tr(
                "The sheet “{title}” is at 1:{scale:.0f}, coarser than the decree's 1:{least}. Choose larger paper "
                "(PAPER), or print it in several sheets from the project's layout.",
                title=sheet.title,
                scale=scale,
                least=least,
            )
            self._log.warn(message)
        closest_view = "_urban" if findings.urban_extent else ""
        if key in ("zoning", *(name + closest_view for name in ("zoning", *_CONDITION_NOTES))):
            findings.previews[key] = preview_png(layout)
            with writing(f"{key}.png"):
                (self._folder / "maps" / f"{key}.png").write_bytes(findings.previews[key])

    def save(self) -> None:
        # Last, because each new legend copies the project's whole layer tree.
        self._group_layers()
        if not self._project.write():
            raise cannot_write(PROJECT, self._project.error())
        with writing(PROJECT):
            _make_paths_relative(self._folder / PROJECT)

    def close(self) -> None:
        """Let go of every file, so that the folder can be moved into place."""
        self._layers.clear()
        self._waiting.clear()
        if self._project is not None:
            self._project.clear()
            sip.delete(self._project)
            self._project = None
        # Newer QGIS closes a GeoPackage's pooled connections only as an event.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _layer(self, key: str) -> QgsMapLayer:
        return self._layers[self._findings.maps[key]]

    def _present(self, *keys: str) -> list[QgsMapLayer]:
        return [self._layer(key) for key in keys if key in self._findings.maps]

    def _open(self, item: Map) -> QgsMapLayer:
        path = self._folder / item.file
        layer = (
            QgsVectorLayer(f"{path}|layername={item.layer}", item.title)
            if item.layer
            else QgsRasterLayer(str(path), item.title)
        )
        if not layer.isValid():
            raise cannot_read(item.file, item.title)
        return self._project.addMapLayer(layer, False)

    def _town_outline(self) -> list[QgsMapLayer]:
        if "land_classes" not in self._findings.maps:
            return []
        layer = self._open(Map(tr("Urban, expansion and settlement land"), layer="land_classes"))
        layer.setSubsetString(f"code IN {land_classes.FINELY_MAPPED}")
        symbol = QgsFillSymbol.createSimple({"style": "no", "outline_color": "#1a237e", "outline_width": "0.35"})
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        return [layer]

    def _group_layers(self) -> None:
        context = [self._layers[item] for item in self._findings.context]
        shown = [*self._present("acr", "aca", "hillshade", "hazard"), *self._town, *context]
        placed = set(self._present("hillshade"))
        for title, layers in (
            (tr("Exposed elements and landslides"), [*context, *self._town]),
            (tr("Conditioned areas and risk"), self._present("building_risk", "slide_paths", "acr", "aca")),
            (tr("Hillshade"), self._present("hillshade")),
            (tr("Hazard zoning"), self._present("hazard", "zoning")),
            (tr("Scenarios on all land"), self._in_group(ALL)),
            (tr("Urban scenarios"), self._in_group(URBAN)),
            (tr("Rural scenarios"), self._in_group(RURAL)),
            (tr("Terrain"), [it for it in self._in_group(TERRAIN) if it not in placed] + self._present("land_classes")),
            (tr("Other results"), [it for it in self._in_group(OTHER) if it.isSpatial()]),
            (tr("Tables"), self._in_group(OTHER)),
        ):
            fresh = [layer for layer in layers if layer not in placed or title == tr("Hillshade")]
            placed.update(fresh)
            if fresh:
                group = self._project.layerTreeRoot().addGroup(title)
                for layer in fresh:
                    node = group.addLayer(layer)
                    node.setItemVisibilityChecked(layer in shown)
                    node.setExpanded(layer in self._present("acr", "aca", "hazard"))
                group.setExpanded(any(layer in shown for layer in fresh))

    def _in_group(self, group: str) -> list[QgsMapLayer]:
        return [layer for item, layer in self._layers.items() if item.group == group]

    def _sheets(self) -> Iterator[tuple[str, Sheet]]:
        findings, whole, town = self._findings, self._findings.extent, self._findings.urban_extent
        exposed = [self._layers[item] for item in findings.context if item.layer not in ("inventory", "active")]
        views = [("", "", whole, exposed)]
        if town:
            # At the municipality's scale a town's buildings are one blot.
            lines = [layer for layer in exposed if layer.geometryType() == LINE]
            views = [("", "", whole, lines), ("_urban", f": {tr('urban land')}", town, exposed)]
        for ending, where, extent, elements in views:
            title, over = tr("Landslide hazard zoning") + where, [*self._present("active"), *elements, *self._town]
            notes = [tr("The classes, over the whole study area:"), *short_descriptions(findings)]
            yield f"zoning{ending}", self._sheet(title, over, self._present("hazard"), extent, notes)
        for key, note in _CONDITION_NOTES.items():
            for ending, where, extent, elements in views if key in findings.maps else ():
                title, over = findings.maps[key].title + where, [self._layer(key), *self._town, *elements]
                yield key + ending, self._sheet(title, over, [], extent, [tr(note)])
        for ending, where, extent, _ in views if "building_risk" in findings.maps else ():
            title, over = findings.maps["building_risk"].title + where, [self._layer("building_risk"), *self._town]
            yield f"building_risk{ending}", self._sheet(title, over, [], extent, [])
        for scenario in findings.scenarios:
            key, is_urban = Path(scenario.map.file).stem, scenario.map.group == URBAN
            over = [*self._present("inventory" if scenario.shows_inventory else ""), *self._town]
            use = (
                tr("This scenario enters the zoning.")
                if scenario.is_zoned
                else tr("This scenario does not enter the zoning.")
            )
            notes = [f"{scenario.conditions}. {use}"]
            yield (
                key,
                self._sheet(
                    scenario.map.title, over, [self._layers[scenario.map]], (is_urban and town) or whole, notes
                ),
            )

    def _sheet(
        self, title: str, over: list[QgsMapLayer], theme: list[QgsMapLayer], extent: QgsRectangle, notes: list[str]
    ) -> Sheet:
        """The relief is drawn over the theme and under everything else."""
        subtitle = "\n".join(filter(None, (self._findings.place, tr("Basic study, Decreto 1807 de 2014"))))
        credit = tr("Made with Ladera {version} on {date}.", version=plugin_version(), date=date.today().isoformat())
        return Sheet(
            title, subtitle, [*over, self._layer("hillshade"), *theme], [*theme, *over], extent, [*notes, credit]
        )


def _make_paths_relative(project: Path) -> None:
    """Layouts name their layers' files in full, whatever the project's setting, and the folder is about to move."""
    with zipfile.ZipFile(project) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(project, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            if name.endswith(".qgs"):
                folder = re.escape(project.parent.name.encode())
                content = re.sub(b'source="[^"]*' + folder + rb"[/\\]", b'source="./', content)
            archive.writestr(name, content)


def _shade(layer: QgsRasterLayer) -> None:
    """Black of varying opacity: unlike a blend mode, it leaves lit ground its legend colour and PDFs their vectors."""
    classes = layer.renderer().classes()
    veil = [
        QgsPalettedRasterRenderer.Class(it.value, QColor(0, 0, 0, _DEEPEST_SHADE * step // len(classes)), " ")
        for step, it in enumerate(classes)
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, veil))
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())


def _embolden(layer: QgsVectorLayer) -> None:
    """An outline in each class's own colour keeps small polygons visible at any scale."""
    if layer.geometryType() != POLYGON:
        return
    renderer = layer.renderer()
    for index, category in enumerate(renderer.categories()):
        colour = category.symbol().color()
        fill = f"{colour.red()},{colour.green()},{colour.blue()},200"
        style = {"color": fill, "outline_color": colour.name(), "outline_width": "0.2" if category.value() else "0.01"}
        renderer.updateCategorySymbol(index, QgsFillSymbol.createSimple(style))
