"""What sets one kind of moving mass apart from another."""

from __future__ import annotations

import math
from dataclasses import dataclass

GRAVITY_M_S2 = 9.81


@dataclass(frozen=True)
class Mass:
    """With a finite `max_speed_m_s`, the reach angle is the slope under which the mass slows down, not its H/L.

    `exponent` and `thickness_m` are x and dh of the modified Holmgren rule (Horton et al. 2013). `width_m` is the
    width across which the passing source area is counted.
    """

    reach_angle_degrees: float
    max_speed_m_s: float
    exponent: float
    thickness_m: float
    width_m: float = 50.0

    @property
    def friction(self) -> float:
        """Energy height lost in each metre of plan distance."""
        return math.tan(math.radians(self.reach_angle_degrees))

    @property
    def max_height_m(self) -> float:
        return self.max_speed_m_s**2 / (2 * GRAVITY_M_S2)


# Flow-R's presets for extreme Alpine events, from Terranum's manual on the Geohazards Exploitation Platform.
SLIDE = Mass(27, 2, 18, 1)
MUDFLOW = Mass(19, 8, 24, 1)
ROCKFALL = Mass(32, 30, 1, 1)
DEBRIS_FLOW = Mass(10, 15, 3, 2)
LARGE_TORRENT = Mass(3, 15, 2, 2)
