"""The safe list of fields of `form.guard_fields`, for dialogs that ask QGIS's registry for it, as from QGIS 4.4."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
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

# In older builds a widget written in Python dies on its way through the registry. Their dialogs use field_widget.py.
REGISTRY_TAKES_PYTHON = Qgis.QGIS_VERSION_INT >= 40300 or sip.SIP_VERSION >= 0x060F02


class FieldList(QgsAbstractProcessingParameterWidgetWrapper):
    # Returned through QGIS's registry, a wrapper loses its Python side unless something holds that.
    alive: list[FieldList] = []  # noqa: RUF012

    def __init__(self, parameter: Any, place: Any) -> None:
        super().__init__(parameter, place)
        self._layer_key = parameter.metadata()[LAYER_MARK]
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
        chosen, context = self._list().currentField(), QgsProcessingContext()
        layer = chosen_vector(layer_wrapper, context)
        self._list().setFields(QgsFields() if layer is None else layer.fields())
        self._list().setField(chosen)


class FieldListFactory(QgsProcessingParameterWidgetFactoryInterface):
    """In the modeler a field is typed, so there QGIS's own widget serves."""

    def parameterType(self) -> str:
        return FIELD_LIST

    def createWidgetWrapper(self, parameter: Any, place: Any) -> Any:
        if place == QgsProcessingGui.WidgetType.Modeler or not REGISTRY_TAKES_PYTHON:
            return QgsGui.processingGuiRegistry().createParameterWidgetWrapper(plain_field(parameter), place)
        return FieldList(parameter, place)

    def createModelerWidgetWrapper(self, model: Any, child: str, parameter: Any, context: Any) -> Any:
        return QgsGui.processingGuiRegistry().createModelerParameterWidget(
            model, child, plain_field(parameter), context
        )


_plain_fields: dict[tuple[str, str, bool], QgsProcessingParameterField] = {}


def plain_field(parameter: Any) -> QgsProcessingParameterField:
    """The same field without the request for this widget. It is kept, since QGIS's widgets only point to it."""
    name, label, is_optional = key = parameter.name(), parameter.description(), not is_required(parameter)
    return _plain_fields.setdefault(key, QgsProcessingParameterField(name, label, optional=is_optional))


def chosen_vector(layer_wrapper: Any, context: QgsProcessingContext) -> QgsVectorLayer | None:
    """None for a raster. The context holds a layer that is not in the project."""
    context.setProject(QgsProject.instance())
    layer = QgsProcessingUtils.mapLayerFromString(str(layer_wrapper.parameterValue() or ""), context)
    return layer if isinstance(layer, QgsVectorLayer) else None
