"""The plugin outside the checkout, run by the real qgis_process."""

import json
import shutil
import subprocess
import zipfile

import pytest
from headless import ROOT, Profile
from numpy.testing import assert_allclose
from package import build_zip
from qgis.core import QgsRasterLayer

from support.rasters import plane, read_raster, write_raster
from support.running import SOIL


def from_zip(profile, folder):
    with zipfile.ZipFile(build_zip(folder)) as archive:
        assert not [name for name in archive.namelist() if "tests/" in name or "__pycache__" in name or ".git" in name]
        assert {"ladera/LICENSE", "ladera/metadata.txt"} <= set(archive.namelist())
        archive.extractall(profile.plugins)


def from_clone(profile, folder):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("needs a git checkout")
    subprocess.run(["git", "clone", "--quiet", ROOT, profile.plugins / "ladera"], check=True)


@pytest.mark.parametrize("install", [from_zip, from_clone])
def test_installed_plugin_runs_in_spanish(tmp_path, install):
    profile = Profile(tmp_path / "perfil de José", language="es")
    install(profile, tmp_path)
    profile.enable()
    dem, safety, classes = (tmp_path / name for name in ("elevación 1.tif", "fs.tif", "amenaza sísmica.tif"))
    parameters = {
        "DEM": write_raster(dem, plane(25)),
        **SOIL,
        "SATURATION": 0,
        "PGA": 0.2,
        "FS": safety,
        "OUTPUT": classes,
    }
    arguments = ["--json", "run", "ladera:newmark", "--", *(f"{key}={value}" for key, value in parameters.items())]
    finished = profile.qgis_process(*arguments)
    assert finished.returncode == 0, finished.stderr
    assert json.loads(finished.stdout)["results"]["OUTPUT"] == str(classes)
    assert_allclose(read_raster(safety), 1.7069, atol=6e-5)
    layer = QgsRasterLayer(str(classes))
    assert layer.renderer().classes()[0].label == "Estable"

    failed = profile.qgis_process(*(text.replace("PGA=0.2", "PGA=250") for text in arguments))
    assert failed.returncode != 0
    assert "gal" in failed.stdout + failed.stderr
    assert "Traceback" not in failed.stdout + failed.stderr
