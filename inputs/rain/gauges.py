"""The one way that rain comes in: any number of files become one daily series for each gauge."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...kernels.arrays import Array
from ...kernels.daily_rain import WORLD_RECORD_DAY_MM, daily_totals, without_repeats, years_of
from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.memory import require_memory
from ...layers.names import plain
from ...layers.tables.dates import DETECT
from ...layers.translation import tr
from .files import Readings, read_rain_file
from .layout import not_daily_rain
from .places import NOWHERE, Position

_MOST_CONFLICTING_SHARE = 0.05
_LEAST_SPARSE_STEP_DAYS = 7
# What loggers write for a missing day.
_MISSING_MARKS = (999, 999.9, 999.99)


@dataclass
class Gauge:
    """`mm` has a value or NaN for each day from `first_day`, which is counted from 1970."""

    code: str
    name: str
    longitude_latitude: Position
    first_day: int
    mm: Array

    @property
    def label(self) -> str:
        return self.code if self.name == self.code else f"{self.name} [{self.code}]"

    @cached_property
    def years(self) -> Array:
        return years_of(self.first_day + np.arange(len(self.mm)))

    @property
    def recorded_days(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.mm)))

    @property
    def keys(self) -> list[str]:
        """The `gauge_key` of each way to call it, the surest first."""
        return [gauge_key(text) for text in (self.code, self.label, self.name)]


def read_gauges(sources: Sequence[str], log: Log, date_order: int = DETECT, value_header: str = "") -> list[Gauge]:
    """A gauge that is in several files is joined by its code."""
    by_code: dict[str, list[tuple[str, Readings]]] = {}
    for done, source in enumerate(sources):
        with log.stage(done / len(sources), (done + 1) / len(sources)):
            for readings in read_rain_file(source, date_order, value_header, log):
                by_code.setdefault(gauge_key(readings.code), []).append((Path(source).name, readings))
    gauges: list[Gauge] = []
    for parts in by_code.values():
        log.check_cancelled()
        gauges += filter(None, [_gauge(parts, log)])
    if not gauges:
        raise UserError(
            tr("No day of rain could be read from {files}.", files=listing(Path(it).name for it in sources))
        )
    return gauges


def on_common_days(gauges: Sequence[Gauge]) -> tuple[int, Array]:
    """The first day, and a row for each gauge over the span of them all."""
    first = min(gauge.first_day for gauge in gauges)
    length = max(gauge.first_day + len(gauge.mm) for gauge in gauges) - first
    require_memory(80 * len(gauges) * length, tr("Use fewer gauges or fewer years."))
    mm = np.full((len(gauges), length), np.nan)
    for row, gauge in zip(mm, gauges):
        row[gauge.first_day - first :][: len(gauge.mm)] = gauge.mm
    return first, mm


def gauge_key(text: str) -> str:
    """Codes may have lost or gained leading zeros, or a “.0”, in a spreadsheet."""
    return plain(re.sub(r"^(\d+)[.,]0$", r"\1", text)).lstrip("0") or text


def _gauge(parts: list[tuple[str, Readings]], log: Log) -> Gauge | None:
    first = parts[0][1]
    impossible = conflicting = partial = 0
    all_days, all_totals = [], []
    for file_name, readings in parts:
        _refuse_sparse(file_name, readings.moments)
        is_rain = (readings.mm >= 0) & (readings.mm <= WORLD_RECORD_DAY_MM) & ~np.isin(readings.mm, _MISSING_MARKS)
        impossible += np.count_nonzero(~is_rain & ~np.isnan(readings.mm))
        moments, mm, repeated = without_repeats(readings.moments[is_rain], readings.mm[is_rain])
        _refuse_conflicts(first.code, repeated, len(moments))
        days, totals, incomplete = daily_totals(moments, mm)
        is_possible = totals <= WORLD_RECORD_DAY_MM
        impossible += np.count_nonzero(~is_possible)
        conflicting, partial = conflicting + repeated, partial + incomplete
        all_days.append(days[is_possible])
        all_totals.append(totals[is_possible])
    days, totals, repeated = without_repeats(np.concatenate(all_days), np.concatenate(all_totals))
    _refuse_conflicts(first.code, repeated, len(days))
    for count, reason in (
        (impossible, tr("values are negative, impossibly large or marks such as 999.9")),
        (conflicting + repeated, tr("dates are repeated with different values")),
        (partial, tr("days lack over a tenth of their readings")),
    ):
        if count:
            log.warn(
                tr("Gauge “{gauge}”: {count} {reason}; taken as missing.", gauge=first.code, count=count, reason=reason)
            )
    if not len(days):
        log.warn(tr("Gauge “{gauge}” has no usable day and is left out.", gauge=first.code))
        return None
    series = np.full(days[-1] - days[0] + 1, np.nan)
    series[days - days[0]] = totals
    place = next((it.longitude_latitude for _, it in parts if not np.isnan(it.longitude_latitude).any()), NOWHERE)
    return Gauge(first.code, first.name, place, int(days[0]), series)


def _refuse_sparse(file_name: str, moments: Array) -> None:
    """Totals of months or of ten days, in a file that does not say so."""
    steps = np.abs(np.diff(moments))
    if len(steps) > 1 and steps.min() >= _LEAST_SPARSE_STEP_DAYS:
        is_monthly = 28 <= steps.min() <= 31
        what = tr("monthly totals") if is_monthly else tr("one value every {days:.0f} days", days=np.median(steps))
        raise not_daily_rain(file_name, [what])


def _refuse_conflicts(code: str, conflicting: int, agreeing: int) -> None:
    if conflicting > max(2, _MOST_CONFLICTING_SHARE * agreeing):
        raise UserError(
            tr(
                "Gauge “{gauge}” has {count} dates with several different values. Keep one series for each gauge, "
                "give each gauge its own code, and give readings within a day their time.",
                gauge=code,
                count=conflicting,
            )
        )
