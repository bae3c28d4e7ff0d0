import subprocess
import sys

from headless import Profile
from package import install_into

from ladera.algorithms.bundled_models import MODELS
from ladera.algorithms.provider import algorithm_classes

_RELOAD = """
import os, sys
import qgis.utils
from qgis.core import QgsApplication

application = QgsApplication([], False)
application.initQgis()
sys.path.insert(0, sys.argv[1])
qgis.utils.plugin_paths = [sys.argv[1]]
qgis.utils.updateAvailablePlugins()
for _ in range(2):
    assert qgis.utils.loadPlugin("ladera") and qgis.utils.startPlugin("ladera")
    print(len(application.processingRegistry().providerById("ladera").algorithms()))
    assert qgis.utils.unloadPlugin("ladera")
    print([name for name in sys.modules if name.startswith("ladera")], flush=True)
os._exit(0)
"""


def test_every_tool_comes_back_from_new_code_when_the_plugin_is_enabled_again(tmp_path):
    profile = Profile(tmp_path)
    install_into(profile.plugins)
    command = [sys.executable, "-c", _RELOAD, str(profile.plugins)]
    finished = subprocess.run(command, env=profile.environment, cwd=tmp_path, capture_output=True, text=True)
    assert finished.stdout.split() == [str(len(algorithm_classes()) + len(MODELS)), "[]"] * 2, finished.stderr
