"""The runout kernels against published shares and plain cell-by-cell versions."""

from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np
import pytest

from ladera.kernels import _scatter
from ladera.kernels.routing import lattice
from ladera.kernels.runout import depressions, descent, links
from ladera.kernels.runout.calibration import Trials
from ladera.kernels.runout.descent import LEAST_MOVING_M, descend
from ladera.kernels.runout.mass import DEBRIS_FLOW, ROCKFALL, Mass
from ladera.kernels.runout.paths import Paths
from ladera.kernels.runout.stages import no_stage
from support.rasters import hills, plane
from support.workers import OneThread


def paths_on(elevation, mass):
    bordered = np.pad(elevation.astype(np.float32), 1, constant_values=np.nan).ravel()
    return Paths(lattice.Lattice(elevation.shape, OneThread()), bordered, (10.0, 10.0), mass)


@pytest.mark.parametrize(
    ("exponent", "thickness_m", "ahead", "diagonal"),
    [(1, 0, 0.41421, 0.29289), (4, 0, 0.66667, 0.16667), (4, 2, 0.65290, 0.16322)],
)
def test_holmgren_shares_on_a_plane_of_20_degrees(exponent, thickness_m, ahead, diagonal):
    paths = paths_on(plane(20, (40, 40), azimuth_degrees=0), Mass(10, 15, exponent, thickness_m))
    weights = paths.weights[30 * 42 + 20].astype(float)
    # Level neighbours get nothing here, so the published shares of the other three are scaled up to 1.
    expected = np.array([0, 0, ahead, 0, diagonal, 0, diagonal, 0]) / (ahead + 2 * diagonal)
    np.testing.assert_allclose(weights / weights.sum(), expected, atol=1 / 510)


@pytest.mark.parametrize("mass", [DEBRIS_FLOW, ROCKFALL, replace(DEBRIS_FLOW, max_speed_m_s=np.inf)])
@pytest.mark.parametrize(("rounding", "few"), [(0.01, 0), (10, 0), (0.01, 1)])
def test_the_descent_is_that_of_a_plain_loop_in_the_order_of_flow(monkeypatch, mass, rounding, few):
    monkeypatch.setattr(descent, "_FEW_SOURCES", few)
    monkeypatch.setattr(lattice, "STRIP_CELLS", 500)
    monkeypatch.setattr(links, "BATCH_CELLS", 16)
    monkeypatch.setattr(descent, "_BATCH_CELLS", 16)
    paths = paths_on(np.round(hills(3, (40, 50)) / rounding) * rounding, mass)
    has_data = ~np.isnan(paths.elevation_m)
    source_m2 = np.float32(100) * (has_data & (np.random.default_rng(0).random(has_data.size) < 0.1))
    steps = links.links_from(paths.lattice, np.flatnonzero(has_data), paths.receivers)
    leaving, order = {}, TopologicalSorter()
    for donor, taker, k, loss_m in zip(steps.cells[steps.rows], steps.takers, steps.direction, paths.loss_m(steps)):
        leaving.setdefault(donor, []).append((taker, paths.weights[donor, k] / paths.weights[donor].sum(), loss_m))
        order.add(taker, donor)
    height_m, area_m2 = np.where(source_m2 > 0, 0, -1).astype(np.float32), source_m2.astype(float)
    # Raises if any path returns to where it began.
    for cell in order.static_order():
        for taker, share, loss_m in (
            leaving.get(cell, []) if source_m2[cell] or area_m2[cell] >= 10 * LEAST_MOVING_M else []
        ):
            if height_m[cell] >= loss_m:
                height_m[taker] = max(height_m[taker], min(height_m[cell] - loss_m, mass.max_height_m))
                area_m2[taker] += share * area_m2[cell]
    found_m2, found_m = descend(paths, source_m2)
    np.testing.assert_array_equal(found_m, height_m)
    np.testing.assert_allclose(found_m2, area_m2, rtol=1e-5)


def test_the_compiled_loop_adds_the_same_bits_as_numpy(monkeypatch):
    paths = paths_on(hills(3, (40, 50)), DEBRIS_FLOW)
    source_m2 = np.float32(100) * (np.random.default_rng(0).random(paths.lattice.size) < 0.1)
    found = []
    for few in (0, np.inf):
        monkeypatch.setattr(_scatter, "_FEW_PLACES", few)
        found.append(descend(paths, source_m2))
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("seed", range(20))
def test_filling_only_the_lakes_of_traps_is_as_filling_all_again(seed, monkeypatch):
    random = np.random.default_rng(seed)
    elevation = np.round(hills(seed, (60, 70)) / 20 + random.normal(0, 0.3, (60, 70)), seed % 3)
    elevation -= np.round(np.nanmedian(elevation))
    for row, column in random.integers(2, 55, (4, 2)):
        elevation[row : row + 3, column : column + 4] -= random.integers(0, 60, (3, 4))
    surface_m = np.pad(elevation.astype(np.float32), 1, constant_values=np.nan).ravel()
    found = []
    for share in (0, 1):
        monkeypatch.setattr(depressions, "_MOST_CUT_SHARE", share)
        cells = lattice.Lattice(elevation.shape, OneThread())
        order, _, is_trap = depressions.drainage_order(cells, surface_m, DEBRIS_FLOW, no_stage)
        assert is_trap.any()
        found.append([order.filled_m, order.flat_steps])
    np.testing.assert_array_equal(*found)


def test_a_footprint_is_scored_by_the_choice_of_the_others():
    cells = lattice.Lattice((1, 100), OneThread())

    def row(*spans):
        values = np.zeros((3, 102), np.float32)
        for start, stop in spans:
            values[1, start:stop] = 5
        return values.ravel()

    trials = Trials(cells, (1.0, 1.0), np.flatnonzero(row((10, 20), (70, 90))), np.repeat([0, 1], [10, 20]), [1, 10])
    trials.add(ROCKFALL, row((10, 20), (70, 80)))
    trials.add(DEBRIS_FLOW, row((10, 30), (70, 90)))
    # Each mass suits one footprint and is judged on the other: 10 of 20 cells both times. Together, 30 of 40.
    assert trials.best() == (DEBRIS_FLOW, 1, 0.75, 0.5)
