"""QGIS's list of fields crashes the process if its layer is a raster."""

import pytest
from processing.gui.wrappers import WidgetWrapperFactory
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import QgsProcessingModelAlgorithm, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsProcessingContextGenerator, QgsProcessingParameterWidgetContext
from qgis.PyQt.QtWidgets import QDialog

from ladera.algorithms.bundled_models import MODELS
from ladera.algorithms.toolkit.form import guard_fields
from ladera.layers.about import PLUGIN_FOLDER
from support.rasters import plane, write_raster
from support.running import algorithm, project_context


class ContextGenerator(QgsProcessingContextGenerator):
    def __init__(self, context):
        super().__init__()
        self._context = context

    def processingContext(self):
        return self._context


@pytest.mark.parametrize(
    ("name", "layer_key", "field_key"),
    [
        ("conditionareas", "HAZARD", "HAZARD_FIELD"),
        ("newmark", "UNITS", "UNIT_FIELD"),
        ("barbosa", "UNITS", "UNIT_FIELD"),
    ],
)
def test_fields_follow_polygons_and_a_raster_has_none(name, layer_key, field_key, tmp_path):
    raster = QgsRasterLayer(str(write_raster(tmp_path / "classes.tif", plane(25))), "classes")
    polygons = QgsVectorLayer("Polygon?crs=EPSG:9377&field=kind:string", "zones", "memory")
    QgsProject.instance().addMapLayers([raster, polygons])
    tool, context, dialog, widgets = algorithm(name), project_context(), QDialog(), []
    surroundings, generator = QgsProcessingParameterWidgetContext(), ContextGenerator(context)
    surroundings.setProject(QgsProject.instance())
    wrappers = [
        WidgetWrapperFactory.create_wrapper(tool.parameterDefinition(key), dialog) for key in (layer_key, field_key)
    ]
    for wrapper in wrappers:
        wrapper.setWidgetContext(surroundings)
        wrapper.registerProcessingContextGenerator(generator)
        widgets.append(wrapper.createWrappedWidget(context))
    wrappers[0].setParameterValue(raster.id(), context)
    for wrapper in wrappers:
        wrapper.postInitialize(wrappers)
    for chosen, fields in ((polygons, ["kind"]), (raster, []), (polygons, ["kind"])):
        wrappers[0].setParameterValue(chosen.id(), context)
        assert list(filter(None, map(widgets[1].itemText, range(widgets[1].count())))) == fields


def test_the_modeler_gets_its_own_kind_of_widget():
    dialog = ModelerParametersDialog(algorithm("conditionareas"), QgsProcessingModelAlgorithm())
    assert dialog.widget.widget.wrappers["HAZARD_FIELD"].parameterDefinition().name() == "HAZARD_FIELD"


@pytest.mark.parametrize("name", MODELS)
def test_a_copy_of_a_model_is_safe_too(name):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(PLUGIN_FOLDER / "models" / f"{name}.model3"))
    stored = [parameter.metadata() for parameter in model.parameterDefinitions()]
    guard_fields(model)
    assert [parameter.metadata() for parameter in model.parameterDefinitions()] == stored
