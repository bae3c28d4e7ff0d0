"""The report of `sensitivity`: what decides the high hazard, in which unit, and the effect of depth and water."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..inputs import quantities
from ..inputs.soil.properties import DEPTH
from ..layers.translation import tr
from .charts import as_png, new_chart
from .document import Document

_MOST_UNIT_ROWS = 12


class Effect(NamedTuple):
    """The high hazard with one value lowered, as given and raised, and the area on which the three disagree."""

    key: str
    name: str
    moved_by: str
    lowered_ha: float
    given_ha: float
    raised_ha: float
    decided_ha: float


class UnitEffect(NamedTuple):
    unit: str
    key: str
    name: str
    unit_ha: float
    decided_ha: float


class Tried(NamedTuple):
    """One depth or saturation over the whole map."""

    key: str
    value: float
    high_ha: float
    high_percent: float
    safety_change_percent: float | None


class Findings(NamedTuple):
    """`effects` and `by_unit` start with the greatest."""

    area_ha: float
    high_ha: float
    high_below: float
    effects: list[Effect]
    by_unit: list[UnitEffect]
    tried: list[Tried]


def verdict(findings: Findings) -> str:
    first = findings.effects[0]
    text = tr(
        "High hazard (FS < {limit:g}) covers {high:.2f} of {area:.2f} ha.",
        limit=findings.high_below,
        high=findings.high_ha,
        area=findings.area_ha,
    )
    if not first.decided_ha:
        return text + " " + tr("No value, moved by itself within its range, changes that area.")
    decisive = tr(
        "Test first: {name} ({range}), which decides whether {decided:.2f} ha are high hazard.",
        name=first.name,
        range=first.moved_by,
        decided=first.decided_ha,
    )
    return f"{text} {decisive}"


def sensitivity_report(title: str, findings: Findings) -> Document:
    document, decided = Document(title), tr("Area decided (ha)")
    document.paragraph(verdict(findings))
    document.picture(tr("Area of high hazard, with one value moved at a time"), _tornado(findings))
    headers = [tr("Property"), tr("Moved by"), tr("Lowered (ha)"), tr("As given (ha)"), tr("Raised (ha)"), decided]
    rows = [it[1:] for it in findings.effects]
    document.table(tr("Values ranked by the area that they decide"), headers, rows, ["", "", *[".2f"] * 4])
    document.paragraph(
        tr(
            "A value decides the ground that enters or leaves high hazard when it alone is lowered or raised. The same "
            "ground can count for several values. A value of 0 with a spread in percent does not move, and soil that "
            "is already saturated cannot get wetter."
        )
    )
    if leading := [it for it in findings.by_unit[:_MOST_UNIT_ROWS] if it.decided_ha]:
        document.heading(tr("What to test, and in which unit"))
        headers = [tr("Geological unit"), tr("Property"), decided, tr("Share of the unit (%)")]
        tests = [(it.unit, it.name, it.decided_ha, 100 * it.decided_ha / it.unit_ha) for it in leading]
        document.table(tr("Area that each value decides, by unit"), headers, tests, ["", "", ".2f", ".1f"])
    _depth_and_water(document, findings.tried)
    return document


def _depth_and_water(document: Document, tried: list[Tried]) -> None:
    labels = {"DEPTH": DEPTH.quantity.label, "SATURATION": quantities.SATURATION.label}
    series = {label: rows for key, label in labels.items() if (rows := [it[1:] for it in tried if it.key == key])}
    if not series:
        return
    document.heading(tr("Hazard by soil depth and water table"))
    measures = [tr("High hazard (ha)"), tr("High hazard (%)"), tr("Mean change in FS (%)")]
    figure, axes = new_chart(2, len(series), 5, sharex="col", sharey="row")
    for above, below, (label, rows) in zip(axes, axes[len(series) :], series.items()):
        values, _, percent, change = np.array(rows, float).T
        above.plot(values, percent, "o-", color="#d55e00")
        below.plot(values, change, "o-")
        below.axhline(0, color="#555555", linewidth=0.8)
        below.set_xlabel(label.replace(" (", "\n("), fontsize="small")
    axes[0].set_ylabel(measures[1])
    axes[len(series)].set_ylabel(measures[2])
    document.picture(tr("One value over the whole map, against the soil and water as given"), as_png(figure))
    for label, rows in series.items():
        document.table(label, [label, *measures], rows, ["g", ".2f", ".1f", "+.1f"])


def _tornado(findings: Findings) -> bytes:
    figure, (axes,) = new_chart(height_in=3.6)
    effects, given = findings.effects, findings.high_ha
    places = np.arange(len(effects))
    axes.barh(places - 0.19, [it.lowered_ha - given for it in effects], 0.38, given, label=tr("Lowered"))
    axes.barh(places + 0.19, [it.raised_ha - given for it in effects], 0.38, given, label=tr("Raised"))
    axes.axvline(given, color="#333333", linewidth=1)
    axes.set_yticks(places)
    axes.set_yticklabels([f"{it.name}\n{it.moved_by}" for it in effects], fontsize="small")
    axes.use_sticky_edges = False
    axes.invert_yaxis()
    axes.set_xlim(left=max(0, axes.get_xlim()[0]))
    axes.set_xlabel(tr("High hazard (ha)"))
    axes.legend(loc="lower right")
    return as_png(figure)
