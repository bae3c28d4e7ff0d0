"""Closest distance from the ground to an earthquake's source. Points are (east, north, depth), in km."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .arrays import TINY, Array


@dataclass
class Rupture:
    """Any number of points, dipping faults and level areas. Their outlines are given as rows of (east, north)."""

    _edges: list[tuple[Array, Array]] = field(default_factory=list)
    _panels: list[tuple[Array, Array, Array]] = field(default_factory=list)
    _areas: list[tuple[Sequence[Array], float]] = field(default_factory=list)

    def add_point(self, position: Array, depth_km: float) -> None:
        self._edges.append((np.append(position, depth_km), np.zeros(3)))

    def add_fault(self, trace: Array, top_km: float, bottom_km: float, dip_degrees: float) -> None:
        """The top edge lies under the trace. The dip is to the right, looking from its first point to its last."""
        east, north = trace[-1] - trace[0]
        run = 1 / math.tan(math.radians(dip_degrees)) / (math.hypot(east, north) + TINY)
        down_dip = (bottom_km - top_km) * np.array([north * run, -east * run, 1])
        top = self._add_outline(trace, top_km)
        steps = list(zip(top, np.diff(top, axis=0)))
        self._edges += [(start + down_dip, step) for start, step in steps] + [(corner, down_dip) for corner in top]
        self._panels += [(start, step, down_dip) for start, step in steps if np.cross(step, down_dip).any()]

    def add_area(self, rings: Sequence[Array], depth_km: float) -> None:
        """Closed rings: the outer one and its holes."""
        for ring in rings:
            self._add_outline(ring, depth_km)
        self._areas.append((rings, depth_km))

    def distance_km(self, east: Array, north: Array) -> Array:
        nearest2 = np.full(east.shape, np.inf)
        for start, step in self._edges:
            offset = (east - start[0], north - start[1], -start[2])
            share = np.clip(_dot(offset, step) / (step @ step + TINY), 0, 1)
            np.minimum(nearest2, sum((part - share * along) ** 2 for part, along in zip(offset, step)), out=nearest2)
        for start, step, down_dip in self._panels:
            normal = np.cross(step, down_dip)
            axes = np.linalg.inv(np.column_stack([step, down_dip, normal / np.linalg.norm(normal)]))
            along, down, away = (_dot((east - start[0], north - start[1], -start[2]), axis) for axis in axes)
            np.minimum(nearest2, away**2, out=nearest2, where=(abs(along - 0.5) <= 0.5) & (abs(down - 0.5) <= 0.5))
        for rings, depth_km in self._areas:
            np.minimum(nearest2, depth_km**2, out=nearest2, where=_is_inside(rings, east, north))
        return np.sqrt(nearest2)

    def _add_outline(self, outline: Array, depth_km: float) -> Array:
        corners = np.column_stack([outline, np.full(len(outline), depth_km)])
        self._edges += zip(corners, np.diff(corners, axis=0))
        return corners


def _dot(parts: tuple[Array, Array, float], vector: Array) -> Array:
    return parts[0] * vector[0] + parts[1] * vector[1] + parts[2] * vector[2]


def _is_inside(rings: Sequence[Array], east: Array, north: Array) -> Array:
    inside = np.zeros(east.shape, bool)
    for ring in rings:
        for (x0, y0), (x1, y1) in zip(ring, ring[1:]):
            if y0 != y1:
                inside ^= ((y0 > north) != (y1 > north)) & (east < x0 + (north - y0) * (x1 - x0) / (y1 - y0))
    return inside
