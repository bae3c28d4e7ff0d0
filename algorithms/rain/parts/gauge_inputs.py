"""The parameters that the gauge tools share: rain files, their screening, and the stations."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ....inputs.quantities import Quantity
from ....inputs.rain.gauges import Gauge, gauge_key, read_gauges
from ....inputs.rain.places import Places
from ....inputs.rain.stations import locate
from ....kernels.arrays import Array
from ....kernels.daily_rain import DRY_RUN, find_doubts
from ....layers.errors import UserError, listing
from ....layers.translation import later, tr
from ....reports.document import Document
from ....reports.gauge_quality import GaugeQuality, add_quality, describe_doubts, quality_of, quality_records
from ...toolkit.catalogues import declare_table_crs
from ...toolkit.form import Form
from ...toolkit.job import Job
from .vicinity import Vicinity, declare_vicinity

RAIN_HELP = later(
    "Rain comes as IDEAM's DHIME files in either layout, as a table of date and value, or with a column for each "
    "gauge. Readings within a day are summed. A missing day is never taken as zero. Suspicious data (very heavy days, "
    "impossible years, long runs of zeros or of one value) is reported, and is used unless you leave it out."
)
_HEAVY_DAY = Quantity(later("A day is suspicious over"), "mm", 0, 2000, must_be_positive=True)
_NEVER_DRY_DAYS, _FAR_KM = 60, 50


@dataclass(frozen=True)
class Rain:
    """The gauges to use, and the quality of their records before anything suspicious was left out."""

    gauges: list[Gauge]
    quality: list[GaugeQuality]

    def without_excesses(self, gauge: Gauge) -> Gauge:
        """A copy without the days and years that are suspiciously wet; the gauge itself if it has none."""
        doubts = next(it.doubts for it in self.quality if it.gauge is gauge)
        mm = gauge.mm.copy()
        for doubt in (it for it in doubts if it.kind != DRY_RUN):
            mm[doubt.start : doubt.stop] = np.nan
        return gauge if np.array_equal(mm, gauge.mm, equal_nan=True) else replace(gauge, mm=mm)


def declare_rain(form: Form) -> None:
    form.files("RAIN", tr("Rain gauge files (mm, daily or more often)"))
    form.flag("DROP_SUSPICIOUS", tr("Leave out suspicious data"))
    advanced = form.advanced
    advanced.optional.text("GAUGES", tr("Use only these gauges (codes or names, separated by semicolons)"))
    advanced.optional.text("EXCLUDE", tr("Leave out these gauges (codes or names, separated by semicolons)"))
    advanced.optional.integer("FIRST_YEAR", tr("First year to use"), None, 1500, 2200)
    advanced.optional.integer("LAST_YEAR", tr("Last year to use"), None, 1500, 2200)
    advanced.quantity("HEAVY_DAY", _HEAVY_DAY, 300.0)
    advanced.integer("DRY_RUN", tr("A run of zeros is suspicious from (days)"), 40, least=2)
    orders = [tr("As the dates show"), tr("Day, month, year"), tr("Month, day, year")]
    advanced.choice("DATE_ORDER", tr("Order of dates such as 01/02/2020"), orders)
    advanced.optional.text("RAIN_FIELD", tr("Column with the rain"))
    declare_vicinity(form)
    declare_table_crs(form)


def declare_stations(form: Form) -> None:
    form.optional.table("STATIONS", tr("Stations, if the rain files have no coordinates"))
    form.advanced.optional.field("STATION_FIELD", tr("Field that names the station"), of="STATIONS")


def declare_report(form: Form) -> None:
    form.optional.file_output("REPORT", tr("Report"))
    form.optional.vector_output("QUALITY", tr("Completeness and suspicious data by gauge"), by_default=False)


def open_rain(job: Job) -> Rain:
    """Reads and screens the gauges, and writes QUALITY."""
    heavy_day_mm = job.quantity("HEAVY_DAY", _HEAVY_DAY)
    gauges = read_gauges(job["RAIN"], job.log, job["DATE_ORDER"], job["RAIN_FIELD"] or "")
    wanted, unwanted = _named(job, "GAUGES", gauges), _named(job, "EXCLUDE", gauges)
    gauges = [gauge for gauge in gauges if (gauge.code in wanted or not wanted) and gauge.code not in unwanted]
    if job.has("NEAR") and gauges:
        gauges = Vicinity(job).near_gauges(gauges)
    quality = []
    for gauge in gauges:
        job.log.check_cancelled()
        gauge.mm[(gauge.years < (job["FIRST_YEAR"] or 0)) | (gauge.years > (job["LAST_YEAR"] or 9999))] = np.nan
        if gauge.recorded_days:
            quality.append(_screen(job, gauge, heavy_day_mm))
    gauges = [gauge for gauge in gauges if gauge.recorded_days]
    if not gauges:
        raise UserError(tr("No day of rain is left. Check the years, the gauges and the data that you left out."))
    job.outputs.records("QUALITY", quality_records(quality))
    return Rain(gauges, quality)


def locate_gauges(job: Job, gauges: list[Gauge], places: Places) -> tuple[list[Gauge], Array]:
    return locate(gauges, job["STATIONS"], job["STATION_FIELD"] or "", places, job.log)


def warn_if_far(job: Job, apart_km: Array) -> None:
    """`apart_km` has a row for each place and a column for each gauge."""
    if (farthest_km := apart_km.min(axis=1).max()) > _FAR_KM:
        job.log.warn(tr("Some places are {km:.0f} km from the nearest gauge. Check the coordinates.", km=farthest_km))


def report_rain(job: Job, document: Document, rain: Rain) -> None:
    add_quality(document, rain.quality, job["DROP_SUSPICIOUS"])


def _screen(job: Job, gauge: Gauge, heavy_day_mm: float) -> GaugeQuality:
    quality = quality_of(gauge, find_doubts(gauge.mm, gauge.years, heavy_day_mm, job["DRY_RUN"]))
    facts = {"gauge": gauge.label, "first": quality.first, "last": quality.last, "percent": quality.percent_complete}
    job.log.info(tr("Gauge “{gauge}”: {first} to {last}, {percent:.1f} % complete.", **facts))
    if quality.recorded_days >= _NEVER_DRY_DAYS and np.nanmin(gauge.mm) > 0:
        job.log.warn(
            tr(
                "Gauge “{gauge}” has no dry day. If dry days were left out or blank, write them as 0: otherwise rain "
                "will seem more frequent than it is.",
                gauge=gauge.label,
            )
        )
    if quality.doubts:
        message = later("Gauge “{gauge}” has suspicious data, which is USED unless you leave it out: {doubts}.")
        if job["DROP_SUSPICIOUS"]:
            message = later("Gauge “{gauge}” has suspicious data, which is left out: {doubts}.")
            for doubt in quality.doubts:
                gauge.mm[doubt.start : doubt.stop] = np.nan
        job.log.warn(tr(message, gauge=gauge.label, doubts=describe_doubts(quality)))
    return quality


def _named(job: Job, key: str, gauges: list[Gauge]) -> set[str]:
    """The codes of the gauges that the parameter lists. Commas separate too, where no gauge has them in its name."""
    known = {name for gauge in gauges for name in gauge.keys}
    items = [item.strip() for item in re.split("[;\n]", job[key] or "")]
    names = [name.strip() for item in items for name in ([item] if gauge_key(item) in known else item.split(","))]
    if unknown := [name for name in names if name and gauge_key(name) not in known]:
        raise UserError(
            tr(
                "{key}: there is no gauge {names}. The gauges are: {gauges}.",
                key=key,
                names=listing(unknown),
                gauges=listing((gauge.label for gauge in gauges), 30),
            )
        )
    return {gauge.code for gauge in gauges if set(gauge.keys) & set(map(gauge_key, names))}
