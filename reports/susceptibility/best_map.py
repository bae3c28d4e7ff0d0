"""The report of `susceptibility`: the result in plain words first, and the evidence for it after."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ...fitting.choosing import Choice
from ...fitting.explaining import Role
from ...fitting.learners import EVIDENCE, MEAN, MODEL_NAMES, Learners
from ...inputs.susceptibility.inventory_checks import InventoryCheck
from ...kernels.validation import Validation
from ...layers.errors import listing
from ...layers.translation import later, tr
from ..document import Document
from .responses import add_responses
from .validation import add_validation
from .zones import Cut, add_classes

INDEX_MEANING = later(
    "The index is r / (1 + r), where r is how many times denser landslides are on such ground than on the average "
    "ground that was mapped. So 0.5 is average, 0.8 four times denser and 0.2 four times sparser. It says where "
    "landslides start, not how often or how far they run, and it is not a probability."
)
CAUTION = later(
    "An inventory says little of cliffs, or of slopes unlike those that it covers. So the index is at least the limit "
    "of medium on ground over 45°, and on unfamiliar ground over 5°."
)
UNCERTAINTY_MEANING = later(
    "The uncertainty map is the standard deviation of the index between the models of the folds. They share most of "
    "their data, so it understates the true error. It is 1 where a factor lies well beyond the range that the model "
    "learned from, or in a class that was rare or absent there."
)


@dataclass(frozen=True)
class Doubts:
    """The share of the map that is unlike the ground learned from, the factors behind that, and steep low ground.

    `raised_ha` is what was kept out of low, if that was asked for.
    """

    unfamiliar_share: float
    causes: Sequence[str]
    steep_degrees: float
    steep_low_ha: float
    raised_ha: float | None


@dataclass(frozen=True)
class BestMap:
    learners: Learners
    choice: Choice
    validation: Validation
    cut: Cut
    roles: Sequence[Role]
    check: InventoryCheck
    doubts: Doubts


def best_map_report(result: BestMap) -> Document:
    document = Document(tr("Susceptibility from a DEM and an inventory"))
    document.bullets(_in_short(result))
    document.paragraph(tr(INDEX_MEANING))
    document.heading(tr("Low, medium and high"))
    add_classes(document, result.cut)
    add_responses(document, result.roles)
    _add_choice(document, result.learners, result.choice)
    add_validation(document, result.validation)
    _add_doubts(document, result.check, result.doubts)
    return document


def _in_short(result: BestMap) -> Iterator[str]:
    model, cells = tr(MODEL_NAMES[result.choice.kind]), result.cut.mapped_cells or [it[4] for it in result.cut.summary]
    yield tr("Model: {model}, fitted to {count} factors.", model=model, count=_factor_count(result))
    if (auc := result.validation.auc_spatial) is not None:
        yield tr(
            "On land that it had not seen, the method rated a landslide's place above a stable one {times:.0f} times "
            "in 100 (spatial AUC {auc:.3f}, from {least:.2f} to {greatest:.2f} by fold). Chance would give 50.",
            least=min(it.auc for it in result.validation.folds),
            greatest=max(it.auc for it in result.validation.folds),
            times=100 * auc,
            auc=auc,
        )
    yield tr(
        "High covers {high_area:.0f} % of the mapped area, and can be expected to hold about {high_slid:.0f} % of new "
        "landslides. Low covers {low_area:.0f} % and should hold about {low_slid:.0f} %, so low does not mean safe.",
        high_area=100 * cells[2] / sum(cells),
        high_slid=result.cut.percents[0],
        low_area=100 * cells[0] / sum(cells),
        low_slid=100 - result.cut.percents[1],
    )
    if names := [it.stepped.factor.name for it in result.roles if it.is_useful and it.is_borne_out][:3]:
        yield tr("The factors that matter most: {factors}.", factors="; ".join(names))


def _factor_count(result: BestMap) -> int:
    return len(result.learners.classic if result.choice.kind == EVIDENCE else result.roles)


def _add_choice(document: Document, learners: Learners, choice: Choice) -> None:
    document.heading(tr("Choice of model"))
    names, comparison = [tr(MODEL_NAMES[kind]) for kind in learners.kinds], choice.comparison
    if comparison is None:
        document.paragraph(tr("No models were compared. The map is by this one: {model}.", model=names[0]))
        return
    document.paragraph(
        tr(
            "The models, from the simplest, were tested on the same blocks of land with the training landslides. The "
            "first whose shortfall from the best is within its noise (one standard error, at most 0.01) was chosen. "
            "These figures made the choice, so they are not the map's skill: the spatial AUC below repeats the whole "
            "choice without each fold, and tests on that fold."
        )
    )
    marks = [tr("Yes") if kind == choice.kind else tr("No") for kind in learners.kinds]
    document.table(
        tr("Comparison of the models"),
        [tr("Model"), "AUC", tr("Shortfall"), tr("Noise"), tr("Chosen")],
        zip(names, comparison.means, comparison.shortfalls, comparison.noise, marks),
        ["", ".3f", ".3f", ".3f"],
    )
    if EVIDENCE in learners.kinds:
        document.paragraph(
            tr(
                "Weights of evidence counts related factors twice, so of the DEM it takes only slope, aspect and "
                "curvature."
            )
        )
    if MEAN in learners.kinds:
        averaged = listing(tr(MODEL_NAMES[kind]) for kind in learners.averaged)
        document.paragraph(tr("The mean is that of ln r in these models: {models}.", models=averaged))


def _add_doubts(document: Document, check: InventoryCheck, doubts: Doubts) -> None:
    document.heading(tr("How far to trust the map"))
    unfamiliar = tr(
        "{percent:.1f} % of the map is unlike the ground learned from.", percent=100 * doubts.unfamiliar_share
    )
    if doubts.causes:
        unfamiliar += " " + tr("The main causes: {factors}.", factors="; ".join(doubts.causes))
    steep = tr("{area:.1f} ha steeper than {slope}° are low.", area=doubts.steep_low_ha, slope=doubts.steep_degrees)
    raised = (
        [] if doubts.raised_ha is None else [f"{tr(CAUTION)} {tr('That raised {area:.1f} ha.', area=doubts.raised_ha)}"]
    )
    document.bullets([*check.warnings(), *check.sentences(), unfamiliar, *raised, steep])
    document.paragraph(tr(UNCERTAINTY_MEANING))
