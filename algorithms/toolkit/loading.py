"""Processing loads results without their stored style, and stacks them by their paths. This puts both right."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
)
from qgis.PyQt import sip

from ...layers.crs import renew_crs
from ...layers.outputs.styles import apply_style


class Stack:
    """The layers that one run loads: vectors, then rasters, then tables, each kind with its least depth on top."""

    def __init__(self) -> None:
        self._places: dict[str, tuple[bool, bool, int]] = {}

    def add(self, layer: QgsMapLayer, depth: int) -> None:
        node = layer.project() and layer.project().layerTreeRoot().findLayer(layer.id())
        if node is None:
            return
        place = self._places[layer.id()] = (not layer.isSpatial(), isinstance(layer, QgsRasterLayer), depth)
        group = node.parent()
        siblings = [getattr(sibling, "layerId", str)() for sibling in group.children()]
        mine = [(row, self._places[key]) for row, key in enumerate(siblings) if key in self._places]
        lower = [row for row, other in mine if other > place]
        row = lower[0] if lower else mine[-1][0] + 1
        if row != siblings.index(layer.id()) + 1:
            # The copy comes first, since a layer with no node leaves the project.
            group.insertChildNode(row, node.clone())
            group.removeChildNode(node)


class Finisher(QgsProcessingLayerPostProcessorInterface):
    # QGIS never calls a post-processor whose Python object has been collected.
    alive: list[Finisher] = []  # noqa: RUF012

    def __init__(self, style: str, stack: Stack, depth: int, renews_crs: bool) -> None:
        super().__init__()
        self._style, self._stack, self._depth, self._renews_crs = style, stack, depth, renews_crs
        Finisher.alive = [self, *(finisher for finisher in Finisher.alive if not sip.isdeleted(finisher))]

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        if self._renews_crs:
            renew_crs(layer)
        if self._style:
            apply_style(layer, self._style)
        self._stack.add(layer, self._depth)
