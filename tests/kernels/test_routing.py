"""Routing against plain cell-by-cell versions, on terrain made to be awkward."""

import heapq
import math
from collections import deque
from graphlib import TopologicalSorter

import numpy as np
import pytest

from ladera.kernels import _scatter
from ladera.kernels.routing import accumulation, flats, lattice
from ladera.kernels.routing.directions import MultipleDirections, SteepestDescent
from ladera.kernels.routing.filling import fill_depressions
from support.rasters import hills, plane
from support.relief import spiral

STEPS = [(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (1, -1), (-1, 1)]
KINDS = [SteepestDescent, MultipleDirections]


class OneThread:
    def __init__(self):
        self.rounds = 0

    def results(self, work, items, span):
        for item in items:
            self.rounds += 1
            with np.errstate(invalid="ignore"):
                result = work(item)
            yield result

    def check_cancelled(self):
        self.rounds += 1


def route(elevation, kind, cell=(1.0, 1.0)):
    """The directions, and the filled DEM and area with their border."""
    cells = lattice.Lattice(elevation.shape, OneThread())
    filled = bordered(elevation).ravel()
    fill_depressions(cells, filled)
    directions = kind(cells, filled, flats.steps_to_outlet(cells, filled), cell)
    area = accumulation.contributing_area_m2(directions, np.ones(cells.height))
    return directions, cells.as_rows(filled), cells.as_rows(area)


def bordered(elevation):
    return np.pad(elevation.astype(np.float32), 1, constant_values=np.nan)


def around(cell):
    return [(cell[0] + down, cell[1] + right) for down, right in STEPS]


def valid_cells(elevation):
    return list(map(tuple, np.argwhere(~np.isnan(elevation)).tolist()))


def is_edge(elevation, cell):
    return any(np.isnan(elevation[other]) for other in around(cell))


def priority_flood(elevation):
    filled = elevation.copy()
    queue = sorted((filled[cell], cell) for cell in valid_cells(filled) if is_edge(filled, cell))
    seen = {cell for _, cell in queue}
    while queue:
        level, cell = heapq.heappop(queue)
        for other in around(cell):
            if other not in seen and not np.isnan(filled[other]):
                seen.add(other)
                filled[other] = max(filled[other], level)
                heapq.heappush(queue, (filled[other], other))
    return filled


def plain_area(filled, kind):
    """On square cells, by the manual's rules."""
    cells = valid_cells(filled)
    steps = {it: 0 for it in cells if is_edge(filled, it) or any(filled[other] < filled[it] for other in around(it))}
    queue = deque(steps)
    while queue:
        cell = queue.popleft()
        for other in around(cell):
            if other not in steps and filled[other] == filled[cell]:
                steps[other] = steps[cell] + 1
                queue.append(other)
    area = np.where(np.isnan(filled), np.nan, 1.0)
    for cell in sorted(cells, key=lambda it: (filled[it], steps[it]), reverse=True):
        weights = {}
        for other in around(cell):
            drop, length = float(filled[cell] - filled[other]), math.dist(cell, other)
            if drop > 0 or (drop == 0 and steps[other] < steps[cell]):
                contour = 1 if kind is SteepestDescent else 0.5 / length
                weights[other] = (drop or 1) / length * contour
        if weights and kind is SteepestDescent:
            weights = {max(weights, key=weights.get): 1}
        for other, weight in weights.items():
            area[other] += area[cell] * weight / sum(weights.values())
    return area


def awkward(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 48, 2)
    elevation = [
        random.normal(0, 1, shape),
        random.integers(-2, 3, shape) * random.choice([1.0, -1.0], shape),
        np.round(hills(seed, shape, holes=False) / 12),
        hills(seed, shape, holes=False),
        np.kron(random.integers(0, 4, (6, 6)), np.ones((7, 7))),
    ][seed % 5]
    elevation[random.random(elevation.shape) < random.choice([0, 0, 0.01, 0.2])] = np.nan
    return elevation


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(40))
def test_fill_area_conservation_and_no_cycles(seed, kind, monkeypatch):
    monkeypatch.setattr(lattice, "STRIP_CELLS", [23, 300, 2**18][seed % 3])
    monkeypatch.setattr(accumulation, "BAND_CELLS", [40, 400, 2**14][seed // 3 % 3])
    monkeypatch.setattr(flats, "_NARROW_FRONT", [48, 6][seed % 2])
    elevation = awkward(seed)
    directions, filled, area = route(elevation, kind)
    np.testing.assert_array_equal(filled, priority_flood(bordered(elevation)))
    np.testing.assert_allclose(area[1:-1, 1:-1], plain_area(filled, kind)[1:-1, 1:-1], rtol=2e-6)

    bits = directions.lattice.as_rows(directions.receivers)
    graph = {it: [to for k, to in enumerate(around(it)) if bits[it] >> k & 1] for it in valid_cells(filled)}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)
    outlets = [cell for cell, receivers in graph.items() if not receivers]
    assert all(is_edge(filled, cell) for cell in outlets)
    assert sum(float(area[cell]) for cell in outlets) == pytest.approx(len(graph), rel=1e-6)


def test_this_scipy_has_the_fast_loop():
    assert _scatter._loop()


def on_a_copy(count, rows, columns, entries, given, sums):
    np.add.at(sums, rows, entries * given[columns])


@pytest.mark.parametrize("loop", [None, on_a_copy, lambda other, arguments: None], ids=["gone", "copying", "changed"])
@pytest.mark.parametrize("seed", range(5))
def test_a_scipy_without_the_fast_loop_gives_the_same_areas(seed, loop, monkeypatch):
    monkeypatch.setattr(accumulation, "BAND_CELLS", 400)
    expected = [route(awkward(seed), kind)[2] for kind in KINDS]
    if loop:
        monkeypatch.setattr("scipy.sparse._sparsetools.coo_matvec", loop)
    else:
        monkeypatch.delattr("scipy.sparse._sparsetools.coo_matvec")
    monkeypatch.setattr(_scatter, "_loop", _scatter._loop.__wrapped__)
    assert _scatter._loop() is None
    np.testing.assert_allclose([route(awkward(seed), kind)[2] for kind in KINDS], expected, rtol=2e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_flat_of_more_steps_than_sixteen_bits_hold_drains_in_order(kind, monkeypatch):
    monkeypatch.setattr(accumulation, "BAND_CELLS", 2**20)
    directions, _, area = route(spiral(401, 0), kind)
    assert directions.flat_steps.max() > 2**16
    assert np.nansum(area.ravel()[directions.receivers == 0], dtype=float) == pytest.approx(401**2, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_drops_too_small_for_floats_lose_no_water(kind):
    elevation = np.pad(np.arange(1, 26).reshape(5, 5) * 1e-45, 1, constant_values=5)
    elevation[0, 1] = 0
    assert route(elevation, kind, (30.0, 30.0))[2][1, 2] == pytest.approx(49)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("fall", [0, 0.01])
def test_a_spiral_drains_whole_in_few_rounds(kind, fall):
    directions, _, area = route(spiral(401, fall), kind, (3.0, 7.0))
    assert area[2, 1] == pytest.approx(401**2, rel=0.01)
    assert np.nansum(area.ravel()[directions.receivers == 0], dtype=float) == pytest.approx(401**2, rel=1e-6)
    # The channel is 80,000 cells long.
    assert directions.lattice.workers.rounds < 100


@pytest.mark.parametrize("kind", KINDS)
def test_one_huge_flat_drains_to_its_nearest_edges(kind):
    directions, filled, area = route(np.full((601, 601), 12.0), kind)
    assert np.nanmax(filled) == 12
    assert directions.flat_steps.max() == 300
    assert area[directions.lattice.as_rows(directions.receivers == 0) & (filled > 0)].sum() == pytest.approx(601**2)
    assert area[301, 1] == pytest.approx(300.5, rel=0.06)


@pytest.mark.parametrize("seed", range(6))
def test_paths_stop_at_the_first_target(seed, monkeypatch):
    monkeypatch.setattr(lattice, "STRIP_CELLS", 150)
    directions, filled, _ = route(awkward(seed), SteepestDescent)
    is_target = np.random.default_rng(seed).random(filled.size) < 0.05
    reached = directions.first_cell_reached(is_target)
    for start in np.flatnonzero(~np.isnan(filled)):
        cell = start
        while directions.receivers[cell] and not is_target[cell]:
            cell += directions.lattice.offsets[int(directions.receivers[cell]).bit_length() - 1]
        assert reached[start] == cell


@pytest.mark.parametrize("cell", [(10, 10), (10, 4), (7, 10)])
@pytest.mark.parametrize("azimuth", [20, 50, 160])
def test_shared_water_runs_straight_downhill_whatever_the_cells_shape(cell, azimuth):
    directions, _, _ = route(plane(20, (3, 3), cell, azimuth), MultipleDirections, cell)
    middle = 12
    ways = np.flatnonzero(np.unpackbits(directions.receivers[middle], bitorder="little"))
    takers = middle + np.take(directions.lattice.offsets, ways)
    south, east = directions.weights(np.full(len(ways), middle), takers, ways ^ 1) @ np.array(STEPS)[ways]
    assert np.degrees(np.arctan2(-east * cell[0], south * cell[1])) == pytest.approx(azimuth, abs=0.05)
