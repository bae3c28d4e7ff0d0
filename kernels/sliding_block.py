"""A rigid block that slides one way on a shaken slope (Newmark 1965), and measures of the shaking.

Accelerations are in g, evenly sampled; positive ones push the block downslope.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .arrays import GRAVITY_CM_S2, Array

CURVE_ERROR_SHARE, CURVE_ERROR_CM = 0.005, 0.001
LEAST_CRITICAL_G = 1e-4
HIGH_PASS_HZ, LOW_PASS_HZ = 0.1, 10.0


@dataclass(frozen=True)
class BlockMotion:
    """The block against the ground, at each sample. `total_cm` adds its run to rest if it outlasts the record."""

    velocity_cm_s: Array
    displacement_cm: Array
    total_cm: float


def slide(acceleration_g: Array, step_s: float, critical_g: float) -> BlockMotion:
    """Integrated by trapezoids, until the relative velocity returns to zero.

    Each sample holds for half a step on either side. A block free to slide both ways would gain the velocity
    ∫(a − ac) dt; one that cannot slide back has the most that it gains from any earlier start, which needs no loop.
    """
    excess = (acceleration_g - critical_g) * GRAVITY_CM_S2
    free = integral(excess, step_s)
    just_started = np.maximum(excess, 0) * (step_s / 2)
    just_started[0] = 0
    velocity = free - np.minimum.accumulate(free - just_started)
    displacement = integral(velocity, step_s)
    run_out_cm = velocity[-1] ** 2 / (2 * critical_g * GRAVITY_CM_S2)
    return BlockMotion(velocity, displacement, float(displacement[-1] + run_out_cm))


def displacement_curve(displacement_cm: Callable[[float], float], peak_g: float) -> tuple[Array, Array]:
    """Critical accelerations up to the peak, and their displacements, close enough to interpolate linearly.

    Displacement is convex in the critical acceleration. So a chord never lies under the curve, and nowhere lies over
    it by more than twice what it does at its middle: the error is within CURVE_ERROR_SHARE or CURVE_ERROR_CM.
    """
    ends = (LEAST_CRITICAL_G, max(peak_g, 2 * LEAST_CRITICAL_G))
    known = {critical_g: displacement_cm(critical_g) for critical_g in ends}
    spans = [ends]
    while spans:
        low, high = spans.pop()
        middle = (low + high) / 2
        known[middle] = displacement_cm(middle)
        gap_cm = (known[low] + known[high]) / 2 - known[middle]
        if 2 * gap_cm > max(CURVE_ERROR_SHARE * known[high], CURVE_ERROR_CM):
            spans += [(low, middle), (middle, high)]
    nodes = sorted(known)
    return np.array(nodes), np.array([known[node] for node in nodes])


def integral(values: Array, step_s: float) -> Array:
    """From the first sample to each one."""
    return np.concatenate([[0.0], np.cumsum(values[:-1] + values[1:]) * (step_s / 2)])


def ground_velocity_cm_s(acceleration_g: Array, step_s: float) -> Array:
    return integral(acceleration_g, step_s) * GRAVITY_CM_S2


def arias_intensity_m_s(acceleration_g: Array, step_s: float) -> float:
    """π / (2 g) ∫ a² dt (Arias 1970)."""
    return math.pi / 2 * GRAVITY_CM_S2 / 100 * float(integral(acceleration_g**2, step_s)[-1])


def without_trend(acceleration_g: Array, degree: int) -> Array:
    """Less its least-squares polynomial in time: the mean for degree 0, a straight line for 1."""
    time = np.linspace(-1, 1, len(acceleration_g))
    return acceleration_g - np.polyval(np.polyfit(time, acceleration_g, degree), time)


def high_passed(acceleration_g: Array, step_s: float) -> Array:
    """Less its mean and its drift: the gain of a fourth-order Butterworth filter run both ways, so no phase shift."""
    return _filtered(acceleration_g, step_s, math.inf)


def band_passed(acceleration_g: Array, step_s: float) -> Array:
    """High-passed, and low-passed alike at 10 Hz: the band of Jaimes et al. (2013)."""
    return _filtered(acceleration_g, step_s, LOW_PASS_HZ)


def _filtered(acceleration_g: Array, step_s: float, low_pass_hz: float) -> Array:
    # The zeros keep the filter's tails, at either end, from wrapping round into the record.
    size = 1 << (len(acceleration_g) + round(6 / HIGH_PASS_HZ / step_s)).bit_length()
    hertz = np.fft.rfftfreq(size, step_s)
    power = (hertz / HIGH_PASS_HZ) ** 8
    spectrum = np.fft.rfft(acceleration_g - acceleration_g.mean(), size) / (1 + (hertz / low_pass_hz) ** 8)
    return np.fft.irfft(spectrum * power / (1 + power), size)[: len(acceleration_g)]
