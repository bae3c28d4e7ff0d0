"""What a search for sources finds out about each building."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....kernels import slide_paths
from ....kernels.arrays import Array
from ....layers.translation import later
from .slide_sources import Sources

FOUND, GIVEN, NO_SOURCE, ON_UNSTABLE, NO_DATA, UNCLASSED_ABOVE, MOVING = range(7)
STATUS_NAMES = (
    later("Source above"),
    later("Gradient given"),
    later("No source above within reach"),
    later("On unstable ground, with no source above"),
    later("Not assessed: data is missing"),
    later("Not assessed: ground above has no hazard class"),
    later("On an active process"),
)


@dataclass
class Threats:
    """Arrays with a value for each building. `path` holds x and y of the source, then of the building.

    `worst` has the gradient and the probability of the source with the greatest expected loss, for each kind of harm.
    That is not the steepest source if a gentler one is likelier. `bends` has the x and y, in two rows, of those
    paths that are not straight.
    """

    status: Array
    gradient: Array
    probability: Array
    height_m: Array
    distance_m: Array
    path: Array
    worst: Array
    sources: Sources | None = None
    bends: dict[int, Array] = field(default_factory=dict)

    def record(
        self, which: Array, steepest: slide_paths.Sources, place: Any, has_data: Array, is_on_unstable: Array
    ) -> None:
        """For the buildings of these numbers. `place` has the x and y of their sources."""
        outcomes = [steepest.height_m > 0, ~has_data, is_on_unstable]
        self.status[which] = np.select(outcomes, [FOUND, NO_DATA, ON_UNSTABLE], NO_SOURCE)
        self.height_m[which], self.distance_m[which] = steepest.height_m, steepest.distance_m
        self.gradient[which], self.path[:2, which] = steepest.height_m / steepest.distance_m, place
