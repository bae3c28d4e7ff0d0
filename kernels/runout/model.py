"""The whole method: from the ground and the sources to what arrives, how fast, and its class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, at_least, count_true
from .descent import descend
from .gate import across_gate
from .mass import GRAVITY_M_S2
from .overrun import overrun
from .paths import Paths
from .stages import Stage, no_stage

# Shares dwindle but never end, so less than this counts as nothing.
LEAST_ARRIVING_M2 = 1.0
# Tells ground that is only just reached, such as a source on a crest, from ground that is not.
LEAST_SPEED_M_S = 0.01


class Arrival(NamedTuple):
    """On the lattice: the source area that crosses the mass's width around each cell, and the greatest v²/2g."""

    area_m2: Array
    height_m: Array


def run_out(paths: Paths, source_m2: Array, stage: Stage = no_stage) -> Arrival:
    """`source_m2` is the area that fails in each cell of the lattice. More of it never lowers a result."""
    with stage(0, 0.7):
        descended = descend(paths, source_m2, stage)
    with stage(0.7, 1):
        return spread(paths, descended, paths.mass.width_m, stage)


def spread(paths: Paths, descended: tuple[Array, Array], width_m: float, stage: Stage = no_stage) -> Arrival:
    """The second half of `run_out`, and the only one that depends on the width."""
    with stage(0, 0.4):
        arrival = Arrival(*across_gate(paths, *descended, width_m))
    with stage(0.4, 1):
        overrun(paths, *arrival)
    return arrival


def arriving_m2(area_m2: Array) -> Array:
    return area_m2 * (area_m2 >= LEAST_ARRIVING_M2)


def speed_m_s(area_m2: Array, height_m: Array) -> Array:
    """Over 0 exactly where something arrives."""
    speed = np.sqrt(at_least(height_m, 0) * (2 * GRAVITY_M_S2))
    return at_least(speed, LEAST_SPEED_M_S) * (area_m2 >= LEAST_ARRIVING_M2)


def runout_classes(area_m2: Array, medium_m2: float, high_m2: float) -> Array:
    """1 low, 2 medium and 3 high, each from its limit up; 0 for NaN."""
    return count_true(area_m2 >= 0, area_m2 >= medium_m2, area_m2 >= high_m2)
