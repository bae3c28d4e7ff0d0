"""The study's hazard scenarios. Its choices, checks, progress, sheets and report all follow from this list."""

from __future__ import annotations

from importlib import import_module

from .scenario import Scenario

# The order is public: it is that of the SCENARIOS choices. Add at the end.
_CHOICES = (
    "susceptibility.Susceptibility",
    "newmark.NewmarkDry",
    "newmark.NewmarkSaturated",
    "pseudostatic.PseudostaticDry",
    "pseudostatic.PseudostaticSaturated",
    "shalstab.DesignRain",
    "deep.DeepSaturated",
    "newmark.NewmarkUsual",
    "pseudostatic.PseudostaticUsual",
    "saturated.SaturatedRural",
    "saturated.SaturatedUrban",
    "fosm.Fosm",
    "deep.DeepDry",
    "deep.DeepProbability",
    "storm.StormRural",
    "storm.StormUrban",
)


def _load(name: str) -> type[Scenario]:
    module, _, member = name.partition(".")
    return getattr(import_module(f".{module}", __package__), member)


CHOICES = [_load(name) for name in _CHOICES]
# These are no choices, so that no list of scenarios leaves them out. Each may use the maps of those before it.
_ADDED = ("works.HumanWorks", "mapped.Mapped", "falls.Falls", "runout.Reach")
SCENARIOS = [*CHOICES, *map(_load, _ADDED)]
RECOMMENDED = [number for number, scenario in enumerate(CHOICES) if scenario.IS_RECOMMENDED]
