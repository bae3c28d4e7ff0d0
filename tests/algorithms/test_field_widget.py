"""QGIS's list of fields crashes the process if its layer is a raster."""

import zipfile
from pathlib import Path

import pytest
from processing.gui.ParametersPanel import ParametersPanel
from processing.gui.wrappers import WidgetWrapperFactory
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt.QtWidgets import QDialog

from ladera.algorithms.bundled_models import MODELS
from ladera.algorithms.toolkit.field_list import REGISTRY_TAKES_PYTHON
from ladera.algorithms.toolkit.form import guard_fields
from ladera.layers.about import PLUGIN_FOLDER
from support.every_tool import tool_names
from support.rasters import plane, write_raster
from support.running import algorithm


class Dialog(QDialog):
    def messageBar(self):
        return None


@pytest.fixture
def layers(tmp_path):
    raster = QgsRasterLayer(str(write_raster(tmp_path / "classes.tif", plane(25))), "classes")
    polygons = QgsVectorLayer("Polygon?crs=EPSG:9377&field=kind:string", "zones", "memory")
    return QgsProject.instance().addMapLayers([raster, polygons])


def bypass_python_factory(monkeypatch):
    """QGIS 4.4 asks its registry for every widget."""

    def from_registry(parameter, dialog, row=0, col=0):
        registry = QgsGui.processingGuiRegistry()
        if isinstance(dialog, ModelerParametersDialog):
            return registry.createModelerParameterWidget(dialog.model, dialog.childId, parameter, dialog.context)
        return registry.createParameterWidgetWrapper(parameter, QgsProcessingGui.WidgetType.Standard)

    monkeypatch.setattr(WidgetWrapperFactory, "create_wrapper", staticmethod(from_registry))


def try_fields(tool, raster, polygons, lists_fields=True):
    """Opens the tool's form, and gives a raster and then polygons to each layer that takes both."""
    dialog = Dialog()
    panel = ParametersPanel(dialog, tool)
    context, tried = panel.processing_context, 0
    for field in (it for it in tool.parameterDefinitions() if it.type() == "field"):
        key = field.parentLayerParameterName() or field.metadata()["ladera_layer"]
        if tool.parameterDefinition(key).type() == "layer":
            layer, fields, tried = panel.wrappers[key], panel.wrappers[field.name()], tried + 1
            for chosen, value in ((raster, None), (polygons, "kind" if lists_fields else None), (raster, None)):
                layer.setParameterValue(chosen.id(), context)
                assert layer.parameterValue() == chosen.id()
                fields.setParameterValue("kind", context)
                assert (fields.parameterValue() or None) == value
    return tried


@pytest.mark.parametrize("is_bypassed", [False, True])
def test_every_dialog_opens_and_its_fields_follow_polygons_and_rasters(layers, is_bypassed, monkeypatch):
    if is_bypassed:
        bypass_python_factory(monkeypatch)
    # Older builds never lose the factory. Without it their list is safe but empty.
    lists_fields = not is_bypassed or REGISTRY_TAKES_PYTHON
    assert sum(try_fields(algorithm(name), *layers, lists_fields) > 0 for name in tool_names()) >= 18


def test_a_model_saved_by_the_first_release_still_has_its_list(layers, tmp_path):
    with zipfile.ZipFile(Path(__file__).parent.parent / "released" / "0.1.0" / "stored.zip") as archive:
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(archive.extract("model/mine.model3", tmp_path))
    assert try_fields(model, *layers) == 1


@pytest.mark.parametrize("is_bypassed", [False, True])
def test_the_modeler_gets_its_own_kind_of_widget(is_bypassed, monkeypatch):
    if is_bypassed:
        bypass_python_factory(monkeypatch)
    dialog = ModelerParametersDialog(algorithm("conditionareas"), QgsProcessingModelAlgorithm())
    widget = dialog.widget.widget.wrappers["HAZARD_FIELD"]
    widget.setWidgetValue(QgsProcessingModelChildParameterSource.fromStaticValue("Amenaza"))
    assert (widget.parameterDefinition().name(), widget.value().staticValue()) == ("HAZARD_FIELD", "Amenaza")


@pytest.mark.parametrize("name", MODELS)
def test_a_copy_of_a_model_is_safe_too(name):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(PLUGIN_FOLDER / "models" / f"{name}.model3"))
    stored = [parameter.toVariantMap() for parameter in model.parameterDefinitions()]
    guard_fields(model)
    assert [parameter.toVariantMap() for parameter in model.parameterDefinitions()] == stored
