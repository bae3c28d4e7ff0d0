"""A design storm as a table, and as a report with its hyetograph."""

from __future__ import annotations

import numpy as np

from ..kernels.storms import Storm
from ..layers.outputs.vector_writer import Records
from ..layers.translation import tr
from .charts import SERIES_COLOURS, as_png, new_chart
from .document import Document

# No longer than a shapefile keeps them, so that the units survive.
_COLUMNS = ("start_h", "end_h", "depth_mm", "i_mm_h", "cumul_mm")
_MOST_ROWS = 100


def storm_records(storm: Storm) -> Records:
    return Records([(name, float) for name in _COLUMNS], _rows(storm))


def storm_statement(storm: Storm, years: float) -> str:
    return tr(
        "Design storm of {years:g} years: {mm:.1f} mm in {hours:g} h, at up to {peak:.1f} mm/h.",
        years=years,
        mm=storm.depth_mm,
        hours=storm.duration_h,
        peak=storm.intensities_mm_h.max(),
    )


def storm_document(title: str, storm: Storm, years: float, origin: str) -> Document:
    document = Document(title)
    document.paragraph(storm_statement(storm, years))
    document.paragraph(origin)
    document.picture(tr("Hyetograph and cumulative rain"), storm_chart(storm))
    document.paragraph(
        tr(
            "Soil takes in rain no faster than its conductivity, so a peaked storm is not the safe side for "
            "landslides. Try even storms of several durations too."
        )
    )
    if len(storm.intensities_mm_h) <= _MOST_ROWS:
        headers = [tr("Start (h)"), tr("End (h)"), tr("Rain (mm)"), tr("Intensity (mm/h)"), tr("Cumulative rain (mm)")]
        document.table(tr("Periods of the storm"), headers, _rows(storm), [".4g", ".4g", ".2f", ".2f", ".2f"])
    return document


def storm_chart(storm: Storm) -> bytes:
    figure, (rate, total) = new_chart(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
    edges = {"edgecolor": "white", "linewidth": 0.6 if len(storm.intensities_mm_h) <= _MOST_ROWS else 0}
    rate.bar(storm.times_h[:-1], storm.intensities_mm_h, np.diff(storm.times_h), align="edge", **edges)
    rate.set(ylabel=tr("Intensity (mm/h)"))
    total.plot(storm.times_h, np.cumsum([0, *storm.depths_mm]), color=SERIES_COLOURS[1])
    total.set(xlabel=tr("Time (h)"), ylabel=tr("Cumulative rain (mm)"), xlim=(0, storm.duration_h), ylim=(0, None))
    figure.align_ylabels()
    return as_png(figure)


def _rows(storm: Storm) -> list[list[float]]:
    columns = (storm.times_h[:-1], storm.times_h[1:], storm.depths_mm, storm.intensities_mm_h, storm.depths_mm.cumsum())
    return np.column_stack(columns).round(9).tolist()
