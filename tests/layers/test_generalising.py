import numpy as np
import pytest
from scipy import ndimage

from ladera.layers.log import Log
from ladera.layers.rasters.generalising import generalise
from ladera.layers.rasters.grid import Grid
from support.running import Feedback


def generalised(codes, least_cells, **options):
    codes = np.array(codes, np.uint8)
    return generalise(codes, Grid(*codes.shape, 0, 0, 10, 10, ""), least_cells / 100, Log(Feedback()), **options)


def one_at_a_time(codes, least_cells):
    """The rule as it is worded, with scipy's labelling."""
    codes = codes.copy()
    while True:
        small = []
        for code in (1, 2, 3):
            labels, count = ndimage.label(codes == code, np.ones((3, 3)))
            for patch in (labels == label for label in range(1, count + 1)):
                cells, around = np.pad(patch, 1), np.pad(codes, 1)
                beside = np.concatenate([around[np.roll(cells, step, axis)] for step in (1, -1) for axis in (0, 1)])
                sides = np.bincount(beside[(beside != code) & (beside != 0)], minlength=4)
                sides = sides + np.isin(range(4), around[ndimage.binary_dilation(cells, np.ones((3, 3)))]) / 2
                sides[[0, code]] = 0
                if patch.sum() < least_cells and sides.any():
                    small.append((patch.sum(), code, patch, 3 - sides[::-1].argmax()))
        if not small:
            return codes
        _, _, patch, code = min(small, key=lambda it: it[:2])
        codes[patch] = code


@pytest.mark.parametrize("seed", range(8))
def test_equals_merging_one_patch_at_a_time(seed):
    codes = np.random.default_rng(seed).choice(4, (9, 12), p=[0.1, 0.3, 0.3, 0.3]).astype(np.uint8)
    assert (generalised(codes, 3 + seed) == one_at_a_time(codes, 3 + seed)).all()


def test_a_patch_of_exactly_the_unit_stays():
    assert generalised([[1, 1, 1, 3, 3, 3, 1, 1, 1, 2, 2]], 3).tolist() == [[1, 1, 1, 3, 3, 3, 1, 1, 1, 1, 1]]


def test_a_mosaic_of_high_and_medium_is_not_handed_to_the_low_ground_around_it():
    mosaic = np.pad(2 + np.indices((8, 8)).sum(axis=0) % 2, 4, constant_values=1)
    assert (generalised(mosaic, 20)[5:11, 5:11] > 1).all()


def test_a_finer_unit_holds_on_its_own_land():
    town = np.arange(14)[None] > 6
    codes = [[1, 1, 1, 3, 3, 1, 1, 1, 1, 1, 3, 3, 1, 1]]
    assert generalised(codes, 3, finer=(town, 0.02)).tolist() == [[1] * 10 + [3, 3, 1, 1]]
