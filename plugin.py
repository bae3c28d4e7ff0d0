"""Adds the Processing provider when QGIS loads the plugin, and takes it away again."""

from __future__ import annotations

from qgis.core import QgsApplication

from .algorithms.provider import LaderaProvider


class LaderaPlugin:
    def __init__(self) -> None:
        self.provider: LaderaProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = LaderaProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
