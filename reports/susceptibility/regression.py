"""The report of `logisticregression`."""

from __future__ import annotations

import numpy as np

from ...fitting.regression import COLLINEAR, NOT_SAMPLED, REFERENCE, SEPARATED, Regression
from ...kernels.validation import Validation
from ...layers.translation import later, tr
from ..document import Document
from .figures import BarGroup, bar_chart
from .validation import add_validation

_FLAGS = {
    REFERENCE: later("Reference"),
    NOT_SAMPLED: later("Not in the sample"),
    SEPARATED: later("Separation"),
    COLLINEAR: later("Collinear"),
}


def score_meaning(prevalence: float | None) -> str:
    if prevalence is None:
        return tr(
            "The sample holds far more landslides than the land does, so the map is a relative score from 0 to 1 and "
            "not a probability."
        )
    return tr(
        "The intercept is corrected for a prevalence of {prevalence:.3g}. The map is the chance that a cell holds a "
        "landslide in the period that the inventory covers, if that is complete. It is not annual.",
        prevalence=prevalence,
    )


def regression_report(regression: Regression, prevalence: float | None, validation: Validation) -> Document:
    document, fit = Document(tr("Susceptibility by logistic regression")), regression.fit
    document.paragraph(f"P = 1 / (1 + exp(−z)), z = b0 + b1 x1 + b2 x2 + …  {score_meaning(prevalence)}")
    figures = [
        (tr("Landslide cells"), len(regression.landslides)),
        (tr("Stable cells"), len(regression.stable)),
        (tr("Null deviance"), fit.null_deviance),
        (tr("Residual deviance"), fit.deviance),
        (tr("McFadden's pseudo R²"), 1 - fit.deviance / fit.null_deviance),
        (tr("Ridge penalty λ"), fit.penalty),
    ]
    document.table(tr("The sample and the fit"), [tr("Measure"), tr("Value")], figures)
    add_validation(document, validation)

    document.heading(tr("Coefficients"))
    document.paragraph(
        tr(
            "The odds ratio is per unit of a continuous factor, or against the factor's reference class. A variance "
            "inflation factor (VIF) over 10 marks a term that the others nearly determine."
        )
    )
    if regression.landslides.group_count < len(regression.landslides):
        document.paragraph(tr("Cells of one landslide are not independent, so errors are clustered by landslide."))
    if fit.penalty:
        document.paragraph(tr("The fit is penalised, so its errors and p-values are approximate."))
    (_, _, *intercept), *terms = regression.rows()
    document.table(
        tr("Coefficients"),
        [tr("Factor"), tr("Class"), "b", tr("Standard error"), "z", "p", tr("Odds ratio"), "VIF", tr("Note")],
        [(*row[:-1], tr(_FLAGS.get(row[-1], ""))) for row in [(tr("Intercept"), "", *intercept), *terms]],
        ["", "", ".4g", ".3g", ".2f", ".2g", ".4g", ".3g"],
    )
    document.picture(tr("Strength of each term. Beyond ±1.96 it is significant at 95 %"), _strengths(terms))
    return document


def _strengths(terms: list[tuple]) -> bytes:
    groups: dict[str, list[tuple[str, float]]] = {}
    for factor, class_name, _, _, z, *_ in terms:
        bar = (class_name or factor, np.nan_to_num(z or 0.0))
        groups.setdefault(factor if class_name else tr("Continuous factors"), []).append(bar)
    bars = [BarGroup(title, [name for name, _ in it], np.array([[z for _, z in it]])) for title, it in groups.items()]
    return bar_chart(bars, "z")
