import numpy as np
import pytest

from ladera.kernels.distance import SegmentDistances, clipped, contenders


def exact_m(segments, shape, width_m, height_m):
    """By projecting every cell on every segment, as complex numbers."""
    cells = np.arange(shape[1]) * width_m + 1j * np.arange(shape[0])[:, None] * height_m
    least_m = np.full(shape, np.inf)
    for start, end in segments @ [1j * height_m, width_m]:
        share = ((cells - start) / (end - start)).real.clip(0, 1) if end != start else 0
        least_m = np.minimum(least_m, abs(cells - start - share * (end - start)))
    return least_m


def scattered(seed, count, length, low, high):
    random = np.random.default_rng(seed)
    starts = random.uniform(low, high, (count, 2))
    return np.stack([starts, starts + random.normal(0, length, (count, 2))], axis=1)


@pytest.mark.parametrize("size_m", [(10, 10), (10, 30), (25, 10)])
@pytest.mark.parametrize(("count", "length"), [(1, 0), (25, 0), (2, 300), (12, 20), (200, 8)])
def test_distances_are_within_about_half_a_cell(count, length, size_m):
    segments = scattered(count, count, length, -50, 300)
    found_m = SegmentDistances(segments, size_m).block_m(segments, slice(0, 203), slice(0, 251), *size_m)
    assert found_m.dtype == np.float32
    assert abs(found_m - exact_m(segments, (203, 251), *size_m)).max() < 0.6 * max(size_m)


def test_a_line_through_cell_centres_gives_whole_cells():
    segments = np.array([[[-9.0, 1003], [50, 1003]]])
    found_m = SegmentDistances(segments, (2, 2)).block_m(segments, slice(7, 8), slice(1000, 1010), 2, 2)
    assert found_m[0] == pytest.approx([6, 4, 2, 0, 2, 4, 6, 8, 10, 12], abs=1e-4)


def test_each_row_is_measured_with_its_own_cell_size():
    segments = np.array([[[20.0, 0], [20, 0]]])
    width_m, height_m = np.linspace(9, 11, 41)[:, None], np.full((41, 1), 10.0)
    found_m = SegmentDistances(segments, (10, 10)).block_m(segments, slice(0, 41), slice(0, 90), width_m, height_m)
    assert found_m == pytest.approx(np.hypot(np.arange(90) * width_m, np.arange(-20, 21)[:, None] * 10), abs=1e-3)


def test_clipping_keeps_only_what_is_in_the_box():
    through, upright, point = [[-10, -5], [30, 15]], [[20, 4], [-20, 4]], [[3, 3], [3, 3]]
    past_a_corner, broken = [[-5, 1], [1, -5]], [[1, 1], [np.nan, 2]]
    kept = clipped(np.array([through, past_a_corner, upright, broken, point]), 0, 10)
    assert kept.tolist() == [[[0, 0], [10, 5]], [[10, 4], [0, 4]], point]


def test_few_segments_beyond_the_grid_are_kept_and_no_distance_changes():
    segments = scattered(1, 1500, 5, -500, 500)
    segments = segments[abs(segments - 25).max(axis=(1, 2)) > 60]
    kept = contenders(segments, (40, 60), (10, 20))
    assert len(kept) < 50
    assert np.array_equal(exact_m(kept, (40, 60), 10, 20), exact_m(segments, (40, 60), 10, 20))
