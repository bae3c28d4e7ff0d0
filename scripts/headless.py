"""QGIS without a window, in a throwaway profile, with this checkout loaded as the plugin."""

from __future__ import annotations

import atexit
import gc
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# Names the folder of another version to load instead, for a benchmark to compare with.
OTHER_PLUGIN = "LADERA_PLUGIN_FOLDER"
_keep_alive: list[Any] = []


def import_plugin(folder: Path = ROOT) -> Any:
    """Makes `import ladera` work, whatever the checkout is called."""
    if "ladera" not in sys.modules:
        spec = importlib.util.spec_from_file_location("ladera", folder / "__init__.py")
        sys.modules["ladera"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["ladera"])
    return sys.modules["ladera"]


def start_qgis(language: str | None = None) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    profile = tempfile.mkdtemp(prefix="ladera-profile-")
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    os.environ.setdefault("XDG_RUNTIME_DIR", profile)
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import (
        QgsApplication,
        QgsProcessingUtils,
        QgsSettings,
    )
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, profile)
    application = QgsApplication([], True)
    application.initQgis()
    if language:
        QgsSettings().setValue("locale/userLocale", language)
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.algs.gdal.GdalAlgorithmProvider import GdalAlgorithmProvider

    native, gdal_tools = QgsNativeAlgorithms(), GdalAlgorithmProvider()
    plugin = import_plugin(Path(os.environ.get(OTHER_PLUGIN, ROOT))).classFactory(None)
    QgsApplication.processingRegistry().addProvider(native)
    QgsApplication.processingRegistry().addProvider(gdal_tools)
    plugin.initGui()
    _keep_alive.extend([application, native, gdal_tools, plugin])
    for folder in (profile, QgsProcessingUtils.tempFolder()):
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    atexit.register(_stop_qgis)


def _stop_qgis() -> None:
    """Layers must go before their providers do, and QGIS's caches before PROJ does."""
    from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingContext
    from qgis.PyQt import sip

    gc.collect()
    for held in [it for it in gc.get_objects() if issubclass(type(it), (QgsMapLayer, QgsProcessingContext))]:
        if not sip.isdeleted(held) and sip.ispyowned(held):
            sip.delete(held)
    QgsApplication.exitQgis()


def run_algorithm(algorithm_id: str, **parameters: Any) -> dict[str, Any]:
    """Runs in this process. An id with no provider is Ladera's."""
    import processing
    from qgis.core import QgsProcessingFeedback

    full_id = algorithm_id if ":" in algorithm_id else f"ladera:{algorithm_id}"
    values = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    return processing.run(full_id, values, feedback=QgsProcessingFeedback())


class Profile:
    """A new QGIS profile for the real qgis_process. Put the plugin in `plugins`, then `enable` it."""

    def __init__(self, folder: Path, language: str | None = None) -> None:
        self.folder = folder
        self.plugins = folder / "profiles" / "default" / "python" / "plugins"
        self.plugins.mkdir(parents=True)
        self.environment = {
            **os.environ,
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "XDG_CONFIG_HOME": str(folder),
            "XDG_DATA_HOME": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
            # QGIS embeds the system's Python, which finds its libraries by the first python3 on PATH.
            "PATH": os.pathsep.join(["/usr/bin", os.environ["PATH"]]),
            **({"LANGUAGE": language, "LANG": f"{language}_CO.UTF-8", "LC_ALL": ""} if language else {}),
        }

    def enable(self) -> None:
        self.qgis_process("plugins", "enable", "ladera").check_returncode()

    def command(self, *arguments: object) -> list[str]:
        # Debian 12's qgis_process launcher passes an option that the program behind it rejects.
        return [shutil.which("qgis_process.bin") or "qgis_process", *map(str, arguments)]

    def qgis_process(self, *arguments: object) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            self.command(*arguments),
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
