"""The units in which other programs write rasters. Their order is that of a parameter's options: add at the end."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ..kernels.arrays import Array
from .soil.properties import SoilProperty, unit_spelling

_SOIL_UNITS = {
    "kPa": ("kPa", "Pa", "MPa", "kg/cm²", "t/m²"),
    "degrees": ("°", "rad"),
    "kN/m³": ("kN/m³", "N/m³", "kg/m³", "g/cm³"),
    "m": ("m", "cm", "mm", "ft"),
    "m/s": ("m/s", "cm/s", "m/h", "cm/h", "mm/h", "m/d"),
}
_SYMBOLS = {
    **dict.fromkeys(("radian", "radians", "radianes"), "rad"),
    **dict.fromkeys(("percent", "porcentaje"), "%"),
    **dict.fromkeys(("m/day", "m/dia"), "m/d"),
}


@dataclass(frozen=True)
class Unit:
    """`convert` gives values in the quantity's own unit."""

    name: str
    convert: Callable[[Array], Array]


SLOPE_UNITS = (
    Unit("°", lambda degrees: degrees),
    Unit("%", lambda percent: np.degrees(np.arctan(percent / 100))),
    # In float32 a right angle is a little over 90°.
    Unit("rad", lambda radians: np.degrees(radians) * (1 - 3e-8 * (radians > 1.57))),
    Unit("m/m", lambda tangent: np.degrees(np.arctan(tangent))),
)


def units_of(soil_property: SoilProperty) -> list[Unit]:
    names = _SOIL_UNITS.get(soil_property.quantity.unit, ())
    return [Unit(name, partial(operator.mul, soil_property.factors[unit_spelling(name)])) for name in names]


def stated_unit(band_unit: str, units: Sequence[Unit]) -> Unit | None:
    """A unit that does not fit is ignored: rasters inherit “metre” from the DEM that they were computed on."""
    spelling = unit_spelling(band_unit)
    return next((it for it in units[1:] if unit_spelling(it.name) == _SYMBOLS.get(spelling, spelling)), None)
