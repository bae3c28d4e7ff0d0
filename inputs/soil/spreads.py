"""How uncertain a soil property is: a standard deviation, or a coefficient of variation."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...layers.translation import later
from ..quantities import Quantity, Slip
from .properties import COHESION, DEPTH, FRICTION, UNIT_WEIGHT, SoilProperty

_DEVIATION_WORDS = (
    "sd std stdev stddev deviation standarddeviation sigma σ des desv desvest desviacion desviacionestandar "
    "desviaciontipica"
)
_VARIATION_WORDS = "cv cov coefvar coefficientvariation coeficientevariacion"
# A description, a compressive strength and two stresses.
_OTHER_THINGS = frozenset({"desc", "sigmac", "σc", "sigmaz", "σz", "sigmah", "σh"})
_VARIATION_SLIPS = (
    Slip(2, math.inf, later("It looks like a percentage: divide by 100.")),
    Slip(1, 2.001, later("If it is a percentage, divide by 100."), is_error=False),
)
_NOT_A_DEVIATION = later("It must be in degrees: not in radians, and not a coefficient of variation.")


@dataclass(frozen=True)
class Spread:
    """The two ways to state one property's uncertainty, with the keys X_SD and X_CV."""

    deviation: SoilProperty
    variation: SoilProperty


def _spread(mean: SoilProperty, names: tuple[str, str], greatest: float, slips: tuple[Slip, ...] = ()) -> Spread:
    def headers(words: str) -> frozenset[str]:
        pairs = [(word, name) for word in words.split() for name in mean.names]
        return frozenset(joined for word, name in pairs for joined in (word + name, name + word)) - _OTHER_THINGS

    deviation = Quantity(names[0], mean.quantity.unit, 0, greatest, slips)
    variation = Quantity(names[1], later("standard deviation / mean"), 0, 2, _VARIATION_SLIPS)
    return Spread(
        SoilProperty(f"{mean.key}_SD", deviation, headers(_DEVIATION_WORDS), mean.factors),
        SoilProperty(f"{mean.key}_CV", variation, headers(_VARIATION_WORDS), {"%": 0.01, "-": 1}),
    )


SPREADS = {
    COHESION: _spread(
        COHESION,
        (later("Standard deviation of the cohesion"), later("Coefficient of variation of the cohesion")),
        500,
        (Slip(500, math.inf, later("It looks like Pa: divide by 1000 to get kPa.")),),
    ),
    FRICTION: _spread(
        FRICTION,
        (later("Standard deviation of the friction angle"), later("Coefficient of variation of the friction angle")),
        20,
        (Slip(0, 0.35, _NOT_A_DEVIATION, is_error=False),),
    ),
    UNIT_WEIGHT: _spread(
        UNIT_WEIGHT,
        (later("Standard deviation of the unit weight"), later("Coefficient of variation of the unit weight")),
        8,
    ),
    DEPTH: _spread(
        DEPTH, (later("Standard deviation of the soil depth"), later("Coefficient of variation of the soil depth")), 50
    ),
}
