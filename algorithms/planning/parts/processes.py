"""The kind of movement that each hazard map is about."""

from __future__ import annotations

import json
from collections.abc import Sequence

import numpy as np

from ....inputs.movement_types import FALL, FLOW, SLIDE, TYPE_WORDS, UNTYPED, type_name
from ....inputs.vocabulary import essence
from ....kernels import zoning
from ....kernels.arrays import Array
from ....kernels.outlines import Patches
from ....layers.errors import UserError
from ....layers.legends import LOW
from ....layers.rasters.file import RasterFile
from ....layers.translation import tr
from ...runout.parts.settings import PRESETS

RUNOUT, ZONING = "ladera:runout", "ladera:hazardzoning"
# The models behind these rules are those of slides.
_RULES_OF_SLIDES = (zoning.WORKS, zoning.AT_RISK)


def processes_of(files: Sequence[RasterFile | None], given: str | None) -> list[int]:
    """What the user says of each map, or else what Ladera wrote in it, or else UNTYPED. Polygons have no file."""
    words = [word.strip() for word in given.split(";")] if given else [""] * len(files)
    if len(words) != len(files) or any(word and essence(word) not in TYPE_WORDS.codes for word in words):
        message = tr(
            "PROCESSES needs {count} entries, with semicolons between them. Each is slide, fall, flow, creep or blank.",
            count=len(files),
        )
        raise UserError(message)
    return [
        TYPE_WORDS.codes[essence(word)] if word else _stated_in(file) if file else UNTYPED
        for word, file in zip(words, files)
    ]


def process_names(patches: Patches, levels: Array, causes: Array, processes: Sequence[int]) -> list[str | None]:
    """For each patch; None if it is low. One that was merged with its neighbours takes the process beside it."""
    is_merged, (own, other, sides) = np.isin(causes, (zoning.GENERALISED, zoning.SEAM)), patches.contacts()
    fitting = np.flatnonzero(is_merged[own] & ~is_merged[other] & (levels[own] == levels[other]))
    pairs, pair_of = np.unique(np.column_stack([own[fitting], other[fitting]]), axis=0, return_inverse=True)
    deciding = causes.copy()
    # The longest border comes last, and so holds.
    for patch, neighbour in pairs[np.argsort(np.bincount(pair_of.ravel(), sides[fitting]), kind="stable")].tolist():
        deciding[patch] = causes[neighbour]
    names = {cause: _name(cause, processes) for cause in np.unique(deciding).tolist()}
    return [names[cause] if level > LOW else None for level, cause in zip(levels.tolist(), deciding.tolist())]


def _name(cause: int, processes: Sequence[int]) -> str:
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
