"""Seismic coefficient for slopes under Colombia's building code, NSR-10."""

from __future__ import annotations

import numpy as np

_AA_COLUMNS = (0.1, 0.2, 0.3, 0.4, 0.5)
# Table A.2.4-3. Profile F has no row: it needs a site study.
_FA_BY_PROFILE = {
    "A": (0.8, 0.8, 0.8, 0.8, 0.8),
    "B": (1.0, 1.0, 1.0, 1.0, 1.0),
    "C": (1.2, 1.2, 1.1, 1.0, 1.0),
    "D": (1.6, 1.4, 1.2, 1.1, 1.0),
    "E": (2.5, 1.7, 1.2, 0.9, 0.9),
}
# Table A.2.5-1, use groups I to IV.
IMPORTANCE = (1.00, 1.10, 1.25, 1.50)
# Table H.5.2-1: soil or broken rock, sound rock, any material after a 1D, or a 2D, amplification analysis.
LEAST_K_OVER_AMAX = (0.80, 1.00, 0.67, 0.50)


def site_coefficient_fa(aa_g: float, profile: str) -> float:
    """Short-period amplification for profiles A to E: linear between the table's columns, constant beyond them."""
    return float(np.interp(aa_g, _AA_COLUMNS, _FA_BY_PROFILE[profile]))


def peak_acceleration_g(aa_g: float, fa: float, importance: float) -> float:
    """The design spectrum at zero period (eq. A.2.6-7)."""
    return aa_g * fa * importance
