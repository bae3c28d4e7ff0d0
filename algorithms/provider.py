"""The Processing provider. It offers every algorithm found in the group folders, and the bundled models."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from qgis import core
from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..layers.about import PLUGIN_FOLDER, plugin_version
from .bundled_models import MODELS, BundledModel
from .toolkit.base import GROUP_NAMES, LaderaAlgorithm


class LaderaProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "ladera"

    def name(self) -> str:
        return "Ladera"

    def versionInfo(self) -> str:
        return plugin_version()

    def svgIconPath(self) -> str:
        return str(PLUGIN_FOLDER / "icons" / "ladera.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """QGIS 4 asks this instead. Its first releases take plain pairs."""
        pair = getattr(core, "QgsProcessingFormatExtensionPair", lambda *parts: parts)
        return [pair("GTiff", extension) for extension in self.supportedOutputRasterLayerExtensions()]

    def loadAlgorithms(self) -> None:
        for algorithm_class in algorithm_classes():
            self.addAlgorithm(algorithm_class())
        for name in MODELS:
            self.addAlgorithm(BundledModel(name))


def algorithm_classes() -> list[type[LaderaAlgorithm]]:
    modules = [
        importlib.import_module(f".{group}.{module.name}", __package__)
        for group in GROUP_NAMES
        for module in pkgutil.iter_modules([str(Path(__file__).parent / group)])
    ]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, LaderaAlgorithm)
        and member.__module__ == module.__name__
        and member.ID
    ]
