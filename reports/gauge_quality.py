"""How complete and how believable each rain gauge's record is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from ..inputs.rain.gauges import Gauge
from ..kernels.daily_rain import DAYS_A_YEAR, DRY_RUN, HEAVY_DAY, STUCK_RUN, WET_YEAR, Doubt
from ..layers.outputs.vector_writer import Records
from ..layers.tables.dates import as_date
from ..layers.translation import later, tr
from .document import Document

_COLUMNS = (
    ("gauge", str),
    ("name", str),
    ("first_day", date),
    ("last_day", date),
    ("days", int),
    ("percent_complete", float),
    ("mean_year_mm", float),
    ("wettest_day_mm", float),
    ("suspicious_days", int),
    ("suspicious", str),
)
_DOUBTS = {
    WET_YEAR: later("{mm:.0f} mm in {first.year}"),
    HEAVY_DAY: later("{mm:g} mm on {first}"),
    DRY_RUN: later("only zeros for {days} days from {first}"),
    STUCK_RUN: later("{mm:g} mm repeated for {days} days from {first}"),
}
_MOST_DOUBTS_LISTED = 200


@dataclass(frozen=True)
class GaugeQuality:
    gauge: Gauge
    first: date
    last: date
    recorded_days: int
    mean_year_mm: float
    wettest_day_mm: float
    suspicious_days: int
    doubts: list[Doubt]

    @property
    def percent_complete(self) -> float:
        return 100 * self.recorded_days / ((self.last - self.first).days + 1)

    @property
    def figures(self) -> tuple[Any, ...]:
        return (self.recorded_days, self.percent_complete, self.mean_year_mm, self.wettest_day_mm, self.suspicious_days)

    def describe(self, doubt: Doubt) -> str:
        first = as_date(self.gauge.first_day + doubt.start)
        return tr(_DOUBTS[doubt.kind], mm=doubt.mm, first=first, days=doubt.stop - doubt.start)


def quality_of(gauge: Gauge, doubts: list[Doubt]) -> GaugeQuality:
    recorded, is_suspicious = np.flatnonzero(~np.isnan(gauge.mm)), np.zeros(len(gauge.mm), bool)
    for doubt in doubts:
        is_suspicious[doubt.start : doubt.stop] = True
    first, last = (as_date(gauge.first_day + day) for day in recorded[[0, -1]])
    mm, suspicious_days = gauge.mm[recorded], int(is_suspicious[recorded].sum())
    return GaugeQuality(gauge, first, last, len(mm), mm.mean() * DAYS_A_YEAR, mm.max(), suspicious_days, doubts)


def describe_doubts(quality: GaugeQuality) -> str:
    """The worst of each kind, and how many more there are."""
    parts = []
    for kind in _DOUBTS:
        if doubts := [doubt for doubt in quality.doubts if doubt.kind == kind]:
            worst = max(doubts, key=lambda doubt: (doubt.mm, doubt.stop - doubt.start))
            parts.append(quality.describe(worst) + _and_more(len(doubts) - 1))
    return "; ".join(parts)


def unbroken(value: object) -> str:
    """A date or a formula that a narrow column must keep on one line."""
    return str(value).replace(" ", "\u00a0").replace("-", "\u2011")


def quality_records(qualities: Sequence[GaugeQuality]) -> Records:
    return Records(
        _COLUMNS,
        [(it.gauge.code, it.gauge.name, it.first, it.last, *it.figures, describe_doubts(it)) for it in qualities],
    )


def add_quality(document: Document, qualities: Sequence[GaugeQuality], are_left_out: bool) -> None:
    document.heading(tr("The rain records"))
    headers = [tr("Gauge"), tr("First day"), tr("Last day"), tr("Days"), tr("Complete (%)"), tr("Mean year (mm)")]
    headers += [tr("Wettest day (mm)"), tr("Suspicious days")]
    rows = [(it.gauge.label, unbroken(it.first), unbroken(it.last), *it.figures) for it in qualities]
    document.table(tr("The records as read"), headers, rows, ["", "", "", "", ".1f", ".0f", ".1f"])
    doubts = [(it.gauge.label, it.describe(doubt)) for it in qualities for doubt in it.doubts]
    if doubts:
        caption = tr("Suspicious data that was left out") if are_left_out else tr("Suspicious data that was used")
        caption += _and_more(len(doubts) - _MOST_DOUBTS_LISTED)
        document.table(caption, [tr("Gauge"), tr("What was recorded")], doubts[:_MOST_DOUBTS_LISTED])


def _and_more(count: int) -> str:
    return " " + tr("(and {count} more)", count=count) if count > 0 else ""
