"""The formats of the strong-motion networks: Colombia's RNAC, Mexico's ASA 2.0 and PEER's AT2."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...layers.errors import UserError
from ...layers.log import Log
from ...layers.names import plain
from ...layers.translation import tr
from .record import Channel, Record, sample, unit_in

_HEADER_LINES = 200
_PEER_SIZES = re.compile(r"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*([\d.eE+-]+)|(\d+)\s+([\d.eE+-]+)\s+NPTS\s*,\s*DT")
_ASA_FIELD_WIDTH = 10


class _Text:
    def __init__(self, name: str, lines: list[str], log: Log) -> None:
        self.name, self.lines, self.log = name, lines, log

    def find(self, start: str) -> int | None:
        """The first header line that begins with these `plain` words."""
        return next((at for at, line in enumerate(self.lines[:_HEADER_LINES]) if plain(line).startswith(start)), None)

    def values(self, start: str) -> list[str]:
        """What follows the colon, in every header line that begins with these `plain` words."""
        return [line.partition(":")[2].strip() for line in self.lines[:_HEADER_LINES] if plain(line).startswith(start)]

    def stated(self, text: str) -> float | None:
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return None

    def rows(self, first: int, split: Callable[[str], list[str]] = str.split) -> Iterator[tuple[int, list[float]]]:
        for number, line in enumerate(self.lines[first:], first + 1):
            if number % 5000 == 0:
                self.log.check_cancelled()
            if line.strip():
                yield number, [sample(cell, "," if "," in cell else ".", self.name, number) for cell in split(line)]

    def columns(self, first: int, count: int, split: Callable[[str], list[str]] = str.split) -> list[np.ndarray]:
        rows = []
        for number, row in self.rows(first, split):
            if len(row) != count:
                raise wrong_width(self.name, number, len(row), count)
            rows.append(row)
        return list(np.reshape(rows, (len(rows), count)).T)

    def check_count(self, found: int, stated: float | None) -> None:
        """Networks' counts are often one short."""
        if stated is None or found == stated:
            return
        message = tr(
            "“{name}” has {found} samples, but its header says {stated:.0f}.",
            name=self.name,
            found=found,
            stated=stated,
        )
        if not abs(found - stated) <= 1:
            raise UserError(f"{message} {tr('It is cut short or damaged: download it again.')}")
        self.log.warn(message)

    def damaged_header(self) -> UserError:
        return UserError(tr("The header of “{name}” is incomplete. Download the record again.", name=self.name))


def read_network_format(name: str, text: str, log: Log) -> Record | None:
    """None if the text is in none of the formats. They are told by their headers, since extensions vary."""
    source = _Text(name, text.split("\n"), log)
    if source.find("archivoestandardeaceleracion") is not None:
        return _read_asa(source)
    if source.find("tipodedatos") is not None and source.find("intervalodemuestreo") is not None:
        return _read_rnac(source)
    for at, line in enumerate(source.lines[:20]):
        if at >= 2 and (sizes := _PEER_SIZES.search(line)):
            return _read_peer(source, at, *filter(None, sizes.groups()))
    return None


def wrong_width(name: str, line: int, found: int, expected: int) -> UserError:
    return UserError(
        tr(
            "“{name}”, line {line} has {found} values where {expected} are expected. Correct the file.",
            name=name,
            line=line,
            found=found,
            expected=expected,
        )
    )


def _read_rnac(source: _Text) -> Record:
    def first(start: str) -> str:
        return next(iter(source.values(start)), "")

    after = (source.find("tipodedatos") or 0) + 1
    names_at = next((at for at, line in enumerate(source.lines[after:], after) if line.strip()), None)
    if names_at is None or not all(name[0].isalpha() for name in source.lines[names_at].split()):
        raise source.damaged_header()
    names = source.lines[names_at].split()
    columns = source.columns(names_at + 1, len(names))
    source.check_count(len(columns[0]), source.stated(first("numerodedatos")))
    unit, step_s = unit_in(first("unidades")), source.stated(first("intervalodemuestreo"))
    is_uncorrected = "noremovida" in plain(first("correcciondelineabase")) or "nocorr" in plain(first("tipodedatos"))
    return Record(source.name, [Channel(*named, unit, step_s) for named in zip(names, columns)], is_uncorrected)


def _read_asa(source: _Text) -> Record:
    def by_channel(start: str) -> list[str]:
        return [part.strip() for value in source.values(start) for part in value.split("/") if part.strip()]

    def split(line: str) -> list[str]:
        # Values that fill their field touch each other.
        cells, width = line.split(), _ASA_FIELD_WIDTH
        return (
            cells if len(cells) == len(names) else [line[at : at + width] for at in range(0, len(line.rstrip()), width)]
        )

    names, steps, start = (
        by_channel("orientacionc"),
        by_channel("intervalodemuestreo"),
        source.find("datosdeaceleracion"),
    )
    rulers = [at for at, line in enumerate(source.lines[: _HEADER_LINES + 9]) if line.lstrip().startswith("-------")]
    rulers = [at for at in rulers if start is not None and at > start]
    if len(rulers) < 2 or not names or len(steps) != len(names):
        raise source.damaged_header()
    columns = source.columns(rulers[1] + 1, len(names), split)
    for count in by_channel("numtotaldemuestras"):
        source.check_count(len(columns[0]), source.stated(count))
    if any("noconfiable" in plain(line) for line in source.lines[:start]):
        source.log.warn(tr("The header of “{name}” rates the record as unreliable.", name=source.name))
    unit = unit_in(" ".join(source.values("unidadesdelosdatos")))
    channels = [Channel(name, values, unit, source.stated(step)) for name, values, step in zip(names, columns, steps)]
    return Record(source.name, channels, is_uncorrected=True)


def _read_peer(source: _Text, sizes_at: int, count: str, step: str) -> Record:
    title, content = ["", "", *filter(str.strip, source.lines[:sizes_at])][-2:]
    if not plain(content).startswith("acceleration"):
        raise UserError(tr("“{name}” does not hold accelerations. Use the record's .AT2 file.", name=source.name))
    rows = source.rows(sizes_at + 1, lambda line: re.sub(r"(?<=\d)-", " -", line).split())
    values = np.array([value for _, row in rows for value in row])
    source.check_count(len(values), float(count))
    name = re.sub(r"\(.*", "", title.rpartition(",")[2]).strip()
    # Older files add their filter's corners after the unit.
    unit = unit_in(re.split(r"[.,] ", content)[0])
    return Record(source.name, [Channel(name, values, unit, source.stated(step))])
