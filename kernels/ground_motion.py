"""Median horizontal peak ground acceleration of one earthquake, in g, from published attenuation equations."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .arrays import GRAVITY_CM_S2, Array

GARCIA_POINT_SOURCE_BELOW = 6.5
# Arroyo's equation grows without bound, though slowly, toward the rupture.
_LEAST_DISTANCE_KM = 0.1


@dataclass(frozen=True)
class Earthquake:
    """García et al. read the focal depth; Abrahamson & Silva read the three flags."""

    magnitude: float
    focal_depth_km: float = math.nan
    is_reverse: bool = False
    on_hanging_wall: bool = False
    on_soil: bool = False


@dataclass(frozen=True)
class Attenuation:
    """`ln_sigma` takes the magnitude. Outside the ranges the equation is an extrapolation.

    Only García's magnitudes and depths are confirmed (Jaimes et al. 2013), so the ranges serve for warnings alone.
    """

    source: str
    median_g: Callable[[Earthquake, Array], Array]
    ln_sigma: Callable[[float], float]
    magnitudes: tuple[float, float]
    distances_km: tuple[float, float]
    focal_depths_km: tuple[float, float] | None = None

    def pga_g(self, earthquake: Earthquake, distance_km: Array, sigmas: float = 0.0) -> Array:
        return self.median_g(earthquake, distance_km) * math.exp(sigmas * self.ln_sigma(earthquake.magnitude))


def _arroyo(earthquake: Earthquake, distance_km: Array) -> Array:
    from scipy.special import exp1

    distance_km = np.maximum(distance_km, _LEAST_DISTANCE_KM)
    radius2 = 1.4447e-5 * math.exp(2.3026 * earthquake.magnitude)
    spreading = (exp1(0.015 * distance_km) - exp1(0.015 * np.sqrt(distance_km**2 + radius2))) / radius2
    return math.exp(2.4862 + 0.9392 * earthquake.magnitude) * spreading**0.5061 / GRAVITY_CM_S2


def _garcia(earthquake: Earthquake, distance_km: Array) -> Array:
    reach_km = np.hypot(distance_km, 0.0075 * 10 ** (0.507 * earthquake.magnitude))
    log_source = -0.2317 + 0.58726 * earthquake.magnitude + 0.00767 * earthquake.focal_depth_km
    return 10 ** (log_source - 0.00394 * reach_km) / reach_km / GRAVITY_CM_S2


def _abrahamson_silva(earthquake: Earthquake, distance_km: Array) -> Array:
    over = earthquake.magnitude - 6.4
    ln_pga = 1.64 + (0.512 if over <= 0 else -0.144) * over + (0.17 * over - 1.145) * np.log(np.hypot(distance_km, 5.6))
    if earthquake.is_reverse:
        ln_pga += np.interp(earthquake.magnitude, (5.8, 6.4), (0.61, 0.26))
    if earthquake.on_hanging_wall:
        taper = np.interp(distance_km, (4, 8, 18, 25), (0, 1, 1, 0)) * (distance_km <= 24)
        ln_pga += np.interp(earthquake.magnitude, (5.5, 6.5), (0, 0.37)) * taper
    rock_g = np.exp(ln_pga)
    return rock_g * math.exp(-0.417) * (rock_g + 0.03) ** -0.23 if earthquake.on_soil else rock_g


ARROYO = Attenuation("Arroyo et al. (2010)", _arroyo, lambda _: 0.75, (5, 8), (20, 400))
GARCIA = Attenuation("García et al. (2005)", _garcia, lambda _: 0.2852 * math.log(10), (5.2, 7.4), (0, 400), (35, 138))
ABRAHAMSON_SILVA = Attenuation(
    "Abrahamson & Silva (1997)",
    _abrahamson_silva,
    lambda magnitude: float(np.interp(magnitude, (5, 7), (0.70, 0.43))),
    (4.4, 7.4),
    (0, 220),
)
ATTENUATIONS = (ARROYO, GARCIA, ABRAHAMSON_SILVA)
