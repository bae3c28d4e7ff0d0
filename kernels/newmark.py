"""Newmark displacement from published regressions, and its hazard classes.

Displacements are in cm, accelerations in g, PGV in cm/s and Arias intensity in m/s.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from .arrays import GRAVITY_CM_S2, Array, Field, at_least, at_most, count_true
from .displacement_fit import PowerLaw
from .normal import normal_cdf

LN_10 = math.log(10)
CLASS_LIMITS_CM = (1.0, 5.0, 15.0)  # Jibson & Michael (2009)
WILSON_KEEFER_LIMITS_CM = (2.0, 10.0)  # Disrupted and coherent slides, as Jaimes et al. (2013) cite them
UNSTABLE_UNSHAKEN, TOO_STEEP = 6, 7
_LEAST_G = 1e-7
_JAIMES_G = 402.9 / GRAVITY_CM_S2


@dataclass(frozen=True)
class Shaking:
    """The ground motion. A regression reads only the measures that it lists in `needs`."""

    pga_g: Field = None
    magnitude: Field = None
    pgv_cm_s: Field = None
    arias_m_s: Field = None


Equation = Callable[[Array, Shaking], Field]


@dataclass(frozen=True)
class Regression:
    """ln D as a function of a critical acceleration between 0 and the PGA."""

    source: str
    needs: tuple[str, ...]
    ln_median: Equation
    ln_sigma: Equation
    sigma_is_confirmed: bool = True
    magnitude_range: tuple[float, float] | None = None
    # For regressions fitted only to blocks that moved: the probability that the block moves.
    chance_of_moving: Equation | None = None
    # That of the strongest record that it was fitted to, if known.
    greatest_pga_g: float | None = None


def _ln(field: Field) -> Field:
    return np.log(field) if np.ndim(field) else math.log(field)


def _ratio(critical_g: Array, shaking: Shaking) -> Array:
    return critical_g / shaking.pga_g


def _constant(value: float) -> Equation:
    return lambda critical_g, shaking: value


def _power_law(intercept: float, of_rest: float, of_ratio: float, of_magnitude: float = 0.0) -> Equation:
    """ln D = a + b ln(1 − r) + c ln r + d M, with r the critical acceleration over the PGA."""

    def ln_median(critical_g: Array, shaking: Shaking) -> Array:
        ratio = _ratio(critical_g, shaking)
        result: Array = 1.0 - ratio
        # Too small to change any other float32, and far faster than np.maximum.
        result += 1e-12
        np.log(result, out=result)
        result *= of_rest
        np.log(ratio, out=ratio)
        ratio *= of_ratio
        result += ratio
        result += (intercept + of_magnitude * shaking.magnitude) if of_magnitude else intercept
        return result

    return ln_median


def _arias_law(intercept_log10: float, of_arias: float, of_critical: float) -> Equation:
    return lambda critical_g, shaking: (
        of_critical * _ln(critical_g) + (of_arias * _ln(shaking.arias_m_s) + intercept_log10 * LN_10)
    )


def _jibson_2007_eq10(critical_g: Array, shaking: Shaking) -> Array:
    return -3.833 * _ln(_ratio(critical_g, shaking)) + (0.561 * _ln(shaking.arias_m_s) - 1.474 * LN_10)


def _polynomial_in_ratio(*coefficients: float) -> Equation:
    def evaluate(critical_g: Array, shaking: Shaking) -> Array:
        ratio = _ratio(critical_g, shaking)
        result = np.full_like(ratio, coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            result *= ratio
            result += coefficient
        return result

    return evaluate


def _saygili_rathje_pga(critical_g: Array, shaking: Shaking) -> Array:
    shape = _polynomial_in_ratio(5.52, -4.43, -20.39, 42.61, -28.74)(critical_g, shaking)
    return shape + 0.72 * _ln(shaking.pga_g)


def _saygili_rathje_pgv(critical_g: Array, shaking: Shaking) -> Array:
    shape = _polynomial_in_ratio(-1.56, -4.58, -20.84, 44.75, -30.50)(critical_g, shaking)
    return shape + (1.55 * _ln(shaking.pgv_cm_s) - 0.64 * _ln(shaking.pga_g))


def _rathje_saygili_magnitude(critical_g: Array, shaking: Shaking) -> Array:
    shape = _polynomial_in_ratio(4.89, -4.85, -19.64, 42.49, -29.06)(critical_g, shaking)
    return shape + (0.72 * _ln(shaking.pga_g) + 0.89 * (shaking.magnitude - 6))


def _bray_form(
    intercept: float, of_x: float, of_x2: float, of_xy: float, of_y: float, of_y2: float, of_magnitude: float
) -> Equation:
    """A quadratic in x = ln a_c and y = ln PGA.

    Below about 0.01 g the parabola turns down and would give the weakest slopes the least displacement, so it is
    held at its peak there.
    """

    def ln_median(critical_g: Array, shaking: Shaking) -> Array:
        y = _ln(shaking.pga_g)
        linear = of_x + of_xy * y
        x = np.maximum(_ln(critical_g), -linear / (2 * of_x2))
        return (linear + of_x2 * x) * x + (intercept + (of_y + of_y2 * y) * y + of_magnitude * shaking.magnitude)

    return ln_median


def _bray_travasarou_moves(critical_g: Array, shaking: Shaking) -> Array:
    return normal_cdf(-3.22 * _ln(critical_g) + (3.52 * _ln(shaking.pga_g) - 1.76))


def _hsieh_lee(critical_g: Array, shaking: Shaking) -> Array:
    ln_arias = _ln(shaking.arias_m_s)
    return (6.587 * ln_arias - 10.62 * LN_10) * critical_g + (0.847 * ln_arias + 1.84 * LN_10)


_PGA, _ARIAS, _PGA_AND_MAGNITUDE = ("pga_g",), ("arias_m_s",), ("pga_g", "magnitude")

# The order is public: it is the MODEL choice of the Newmark algorithm. Published base-10 terms carry LN_10.
REGRESSIONS = (
    Regression("Jibson (2007) eq. 6", _PGA, _power_law(0.215 * LN_10, 2.341, -1.438), _constant(0.510 * LN_10)),
    Regression(
        "Jibson (2007) eq. 7",
        _PGA_AND_MAGNITUDE,
        _power_law(-2.710 * LN_10, 2.335, -1.478, 0.424 * LN_10),
        _constant(0.454 * LN_10),
        magnitude_range=(5.3, 7.6),
    ),
    Regression("Jibson (2007) eq. 9", _ARIAS, _arias_law(-3.230, 2.401, -3.481), _constant(0.656 * LN_10)),
    Regression("Jibson (2007) eq. 10", _PGA + _ARIAS, _jibson_2007_eq10, _constant(0.616 * LN_10)),
    Regression("Jibson et al. (1998, 2000)", _ARIAS, _arias_law(-1.546, 1.521, -1.993), _constant(0.375 * LN_10)),
    Regression("Ambraseys & Menu (1988)", _PGA, _power_law(0.90 * LN_10, 2.53, -1.09), _constant(0.30 * LN_10)),
    Regression("Saygili & Rathje (2008)", _PGA, _saygili_rathje_pga, _constant(1.13)),
    Regression("Saygili & Rathje (2008)", ("pga_g", "pgv_cm_s"), _saygili_rathje_pgv, _polynomial_in_ratio(0.41, 0.52)),
    Regression(
        "Rathje & Saygili (2009)",
        _PGA_AND_MAGNITUDE,
        _rathje_saygili_magnitude,
        _polynomial_in_ratio(0.732, 0.789, -0.539),
    ),
    Regression(
        "Bray & Travasarou (2007)",
        _PGA_AND_MAGNITUDE,
        _bray_form(-0.22 - 7 * 0.278, -2.83, -0.333, 0.566, 3.04, -0.244, 0.278),
        _constant(0.66),
        chance_of_moving=_bray_travasarou_moves,
    ),
    Regression(
        "Bray, Macedo & Travasarou (2018)",
        _PGA_AND_MAGNITUDE,
        _bray_form(-5.864, -3.353, -0.390, 0.538, 3.060, -0.225, 0.550),
        _constant(0.73),
    ),
    Regression("Hsieh & Lee (2011)", _ARIAS, _hsieh_lee, _constant(0.295 * LN_10), sigma_is_confirmed=False),
    Regression(
        "Jaimes et al. (2013) eq. 4", _PGA, _power_law(-1.708, 2.10, -1.783), _constant(1.04), greatest_pga_g=_JAIMES_G
    ),
    Regression(
        "Jaimes et al. (2013) eq. 5", _PGA, _power_law(-0.5303, 2.44, -1.57), _constant(1.22), greatest_pga_g=_JAIMES_G
    ),
)


def fitted_regression(source: str, law: PowerLaw, greatest_pga_g: float | None = None) -> Regression:
    ln_median = _power_law(law.intercept, law.of_rest, law.of_ratio)
    return Regression(source, _PGA, ln_median, _constant(law.ln_sigma), greatest_pga_g=greatest_pga_g)


class Sliding:
    """What one regression says of each cell's block. `ln_sigma` replaces the regression's own scatter."""

    def __init__(
        self, regression: Regression, critical_g: Array, shaking: Shaking, ln_sigma: float | None = None
    ) -> None:
        self._regression, self._given_sigma = regression, ln_sigma
        self._unstable = critical_g <= 0
        # The equations see only their own domain; cells outside it are overruled afterwards.
        self._critical_g = at_least(critical_g, _LEAST_G)
        if shaking.pga_g is None:
            self._slides = ~np.isnan(critical_g)
        else:
            self._slides = critical_g < shaking.pga_g
            shaking = replace(shaking, pga_g=at_least(shaking.pga_g, _LEAST_G))
            self._critical_g = at_most(self._critical_g, shaking.pga_g)
        self._shaking = shaking
        self._ln_median = regression.ln_median(self._critical_g, shaking)

    def _sigma(self) -> Field:
        return self._given_sigma or self._regression.ln_sigma(self._critical_g, self._shaking)

    def displacement_cm(self, sigmas_above_median: float = 0.0) -> Array:
        """Zero where the shaking never reaches the critical acceleration; NaN where the slope fails unshaken."""
        ln_cm = self._ln_median + sigmas_above_median * self._sigma() if sigmas_above_median else self._ln_median
        displacement = np.exp(ln_cm)
        displacement *= self._slides
        np.copyto(displacement, np.nan, where=self._unstable)
        return displacement

    def chance_of_exceeding(self, limit_cm: float) -> Array:
        """P(D > limit) given this shaking, from the lognormal scatter. 1 where the slope fails unshaken."""
        chance = normal_cdf((self._ln_median - math.log(limit_cm)) / self._sigma())
        if self._regression.chance_of_moving:
            chance *= self._regression.chance_of_moving(self._critical_g, self._shaking)
        chance *= self._slides
        np.copyto(chance, 1, where=self._unstable & ~np.isnan(chance))
        return chance

    def classes(self, displacement_cm: Array, limits_cm: Sequence[float] = CLASS_LIMITS_CM) -> Array:
        """1 stable, 2 to 5 by displacement, 6 unstable unshaken, 0 nodata."""
        return displacement_classes(
            displacement_cm, self._slides, self._unstable, ~np.isnan(self._ln_median), limits_cm
        )


def displacement_classes(
    displacement_cm: Array,
    slides: Array,
    is_unstable: Array,
    is_known: Array,
    limits_cm: Sequence[float] = CLASS_LIMITS_CM,
) -> Array:
    """For up to three rising limits."""
    codes = count_true(slides, *(displacement_cm > limit for limit in limits_cm), start=1)
    np.maximum(codes, is_unstable.view(np.uint8) * np.uint8(UNSTABLE_UNSHAKEN), out=codes)
    codes *= is_known
    return codes


def jibson_failure_probability(displacement_cm: Array) -> Array:
    """Share of cells that failed at this displacement in the 1994 Northridge earthquake (Jibson et al. 2000)."""
    return -0.335 * np.expm1(-0.048 * np.minimum(displacement_cm, 1e3) ** 1.565)
