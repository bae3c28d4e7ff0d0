"""The report of `criticalplaces`: each criterion's area beside the landslides that it holds."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np

from ..layers.translation import tr
from .charts import as_png, new_chart
from .document import Document


def critical_places_report(title: str, rows: Sequence[tuple], near_m: float) -> Document:
    """`rows` are those of the table AGREEMENT, whose last is all the ground."""
    document, has_inventory = Document(title), rows[-1][3] is not None
    shares = [tr("Share of the area (%)"), tr("Share of the landslides (%)")]
    headers = [tr("Criterion"), tr("Area (ha)"), shares[0]]
    if not has_inventory:
        document.table(tr("Critical places"), headers, [it[:3] for it in rows], ["", ".2f", ".1f"])
        document.paragraph(tr("No inventory was given, so these places are not checked against landslides."))
        return document
    headers += [tr("Landslides"), shares[1], tr("Ratio to chance")]
    headers.append(tr("Within {distance:g} m of a landslide (%)", distance=near_m))
    formats = ["", ".2f", ".1f", ".1f", ".1f", ".2f", ".1f"]
    document.table(tr("Agreement with the inventory, by criterion"), headers, rows, formats)
    document.paragraph(
        tr(
            "A useful criterion holds a greater share of the landslides than of the area, and lies near them more "
            "often than all the ground does. A landslide counts by the share of its cells that meet the criterion. "
            "The criteria overlap, and an inventory of slides caused by rain says little about those for earthquakes."
        )
    )
    figure, (axes,) = new_chart(height_in=3.4)
    places = np.arange(len(rows) - 1)
    for offset, column, label in zip((-0.19, 0.19), (2, 4), shares):
        axes.barh(places + offset, [it[column] for it in rows[:-1]], 0.38, label=label)
    axes.set_yticks(places)
    axes.set_yticklabels([textwrap.fill(it[0], 24) for it in rows[:-1]])
    axes.set(xlim=(0, 100), xlabel="%")
    axes.invert_yaxis()
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)
    document.picture(tr("Area and landslides of each criterion"), as_png(figure))
    return document
