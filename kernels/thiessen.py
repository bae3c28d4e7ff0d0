"""One rain series for an area from several gauges, a row each. A gauge that misses a day takes no part in it."""

from __future__ import annotations

from typing import Callable

import numpy as np

from .arrays import Array


def distances(points: Array, others: Array) -> Array:
    """From each point, a row each, to each of the others."""
    return np.hypot(points[:, :1] - others[:, 0], points[:, 1:] - others[:, 1])


def mean_rain(mm: Array) -> Array:
    reporting = np.count_nonzero(~np.isnan(mm), axis=0)
    return np.where(reporting > 0, np.nansum(mm, axis=0) / np.maximum(reporting, 1), np.nan)


def thiessen_shares(gauges: Array, area_points: Array) -> Array:
    """Each gauge's share of an area that the points cover evenly."""
    return np.bincount(distances(area_points, gauges).argmin(axis=1), minlength=len(gauges)) / len(area_points)


def thiessen_rain(mm: Array, gauges: Array, area_points: Array, pause: Callable[[], None] = lambda: None) -> Array:
    """The mean over the area of the nearest gauge that reports, so the polygons are redrawn for each day."""
    orders, counts = np.unique(np.argsort(distances(area_points, gauges), axis=1), axis=0, return_counts=True)
    is_known = ~np.isnan(mm)
    known_days = np.flatnonzero(is_known.any(axis=0))
    total = np.where(is_known.any(axis=0), 0.0, np.nan)
    for order, count in zip(orders, counts):
        pause()
        waiting = known_days
        for gauge in order:
            reports = is_known[gauge, waiting]
            total[waiting[reports]] += count * mm[gauge, waiting[reports]]
            waiting = waiting[~reports]
            if not len(waiting):
                break
    return total / len(area_points)
