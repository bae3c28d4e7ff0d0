"""What the tools that route flow share."""

from __future__ import annotations

from ....layers.legends import BLUES, Ramp
from ....layers.translation import later, tr
from ...toolkit.form import Form

D8 = 1
AREA_RAMP = Ramp((300, 1e3, 3e3, 1e4, 1e5, 1e6), BLUES, "m²")
ROUTING_HELP = later(
    "Depressions are filled to their spill level, and flats drain toward their nearest outlet. Water leaves at the "
    "edge of the data and at nodata holes. The whole DEM is routed before the study area is cut out, so the DEM should "
    "cover all the ground that drains into it. Routing needs up to 40 bytes of memory a cell."
)


def declare_routing(form: Form) -> None:
    form.choice("ROUTING", tr("Flow routing"), [tr("Multiple flow direction"), tr("Steepest descent (D8)")])
