"""A quick picture of a styled raster over its hillshade, with a title, a legend and a scale bar."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsHillshadeRenderer,
    QgsMapLayer,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QRect, QSize, Qt
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

from ..layers.errors import cannot_write

_MARGIN, _LEGEND_WIDTH, _LINE = 16, 300, 26


def hillshade_layer(dem_path: str, name: str = "") -> QgsRasterLayer:
    """Relief to draw over a map: it darkens what lies under it."""
    layer = QgsRasterLayer(dem_path, name)
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 55)
    renderer.setZFactor(1 / 111_000 if layer.crs().isGeographic() else 1)
    renderer.setOpacity(0.4)
    layer.setRenderer(renderer)
    layer.brightnessFilter().setBrightness(50)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    layer.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    return layer


def render_layers(layers: Sequence[QgsMapLayer], frame: QgsMapLayer, width: int) -> QImage:
    """The layers, first on top, over the extent and in the CRS of `frame`."""
    settings, extent = QgsMapSettings(), frame.extent()
    settings.setLayers(list(layers))
    settings.setDestinationCrs(frame.crs())
    settings.setOutputSize(QSize(width, max(round(width * extent.height() / extent.width()), 1)))
    settings.setExtent(extent)
    image = QImage(settings.outputSize(), QImage.Format.Format_ARGB32_Premultiplied)
    painter = QPainter(image)
    QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
    painter.end()
    return image


def save_map_image(raster_path: str, dem_path: str, title: str, png_path: str, width: int = 800) -> None:
    layer = QgsRasterLayer(raster_path, title)
    relief = hillshade_layer(dem_path)
    picture = render_layers([relief, layer], layer, width)
    entries = layer.renderer().legendSymbologyItems()
    height = max(picture.height(), _LINE * (len(entries) + 6)) + 2 * _MARGIN
    page = QImage(width + _LEGEND_WIDTH + 3 * _MARGIN, height, QImage.Format.Format_RGB32)
    page.fill(QColor("white"))
    painter, left, font = QPainter(page), width + 2 * _MARGIN, QFont()
    painter.drawImage(_MARGIN, _MARGIN, picture)
    font.setPixelSize(15)
    font.setBold(True)
    painter.setFont(font)
    painter.drawText(QRect(left, _MARGIN, _LEGEND_WIDTH, 3 * _LINE), int(Qt.TextFlag.TextWordWrap), title)
    font.setPixelSize(14)
    font.setBold(False)
    painter.setFont(font)
    for line, (label, colour) in enumerate(entries, 3):
        painter.fillRect(left, _MARGIN + line * _LINE, 24, 18, colour)
        painter.drawText(left + 32, _MARGIN + line * _LINE + 14, label)
    if not layer.crs().isGeographic():
        units_per_pixel = layer.extent().width() / width
        length = 10 ** math.floor(math.log10(_LEGEND_WIDTH * units_per_pixel))
        painter.fillRect(left, height - _MARGIN - 5, round(length / units_per_pixel), 5, QColor("black"))
        painter.drawText(left, height - _MARGIN - 12, f"{length:g} m")
    painter.end()
    if not page.save(png_path):
        raise cannot_write(png_path, "PNG")
