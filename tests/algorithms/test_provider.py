"""What holds for every algorithm."""

import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from ladera.algorithms.provider import algorithm_classes
from support.rasters import plane, write_raster
from support.running import SOIL, algorithm, refusal, run


@pytest.mark.parametrize("name", [kind.ID for kind in algorithm_classes()])
def test_registered_with_help_an_icon_and_distinct_keys(name):
    tool = algorithm(name)
    assert tool.provider() is QgsApplication.processingRegistry().providerById("ladera")
    assert Path(tool.svgIconPath()).is_file()
    assert "Source:" in tool.shortHelpString()
    keys = [definition.name() for definition in tool.parameterDefinitions()]
    assert all(key.isupper() for key in keys)
    labels = [definition.description() for definition in tool.parameterDefinitions() if not definition.isDestination()]
    assert len(set(labels)) == len(labels)


def test_a_missing_library_is_named_only_by_what_needs_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    monkeypatch.setitem(sys.modules, "scipy.special", None)
    given = {"DEM": write_raster(tmp_path / "dem.tif", plane(25)), **SOIL, "PGA": 0.2}
    assert run("newmark", tmp_path, **given).raster().all()
    assert "python3-scipy" in refusal("newmark", tmp_path, "EXCEEDANCE", **given)
