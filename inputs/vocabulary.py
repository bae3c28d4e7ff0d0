"""Classes that users' layers name in words, in Spanish or English, or in codes that the user explains."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ..layers.errors import UserError, listing
from ..layers.log import Log
from ..layers.names import as_text, plain
from ..layers.translation import tr
from ..layers.vectors.features import POLYGON, VectorInput

_FILLERS = {
    *("amenaza", "susceptibilidad", "suelo", "zona", "area", "areas", "nivel", "de", "del"),
    *("hazard", "susceptibility", "land", "zone", "level"),
}
_NUMBER = re.compile(r"[+-]?\d{1,15}(\.\d+)?", re.ASCII)
_RANGE = re.compile(r"(-?\d{1,9})\s*[-–]\s*(-?\d{1,9})", re.ASCII)
_WIDEST_RANGE = 5000


def essence(value: object) -> str:
    """What tells one class from another: “Amenaza ALTA (FS < 1)” gives “alta”, and 3.0 gives “3”."""
    text = as_text(value)
    if _NUMBER.fullmatch(text):
        return as_text(float(text))
    words = [plain(word) for word in re.split(r"[\s_]+", re.sub(r"(?<=.)\(.*\)$", "", text))]
    return "".join(word for word in words if word not in _FILLERS) or text


@dataclass(frozen=True)
class Vocabulary:
    """`words` has each class's names, parted by commas; class 0 is “none”. The first of each is shown in messages.

    `fields` are the usual names of the field, best first. `mapping_key` is the parameter that explains other values.
    """

    words: Mapping[int, str]
    fields: Sequence[str]
    mapping_key: str

    @cached_property
    def codes(self) -> dict[str, int]:
        return {essence(word): code for code, words in self.words.items() for word in words.split(",")}

    def word(self, code: int) -> str:
        return self.words[code].partition(",")[0]

    def mappings(self, text: str | None, layer_names: Sequence[str]) -> dict[str, dict[str, int]]:
        """Lines such as “rain: 1, 2 = low; 3-5 = high”, by the `plain` layer name, which is "" if left out."""
        found: dict[str, dict[str, int]] = {}
        for line in filter(str.strip, (text or "").splitlines()):
            name = ""
            for entry in filter(str.strip, line.split(";")):
                values, equals, meaning = entry.rpartition("=")
                if ":" in values:
                    name, _, values = values.rpartition(":")
                code, keys = self.codes.get(essence(meaning)), _listed(values)
                mapping = found.setdefault(plain(name), {})
                if not equals or code is None or not keys or any(mapping.get(key, code) != code for key in keys):
                    message = tr(
                        "{key}: “{entry}” cannot be read. Write “values = class”, with each value once and semicolons "
                        "between the entries. The classes are: {classes}.",
                        key=self.mapping_key,
                        entry=entry.strip(),
                        classes=self._choices(),
                    )
                    raise UserError(message)
                mapping.update(dict.fromkeys(keys, code))
        if strangers := set(found) - {"", *map(plain, layer_names)}:
            message = tr(
                "{key} names {strangers}, but the layers are: {names}.",
                key=self.mapping_key,
                strangers=listing(sorted(strangers)),
                names=listing(layer_names),
            )
            raise UserError(message)
        return found

    def polygons(
        self,
        layer: VectorInput,
        field: str | None,
        mapping: str | None,
        crs: QgsCoordinateReferenceSystem,
        log: Log,
        repairs: bool = True,
    ) -> list[tuple[QgsGeometry, int]]:
        """Each polygon with its class. With no `field`, the one with a usual name is taken."""
        column = layer.field_index(field) if field else layer.usual_field(self.fields)
        if column is None:
            message = tr(
                "Say which field of “{name}” holds the class: {fields}.",
                name=layer.name,
                fields=listing(layer.field_names, 30),
            )
            raise UserError(message)
        log.info(tr("“{name}”: classes from the field “{field}”.", name=layer.name, field=layer.field_names[column]))
        explained = self.mappings(mapping, [layer.name])
        codes = {**self.codes, **explained.get("", {}), **explained.get(plain(layer.name), {})}
        features = layer.features(crs, log, kind=POLYGON, repairs=repairs)
        named = [(it.geometry, as_text(it.values[column])) for it in features]
        code_of = {name: codes.get(essence(name)) if name else 0 for name in {name for _, name in named}}
        if None in code_of.values():
            raise self.unknown(layer.name, sorted(name for name, code in code_of.items() if code is None))
        classed = [(geometry, code) for geometry, name in named if (code := code_of[name])]
        if len(classed) < len(named):
            message = tr(
                "“{name}”: {count} polygons have no class and were skipped.",
                name=layer.name,
                count=len(named) - len(classed),
            )
            log.warn(message)
        return classed

    def unknown(self, layer_name: str, values: Iterable[object]) -> UserError:
        return UserError(
            tr(
                "“{name}” holds values whose class is not known: {values}. Explain them in {key}, as “values = class” "
                "with semicolons between the entries. The classes are: {classes}.",
                name=layer_name,
                values=listing(values),
                key=self.mapping_key,
                classes=self._choices(),
            )
        )

    def _choices(self) -> str:
        return ", ".join("/".join(dict.fromkeys(words.split(",")[:2])) for words in self.words.values())


def _listed(values: str) -> list[str]:
    """The values of one entry, or none if any is blank or a bad range."""
    keys: list[str] = []
    for value in map(str.strip, values.split(",")):
        span = _RANGE.fullmatch(value)
        if not value or "=" in value or (span and not 0 <= int(span[2]) - int(span[1]) <= _WIDEST_RANGE):
            return []
        keys += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [essence(value)]
    return keys
