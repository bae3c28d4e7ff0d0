"""The report of `weightsofevidence`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...inputs.susceptibility import weights_table
from ...inputs.susceptibility.weights_table import FactorWeights
from ...kernels.validation import Validation
from ...layers.translation import later, tr
from ..document import Document
from .figures import BarGroup, bar_chart
from .validation import add_validation

CORRECTION = later(
    "A class with a zero count is flagged and corrected: half a landslide cell is added inside it and outside it, each "
    "with as many stable cells as keep the overall ratio. Its weight stays finite, and near 0 if the class is small."
)
_FLAGS = {
    weights_table.NO_CELLS: later("No cells"),
    weights_table.NO_LANDSLIDES: later("No landslides"),
    weights_table.ALL_LANDSLIDES: later("All the landslides"),
    weights_table.NO_STABLE: later("No stable cells"),
    weights_table.ALL_STABLE: later("All the stable cells"),
}
_MOST_ZONE_CHARTS = 6


def evidence_report(model: Sequence[FactorWeights], zones: dict[int, str], validation: Validation | None) -> Document:
    document = Document(tr("Susceptibility by weights of evidence"))
    document.paragraph(
        tr(
            "The index of a cell is the sum, over the factors, of the factor's weight times the weight of the cell's "
            "class. Higher is more susceptible. It ranks the ground and is not a probability."
        )
    )
    rows = [(it.classing.factor.name, len(it.classing.members), it.factor_weight) for it in model]
    document.table(tr("Factors"), [tr("Factor"), tr("Classes"), tr("Weight")], rows, ["", "", ".3f"])
    if validation:
        add_validation(document, validation)
    document.heading(tr("Class weights"))
    if model[0].evidence:
        document.paragraph(
            tr(
                "A1 and A2 are the training landslide cells in and outside the class; A3 and A4 are the stable cells. "
                "The weight is the contrast C = W+ − W−, with standard deviation s. Beyond ±1.96, C/s is significant "
                "at 95 % if cells are independent, which those of one landslide are not."
            )
        )
        document.paragraph(tr(CORRECTION))
    else:
        document.paragraph(tr("These weights were read from a table, not fitted in this run."))
    for count, (zone, name) in enumerate(zones.items()):
        if name:
            document.heading(f"{tr('Zone')}: {name}", 3)
        if count < _MOST_ZONE_CHARTS:
            caption = tr("Weight of each class, with its 95 % interval") if model[0].evidence else tr("Class weights")
            document.picture(caption, bar_chart([_bars(it, zone) for it in model], tr("Weight")))
        for weighted in model:
            _add_table(document, weighted, zone)
    return document


def _bars(weighted: FactorWeights, zone: int) -> BarGroup:
    classing, evidence = weighted.classing, weighted.evidence
    errors = 1.96 * np.where(evidence.area_share > 0, evidence.contrast_sd, np.nan)[zone] if evidence else None
    return BarGroup(classing.factor.name, [it.name for it in classing.members], weighted.weights[[zone]], errors)


def _add_table(document: Document, weighted: FactorWeights, zone: int) -> None:
    caption, it = weighted.classing.factor.name, weighted.evidence
    names = [member.name for member in weighted.classing.members]
    if it is None:
        document.table(caption, [tr("Class"), tr("Weight")], zip(names, weighted.weights[zone]), ["", ".3f"])
        return
    columns = (it.a1, it.a2, it.a3, it.a4, it.w_plus, it.w_minus, it.contrast, it.contrast_sd, it.studentised)
    flags = [tr(_FLAGS.get(weights_table.flag(it, zone, place), "")) for place in range(len(names))]
    document.table(
        caption,
        [tr("Class"), "A1", "A2", "A3", "A4", "W+", "W−", "C", "s", "C/s", tr("Note")],
        zip(names, *(column[zone] for column in columns), flags),
        [*[""] * 5, *[".3f"] * 4, ".2f"],
    )
