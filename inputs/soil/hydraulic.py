"""The soil properties that transient infiltration needs besides the conductivity."""

from __future__ import annotations

import math

from ...layers.translation import later
from ..quantities import IN_PERCENT, Quantity, Slip
from .properties import CONDUCTIVITY, SoilProperty

DIFFUSIVITY = SoilProperty(
    "DIFFUSIVITY",
    Quantity(
        later("Saturated hydraulic diffusivity, D0"),
        "m²/s",
        0,
        10,
        (Slip(0.5, math.inf, later("If it is in cm²/s or m²/day, convert it to m²/s."), is_error=False),),
        must_be_positive=True,
    ),
    frozenset({"d0", "diffus", "diffusivity", "hydraulicdiffusivity", "difusividad", "difusividadhidraulica"}),
    {"m2/s": 1, "cm2/s": 1e-4, "m2/h": 1 / 3600, **dict.fromkeys(("m2/d", "m2/day", "m2/dia"), 1 / 86400)},
)
INFLOW = SoilProperty(
    "INFLOW",
    Quantity(later("Steady infiltration before the storm"), "m/s", 0, 1e-3),
    frozenset({"i0", "izlt", "rizero", "steadyinfiltration", "infiltracioninicial"}),
    CONDUCTIVITY.factors,
    is_optional=True,
)
ALPHA = SoilProperty(
    "ALPHA",
    Quantity(later("Gardner's exponent α"), "1/m", 0, 100),
    frozenset({"alpha", "alfa", "α"}),
    {"1/m": 1, "m-1": 1, "1/cm": 100, "cm-1": 100},
    is_optional=True,
)
SATURATED_CONTENT = SoilProperty(
    "THETA_S",
    Quantity(later("Saturated water content, θs"), later("0 to 1"), 0, 1, (IN_PERCENT,), must_be_positive=True),
    frozenset({"thetas", "thetasat", "θs", "porosity", "porosidad"}),
    {"%": 0.01, "-": 1},
    is_optional=True,
)
RESIDUAL_CONTENT = SoilProperty(
    "THETA_R",
    Quantity(later("Residual water content, θr"), later("0 to 1"), 0, 1, (IN_PERCENT,)),
    frozenset({"thetar", "thetares", "θr"}),
    SATURATED_CONTENT.factors,
    is_optional=True,
)
UNSATURATED = (ALPHA, SATURATED_CONTENT, RESIDUAL_CONTENT)
