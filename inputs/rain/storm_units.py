"""The words and units in the headers of storms and rain curves: “Intensidad (mm/h)”, “start_h”, “Rain in inches”."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from ...layers.tables.table import split_unit


def _spelled(*units: tuple[str, float]) -> dict[str, float]:
    return {name: size for names, size in units for name in names.split()}


HOURS = _spelled(
    ("s seg sec segundo segundos second seconds", 1 / 3600),
    ("min mins minuto minutos minute minutes", 1 / 60),
    ("h hr hrs hora horas hour hours", 1.0),
    ("d dia dias day days", 24.0),
)
_MM = _spelled(
    ("mm milimetros millimetres millimeters", 1.0),
    ("cm", 10.0),
    ("m", 1000.0),
    ("in inch inches pulg pulgadas", 25.4),
)
_SPELLINGS = (
    (r"\bl(ps|/s(eg)?)[ ./*·-]*ha\b", "mm/10000 s"),
    (r"\bl/m\^?2", "mm"),
    (r"\b(mm|cm)(hr?)\b", r"\1/\2"),
    (r"\b(h|hr|min|s|d) ?\^?[-−]1\b", r"\1"),
)


@dataclass(frozen=True)
class RainUnit:
    """`factor` gives mm, or mm/h if it `is_rate`."""

    factor: float
    is_rate: bool


def words_of(text: str) -> list[str]:
    """Words and numbers, without case or accents."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    text = "".join(it for it in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(it))
    for spelling, usual in _SPELLINGS:
        text = re.sub(spelling, usual, text.replace("_", " "))
    return re.findall(r"[0-9]+(?:[.,][0-9]+)?|[^\W\d_]+|%", text)


def hours_in(header: str) -> float | None:
    """The hours in the unit of time that ends a header."""
    words = words_of(split_unit(header)[1] or header)
    return HOURS.get(words[-1]) if words else None


def rain_unit(header: str) -> RainUnit | None:
    """The unit of depth or intensity that ends a header, or that fills its brackets."""
    bracketed = split_unit(header)[1]
    words = words_of(bracketed or header)
    # “In” is a word too, as in “mm in 10 min”.
    lengths = [at for at, word in enumerate(words) if word in _MM]
    at = next((at for at in lengths if words[at] != "in"), lengths[-1] if lengths else None)
    if at is None or (bracketed and set(words[:at]) - {"en", "in"}):
        return None
    per = [word for word in words[at + 1 :] if word not in ("por", "per", "en", "in", "cada")]
    if not per:
        return RainUnit(_MM[words[at]], False)
    count = float(per.pop(0).replace(",", ".")) if per[0][0] in "0123456789" else 1.0
    if count and len(per) == 1 and per[0] in HOURS:
        return RainUnit(_MM[words[at]] / (count * HOURS[per[0]]), True)
    return None


def names_a_unit(header: str) -> bool:
    """Whether it seems to give a unit of rain, be it one that `rain_unit` knows or not."""
    return bool(split_unit(header)[1]) or "/" in header or not {"%", *_MM}.isdisjoint(words_of(header))
