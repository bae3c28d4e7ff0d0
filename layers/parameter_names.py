"""Messages name parameters by their keys. While a tool runs, they get the labels that its dialog shows.

Only a message's own words are changed, never the users' text that fills its placeholders.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Callable

_KEYS = re.compile(r"[A-Z][A-Z0-9_]*(, [A-Z][A-Z0-9_]*)*")
_PLACEHOLDER = re.compile(r"(?<![“«]){(\w+)}")
# A key, with its brackets if it stands alone in them. One that is assigned to, or quoted, is a user's example.
_MENTION = re.compile(r" ?[(\[](?P<alone>[A-Z][A-Z0-9_]*)[)\]]|(?<![\w“«{=.-])(?P<bare>[A-Z][A-Z0-9_]*)(?![\w=}-])")
_CLAUSE = re.compile(r"(?<=[.;]) ")
_INSTEAD = re.compile(r", (?:or|o) ([^,]+)$")
# Keys that are words too.
_WORDS = frozenset({"DEM", "PGA", "PGV", "FS", "K", "AA", "ACA", "ACR", "TPI", "TWI", "HAND", "AUC", "CR", "CI", "IOU"})


@dataclass(frozen=True)
class Dialog:
    """`aliases` are its own keys for those of its steps. `all_keys` gives those of every tool."""

    labels: Mapping[str, str]
    aliases: Mapping[str, str]
    all_keys: Callable[[], Collection[str]]


_dialog: ContextVar[Dialog | None] = ContextVar("dialog", default=None)


@contextmanager
def naming(dialog: Dialog | None) -> Iterator[None]:
    token = _dialog.set(dialog)
    try:
        yield
    finally:
        _dialog.reset(token)


def with_labels(template: str, values: Mapping[str, object]) -> str:
    """The template with labels before its keys, and without the advice that the running tool cannot follow."""
    dialog = _dialog.get()
    if dialog is None:
        return template
    keys = {name: it for name, it in values.items() if isinstance(it, str) and _are_keys(name, it, dialog)}
    text = _PLACEHOLDER.sub(lambda found: keys.get(found[1], found[0]), template) if keys else template
    if not any(_is_key(it, dialog, keys.values()) for it in _MENTION.finditer(text)):
        return template
    kept: list[str] = []
    for clause in _CLAUSE.split(text):
        mentioned = [_key_of(it) for it in _MENTION.finditer(clause) if _is_key(it, dialog, keys.values())]
        is_of_no_use = mentioned and not any(dialog.aliases.get(it, it) in dialog.labels for it in mentioned)
        instead = _INSTEAD.search(clause)
        if (
            kept
            and is_of_no_use
            and instead
            and not _MENTION.search(instead[1])
            and "{" not in clause[: instead.start()]
        ):
            kept[-1] = f"{kept[-1][:-1]}. {instead[1][0].upper()}{instead[1][1:]}"
        elif kept and is_of_no_use and "{" not in clause:
            kept[-1] = kept[-1][:-1] + "."
        else:
            kept.append(_MENTION.sub(lambda it: _labelled(it, dialog, keys.values(), bool(values)), clause))
    return " ".join(kept)


def _are_keys(placeholder: str, value: str, dialog: Dialog) -> bool:
    if not _KEYS.fullmatch(value):
        return False
    return placeholder.startswith(("key", "where")) or set(value.split(", ")) <= dialog.labels.keys() - _WORDS


def _key_of(mention: re.Match[str]) -> str:
    return mention["alone"] or mention["bare"]


def _is_key(mention: re.Match[str], dialog: Dialog, passed: Collection[str]) -> bool:
    key = _key_of(mention)
    if (key in _WORDS or len(key) < 3) and key not in passed:
        return False
    if key in dialog.labels or key in dialog.aliases:
        return True
    with naming(None):
        return key in dialog.all_keys()


def _labelled(mention: re.Match[str], dialog: Dialog, passed: Collection[str], is_formatted: bool) -> str:
    if not _is_key(mention, dialog, passed):
        return mention[0]
    key = dialog.aliases.get(_key_of(mention), _key_of(mention))
    if key not in dialog.labels:
        return "" if mention["alone"] else mention[0]
    label = dialog.labels[key].replace("{", "{{").replace("}", "}}") if is_formatted else dialog.labels[key]
    if not mention["alone"]:
        return f"“{label}” ({key})"
    before = mention.string[: mention.start()]
    is_named = before.endswith(("{label}”", "{label}»", "{quantity}")) or before.casefold().endswith(label.casefold())
    return f" ({key})" if is_named else f" [“{label}” ({key})]"
