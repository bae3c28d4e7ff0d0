"""A record as its file gives it, and what the names of its channels and units mean."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from ...kernels.arrays import GRAVITY_CM_S2, Array
from ...layers.errors import UserError
from ...layers.names import plain
from ...layers.tables.numbers import is_blank, parse_number
from ...layers.translation import tr

G_PER_UNIT = {
    "g": 1.0,
    "cm/s²": 1 / GRAVITY_CM_S2,
    "m/s²": 100 / GRAVITY_CM_S2,
    "mm/s²": 0.1 / GRAVITY_CM_S2,
    "% g": 0.01,
    "mg": 0.001,
    "in/s²": 2.54 / GRAVITY_CM_S2,
    "ft/s²": 30.48 / GRAVITY_CM_S2,
}
_UNIT = re.compile(
    r"(?<![a-z/])(?:(?P<length>cm|mm|m|in|ft)[ _/]*(?:s|sec|seg)(?:[ ^*]*-?2|[/_]?s(?:ec|eg)?)"
    r"|(?P<gal>gal(?:s|es)?)|(?P<gravity>% ?g|mg|g)(?:'s)?)(?![a-z0-9/])"
)
_SCALED = re.compile(r"\d[ *x×]*$")
_VERTICAL = re.compile(r"\+?(v|ver|vrt|vert\w*|z|u|ud|up|dwn|down|[hbe][nlh]z|a(cc|cel)?[zv])")
_HORIZONTAL = re.compile(r"[ns]\d+[ew]|\d{2,3}|e[wo]?|[wo]e?|ns?|sn?|a(cc|cel)?[xy]|[xylt]|h[12]|[hbe][nlh][en12]")
_HORIZONTAL_WORDS = ("long", "tran", "hor", "east", "north", "este", "norte")
_OTHER_MOTION = ("vel", "disp", "desp")


@dataclass(frozen=True)
class Channel:
    """`unit` is a key of G_PER_UNIT. What the file does not give is empty or None."""

    name: str
    values: Array
    unit: str | None
    step_s: float | None

    @property
    def is_vertical(self) -> bool:
        return any(_VERTICAL.fullmatch(word) for word in self._words)

    @property
    def is_horizontal(self) -> bool:
        named = (_HORIZONTAL.fullmatch(word) or word.startswith(_HORIZONTAL_WORDS) for word in self._words)
        return any(named) and not self.is_vertical

    @property
    def is_acceleration(self) -> bool:
        return not any(word.startswith(_OTHER_MOTION) for word in self._words)

    @property
    def _words(self) -> list[str]:
        return [plain(self.name), *map(plain, re.split(r"[\W_]+", self.name))]


@dataclass(frozen=True)
class Record:
    name: str
    channels: list[Channel]
    is_uncorrected: bool = False


def unit_in(text: str) -> str | None:
    """The one unit of acceleration that the text names. A multiple, such as “0.001 g”, is left to the user."""
    text, units = _folded(text), set()
    for found in _UNIT.finditer(text):
        if _SCALED.search(text[: found.start()]):
            return None
        gravity = (found["gravity"] or "").replace("%g", "% g")
        units.add(gravity or f"{found['length'] or 'cm'}/s²")
    return units.pop() if len(units) == 1 else None


def is_only_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(_folded(text)))


def sample(cell: object, mark: str, name: str, line: int) -> float:
    try:
        if is_blank(cell):
            raise ValueError(tr("a sample is missing. Use a record without gaps."))
        return parse_number(cell, mark)
    except ValueError as problem:
        raise UserError(tr("“{name}”, line {line}: {problem}", name=name, line=line, problem=problem)) from None


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
