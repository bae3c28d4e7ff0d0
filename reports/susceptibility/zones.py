"""The report of `susceptibilityzones`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ...layers.legends import hazard_legend
from ...layers.translation import later, tr
from ..charts import as_png, quick_chart
from ..document import Document
from .figures import curve_frame, draw_curve
from .validation import AREA_AXIS, LANDSLIDE_AXIS

SPATIAL_PROBABILITY = later(
    "The spatial probability of a class is its landslide cells over all its cells. It is for the whole period that the "
    "inventory covers, not for a year, and with a point inventory it depends on the cell size."
)
UNSEEN_LIMITS = later(
    "A model rates the landslides that it learned from higher than new ones. So the limits are lowered until the same "
    "shares hold for each landslide as rated by a model that never saw its block of land."
)


@dataclass(frozen=True)
class Cut:
    """`summary` has the rows of the SUMMARY table; `limits` has where high and medium start in each zone.

    `mapped_cells` are those of low, medium and high in the mapped area, if the inventory has one.
    """

    summary: Sequence[Sequence[Any]]
    limits: dict[str, tuple[float, float]]
    percents: Sequence[float]
    success: tuple[Array, Array]
    least_ha: float
    holds_for_unseen: bool
    mapped_cells: Sequence[int] = ()


def zones_report(cut: Cut) -> Document:
    document = Document(tr("Susceptibility zones"))
    add_classes(document, cut)
    return document


def add_classes(document: Document, cut: Cut) -> None:
    document.paragraph(
        tr(
            "High susceptibility is the worst ground that holds {high:g} % of the landslide cells, medium runs to "
            "{medium:g} %, and low is the rest.",
            high=cut.percents[0],
            medium=cut.percents[1],
        )
    )
    if cut.holds_for_unseen:
        document.paragraph(tr(UNSEEN_LIMITS))
    if cut.least_ha:
        document.paragraph(
            tr("Patches under {area:g} ha were then merged with the class around them.", area=cut.least_ha)
        )
    rows = [(name, *figures) for _, name, _, _, *figures in reversed(cut.summary)]
    headers = [tr("Susceptibility"), tr("Area (ha)"), tr("Area (%)"), tr("Landslide cells"), tr(LANDSLIDE_AXIS)]
    formats = ["", ".1f", ".1f", "", ".1f", ".3g"]
    document.table(tr("Area and landslides by class"), [*headers, tr("Spatial probability")], rows, formats)
    document.paragraph(tr(SPATIAL_PROBABILITY))
    if cut.mapped_cells:
        document.paragraph(
            tr("The spatial probability and the curve count only the area where landslides were mapped.")
        )
    shares = cut.mapped_cells[::-1] or [row[2] for row in rows]
    document.picture(tr("Success curve, over the share of the area in each class"), _chart(shares, cut.success))
    document.table(
        tr("Limits of the classes, in the map's units"),
        [tr("Zone"), tr("Value at which high starts"), tr("Value at which medium starts")],
        [(zone or tr("Study area"), *values) for zone, values in cut.limits.items()],
    )


def _chart(shares: Sequence[float], success: tuple[Array, Array]) -> bytes:
    figure, (axes,) = quick_chart(3.6, (1.3, 0.5, 4.0, 3.0))
    curve_frame(axes, tr(AREA_AXIS), tr(LANDSLIDE_AXIS))
    edges = 100 * np.cumsum([0, *shares]) / sum(shares)
    for member, start, end in zip(reversed(hazard_legend().members), edges, edges[1:]):
        axes.axvspan(start, end, facecolor=member.colour, alpha=0.35, label=member.name)
    draw_curve(axes, success, color="#000000")
    axes.legend(loc="center left", bbox_to_anchor=(1.02, 0.5), frameon=False, fontsize=9)
    return as_png(figure)
