"""Comparing names the way people mean them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, count


def plain(name: str) -> str:
    """The name without case, accents, spaces or punctuation: “Depósito  aluvial” becomes “depositoaluvial”."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


def as_text(value: object) -> str:
    """An attribute as a person reads it: nothing for null, no “.0” on whole numbers, single spaces."""
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    return " ".join(unicodedata.normalize("NFC", str(value)).split())


def numbered(names: Sequence[str]) -> list[str]:
    """A name that repeats an earlier one, regardless of case and accents, gets the first number that is free."""
    result: list[str] = []
    for name in names:
        taken = set(map(plain, result))
        result.append(next(it for it in chain([name], (f"{name} {n}" for n in count(2))) if plain(it) not in taken))
    return result
