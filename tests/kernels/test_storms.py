import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gumbel_r

from ladera.kernels import storms
from ladera.kernels.rain_extremes import Gumbel

DURATIONS_H, YEARS = np.array([0.25, 1, 6]), np.array([2.0, 10, 100])
TABULATED = storms.TabulatedCurve(DURATIONS_H, YEARS, 30 * YEARS**0.2 / DURATIONS_H[:, None] ** 0.6)
GAUGE = storms.GaugeCurve(Gumbel(70, 18), 0.66)
CURVES = [storms.ANDEAN.curve(80), GAUGE, TABULATED]


def test_an_even_storm():
    storm = storms.Storm.even(12, 2.5)
    assert (storm.depth_mm, storm.duration_h, list(storm.times_h)) == (30, 2.5, [0, 2.5])


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("duration_h", [0.1, 3, 48])
def test_the_return_period_inverts_the_intensity(curve, duration_h):
    years = [0.01, 0.5, 1, 1.99, 2, 2.01, 25, 1e4]
    intensities = np.array([curve.intensity_mm_h(duration_h, it) for it in years], np.float32)
    assert (np.diff(intensities) > 0).all()
    assert_allclose(curve.return_period_years(intensities, duration_h), years, rtol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("curve", CURVES)
def test_return_periods_at_the_extremes_stay_float32(curve):
    years = curve.return_period_years(np.array([[0, np.inf], [np.nan, 3e38]], np.float32), np.float64(3))
    assert years.dtype == np.float32
    assert_allclose(years, [[0, np.inf], [np.nan, np.inf]])


def test_a_gauge_curve_against_scipy():
    for years in (2, 10, 500):
        day_mm = gumbel_r(70, 18).isf(1 / years)
        assert 3 * GAUGE.intensity_mm_h(3, years) == pytest.approx(day_mm * (3 / 24) ** 0.34)
    assert 24 * GAUGE.intensity_mm_h(24, 1.95) == pytest.approx(gumbel_r(70, 18).isf(1 / 1.95), rel=1e-3)


@pytest.mark.parametrize(("duration_h", "years"), [(0.1, 0.5), (2, 25), (24, 500)])
def test_a_tabulated_power_law_is_exact_within_and_beyond(duration_h, years):
    assert TABULATED.intensity_mm_h(duration_h, years) == pytest.approx(30 * years**0.2 / duration_h**0.6)


def test_converging_return_periods_never_cross_beyond_the_table():
    curve = storms.TabulatedCurve(np.array([1.0, 2]), np.array([2.0, 10]), np.array([[30.0, 40], [20, 21]]))
    assert curve.intensity_mm_h(24, 10) / curve.intensity_mm_h(24, 2) == pytest.approx(21 / 20)


@pytest.mark.parametrize(("blocks", "ranks"), [(1, [1]), (2, [1, 2]), (5, [5, 3, 1, 2, 4]), (6, [5, 3, 1, 2, 4, 6])])
def test_the_order_of_alternating_blocks(blocks, ranks):
    storm = storms.alternating_blocks(storms.PowerCurve(10, 0.2, 0.5), 1, blocks, blocks)
    assert_allclose(storm.depths_mm, 10 * (np.sqrt(ranks) - np.sqrt(np.array(ranks) - 1)))
