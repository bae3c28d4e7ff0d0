"""The list of fields of a layer that may be a raster. QGIS's own list crashes QGIS when it is one."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameters, QgsProject, QgsVectorLayer
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingHiddenWidgetWrapper


class FieldWidget:
    """Makes QGIS's usual widget, but has it follow a stand-in for the layer's widget that holds only vectors."""

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, column: int = 0) -> Any:
        registry, kind = QgsGui.processingGuiRegistry(), type(dialog).__name__
        if kind == "ModelerParametersDialog":
            wrapper = registry.createModelerParameterWidget(dialog.model, dialog.childId, parameter, dialog.context)
        else:
            places = QgsProcessingGui.WidgetType
            place = places.Batch if kind == "BatchAlgorithmDialog" else places.Standard
            wrapper = registry.createParameterWidgetWrapper(parameter, place)
            wrapper.postInitialize = partial(_follow_vectors, wrapper)
        wrapper.setDialog(dialog)
        return wrapper


def _follow_vectors(field: Any, wrappers: list[Any]) -> None:
    del field.postInitialize
    key = field.parameterDefinition().parentLayerParameterName()
    layer = next(wrapper for wrapper in wrappers if wrapper.parameterDefinition().name() == key)
    stand_in = QgsProcessingHiddenWidgetWrapper(layer.parameterDefinition(), field.type(), field)

    def pass_on(source: Any) -> None:
        context, value = QgsProcessingContext(), source.parameterValue()
        context.setProject(QgsProject.instance())
        chosen = QgsProcessingParameters.parameterAsLayerList(source.parameterDefinition(), value, context)
        stand_in.setParameterValue(value if chosen and isinstance(chosen[0], QgsVectorLayer) else None, context)

    pass_on(layer)
    layer.widgetValueHasChanged.connect(pass_on)
    field.postInitialize([stand_in])
