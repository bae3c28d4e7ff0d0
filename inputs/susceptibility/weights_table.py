"""The table of class weights that users keep, edit and apply again: what it holds, and writing it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...kernels.arrays import Array
from ...kernels.binning import ClassSum, Combinations
from ...kernels.evidence import Evidence
from ...layers.outputs.vector_writer import Records
from .classes import Classing

FORMAT = "ladera-weights-1"
# A spreadsheet that takes the decimal mark for a thousands separator turns this into 10625.
DECIMAL_CHECK = 1.0625
NO_CELLS, NO_LANDSLIDES, ALL_LANDSLIDES, NO_STABLE, ALL_STABLE = (
    "no_cells",
    "no_landslides",
    "all_landslides",
    "no_stable_cells",
    "all_stable_cells",
)
_COUNTS = ("a1", "a2", "a3", "a4")
_STATISTICS = ("w_plus", "w_minus", "contrast", "contrast_sd", "studentised", "frequency_ratio")
CLASS_COLUMNS = (("class", str), ("code", int), ("from", float), ("to", float))
_COLUMNS = (
    *((name, str) for name in ("factor", "kind", "zone")),
    *CLASS_COLUMNS,
    ("weight", float),
    ("factor_weight", float),
    *((name, int) for name in _COUNTS),
    *((name, float) for name in _STATISTICS),
    ("flag", str),
    ("format", str),
    ("decimal_check", float),
)


@dataclass(frozen=True)
class FactorWeights:
    """`weights` has a row per zone and a column per class. A table that was read has no `evidence`."""

    classing: Classing
    weights: Array
    factor_weight: float
    evidence: Evidence | None = None


def index_of(model: Sequence[FactorWeights]) -> ClassSum:
    """What gives each cell Σ factor weight × class weight."""
    combinations = Combinations({place: it.classing.binning for place, it in enumerate(model)}, len(model[0].weights))
    return ClassSum(combinations, {place: it.factor_weight * it.weights for place, it in enumerate(model)})


def flag(evidence: Evidence, zone: int, member: int) -> str:
    """Which zero count called for the correction, if any."""
    a1, a2, a3, a4 = (getattr(evidence, name)[zone, member] for name in _COUNTS)
    causes = ((a1 + a3, NO_CELLS), (a1, NO_LANDSLIDES), (a2, ALL_LANDSLIDES), (a3, NO_STABLE), (a4, ALL_STABLE))
    return next((name for count, name in causes if not count), "")


def weights_records(model: Sequence[FactorWeights], zones: dict[int, str]) -> Records:
    return Records(_COLUMNS, [row for zone, name in zones.items() for it in model for row in _rows(it, zone, name)])


def _rows(weighted: FactorWeights, zone: int, zone_name: str) -> Iterator[list[Any]]:
    factor, evidence = weighted.classing.factor, weighted.evidence
    columns = [getattr(evidence, name)[zone].round(6) for name in (*_COUNTS, *_STATISTICS)] if evidence else []
    for place, member in enumerate(weighted.classing.members):
        statistics = [*(column[place] for column in columns), flag(evidence, zone, place)] if evidence else None
        yield [
            *(factor.name, factor.kind, zone_name, member.name, member.code, member.least, member.below),
            *(weighted.weights[zone, place], weighted.factor_weight),
            *(statistics or [None] * (len(_COUNTS) + len(_STATISTICS) + 1)),
            *(FORMAT, DECIMAL_CHECK),
        ]
