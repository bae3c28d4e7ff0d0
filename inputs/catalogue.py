"""Choosing among a catalogue's rows by their type and their trigger, in the catalogue's own words."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..kernels.arrays import Array
from ..layers.errors import NothingToUse, UserError, listing
from ..layers.log import Log
from ..layers.names import plain
from ..layers.tables.table import Table
from ..layers.translation import tr
from .movement_types import TYPE_WORDS

_TYPE_HEADERS = ("tipodeevento", "tipoevento", "evento", "eventtype", "event", "fenomeno", *TYPE_WORDS.fields)
_TRIGGER_HEADERS = ("detonante", "factordetonante", "trigger", "tipodecausa", "causa", "cause", "causas")
# How the other disasters of DesInventar and the UNGRD begin. Torrential flows and avalanches stay.
_NOT_LANDSLIDES = re.compile(
    "inunda|flood|flashflood|encharca|desbordamiento|crecientesubita|incendio|fire|forestfire|vendaval|tempestad|tormenta|"
    "storm|windstorm|huracan|granizada|hail|helada|frost|sequia|drought|(sismo|terremoto|earthquake|lluvias?|rains?)$|tsunami|"
    "marejada|accidente|accident|explosion|epidemi|plaga|contaminacion|intoxicacion|colapsoestructural"
)
_SHAKING = re.compile("sism|terremoto|earthquake|seismic")
_NEGATIONS = ("sin", "no", "not", "without")
_SEVERAL = re.compile(r"[,;/+-]| y | and ")


@dataclass(frozen=True)
class Choice:
    """Each is the user's text: values parted by semicolons, after “column:” if the column has an unusual name."""

    types: str | None = None
    triggers: str | None = None
    types_key: str = ""
    triggers_key: str = ""


def chosen_rows(table: Table, choice: Choice, log: Log) -> Array:
    """With no types chosen, rows that are plainly other disasters are left out, and named."""
    is_chosen = np.ones(len(table.rows), bool)
    if choice.types:
        is_chosen &= _matching(table, choice.types, _TYPE_HEADERS, choice.types_key, log)
    else:
        is_chosen &= _landslides(table, choice.types_key, log)
    if choice.triggers:
        is_chosen &= _matching(table, choice.triggers, _TRIGGER_HEADERS, choice.triggers_key, log)
    if not is_chosen.any():
        raise NothingToUse(tr("No row of “{name}” fits all that was chosen. Choose more.", name=table.name))
    return is_chosen


def warn_of_earthquakes(table: Table, is_chosen: Array, choice: Choice, log: Log) -> None:
    column = _usual_column(table, _TRIGGER_HEADERS)
    if column is not None and not choice.triggers:
        shaken = [bool(_SHAKING.match(plain(text))) for text in table.texts(column)] & is_chosen
        if shaken.any():
            message = tr(
                "“{name}”: by its column “{column}”, earthquakes set off {count} of the landslides. To leave them "
                "out, choose the others in {key}.",
                name=table.name,
                column=table.headers[column],
                count=np.count_nonzero(shaken),
                key=choice.triggers_key,
            )
            log.warn(message)


def _landslides(table: Table, key: str, log: Log) -> Array:
    is_landslide = np.ones(len(table.rows), bool)
    for column in dict.fromkeys(it for name in _TYPE_HEADERS for it in table.columns_named({name})):
        texts = table.texts(column)
        others = {text for text in set(texts) if text and all(_NOT_LANDSLIDES.match(it) for it in _parts(text))}
        facts = {"name": table.name, "column": table.headers[column], "key": key}
        if not others:
            continue
        is_landslide &= [text not in others for text in texts]
        facts["types"] = _counted([text for text in texts if text in others])
        if not is_landslide.any():
            message = tr(
                "“{name}” has no landslides: its column “{column}” holds {types}. Give a catalogue of landslides. To "
                "use these rows all the same, name them in {key}.",
                **facts,
            )
            raise UserError(message)
        message = tr(
            "“{name}”: by its column “{column}”, these rows are not landslides and are left out: {types}. To choose "
            "for yourself, name the types in {key}.",
            **facts,
        )
        log.warn(message)
    return is_landslide


def _matching(table: Table, wanted: str, headers: tuple[str, ...], key: str, log: Log) -> Array:
    """A value fits if one of its words begins a wanted one, so “lluvia” takes “Fuertes lluvias”."""
    named, _, wanted = wanted.rpartition(":")
    column = table.column(named.strip()) if named else _usual_column(table, headers)
    if column is None:
        message = tr(
            "{key}: no column of “{name}” has a usual name. Write its name first, as in “column: value; value”. The "
            "columns are: {columns}.",
            key=key,
            name=table.name,
            columns=listing(table.headers, 30),
        )
        raise UserError(message)
    texts, is_chosen = table.texts(column), np.zeros(len(table.rows), bool)
    facts = {"name": table.name, "column": table.headers[column]}
    for word in filter(plain, re.split("[;,]", wanted)):
        fitting = {text for text in set(texts) if _fits(text, plain(word))}
        if not fitting:
            message = tr(
                "{key}: the column “{column}” of “{name}” has no “{value}”. It holds: {values}.",
                **facts,
                key=key,
                value=word.strip(),
                values=_counted(texts),
            )
            raise UserError(message)
        is_chosen |= [text in fitting for text in texts]
    kept, dropped = (
        _counted([it for it, flag in zip(texts, is_chosen) if flag == side]) or "–" for side in (True, False)
    )
    log.info(tr("“{name}”, column “{column}”. Kept: {kept}. Left out: {dropped}.", **facts, kept=kept, dropped=dropped))
    return is_chosen


def _fits(value: str, wanted: str) -> bool:
    """Codes must be whole: 1 is not 10."""
    if wanted.isdecimal() or len(wanted) < 3:
        return wanted in _parts(value)
    words = [plain(it) for it in re.split(r"[\W_]+", unicodedata.normalize("NFC", value))]
    return any(
        "".join(words[at:]).startswith(wanted) and (not at or words[at - 1] not in _NEGATIONS)
        for at in range(len(words))
    )


def _parts(text: str) -> list[str]:
    return [plain(it) for it in _SEVERAL.split(text.casefold())]


def _usual_column(table: Table, headers: tuple[str, ...]) -> int | None:
    return next((found[0] for name in headers if (found := table.columns_named({name}))), None)


def _counted(texts: list[str]) -> str:
    return listing(f"{text}: {count}" for text, count in Counter(texts).most_common())
