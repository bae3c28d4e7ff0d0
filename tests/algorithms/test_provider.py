"""What holds for every algorithm."""

import sys
from pathlib import Path

import pytest
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer
from qgis.gui import QgsGui, QgsProcessingGui

from ladera.algorithms.bundled_models import MODELS
from ladera.algorithms.provider import algorithm_classes
from ladera.layers.vectors.features import python_value
from support.rasters import plane, write_raster
from support.running import SOIL, algorithm, project_context, refusal, run, run_and_load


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


@pytest.mark.parametrize("name", [*(kind.ID for kind in algorithm_classes()), *MODELS])
def test_a_number_starts_at_its_default_or_blank(name):
    tool, context = algorithm(name), project_context()
    for number in (it for it in tool.parameterDefinitions() if it.type() == "number"):
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(number, QgsProcessingGui.Standard)
        widget = wrapper.createWrappedWidget(context)
        assert python_value(wrapper.parameterValue()) == number.defaultValue(), (number.name(), widget)


@pytest.mark.parametrize("name", ["seismiccoefficient", "nsr10pseudostatic"])
def test_a_required_number_left_blank_is_refused_before_the_run(name):
    is_valid, message = algorithm(name).checkParameterValues({"DEM": "dem.tif", "AA": None}, project_context())
    assert not is_valid
    assert "(AA) is required" in message


def test_the_main_map_is_loaded_on_top_and_tables_last(tmp_path):
    given = {"DEM": write_raster(tmp_path / "dem.tif", plane(25)), **SOIL, "PGA": 0.2}
    names = {"OUTPUT": "b.tif", "DISPLACEMENT": "c.tif", "FS": "a.tif", "SUMMARY": "d.csv"}
    run_and_load(algorithm("newmark"), *names, **given, **{key: tmp_path / name for key, name in names.items()})
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    assert [Path(node.layer().source()).name for node in nodes] == list(names.values())


def test_the_last_result_is_not_taken_for_the_dem(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(25))
    classes = QgsRasterLayer(run("newmark", tmp_path / "first", DEM=dem, **SOIL, PGA=0.2)["OUTPUT"], "Classes")
    assert "“Classes” is a result of ladera:newmark" in refusal("pseudostatic", tmp_path, DEM=classes, **SOIL)
    filled = QgsRasterLayer(run("flow", tmp_path, "FILLED", DEM=dem)["FILLED"])
    assert run("pseudostatic", tmp_path / "second", DEM=filled, **SOIL).raster().all()


@pytest.mark.parametrize("fault", ["ValueError('numpy.dtype size changed')", "ImportError('DLL load failed')"])
def test_a_broken_library_is_named_with_its_fault(tmp_path, monkeypatch, fault):
    (tmp_path / "site" / "scipy").mkdir(parents=True)
    (tmp_path / "site" / "scipy" / "__init__.py").write_text(f"raise {fault}")
    monkeypatch.syspath_prepend(tmp_path / "site")
    for name in [name for name in sys.modules if name.partition(".")[0] == "scipy"]:
        monkeypatch.delitem(sys.modules, name)
    given = {"DEM": write_raster(tmp_path / "dem.tif", plane(25)), **SOIL, "PGA": 0.2}
    message = refusal("newmark", tmp_path / "out", "EXCEEDANCE", **given)
    assert f"needs scipy, which is installed but does not load ({fault.split(chr(39))[1]})" in message


def test_rasters_are_offered_as_geotiff_in_the_way_that_qgis_4_asks():
    provider = QgsApplication.processingRegistry().providerById("ladera")
    assert provider.supportedOutputRasterLayerFormatAndExtensions() == [("GTiff", "tif"), ("GTiff", "tiff")]
