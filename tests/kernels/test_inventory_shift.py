import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from ladera.kernels.inventory_shift import Offsets, find_shift, surroundings, witnesses
from ladera.kernels.slope import horn_gradient

SIDE, MARGIN = 500, 60


class Hills:
    """Ridges some cells wide, on which landslides favour the steep cells."""

    def __init__(self, width_m=10.0, height_m=10.0, seed=0):
        self.random, self.offsets = np.random.default_rng(seed), Offsets(width_m, height_m)
        noise = gaussian_filter(self.random.normal(size=(SIDE, SIDE)), 3)
        self.elevation = (2 * width_m * noise / noise.std()).astype(np.float32)
        self.east, self.north = horn_gradient(np.pad(self.elevation, 1, "edge"), width_m, height_m)
        self.slope = np.degrees(np.arctan(np.hypot(self.east, self.north)))

    def landslides(self, count, per_degree=0.15, where=True):
        odds = (np.exp(per_degree * self.slope.astype(float)) * where)[MARGIN:-MARGIN, MARGIN:-MARGIN]
        cells = self.random.choice(odds.size, count, replace=False, p=odds.ravel() / odds.sum())
        return np.add(np.divmod(cells, len(odds)), MARGIN)

    def shift(self, rows, columns, groups=None):
        around = surroundings(self.elevation, self.slope, rows, columns, self.offsets)
        groups = np.arange(len(rows)) if groups is None else groups
        return find_shift(around, rows, columns, groups, self.offsets, self.slope.ravel())


@pytest.mark.parametrize("size_m", [(10, 10), (2, 2), (30, 30), (8, 12)])
@pytest.mark.parametrize(("down", "right"), [(0, 3), (-3, 0), (3, -3)])
def test_a_planted_shift_comes_back_in_metres(size_m, down, right):
    hills = Hills(*size_m)
    rows, columns = hills.landslides(500)
    shift = hills.shift(rows + down, columns + right)
    assert (shift.east_m / size_m[0], -shift.north_m / size_m[1]) == pytest.approx((right, down), abs=0.4)
    assert shift.auc_after > shift.auc_before


def test_a_shift_between_two_cells():
    hills = Hills()
    rows, columns = hills.landslides(1000)
    assert hills.shift(rows, columns + 2 + np.arange(1000) % 2).east_m == pytest.approx(25, abs=2)


@pytest.mark.parametrize("per_degree", [0.15, 0, -0.15])
def test_landslides_in_place_on_steep_any_or_gentle_ground(per_degree):
    hills = Hills()
    assert not any(hills.shift(*hills.landslides(count, per_degree)) for count in (30, 100, 600) * 5)


@pytest.mark.parametrize("cells_downhill", [3, -3])
def test_deposits_and_crowns_on_slopes_that_face_one_way_are_no_shift(cells_downhill):
    hills = Hills()
    rows, columns = hills.landslides(600, where=hills.east > 0)
    fall = cells_downhill / np.hypot(hills.east, hills.north)
    down, right = (np.round(axis[rows, columns]).astype(int) for axis in (fall * hills.north, -fall * hills.east))
    assert hills.shift(rows + down, columns + right) is None


def test_the_many_cells_of_a_few_landslides_are_few_witnesses():
    hills = Hills()
    down, right = np.indices((5, 5)).reshape(2, -1)
    for _ in range(10):
        rows, columns = hills.landslides(30, 0)[:, :, None]
        assert hills.shift((rows + down).ravel(), (columns + right).ravel(), np.arange(30).repeat(25)) is None


def test_every_landslide_is_heard_before_a_large_one_is_heard_again():
    groups = np.append(np.zeros(100_000, int), np.arange(1, 1000))
    chosen = witnesses(groups)
    assert len(chosen) < 5000
    assert set(groups[chosen]) == set(range(1000))


@pytest.mark.parametrize("size_m", [(0.5, 0.5), (2, 2), (5, 5), (12.5, 30), (90, 90)])
def test_offsets_are_few_and_each_has_its_opposite(size_m):
    offsets = Offsets(*size_m)
    assert len(offsets) < 2000
    for axis, cell_m in zip(offsets.cells[::-1], size_m):
        assert (axis == -axis[::-1]).all()
        assert axis.max() * cell_m == pytest.approx(offsets.reach_m, rel=0.06)
