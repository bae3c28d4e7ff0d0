"""The kind of movement that each hazard map is about."""

from __future__ import annotations

import json
from collections.abc import Sequence

from ....inputs.movement_types import FALL, FLOW, SLIDE, TYPE_WORDS, UNTYPED, type_name
from ....inputs.vocabulary import essence
from ....kernels import zoning
from ....layers.errors import UserError
from ....layers.rasters.file import RasterFile
from ....layers.translation import tr
from ...runout.parts.settings import PRESETS

RUNOUT, ZONING = "ladera:runout", "ladera:hazardzoning"
# The models behind these rules are those of slides.
_RULES_OF_SLIDES = (zoning.WORKS, zoning.AT_RISK)


def processes_of(files: Sequence[RasterFile], given: str | None) -> list[int]:
    """What the user says of each map, or else what Ladera wrote in it, or else UNTYPED."""
    words = [word.strip() for word in given.split(";")] if given else [""] * len(files)
    if len(words) != len(files) or any(word and essence(word) not in TYPE_WORDS.codes for word in words):
        message = tr(
            "PROCESSES needs {count} entries, with semicolons between them. Each is slide, fall, flow, creep or blank.",
            count=len(files),
        )
        raise UserError(message)
    return [TYPE_WORDS.codes[essence(word)] if word else _stated_in(file) for word, file in zip(words, files)]


def process_name(cause: int, processes: Sequence[int]) -> str:
    found = {SLIDE} if cause in _RULES_OF_SLIDES else {processes[at] for at in zoning.maps_of(cause)}
    return " + ".join(type_name(code) if code else tr("Not stated") for code in sorted(found or {UNTYPED}))


def _stated_in(file: RasterFile) -> int:
    method = file.metadata.get("LADERA_METHOD")
    if method == RUNOUT:
        try:
            return PRESETS[json.loads(file.metadata["LADERA_PARAMETERS"])["PROCESS"]].movement
        except (LookupError, TypeError, ValueError):
            return FLOW
    if method in (None, ZONING, "ladera:basicstudy"):
        return UNTYPED
    return FALL if method == "ladera:rockfallsources" else SLIDE
