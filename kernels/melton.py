"""Telling torrential basins from their shape."""

from __future__ import annotations

import math

FLOOD, DEBRIS_FLOOD, DEBRIS_FLOW = 1, 2, 3


def melton_ratio(relief_m: float, area_m2: float) -> float:
    return relief_m / math.sqrt(area_m2)


def likely_process(
    ratio: float, length_m: float, floods_under: float = 0.3, flows_over: float = 0.6, flows_within_m: float = 2700
) -> int:
    """By the limits of Wilford et al. (2004), which are not tropical and miss large events."""
    if ratio < floods_under:
        return FLOOD
    return DEBRIS_FLOW if ratio > flows_over and length_m < flows_within_m else DEBRIS_FLOOD
