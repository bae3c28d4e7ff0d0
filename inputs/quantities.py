"""Physical quantities: their units, and which values are impossible or unlikely, with the probable slip."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..layers.errors import UserError
from ..layers.log import Log
from ..layers.translation import later, tr


@dataclass(frozen=True)
class Slip:
    """A range of values, both ends excluded, that points to a known mistake."""

    above: float
    below: float
    cause: str
    is_error: bool = True


@dataclass(frozen=True)
class Quantity:
    """`name` and the causes are catalogue strings. The least and greatest values are themselves possible."""

    name: str
    unit: str
    least: float
    greatest: float
    slips: tuple[Slip, ...] = ()
    must_be_positive: bool = False

    @property
    def label(self) -> str:
        return f"{tr(self.name)} ({tr(self.unit)})" if self.unit else tr(self.name)

    def is_in_range(self, value: float) -> bool:
        return self.least <= value <= self.greatest and (value > 0 or not self.must_be_positive)

    def check(self, value: float, where: str, log: Log, advice: str = "") -> float:
        """Return the value, warn if it is unlikely, and raise if it is impossible. `where` names its origin."""
        slip = next((slip for slip in self.slips if slip.above < value < slip.below), None)
        if self.is_in_range(value) and slip is None:
            return value
        ending = f" {advice}" if advice else ""
        facts = {"where": where, "quantity": self.label, "value": value, "cause": tr(slip.cause) if slip else ""}
        if self.is_in_range(value) and slip and not slip.is_error:
            log.warn(tr("{where}: {quantity} is {value:g}, which is unlikely. {cause}", **facts) + ending)
            return value
        if not slip:
            rule = later("It must be over {least:g} and at most {greatest:g}.")
            if not self.must_be_positive or self.least > 0:
                rule = later("It must be between {least:g} and {greatest:g}.")
            facts["cause"] = tr(rule, least=self.least, greatest=self.greatest)
        raise UserError(tr("{where}: {quantity} cannot be {value:g}. {cause}", **facts) + ending)


_IN_GAL = later("It looks like gal (cm/s²) or a percentage: divide gal by 981 to get g.")
_IN_M_S2 = later("If it is in m/s², divide by 9.81 to get g.")
IN_RADIANS = Slip(0, 1.6, later("It looks like radians: multiply by 57.3 to get degrees."))
IN_PERCENT = Slip(1, 100.001, later("It looks like a percentage: divide by 100."))

SATURATION = Quantity(later("Saturated share of the soil depth"), later("0 to 1"), 0, 1, (IN_PERCENT,))
WATER_DEPTH = Quantity(later("Vertical depth from the ground to the water table"), "m", 0, 1000)
PGA = Quantity(
    later("Peak ground acceleration, PGA"),
    "g",
    0,
    5,
    (Slip(10, math.inf, _IN_GAL), Slip(1.5, 10.001, _IN_M_S2, is_error=False)),
)
SEISMIC_COEFFICIENT = Quantity(
    later("Horizontal seismic coefficient, K"),
    "g",
    0,
    1.5,
    (Slip(10, math.inf, _IN_GAL), Slip(0.8, 10.001, _IN_M_S2, is_error=False)),
)
MAGNITUDE = Quantity(later("Moment magnitude"), "Mw", 3, 10)
PGV = Quantity(
    later("Peak ground velocity, PGV"),
    "cm/s",
    0,
    1000,
    (Slip(0, 1.5, later("If it is in m/s, multiply by 100 to get cm/s."), is_error=False),),
    must_be_positive=True,
)
ARIAS_INTENSITY = Quantity(
    later("Arias intensity"),
    "m/s",
    0,
    40,
    (Slip(25, math.inf, later("If it is in cm/s, divide by 100 to get m/s."), is_error=False),),
    must_be_positive=True,
)
SLOPE = Quantity(
    later("Slope"),
    later("degrees"),
    0,
    90,
    (IN_RADIANS, Slip(90, math.inf, later("It looks like percent: compute the slope in degrees."))),
)
ELEVATION = Quantity(
    later("Elevation"),
    "m",
    -11000,
    9000,
    (
        Slip(-math.inf, -450, later("If it marks missing cells, set it as the layer's nodata value."), is_error=False),
        Slip(
            9000,
            math.inf,
            later("If it marks missing cells, set it as the layer's nodata value; if it is in feet, say so."),
        ),
    ),
)
MINIMUM_AREA = Quantity(
    later("Minimum mapping unit"),
    "ha",
    0,
    1e4,
    (Slip(25, 1e4 + 1, later("If it is in m², divide by 10,000 to get hectares."), is_error=False),),
)
