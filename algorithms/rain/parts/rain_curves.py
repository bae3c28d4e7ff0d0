"""The curve of intensity, duration and frequency that the storm tools share: a region's, or the user's own."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....inputs.quantities import Quantity, Slip
from ....inputs.rain.curve_tables import OwnCurve, read_curve
from ....inputs.rain.gauges import Gauge
from ....kernels import storms
from ....kernels.arrays import Array
from ....kernels.rain_extremes import Gumbel, annual_maxima, l_moments
from ....kernels.storms import YEARS_OF_THE_MEAN, GaugeCurve, RainCurve
from ....layers.errors import UserError, listing
from ....layers.tables.reader import read_cells
from ....layers.translation import later, tr
from ....reports.rain_frequency import GUMBEL, LEAST_YEARS
from ...toolkit.form import Form
from ...toolkit.job import Job
from ..rain_exceedance import declare_suspicious_days
from . import gauge_inputs

CURVE_HELP = later(
    "The regional curves are i = a T^b M^d / t^c, with i in mm/h, T in years, t in hours and M the mean of the yearly "
    "24-hour maxima in mm, typed or taken from the gauge where it is greatest. They tend to exaggerate long storms, "
    "and can be scaled to the gauge's 24-hour rain. Your own curve is a table of mm/h, with a first column such as "
    "“Duration (min)” and a column for each return period."
)
_REGIONS = (
    (later("Andean"), storms.ANDEAN),
    (later("Caribbean"), storms.CARIBBEAN),
    (later("Pacific"), storms.PACIFIC),
    (later("Orinoquía"), storms.ORINOCO),
)
_MEAN_MAXIMUM = Quantity(
    later("Mean of the yearly 24-hour maxima, instead of gauges"),
    "mm",
    1,
    1000,
    (
        Slip(0, 15, later("If it is in cm or inches, convert it to mm."), is_error=False),
        Slip(300, math.inf, later("It is the rain of a year's wettest day, not of a month or a year."), is_error=False),
    ),
)
_DAY_FACTOR = Quantity(later("Factor from a gauge's fixed day to any 24 hours, often 1.13"), "", 1, 1.5)
_TOLERATED_SHARE = 0.2


@dataclass(frozen=True)
class OpenedCurve:
    """`origin` is a sentence that says where it came from. `rain` is None unless gauges were read."""

    curve: RainCurve
    origin: str
    rain: gauge_inputs.Rain | None


@dataclass(frozen=True)
class _Maxima:
    """The yearly 24-hour maxima. A typed mean has no `law` and no `rain`."""

    mean_mm: float
    origin: str
    law: Gumbel | None = None
    rain: gauge_inputs.Rain | None = None


def declare_rain_curve(form: Form) -> None:
    optional = form.optional
    gauge_inputs.declare_rain(optional)
    optional.quantity("MEAN_MAXIMUM", _MEAN_MAXIMUM)
    optional.choice("REGION", tr("Region of Colombia, for its rain curves"), [tr(it) for it, _ in _REGIONS], None)
    optional.flag("SCALE_TO_GAUGE", tr("Scale the regional curve to the gauge's 24-hour rain"))
    optional.table("CURVE", tr("Own curve instead: intensity (mm/h) by duration and return period"))
    declare_suspicious_days(optional, False)
    gauge_inputs.declare_stations(optional.advanced)
    optional.advanced.integer("LEAST_DAYS", tr("Days that a year needs to give its maximum"), 330, 1, 365)
    optional.advanced.quantity("DAY_FACTOR", _DAY_FACTOR, 1.0)


def open_rain_curve(job: Job) -> RainCurve | None:
    """None if nothing was given. Its 24-hour depth is checked at RETURN_PERIOD, if the tool has one."""
    opened = open_curve_with_origin(job)
    return opened.curve if opened else None


def open_curve_with_origin(job: Job) -> OpenedCurve | None:
    has_maxima = job.has("RAIN") or job.has("MEAN_MAXIMUM")
    if job.has("CURVE"):
        opened = _own_curve(job, _open_maxima(job) if has_maxima else None)
    elif has_maxima and job.has("REGION"):
        opened = _regional_curve(job, _open_maxima(job))
    elif has_maxima:
        raise UserError(tr("Daily rain becomes a storm by the curves of a region. Choose REGION, or give CURVE."))
    elif job.has("REGION"):
        raise UserError(tr("The regional curves need the place's daily rain. Give RAIN or MEAN_MAXIMUM."))
    else:
        return None
    job.log.info(opened.origin)
    return opened


def _own_curve(job: Job, maxima: _Maxima | None) -> OpenedCurve:
    if job["SCALE_TO_GAUGE"]:
        raise UserError(tr("Only a regional curve can be scaled to the gauge. Clear SCALE_TO_GAUGE or CURVE."))
    curve = _read_own_curve(job)
    if job.has("REGION"):
        job.log.warn(tr("REGION is not used, because CURVE was given."))
    if maxima:
        years, day_mm = _day_to_compare(job, maxima)
        if curve.covers(24, years):
            advice = tr("Check the curve's units, and that both are of the same place.")
            _warn_of_disagreement(job, curve, years, day_mm, advice)
        else:
            message = later("“{name}” does not reach 24 hours and {years:g} years, so it is not checked by daily rain.")
            job.log.warn(tr(message, name=curve.name, years=years))
    return OpenedCurve(curve, tr("Rain curve: the table “{name}”.", name=curve.name), maxima.rain if maxima else None)


def _read_own_curve(job: Job) -> OwnCurve:
    if isinstance(job["CURVE"], str):
        return read_curve(*read_cells(job["CURVE"]), job.log)
    table = job.table("CURVE")
    kept = [at for at, header in enumerate(table.headers) if header.lower() not in ("fid", "id")]
    cells = [[row[at] for at in kept] for row in (table.headers, *table.rows)]
    return read_curve(table.name, cells, table.usual_mark, job.log)


def _regional_curve(job: Job, maxima: _Maxima) -> OpenedCurve:
    name, region = _REGIONS[job["REGION"]]
    regional = region.curve(maxima.mean_mm)
    origin = tr(
        "Rain curve: region {region}, i = {a:g} T^{b:g} M^{d:g} / t^{c:g}, with M = {mm:.1f} mm ({origin}).",
        region=tr(name),
        mm=maxima.mean_mm,
        origin=maxima.origin,
        **vars(region),
    )
    if not job["SCALE_TO_GAUGE"]:
        advice = tr("To keep only the curve's shape, set SCALE_TO_GAUGE, which changes the short bursts too.")
        _warn_of_disagreement(job, regional, *_day_to_compare(job, maxima), advice)
        return OpenedCurve(regional, origin, maxima.rain)
    curve: RainCurve = regional.through(maxima.mean_mm, YEARS_OF_THE_MEAN)
    scaling = tr("It is scaled to give M in 24 hours at 2.33 years, and so is no longer the published curve.")
    if maxima.law:
        curve = GaugeCurve(maxima.law, region.c)
        scaling = tr("It is scaled to the gauge's 24-hour rain by Gumbel, and so is no longer the published curve.")
    return OpenedCurve(curve, f"{origin} {scaling}", maxima.rain)


def _day_to_compare(job: Job, maxima: _Maxima) -> tuple[float, float]:
    """A return period, and the place's 24-hour rain for it. A mean alone gives only its own."""
    if maxima.law and job.has("RETURN_PERIOD") and job["RETURN_PERIOD"] > 1:
        return job["RETURN_PERIOD"], 24 * GaugeCurve(maxima.law, 0).intensity_mm_h(24, job["RETURN_PERIOD"])
    return YEARS_OF_THE_MEAN, maxima.mean_mm


def _warn_of_disagreement(job: Job, curve: RainCurve, years: float, day_mm: float, advice: str) -> None:
    curve_mm = 24 * curve.intensity_mm_h(24, years)
    comparison = tr(
        "In 24 hours and for {years:g} years the curve gives {curve:.0f} mm, and the gauge {gauge:.0f} mm "
        "({percent:+.0f} %).",
        years=years,
        curve=curve_mm,
        gauge=day_mm,
        percent=100 * (curve_mm / day_mm - 1),
    )
    if abs(curve_mm / day_mm - 1) > _TOLERATED_SHARE:
        job.log.warn(f"{comparison} {advice}")
    else:
        job.log.info(comparison)


def _open_maxima(job: Job) -> _Maxima:
    if job.has("MEAN_MAXIMUM"):
        if job.has("RAIN"):
            job.log.warn(tr("The gauges do not set the rain curve, because MEAN_MAXIMUM was given."))
        if job["DAY_FACTOR"] != 1:
            job.log.warn(tr("DAY_FACTOR is for gauges. The typed mean is used as it is."))
        return _Maxima(job.quantity("MEAN_MAXIMUM", _MEAN_MAXIMUM), tr("as typed"))
    factor, rain = job.quantity("DAY_FACTOR", _DAY_FACTOR), gauge_inputs.open_rain(job)

    def maxima_of(gauge: Gauge) -> Array:
        return factor * annual_maxima(gauge.mm, gauge.years, job["LEAST_DAYS"])

    as_read = [(it.label, maxima_of(it)) for it in rain.gauges]
    sifted = [(it.label, maxima_of(rain.without_excesses(it))) for it in rain.gauges]
    label, maxima = _wettest(job, as_read if job["TRUST_SUSPICIOUS"] else sifted)
    _warn_of_excesses(
        job, *(max((it.mean() for _, it in each if _is_usable(it)), default=0) for each in (as_read, sifted))
    )
    if job.has("RETURN_PERIOD") and job["RETURN_PERIOD"] > 2 * len(maxima):
        job.log.warn(
            tr(
                "The return period is over twice the {count} years of record, so the design rain is very uncertain.",
                count=len(maxima),
            )
        )
    mean_mm, spread_mm, _ = map(float, l_moments(maxima))
    scale_mm = spread_mm / math.log(2)
    origin = tr("{count} years of gauge “{gauge}”", count=len(maxima), gauge=label)
    if len(rain.gauges) > 1:
        origin += tr(", whose mean is the greatest")
    return _Maxima(mean_mm, origin, Gumbel(mean_mm - np.euler_gamma * scale_mm, scale_mm), rain)


def _is_usable(maxima: Array) -> bool:
    return len(maxima) >= LEAST_YEARS[GUMBEL] and np.ptp(maxima) > 0


def _wettest(job: Job, gauges: list[tuple[str, Array]]) -> tuple[str, Array]:
    usable = [it for it in gauges if _is_usable(it[1])]
    if len(usable) < len(gauges):
        message = tr(
            "A rain curve needs {years} years with {days} days or more (LEAST_DAYS), whose maxima differ. These gauges "
            "lack them: {names}.",
            years=LEAST_YEARS[GUMBEL],
            days=job["LEAST_DAYS"],
            names=listing(f"{label}: {len(maxima)}" for label, maxima in gauges if not _is_usable(maxima)),
        )
        if not usable:
            raise UserError(f"{message} {tr('Give a longer record, or MEAN_MAXIMUM.')}")
        job.log.warn(message)
    return max(usable, key=lambda it: it[1].mean())


def _warn_of_excesses(job: Job, with_mm: float, without_mm: float) -> None:
    if abs(with_mm - without_mm) > 0.05:
        message = tr(
            "The mean of the yearly maxima is {all:.1f} mm with the suspiciously wet days and {without:.1f} without. "
            "The rain curve takes {used:.1f}. Set TRUST_SUSPICIOUS only if they are true storms.",
            all=with_mm,
            without=without_mm,
            used=with_mm if job["TRUST_SUSPICIOUS"] else without_mm,
        )
        job.log.warn(message)
