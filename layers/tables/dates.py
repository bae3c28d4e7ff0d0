"""Dates and times as they are typed in Spanish and in English, as days since 1970 with the time as a fraction."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ..errors import UserError
from ..log import Log
from ..names import as_text, plain
from ..translation import tr

DETECT, DAY_FIRST, MONTH_FIRST = range(3)
DATE_HEADERS = frozenset(
    {"fecha", "date", "fechahora", "fechayhora", "datetime", "timestamp", "fechaobservacion", "fechadeobservacion"}
)
PART_HEADERS = (frozenset({"year", "ano", "anio"}), frozenset({"month", "mes"}), frozenset({"day", "dia"}))

_EPOCH = date(1970, 1, 1)
_EPOCH_ORDINAL, _SPREADSHEET_EPOCH = _EPOCH.toordinal(), 25569
_FIRST_YEAR, _LAST_YEAR = 1500, 2200
_MONTH_NAMES = (
    "enero january|febrero february|marzo march|abril april|mayo may|junio june|julio july|agosto august|"
    "septiembre setiembre september|octubre october|noviembre november|diciembre december"
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for length in (3, 4, None)
}
_CLOCK = re.compile(
    r"(?:^|[t ,]+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$", re.A
)
_ODS_TIME = re.compile(r"^pt(\d\d)h(\d\d)m([\d.]+)s$", re.A)
_ORDERLESS = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ](\d{4}|\d\d)(?!\d)", re.A)
_WORDS = re.compile(r"[0-9]{1,8}|[^\W\d_]+|[^-/., ]")
_IGNORED = re.compile(
    r"\b(del?|of|(mon|tues|wednes|thurs|fri|satur|sun)day|lunes|martes|mi.rcoles|jueves|viernes|s.bado|domingo)\b"
    r"|(?<=\d)(st|nd|rd|th)\b"
)


def parse_dates(cells: Sequence[Any], order: int, where: str, log: Log) -> Array:
    """NaN for what is no date. Stops if the cells, taken together, do not show whether the day or month is first."""
    days = np.array([_iso_days(cell) for cell in cells], float)
    others = np.flatnonzero(np.isnan(days))
    texts = [as_text(cells[index]).casefold().removeprefix("'") for index in others]
    order = _settled_order(texts, order, where)
    for index, text in zip(others, texts):
        log.check_cancelled()
        days[index] = _days(text, order)
    return days


def is_date(cell: Any) -> bool:
    """Whether it is written as a date. A bare number does not count, though it may be a spreadsheet's date."""
    text = as_text(cell).casefold()
    is_number = text.replace(".", "", 1).replace(",", "", 1).isdigit()
    return not is_number and any(_days(text, order) > -math.inf for order in (DAY_FIRST, MONTH_FIRST))


def days_from_parts(year: Any, month: Any, day: Any) -> float:
    """From three cells; the month may be a name."""
    try:
        number = _MONTHS.get(plain(as_text(month))) or int(as_text(month))
        found = date(int(as_text(year)), number, int(as_text(day)))
    except (ValueError, OverflowError):
        return math.nan
    return found.toordinal() - _EPOCH_ORDINAL if _FIRST_YEAR <= found.year <= _LAST_YEAR else math.nan


def time_of_day(cell: Any) -> float:
    """The share of the day at a clock time or a whole hour; NaN for anything else. 24:00 stays in its own day."""
    text = cell.isoformat() if isinstance(cell, time) else as_text(cell).casefold()
    if re.fullmatch(r"0\.\d{3,}|0\.(25|5|75)", text, re.A):
        # A spreadsheet's time is itself the share of the day.
        return min(round(float(text) * 86400), 86399) / 86400
    text = _ODS_TIME.sub(r"\1:\2:\3", text)
    found = _CLOCK.match(f"{text}:00" if text.isdigit() else text)
    if not found:
        return math.nan
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "p")
    seconds = 3600 * hour + 60 * minute + second
    return min(seconds, 86399) / 86400 if seconds <= 86400 and max(minute, second) < 60 else math.nan


def as_date(days: float) -> date:
    return _EPOCH + timedelta(math.floor(days))


def as_days(day: date) -> int:
    return day.toordinal() - _EPOCH_ORDINAL


def _iso_days(cell: Any) -> float:
    """The usual spelling, many times faster than the general way."""
    if not (isinstance(cell, str) and len(cell) in (10, 16, 19) and cell[4] == cell[7] == "-"):
        return math.nan
    # A reading at 24:00 closes its own day, which Python 3.14 would turn into the next.
    if cell[11:13] == "24":
        return math.nan
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return math.nan
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
    return (
        moment.toordinal() - _EPOCH_ORDINAL + seconds / 86400 if _FIRST_YEAR <= moment.year <= _LAST_YEAR else math.nan
    )


def _settled_order(texts: Sequence[str], chosen: int, where: str) -> int:
    found = [match for text in texts if (match := _ORDERLESS.match(text))]
    day_first = any(int(match[1]) > 12 >= int(match[2]) for match in found)
    month_first = any(int(match[2]) > 12 >= int(match[1]) for match in found)
    if day_first and month_first:
        raise UserError(
            tr(
                "{where}: some dates have the day first and others the month. A spreadsheet may have swapped them. "
                "Write them all as year-month-day.",
                where=where,
            )
        )
    if (chosen == DAY_FIRST and month_first) or (chosen == MONTH_FIRST and day_first):
        raise UserError(tr("{where}: the dates do not have the order that was chosen (DATE_ORDER).", where=where))
    if chosen:
        return chosen
    # With a short year, the year may be first too.
    is_shown = day_first or month_first
    unsure = [it[0] for it in found if len(it[3]) == 2 or not (is_shown or int(it[1]) == int(it[2]))]
    if unsure:
        raise UserError(
            tr(
                "{where}: the date “{value}” can be read in more than one way. Choose the order of day and month "
                "(DATE_ORDER), or write dates as year-month-day.",
                where=where,
                value=unsure[0],
            )
        )
    return MONTH_FIRST if month_first else DAY_FIRST


def _days(text: str, order: int) -> float:
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text, re.A):
        return round((float(text.replace(",", ".")) - _SPREADSHEET_EPOCH) * 86400) / 86400
    clock = _CLOCK.search(text)
    words = _WORDS.findall(_IGNORED.sub(" ", text[: clock.start()] if clock else text))
    if len(words) == 1 and len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    if len(words) != 3:
        return math.nan
    if words[0].isdigit() and len(words[0]) == 4:
        year, month, day = words
    elif words[0] in _MONTHS or (order == MONTH_FIRST and words[1] not in _MONTHS):
        month, day, year = words
    else:
        day, month, year = words
    if len(year) == 2 and year.isdecimal():
        this_year = date.today().year
        year = this_year - (this_year - int(year)) % 100
    return days_from_parts(year, month, day) + (time_of_day(clock[0]) if clock else 0)
