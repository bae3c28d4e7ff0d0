"""Keeping cliffs from looking safe.

Under a fixed vertical depth the layer thins as the ground steepens, so cohesion wins and the infinite slope's
stability rises again. Each function gives the slope to judge a cell by: its own, or the gentler one that is worst.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .arrays import TINY, WATER_UNIT_WEIGHT_KN_M3, Array, Field, as_cells, at_least
from .infinite_slope import InfiniteSlope

_NEWTON_STEPS = 8
_TRIALS, _ZOOMS = np.linspace(0, 1, 9)[:, None], 4


def worst_for_safety(slope: InfiniteSlope, saturation: Field, seismic_coefficient: Field) -> InfiniteSlope:
    """For the pseudostatic factor of safety, whose least value has a closed form."""
    k = seismic_coefficient
    if slope.depth_is_normal:
        return _held_at(slope, 1 / (k + TINY))
    # The worst slope once shaking has taken all the friction. With friction it is steeper.
    frictionless = (1 + k * k) ** 0.5 - k
    if not (slope.tan_slope > frictionless).any():
        return slope
    cohesion, normal = _cohesion_ratio(slope), _normal_share(slope, saturation)
    with_friction = (1 + k * k + slope.tan_friction * (k * k + normal) / cohesion) ** 0.5 - k
    return _held_at(slope, np.minimum(with_friction, np.maximum(normal / (k + TINY), frictionless)))


def worst_for_margin(slope: InfiniteSlope) -> InfiniteSlope:
    """For strength less stress, as in SHALSTAB. A soil whose worst slope is under 45° fails on none."""
    return slope if slope.depth_is_normal else _held_at(slope, at_least(0.5 / _cohesion_ratio(slope), 1.0))


def worst_for_sliding(slope: InfiniteSlope, saturation: Field) -> InfiniteSlope:
    """For the critical acceleration, which is least where a t (1 + t²) = 1 + f t, with t the slope's tangent."""
    if slope.depth_is_normal:
        return slope
    own, cohesion = slope.tan_slope, _cohesion_ratio(slope)
    friction = _normal_share(slope, saturation) * slope.tan_friction
    is_past = own * (cohesion * (1 + own * own) - friction) > 1
    if not is_past.any():
        return slope
    a, f = (as_cells(it, own.shape)[is_past].astype(float) for it in (cohesion, friction))
    # This start is above the root and within twice it, so Newton's steps descend to it.
    t = np.cbrt(1 / a) + np.sqrt(f / a)
    for _ in range(_NEWTON_STEPS):
        t -= (a * t * (1 + t * t) - f * t - 1) / (a * (1 + 3 * t * t) - f)
    held = own.copy()
    held[is_past] = t
    return replace(slope, tan_slope=held)


def fails_on_a_gentler_slope(slope: InfiniteSlope, wetness: Array, is_asked: Array, with_cosine: bool) -> Array:
    """Whether the steady rain that gives this `wetness` would fail some gentler slope with the same soil and catchment.

    Steeper soil drains faster, which in SHALSTAB can outweigh its greater stress. `wetness` is that of soil that can
    fail, and so under 1 wherever `is_asked`.
    """
    fails = np.zeros(is_asked.shape, bool)
    if not is_asked.any():
        return fails
    fields = (slope.tan_slope, wetness, _cohesion_ratio(slope), slope.tan_friction, _normal_share(slope, 1.0))
    own, wet, a, f, soaked = (as_cells(it, is_asked.shape)[is_asked].astype(float) for it in fields)
    power = int(slope.depth_is_normal) - int(with_cosine) - 1

    def drainage(t: Array) -> Array:
        return t * (1 + t * t) ** (power / 2)

    def dry_margin(t: Array, a: Array, f: Array) -> Array:
        return a * (1 + t * t) ** (0.5 if slope.depth_is_normal else 1) + f - t

    # The gentlest slope that fails when soaked.
    if slope.depth_is_normal:
        low = (f * soaked + a * np.sqrt(at_least(1 + (f * soaked) ** 2 - a * a, 0.0))) / at_least(1 - a * a, TINY)
    else:
        low = 2 * (a + f * soaked) / (1 + np.sqrt(at_least(1 - 4 * a * (a + f * soaked), 0.0)))
    low, load = np.minimum(low, own), wet * drainage(own) * f * (1 - soaked)
    # The margin only falls up to the cell's own slope, which rules out all but a few cells.
    is_open = dry_margin(own, a, f) * np.minimum(drainage(low), drainage(own)) <= load
    low, high, a, f, load = (it[is_open] for it in (low, own, a, f, load))
    for _ in range(_ZOOMS):
        trials = low + (high - low) * _TRIALS
        borne = dry_margin(trials, a, f) * drainage(trials)
        worst, cells = borne.argmin(axis=0), np.arange(len(a))
        low, high = trials[np.maximum(worst - 1, 0), cells], trials[np.minimum(worst + 1, len(_TRIALS) - 1), cells]
    is_open[is_open] = borne.min(axis=0) <= load
    fails[is_asked] = is_open
    return fails


def _cohesion_ratio(slope: InfiniteSlope) -> Field:
    return slope.cohesion_kpa / (slope.unit_weight_kn_m3 * slope.depth_m) + TINY


def _normal_share(slope: InfiniteSlope, saturation: Field) -> Field:
    return at_least(1 - saturation * (WATER_UNIT_WEIGHT_KN_M3 / slope.unit_weight_kn_m3), 0.0)


def _held_at(slope: InfiniteSlope, worst_tan: Field) -> InfiniteSlope:
    """The same object if no cell is that steep."""
    is_past = slope.tan_slope > worst_tan
    if not is_past.any():
        return slope
    return replace(slope, tan_slope=np.where(is_past, worst_tan, slope.tan_slope).astype(slope.tan_slope.dtype))
