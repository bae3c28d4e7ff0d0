"""The report of `screenfactors`."""

from __future__ import annotations

import numpy as np

from ...fitting.screening import Screening
from ...layers.translation import tr
from ..document import Document
from .figures import BarGroup, bar_chart


def screening_report(screening: Screening) -> Document:
    document, names = Document(tr("Exploratory analysis of the factors")), screening.names
    document.heading(tr("Associations between factors"))
    document.paragraph(
        tr(
            "Spearman's ρ between continuous factors, Cramér's V between class factors, and the correlation ratio η "
            "of the ranks between one of each, from {count} cells spread over the study area.",
            count=screening.sample_cells,
        )
    )
    rows = [(name, *values) for name, values in zip(names, screening.associations)]
    document.table(tr("Associations between factors"), ["", *names], rows, ["", *[".2f"] * len(names)])

    document.heading(tr("Factors with and without landslides"))
    alone = sorted(((name, screening.auc_alone(place)) for place, name in enumerate(names)), key=lambda it: -it[1])
    caption = tr("Area under the ROC curve of each factor alone, on the landslides that ranked its classes")
    document.table(caption, [tr("Factor"), "AUC"], alone, ["", ".3f"])
    groups = [
        BarGroup(
            name, [member.name for member in classing.members], 100 * np.vstack([it.stable_share, it.landslide_share])
        )
        for name, classing, it in zip(names, screening.classings, screening.evidence)
    ]
    chart = bar_chart(groups, tr("Cells (%)"), [tr("Stable ground"), tr("Landslide")])
    document.picture(tr("Distribution of each factor on stable ground and under landslides"), chart)

    document.heading(tr("Frequency ratios"))
    document.paragraph(tr("The share of the landslide cells over the share of the area. Over 1 favours landslides."))
    counts = [tr("Class"), tr("Cells"), tr("Landslide cells")]
    shares = [tr("Area (%)"), tr("Stable cells (%)"), tr("Landslide cells (%)"), tr("Frequency ratio")]
    for place, name in enumerate(names):
        rows = [(member.name, *figures) for member, figures in screening.frequencies(place)]
        document.table(name, [*counts, *shares], rows, ["", "", "", ".1f", ".1f", ".1f", ".2f"])
    return document
