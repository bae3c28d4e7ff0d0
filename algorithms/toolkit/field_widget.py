"""The list of fields of a layer that may be a raster.

QGIS's own list crashes when its layer is a raster, so `guard_fields` never tells QGIS which layer that is. A dialog
that does not load this widget then has an empty list, and no crash.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFields,
    QgsProcessingContext,
    QgsProcessingParameterField,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsFieldComboBox,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt import sip

from .form import FIELD_LIST, LAYER_MARK, is_required


class FieldList(QgsAbstractProcessingParameterWidgetWrapper):
    # Returned through QGIS's registry, a wrapper loses its Python side unless something holds that.
    alive: list[FieldList] = []  # noqa: RUF012

    def __init__(self, parameter: Any, place: Any) -> None:
        super().__init__(parameter, place)
        self._layer_key = parameter.metadata().get(LAYER_MARK) or parameter.parentLayerParameterName()
        self._is_optional = not is_required(parameter)
        FieldList.alive = [self, *(wrapper for wrapper in FieldList.alive if not sip.isdeleted(wrapper))]

    def createWidget(self) -> QgsFieldComboBox:
        # Not kept in an attribute: on its way to the dialog SIP may give it a new Python object.
        fields = QgsFieldComboBox()
        fields.setAllowEmptyFieldName(self._is_optional)
        fields.setToolTip(self.parameterDefinition().toolTip())
        fields.fieldChanged.connect(self._announce)
        fields.destroyed.connect(self.deleteLater)
        return fields

    def setWidgetValue(self, value: Any, context: QgsProcessingContext) -> None:
        self._list().setField(str(value or ""))

    def widgetValue(self) -> str | None:
        return self._list().currentField() or None

    def postInitialize(self, wrappers: list[Any]) -> None:
        super().postInitialize(wrappers)
        for wrapper in wrappers:
            if wrapper.parameterDefinition().name() == self._layer_key:
                self._follow(wrapper)
                wrapper.widgetValueHasChanged.connect(self._follow)

    def _list(self) -> QgsFieldComboBox:
        return sip.cast(self.wrappedWidget(), QgsFieldComboBox)

    def _announce(self, _: str) -> None:
        self.widgetValueHasChanged.emit(self)

    def _follow(self, layer_wrapper: Any) -> None:
        context, chosen = QgsProcessingContext(), self._list().currentField()
        context.setProject(QgsProject.instance())
        layer = QgsProcessingUtils.mapLayerFromString(str(layer_wrapper.parameterValue() or ""), context)
        self._list().setFields(layer.fields() if isinstance(layer, QgsVectorLayer) else QgsFields())
        self._list().setField(chosen)


class FieldListFactory(QgsProcessingParameterWidgetFactoryInterface):
    """How QGIS's registry finds the list."""

    def parameterType(self) -> str:
        return FIELD_LIST

    def createWidgetWrapper(self, parameter: Any, place: Any) -> Any:
        if place == QgsProcessingGui.WidgetType.Modeler:
            return QgsGui.processingGuiRegistry().createParameterWidgetWrapper(_plain(parameter), place)
        return FieldList(parameter, place)

    def createModelerWidgetWrapper(self, model: Any, child: str, parameter: Any, context: Any) -> Any:
        return _modeler_widget(model, child, parameter, context)


class FieldWidget:
    """How Processing's Python dialogs find the list, up to QGIS 4.2. Saved models name this class."""

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, column: int = 0, **_: Any) -> Any:
        kind, places = type(dialog).__name__, QgsProcessingGui.WidgetType
        if kind == "ModelerParametersDialog":
            wrapper = _modeler_widget(dialog.model, dialog.childId, parameter, dialog.context)
        else:
            wrapper = FieldList(parameter, places.Batch if kind == "BatchAlgorithmDialog" else places.Standard)
        wrapper.setDialog(dialog)
        return wrapper


_plain_fields: dict[tuple[str, str, bool], QgsProcessingParameterField] = {}


def _modeler_widget(model: Any, child: str, parameter: Any, context: Any) -> Any:
    """In the modeler a field is typed, so QGIS's own widget is safe."""
    return QgsGui.processingGuiRegistry().createModelerParameterWidget(model, child, _plain(parameter), context)


def _plain(parameter: Any) -> QgsProcessingParameterField:
    """The same field without the request for this widget. It is kept, since QGIS's widgets only point to it."""
    name, label, is_optional = key = parameter.name(), parameter.description(), not is_required(parameter)
    return _plain_fields.setdefault(key, QgsProcessingParameterField(name, label, optional=is_optional))
