import numpy as np
import pytest

from ladera.kernels.inventory_coverage import Places, find_gap

RANDOM = np.random.default_rng(0)
EAST, NORTH = RANDOM.uniform(-3000, 3000, (2, 40_000))
SLOPE = RANDOM.uniform(10, 45, len(EAST))


def gap_of(odds, count=400, slope=SLOPE, seed=1):
    slid = np.random.default_rng(seed).choice(len(EAST), count, replace=False, p=odds / odds.sum())
    return find_gap(Places(EAST[slid], NORTH[slid], slope[slid]), Places(EAST, NORTH, slope))


@pytest.mark.parametrize("azimuth", [10, 45, 90, 200, 315])
def test_an_unmapped_half_would_have_as_many_landslides_as_the_other(azimuth):
    gap = gap_of(np.exp(0.1 * SLOPE) * (EAST * np.sin(np.radians(azimuth)) + NORTH * np.cos(np.radians(azimuth)) < 0))
    assert gap.share == pytest.approx(0.5, abs=0.03)
    assert gap.expected == pytest.approx(400, rel=0.12)
    assert gap.found <= 8
    assert gap.azimuth_degrees == pytest.approx(azimuth, abs=12)


@pytest.mark.parametrize("is_rim", [True, False])
def test_an_unmapped_rim_or_middle(is_rim):
    gap = gap_of(1.0 * ((np.hypot(EAST, NORTH) < 2000) == is_rim))
    disc = np.pi * 2000**2 / 6000**2
    assert gap.share == pytest.approx(1 - disc if is_rim else disc, abs=0.04)
    assert (gap.azimuth_degrees, gap.is_rim) == (None, is_rim)


def test_an_unmapped_quarter():
    gap = gap_of(1.0 * ((EAST > 0) | (NORTH > 0)))
    assert (gap.share, gap.azimuth_degrees) == pytest.approx((0.25, 225), rel=0.1)


def test_a_few_strays_do_not_hide_a_gap():
    assert gap_of(np.where(EAST > 0, 0.03, 1)).share == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("count", [30, 400])
def test_a_plain_without_landslides_is_no_gap(count):
    assert gap_of(1.0 * (EAST < 0), count, slope=np.where(EAST < 0, SLOPE, SLOPE / 10)) is None


def test_stronger_rock_is_no_gap():
    assert gap_of(np.where(EAST > 0, 0.25, 1), 2000) is None


def test_landslides_at_random_leave_no_gap():
    assert not any(gap_of(np.ones(len(EAST)), count, seed=seed) for seed in range(5) for count in (30, 100, 1000))


def test_the_voids_between_clusters_are_seldom_gaps():
    def clustered(seed):
        centres = np.random.default_rng(seed).uniform(-3000, 3000, (20, 2))
        return sum(np.exp(-((EAST - east) ** 2 + (NORTH - north) ** 2) / (2 * 100**2)) for east, north in centres)

    assert sum(gap_of(clustered(seed), 600) is not None for seed in range(20)) <= 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length_m", [0, 5000])
def test_level_ground_on_a_line_or_at_a_point(length_m):
    landslides, ground = (Places(np.linspace(0, length_m, n), np.zeros(n), np.zeros(n)) for n in (40, 500))
    assert find_gap(landslides, ground) is None
