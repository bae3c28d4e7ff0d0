"""What a layer's codes and field names stand for: domains, value maps, subtypes, legends and aliases."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qgis.core import QgsCategorizedSymbolRenderer, QgsField, QgsProject, QgsVectorLayer

from ..lasting_thread import is_main_thread
from ..names import as_text
from .encodings import mended
from .fields import python_value

Labels = dict[str, str]


class Term(NamedTuple):
    """One value of a field. `label` is None if the field is not coded, and empty if its list lacks this code.

    `legend` is what the map's legend calls it.
    """

    code: str
    label: str | None = None
    legend: str = ""

    @property
    def text(self) -> str:
        """As the attribute table shows it."""
        return self.label or self.code

    def __str__(self) -> str:
        return self.code if self.text == self.code else f"{self.code} ({self.label})"


@dataclass(frozen=True)
class Meanings:
    """All by field name, and fit for JSON. `by_subtype` has a field's labels for each code of `subtype_field`."""

    aliases: dict[str, str] = field(default_factory=dict)
    labels: dict[str, Labels] = field(default_factory=dict)
    legends: dict[str, Labels] = field(default_factory=dict)
    subtype_field: str = ""
    by_subtype: dict[str, dict[str, Labels]] = field(default_factory=dict)

    def term(self, field_name: str, value: Any, subtype: Any) -> Term:
        code, labels = as_text(value), self.labels.get(field_name)
        if field_name in self.by_subtype:
            labels = self.by_subtype[field_name].get(as_text(subtype), labels)
        legend = self.legends[field_name].get(code, "") if field_name in self.legends else ""
        return Term(code, None if labels is None else labels.get(code, ""), legend)


def meanings_of(layer: QgsVectorLayer, stored: Meanings) -> Meanings:
    """What the user set holds over what the file states, which holds even if a style hides it."""
    own = {it.name(): _labels(it) for it in layer.dataProvider().fields()}
    shown = {it.name(): _labels(it) for it in layer.fields()}
    changed = {name: labels for name, labels in shown.items() if labels and labels != own.get(name)}
    return Meanings(
        {it.name(): mended(it.alias()) for it in layer.fields() if it.alias()},
        {name: labels for name, labels in own.items() if labels} | stored.labels | changed,
        _legend(layer),
        stored.subtype_field,
        {name: labels for name, labels in stored.by_subtype.items() if name not in changed},
    )


def _labels(column: QgsField) -> Labels:
    widget = column.editorWidgetSetup()
    if widget.type() == "ValueMap":
        entries = widget.config().get("map") or []
        listed = [entries] if isinstance(entries, Mapping) else entries
        return _by_code(((code, label) for entry in listed if entry for label, code in entry.items()), column)
    # Its table is a layer of the project, which only the main thread may read.
    if widget.type() == "ValueRelation" and is_main_thread():
        return _by_code(_related(widget.config()), column)
    return {}


def _related(relation: Mapping[str, Any]) -> list[tuple[Any, Any]]:
    """QGIS's own cache of these pairs crashes Python in 3.22."""
    table, names = (
        QgsProject.instance().mapLayer(relation.get("Layer") or ""),
        (relation.get("Key"), relation.get("Value")),
    )
    if not isinstance(table, QgsVectorLayer) or not set(names) <= set(table.fields().names()):
        return []
    return [(row[names[0]], row[names[1]]) for row in table.getFeatures()]


def _legend(layer: QgsVectorLayer) -> dict[str, Labels]:
    renderer = layer.renderer()
    if not isinstance(renderer, QgsCategorizedSymbolRenderer):
        return {}
    if (index := layer.fields().lookupField(renderer.classAttribute().strip('"'))) < 0:
        return {}
    pairs = [
        (code, it.label())
        for it in renderer.categories()
        for code in (it.value() if isinstance(it.value(), list) else [it.value()])
    ]
    column = layer.fields().at(index)
    labels = {code: label for code, label in _by_code(pairs, column).items() if code != label}
    return {column.name(): labels} if labels else {}


def _by_code(pairs: Iterable[tuple[Any, Any]], column: QgsField) -> Labels:
    labels = {}
    for value, label in pairs:
        code = mended(as_text(python_value(value)))
        # A style keeps numbers as text, such as “1.000”.
        with suppress(ValueError):
            code = as_text(float(code)) if column.isNumeric() else code
        if code:
            labels[code] = mended(as_text(python_value(label)))
    return labels
