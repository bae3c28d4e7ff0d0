"""What art. 8 of the decree wants said of each hazard class: its ground, its processes and the possible damage."""

from __future__ import annotations

from ...layers.legends import HIGH, LOW, MEDIUM, hazard_level_name
from ...layers.translation import later, tr
from ..document import Document
from .findings import ClassCharacter, Findings

_PROCESSES = {
    HIGH: later("Slides are likely in at least one of the zoned scenarios, or a process is active."),
    MEDIUM: later("Slides are possible if water, cuts, fills or shaking go beyond the zoned scenarios."),
    LOW: later("Slides are unlikely to start here, but material from the slopes above can arrive."),
}
_DAMAGE = {
    HIGH: later("Buildings, roads and networks may be destroyed, with danger to life."),
    MEDIUM: later("Buildings may crack, and roads and networks may be cut locally."),
    LOW: later("Little damage is expected, except at the foot of unstable slopes and along channels."),
}


def short_descriptions(findings: Findings) -> list[str]:
    """For the margin of the zoning sheet."""
    return [
        f"{hazard_level_name(it.level).upper()}. {_ground(it)} {tr(_PROCESSES[it.level])} {tr(_DAMAGE[it.level])}"
        for it in findings.characters
    ]


def add_class_descriptions(document: Document, findings: Findings) -> None:
    document.paragraph(
        tr(
            "The ground is measured from the layers. The processes and damage are a general draft: the models cover "
            "slides, so add the falls, flows and creep seen in the field."
        )
    )
    for it in findings.characters:
        document.heading(tr("Hazard: {level}", level=hazard_level_name(it.level)), 3)
        covers = tr("Main land cover: {covers}.", covers=_shares(it.covers)) if it.covers else ""
        found = (
            ""
            if it.landslides is None
            else tr("Landslides whose worst class is this one: {count}.", count=it.landslides)
        )
        document.bullets(
            [
                tr("Physical character: {text}", text=f"{_ground(it)} {covers}".strip()),
                tr("Dominant processes: {text}", text=f"{tr(_PROCESSES[it.level])} {found}".strip()),
                tr("Possible damage: {text}", text=tr(_DAMAGE[it.level])),
            ]
        )


def _ground(character: ClassCharacter) -> str:
    low, middle, high = character.slope_degrees
    slopes = tr("Slopes mostly from {low}° to {high}° (median {middle}°).", low=low, middle=middle, high=high)
    return f"{slopes} {tr('Main units: {units}.', units=_shares(character.units))}" if character.units else slopes


def _shares(shares: list[tuple[str, float]]) -> str:
    return ", ".join(f"“{name}” ({percent:.0f}\u00a0%)" for name, percent in shares)
