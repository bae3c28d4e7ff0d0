"""Daily rain series: making them from readings, doubting them, and summing them over windows.

A series has one value in mm for each consecutive day, and NaN where the day is missing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array

# The greatest rain ever measured in a day, on La Réunion in 1966.
WORLD_RECORD_DAY_MM = 1825.0
# About what the wettest places on Earth, in the Chocó and in Meghalaya, average.
WETTEST_YEAR_MM = 13000.0
DAYS_A_YEAR = 365.25
LEAST_SHARE_OF_READINGS = 0.9
_STUCK_DAYS, _STUCK_LEAST_MM = 7, 2.0
_FEWEST_DAYS_TO_JUDGE = 3
_SAME_MM = 0.051
HEAVY_DAY, WET_YEAR, DRY_RUN, STUCK_RUN = range(4)


@dataclass(frozen=True)
class Doubt:
    """Days `start` up to but not including `stop`, with the mm that raised the doubt."""

    kind: int
    start: int
    stop: int
    mm: float


def years_of(days: Array) -> Array:
    """The calendar year of days counted from 1970."""
    return days.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970


def without_repeats(moments: Array, mm: Array) -> tuple[Array, Array, int]:
    """Sorted readings, one for each moment, and the number of moments dropped because their readings disagree."""
    if (moments[1:] > moments[:-1]).all():
        return moments, mm, 0
    order = np.argsort(moments, kind="stable")
    distinct, starts = np.unique(moments[order], return_index=True)
    least, greatest = np.minimum.reduceat(mm[order], starts), np.maximum.reduceat(mm[order], starts)
    agree = greatest - least < _SAME_MM
    return distinct[agree], greatest[agree], int(np.count_nonzero(~agree))


def daily_totals(moments: Array, mm: Array) -> tuple[Array, Array, int]:
    """Days and their totals from sorted readings, and the number of days dropped for having too few readings.

    A full day has as many readings as the fullest tenth of that year's days, so the interval may change with time.
    A year of a few days, such as the midnight that ends a download, is judged by the whole record.
    """
    days = np.floor(moments).astype(np.int64)
    if (days[1:] > days[:-1]).all():
        return days, mm, 0
    days, starts, counts = np.unique(days, return_index=True, return_counts=True)
    years, is_whole = years_of(days), np.empty(len(days), bool)
    for year in np.unique(years):
        in_year = counts[years == year]
        usual = np.sort(in_year if len(in_year) >= _FEWEST_DAYS_TO_JUDGE else counts)
        is_whole[years == year] = in_year >= LEAST_SHARE_OF_READINGS * usual[len(usual) * 9 // 10]
    return days[is_whole], np.add.reduceat(mm, starts)[is_whole], int(np.count_nonzero(~is_whole))


def find_doubts(mm: Array, years: Array, heavy_day_mm: float, dry_run_days: int) -> list[Doubt]:
    """What a gauge in working order is unlikely to record, in order of date."""
    doubts = [Doubt(HEAVY_DAY, day, day + 1, mm[day]) for day in np.flatnonzero(mm > heavy_day_mm)]
    totals = np.bincount(years - years[0], np.nan_to_num(mm))
    for year in np.flatnonzero(totals > WETTEST_YEAR_MM):
        start, stop = np.searchsorted(years, years[0] + year + np.arange(2))
        doubts.append(Doubt(WET_YEAR, start, stop, totals[year]))
    # A missing day does not end a run: outages often mix blanks with zeros.
    recorded = np.flatnonzero(~np.isnan(mm))
    values = mm[recorded]
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    lengths, levels = np.diff(starts, append=len(values)), values[starts]
    is_long = ((levels == 0) & (lengths >= dry_run_days)) | ((levels >= _STUCK_LEAST_MM) & (lengths >= _STUCK_DAYS))
    for start, length, level in zip(starts[is_long], lengths[is_long], levels[is_long]):
        doubts.append(Doubt(STUCK_RUN if level else DRY_RUN, recorded[start], recorded[start + length - 1] + 1, level))
    return sorted(doubts, key=lambda doubt: (doubt.start, doubt.kind))


def window_sums(mm: Array, days: int, ending_before: int = 0, most_missing_share: float = 0.0) -> Array:
    """For each day, the rain of the `days` that end `ending_before` days earlier. Series run along the last axis.

    A window that lacks more than the given share of its days is NaN. Otherwise those get the mean of the rest.
    """
    length, reach = mm.shape[-1], days + ending_before
    padding = [(0, 0)] * (mm.ndim - 1) + [(reach, 0)]
    is_known = ~np.isnan(mm)

    def moving(values: Array) -> Array:
        # Whole micrometres add up exactly, so a total that equals a threshold is never a hair under it.
        running = np.cumsum(np.pad(values, padding), axis=-1, dtype=np.int64)
        return running[..., days : days + length] - running[..., :length]

    total_um, known = moving(np.rint(np.where(is_known, mm, 0) * 1000).astype(np.int64)), moving(is_known)
    is_usable = (days - known <= most_missing_share * days + 1e-9) & (np.arange(length) >= reach - 1)
    return np.where(is_usable & (known > 0), total_um * days / (1000 * np.maximum(known, 1)), np.nan)


def chance_over(probability: Array, periods: float) -> Array:
    """Of at least one occurrence in so many independent periods: 1 − (1 − p)ⁿ, exact for tiny p."""
    with np.errstate(divide="ignore"):
        return -np.expm1(periods * np.log1p(-probability))
