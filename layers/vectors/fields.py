"""Fields and their values, between Qt's types and Python's."""

from __future__ import annotations

from datetime import date
from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, QTime, QVariant

from .encodings import mended

_FIELD_TYPES = {
    int: ("LongLong", "LongLong"),
    float: ("Double", "Double"),
    str: ("QString", "String"),
    date: ("QDate", "Date"),
}


def make_field(name: str, kind: type) -> QgsField:
    newer, older = _FIELD_TYPES[kind]
    return QgsField(
        name, getattr(QMetaType.Type, newer) if Qgis.QGIS_VERSION_INT >= 33800 else getattr(QVariant, older)
    )


def python_value(value: Any) -> Any:
    if not isinstance(value, (QVariant, QDate, QDateTime, QTime)):
        return value
    if value.isNull():
        return None
    if isinstance(value, QVariant):
        return value.value()
    if isinstance(value, QDateTime):
        return value.toPyDateTime()
    return value.toPyDate() if isinstance(value, QDate) else value.toPyTime()


def attribute_value(value: Any) -> Any:
    """As `python_value`, with garbled text mended. Most values are plain, and leave by the first tests."""
    kind = type(value)
    if kind is str:
        return value if value.isascii() else mended(value)
    return value if kind is int or kind is float else python_value(value)
