"""The report of `infiltration`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..kernels.arrays import Array
from ..kernels.storms import Storm
from ..layers.translation import tr
from .charts import SERIES_COLOURS, as_png, quick_chart
from .document import Document


def infiltration_report(storm: Storm, times_h: Array, failed_ha: Array, summary: Sequence[Sequence[Any]]) -> Document:
    """`failed_ha` has first failed by each time, the last of which is infinite."""
    document = Document(tr("Slope stability in a storm"))
    at_end_ha = float(np.interp(storm.duration_h, times_h[:-1], failed_ha[:-1]))
    document.paragraph(
        tr(
            "The storm brings {depth:.1f} mm in {hours:g} h. {before:.2f} ha fail before it begins, {during:.2f} ha "
            "more while it rains, and {after:.2f} ha after it has ended.",
            depth=storm.depth_mm,
            hours=storm.duration_h,
            before=failed_ha[0],
            during=at_end_ha - failed_ha[0],
            after=failed_ha[-1] - at_end_ha,
        )
    )
    document.picture(
        tr("Rain, and the area whose factor of safety has fallen under 1"), _chart(storm, times_h, failed_ha)
    )
    rows = [(name, area_ha, percent) for _, name, _, _, area_ha, percent in reversed(summary)]
    document.table(tr("Area by class"), [tr("Hazard"), tr("Area (ha)"), tr("Area (%)")], rows, ["", ".2f", ".1f"])
    return document


def _chart(storm: Storm, times_h: Array, failed_ha: Array) -> bytes:
    figure, (rain, area) = quick_chart(4.4, (0.8, 3.1, 6.2, 1.1), (0.8, 0.55, 6.2, 2.3))
    rain.fill_between(
        storm.times_h, np.append(storm.intensities_mm_h, 0), step="post", color=SERIES_COLOURS[0], linewidth=0
    )
    rain.set_ylabel("mm/h", fontsize=9)
    area.plot(times_h[:-1], failed_ha[:-1], color=SERIES_COLOURS[1], linewidth=2)
    area.axhline(failed_ha[-1], color="#555555", linestyle=":", linewidth=1, label=tr("In the end"))
    area.legend(loc="lower right", frameon=False, fontsize=8)
    area.set_ylim(top=1.08 * failed_ha[-1] or 1)
    area.set_ylabel(tr("Area (ha)"), fontsize=9)
    area.set_xlabel(tr("Hours from the start of the storm"), fontsize=9)
    for axes in (rain, area):
        axes.set_xlim(0, times_h[-2])
        axes.set_ylim(bottom=0)
        axes.tick_params(labelsize=8)
    return as_png(figure)
