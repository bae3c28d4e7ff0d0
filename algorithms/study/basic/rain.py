"""The study's rain: its design value, how often any rain comes, and the threshold for landslides."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ....inputs.quantities import IN_PERCENT, Quantity
from ....kernels.rain_extremes import Gumbel
from ....layers.errors import UserError
from ....layers.translation import later, tr
from ...rain.rain_exceedance import RETURN_PERIOD, RainExceedance, declare_suspicious_days
from ...rain.rain_threshold import RainThreshold
from ...toolkit.form import Form
from ...toolkit.job import Job
from .steps import Steps

_GAUGE_KEYS = ("RAIN", "DROP_SUSPICIOUS", "EXCLUDE", "DATE_ORDER", "RAIN_FIELD", "STATIONS", "STATION_FIELD", "NEAR_KM")
_EVENT_KEYS = ("EVENTS", "DATE_FIELD", "EVENT_TYPES", "EVENT_TRIGGERS")
_RAINFALL = Quantity(later("Design rain, instead of the gauges'"), later("mm/day"), 0, 2000, must_be_positive=True)
_VARIATION = Quantity(
    later("Coefficient of variation of each year's wettest day, if there are no gauges"), "", 0.01, 1, (IN_PERCENT,)
)


@dataclass
class StudyRain:
    """`curves` are those of the gauges, or else one `is_assumed` through the design rain."""

    design_mm_day: float | None = None
    curves: list[Gumbel] = field(default_factory=list)
    is_assumed: bool = False
    threshold: dict[str, Any] | None = None


def declare_rain(form: Form) -> None:
    form.optional.borrow(RainThreshold, "RAIN")
    rare = form.advanced
    rare.borrow(RainThreshold, *_EVENT_KEYS, *_GAUGE_KEYS[1:])
    declare_suspicious_days(rare, False)
    rare.borrow(RainExceedance, "RETURN_PERIOD")
    rare.optional.quantity("RAINFALL", _RAINFALL)
    rare.optional.quantity("RAIN_VARIATION", _VARIATION, 0.25)


def near_gauges(job: Job) -> dict[str, Any]:
    """The parameters with which a gauge tool keeps to the study area."""
    return job.given(*_GAUGE_KEYS, "TABLE_CRS") | {"NEAR": job["MASK"] or job["DEM"]}


def open_rain(steps: Steps) -> StudyRain:
    """The gauge tools need nothing but the user's inputs, so running them is their check."""
    job, rain = steps.job, StudyRain()
    fitting, thresholds = job.log.stages((2, 3))
    with steps.checking(), fitting:
        if job.has("RAINFALL"):
            _take_given_rain(steps, rain)
        elif job.has("RAIN"):
            with steps.unless_nothing_applies(tr("The design rain")):
                outputs = {"OUTPUT": steps.layer("rain_frequency", tr("Rain by gauge and frequency"))}
                step = steps.run(RainExceedance, **_fitting(job), **outputs, REPORT=steps.scratch())
                rain.design_mm_day, rain.curves = step.results["RAINFALL"], _curves(step)
    with steps.checking(), thresholds:
        if job.has("RAIN") and job.has("EVENTS"):
            with steps.unless_nothing_applies(tr("The rain threshold")):
                outputs = {"OUTPUT": steps.layer("rain_thresholds", tr("Thresholds and their skill"))}
                given = near_gauges(job) | job.given(*_EVENT_KEYS)
                rain.threshold = steps.run(RainThreshold, **given, **outputs, REPORT=steps.scratch()).results
    return rain


def _take_given_rain(steps: Steps, rain: StudyRain) -> None:
    job = steps.job
    rain.design_mm_day = job.quantity("RAINFALL", _RAINFALL)
    if job.has("RAIN") and job.has("BUILDINGS"):
        # The design rain may be given because the record is too short to fit.
        with suppress(UserError):
            rain.curves = _curves(steps.run_quietly(RainExceedance, **_fitting(job), OUTPUT=steps.scratch(".gpkg")))
    if not rain.curves:
        years, variation = job.quantity("RETURN_PERIOD", RETURN_PERIOD), job.quantity("RAIN_VARIATION", _VARIATION)
        rain.curves, rain.is_assumed = [Gumbel.with_variation(years, rain.design_mm_day, variation)], True


def _fitting(job: Job) -> dict[str, Any]:
    return near_gauges(job) | job.given("RETURN_PERIOD", "TRUST_SUSPICIOUS")


def _curves(step: Job) -> list[Gumbel]:
    levels: dict[str, list[tuple[float, float]]] = {}
    for row in (it for it in step.outputs.tables["OUTPUT"] if it["method"] == "gumbel"):
        levels.setdefault(row["gauge"], []).append((row["return_period_years"], row["rain_mm"]))
    return [Gumbel.through(points[0], points[-1]) for points in levels.values()]
