"""A map sheet as a QGIS print layout: title, map with grid, legend, scale, north arrow and notes."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsBasicNumericFormat,
    QgsFillSymbol,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPolygon,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsTextFormat,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QBuffer, QIODevice, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QFont, QImage, QPolygonF

from ..layers.errors import cannot_write
from ..layers.translation import tr

PAPERS_MM = {"A3": (420, 297), "A2": (594, 420), "A1": (841, 594), "A0": (1189, 841)}
_MARGIN_MM, _PANEL_MM = 14, 88
_ROUND_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)
_ROUND_STEPS = (1, 2, 5, 10)


@dataclass(frozen=True)
class Sheet:
    """`layers` are listed from the top down, and `in_legend` says which of them the legend explains."""

    title: str
    subtitle: str
    layers: Sequence[QgsMapLayer]
    in_legend: Sequence[QgsMapLayer]
    extent: QgsRectangle
    notes: Sequence[str]


def lay_out(project: QgsProject, sheet: Sheet, paper: str) -> QgsPrintLayout:
    """The layout, added to the project so that the user can change it and print it again."""
    width, height = PAPERS_MM[paper]
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(sheet.title)
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(width, height))
    left, bottom = width - _MARGIN_MM - _PANEL_MM, height - _MARGIN_MM
    frame = _add_map(layout, sheet, QRectF(_MARGIN_MM, _MARGIN_MM, left - 2 * _MARGIN_MM + 4, bottom - _MARGIN_MM))

    _add_text(layout, sheet.title, QRectF(left, _MARGIN_MM, _PANEL_MM, 24), 15, bold=True)
    _add_text(layout, sheet.subtitle, QRectF(left, _MARGIN_MM + 24, _PANEL_MM, 16), 9.5)
    _add_legend(layout, frame, sheet.in_legend, QRectF(left - 2, _MARGIN_MM + 40, _PANEL_MM, 100))
    _add_text(layout, "\n\n".join(sheet.notes), QRectF(left, bottom - 138, _PANEL_MM, 80), 7.5, at_bottom=True)
    _add_north_arrow(layout, width - _MARGIN_MM - 6, bottom - 48)
    _add_scale_bar(layout, frame, QRectF(left, bottom - 47, _PANEL_MM - 20, 12))
    crs = project.crs()
    facts = [
        tr("Scale 1:{scale} on {paper} paper", scale=f"{frame.scale():,.0f}".replace(",", " "), paper=paper),
        f"{crs.description()} {crs.authid()}".strip(),
    ]
    _add_text(layout, "\n".join(facts), QRectF(left, bottom - 33, _PANEL_MM, 14), 8)
    signature = tr("Responsible professional, licence and signature")
    _add_text(layout, signature, QRectF(left, bottom - 18, _PANEL_MM, 18), 7, at_bottom=True).setFrameEnabled(True)
    project.layoutManager().addLayout(layout)
    return layout


def export_pdf(layout: QgsPrintLayout, path: Path, dpi: int) -> None:
    """Lines and text stay vectors; `dpi` is for the rasters."""
    settings = QgsLayoutExporter.PdfExportSettings()
    # Georeferencing rewrites the whole file, and some GDAL builds cannot.
    settings.dpi, settings.appendGeoreference, settings.exportMetadata = dpi, False, False
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText
    failed = QgsLayoutExporter(layout).exportToPdf(str(path), settings) != QgsLayoutExporter.ExportResult.Success
    # Qt does not report a full disk.
    if failed or b"%%EOF" not in path.read_bytes()[-32:]:
        raise cannot_write(path.name, "PDF")


def preview_png(layout: QgsPrintLayout, width_pixels: int = 1300) -> bytes:
    dpi = 25.4 * width_pixels / layout.pageCollection().page(0).pageSize().width()
    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=dpi).convertToFormat(QImage.Format.Format_RGB888)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG", 75)
    return bytes(buffer.data())


def rounded_up(value: float, mantissas: Sequence[float]) -> float:
    power = 10 ** math.floor(math.log10(value))
    return next(mantissa * power for mantissa in mantissas if mantissa * power >= value * (1 - 1e-9))


def _place(layout: QgsPrintLayout, item: Any, box: QRectF) -> Any:
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(box)
    return item


def _add_map(layout: QgsPrintLayout, sheet: Sheet, box: QRectF) -> QgsLayoutItemMap:
    frame = _place(layout, QgsLayoutItemMap(layout), box)
    frame.setCrs(layout.project().crs())
    frame.setLayers(list(sheet.layers))
    frame.setKeepLayerSet(True)
    frame.zoomToExtent(sheet.extent)
    frame.setScale(rounded_up(frame.scale(), _ROUND_SCALES))
    frame.setFrameEnabled(True)
    layout.setReferenceMap(frame)

    grid, step = frame.grid(), rounded_up(frame.extent().width() / 9, _ROUND_STEPS)
    grid.setEnabled(True)
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setLineSymbol(QgsLineSymbol.createSimple({"color": "40,40,40,110", "width": "0.12"}))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(max(0, -math.floor(math.log10(step))))
    grid.setAnnotationTextFormat(_text_format(7))
    for side in (QgsLayoutItemMapGrid.BorderSide.Left, QgsLayoutItemMapGrid.BorderSide.Right):
        grid.setAnnotationDirection(QgsLayoutItemMapGrid.AnnotationDirection.Vertical, side)
    frame.updateBoundingRect()
    return frame


def _add_text(
    layout: QgsPrintLayout, text: str, box: QRectF, points: float, bold: bool = False, at_bottom: bool = False
) -> QgsLayoutItemLabel:
    label = _place(layout, QgsLayoutItemLabel(layout), box)
    label.setText(_literal(text))
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(_text_format(points, bold))
    else:
        label.setFont(_font(points, bold))
    label.setMargin(0.8)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    label.setVAlign(Qt.AlignmentFlag.AlignBottom if at_bottom else Qt.AlignmentFlag.AlignTop)
    label.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return label


def _add_legend(layout: QgsPrintLayout, frame: QgsLayoutItemMap, layers: Sequence[QgsMapLayer], box: QRectF) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    model = legend.model()
    model.rootGroup().removeAllChildren()
    _place(layout, legend, box)
    legend.setLinkedMap(frame)
    legend.setBackgroundEnabled(False)
    legend.setWrapString("\n")
    for layer in layers:
        node = model.rootGroup().addLayer(layer)
        node.setCustomProperty("legend/title-label", _literal(textwrap.fill(layer.name(), 42)))
        if isinstance(layer, QgsRasterLayer):
            # A raster's legend opens with the name of its band.
            count, classes = len(model.layerOriginalLegendNodes(node)), len(layer.renderer().legendSymbologyItems())
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(max(count - classes, 0), count)))
            model.refreshLayerLegend(node)
    for part, is_bold in ((QgsLegendStyle.Style.Subgroup, True), (QgsLegendStyle.Style.SymbolLabel, False)):
        style = legend.rstyle(part)
        if hasattr(style, "setTextFormat"):
            style.setTextFormat(_text_format(8.5, is_bold))
        else:
            style.setFont(_font(8.5, is_bold))
    legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 1.4)


def _add_scale_bar(layout: QgsPrintLayout, frame: QgsLayoutItemMap, box: QRectF) -> None:
    bar = _place(layout, QgsLayoutItemScaleBar(layout), box)
    bar.setStyle("Single Box")
    bar.setLinkedMap(frame)
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
    bar.setUnitLabel("m")
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitsPerSegment(rounded_up(frame.scale() * 0.012, _ROUND_STEPS))
    # “1,000 m” would read as one metre in Spanish.
    ungrouped = QgsBasicNumericFormat()
    ungrouped.setShowThousandsSeparator(False)
    bar.setNumericFormat(ungrouped)
    bar.setHeight(2)
    bar.setLabelBarSpace(1.2)
    bar.setTextFormat(_text_format(7.5))
    bar.resizeToMinimumWidth()


def _add_north_arrow(layout: QgsPrintLayout, x: float, top: float) -> None:
    """Drawn, because a picture would tie the project to one machine's symbol folder. It shows grid north."""
    corners = [(x, top + 1), (x + 3.5, top + 13), (x, top + 10), (x - 3.5, top + 13)]
    arrow = QgsLayoutItemPolygon(QPolygonF([QPointF(*corner) for corner in corners]), layout)
    arrow.setSymbol(QgsFillSymbol.createSimple({"color": "black", "outline_style": "no"}))
    layout.addLayoutItem(arrow)
    _add_text(layout, "N", QRectF(x - 4, top - 5, 8, 6), 10, bold=True).setHAlign(Qt.AlignmentFlag.AlignHCenter)


def _literal(text: str) -> str:
    """QGIS would evaluate what stands between [% and %], and fill in $CURRENT_DATE."""
    return text.replace("[%", "[\u2060%").replace("$CURRENT", "$\u2060CURRENT")


def _font(points: float, bold: bool) -> QFont:
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setPointSizeF(points)
    font.setBold(bold)
    return font


def _text_format(points: float, bold: bool = False) -> QgsTextFormat:
    text_format = QgsTextFormat.fromQFont(_font(points, bold))
    text_format.setSize(points)
    return text_format
