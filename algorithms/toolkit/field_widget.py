"""The safe list of fields of `form.guard_fields`, for dialogs that use Processing's Python factory, up to QGIS 4.2.

It is QGIS's own widget: with the SIP of QGIS 3.22, one written in Python corrupts memory.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingParameterVectorLayer
from qgis.gui import QgsGui, QgsProcessingGui, QgsProcessingHiddenWidgetWrapper

from .field_list import chosen_vector, plain_field
from .form import LAYER_MARK

# A plain field follows the layer whose key is empty.
_STAND_IN = QgsProcessingParameterVectorLayer("", optional=True)


class FieldWidget:
    """Makes the usual list follow a stand-in for the layer's widget that holds only vectors. Saved models name it."""

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, column: int = 0, **_: Any) -> Any:
        registry, kind, plain = QgsGui.processingGuiRegistry(), type(dialog).__name__, plain_field(parameter)
        if kind == "ModelerParametersDialog":
            wrapper = registry.createModelerParameterWidget(dialog.model, dialog.childId, plain, dialog.context)
        else:
            places = QgsProcessingGui.WidgetType
            place = places.Batch if kind == "BatchAlgorithmDialog" else places.Standard
            wrapper = registry.createParameterWidgetWrapper(plain, place)
            key = parameter.metadata().get(LAYER_MARK) or parameter.parentLayerParameterName()
            wrapper.postInitialize = partial(_follow_vectors, wrapper, key)
        wrapper.setDialog(dialog)
        return wrapper


def _follow_vectors(field: Any, key: str, wrappers: list[Any]) -> None:
    del field.postInitialize
    layer = next(wrapper for wrapper in wrappers if wrapper.parameterDefinition().name() == key)
    stand_in = QgsProcessingHiddenWidgetWrapper(_STAND_IN, field.type(), field)

    def pass_on(source: Any) -> None:
        context = QgsProcessingContext()
        stand_in.setParameterValue(None if chosen_vector(source, context) is None else source.parameterValue(), context)

    pass_on(layer)
    layer.widgetValueHasChanged.connect(pass_on)
    field.postInitialize([stand_in])
