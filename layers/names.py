"""Comparing names the way people mean them."""

from __future__ import annotations

import re
import unicodedata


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
