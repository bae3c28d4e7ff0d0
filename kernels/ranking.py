"""How well scores rank landslides, from histograms: success curves, ROC curves and the areas under them."""

from __future__ import annotations

import math

import numpy as np

from .arrays import Array, at_least, at_most

_BIN_BITS = 17


class Ranking:
    """Bins that span the landslides' scores, with one below and one above. Cells in one bin count as tied.

    The bins are even in the order of the float32 numbers, so they resolve a probability of 1e-9 as well as one of 0.9.
    """

    def __init__(self, landslide_scores: Array) -> None:
        # Half of all floats lie within 1 of zero. Those nearer to it than any landslide's score need no bins.
        self._least_size = max(int(_bits(np.abs(landslide_scores)).min()) - 2**23, 0)
        places = self._places(landslide_scores)
        least, greatest = int(places.min()), int(places.max())
        self._shift = max((greatest - least).bit_length() - _BIN_BITS, 0)
        self._below, self._above = (least >> self._shift) - 1, (greatest >> self._shift) + 1

    def tally(self, scores: Array) -> Array:
        """The number of scores in each bin, lowest first. None may be NaN."""
        bins = self._places(scores)
        bins >>= self._shift
        bins = at_most(at_least(bins, self._below), self._above)
        bins -= self._below
        return np.bincount(bins.ravel(), minlength=self._above - self._below + 1)

    def _places(self, scores: Array) -> Array:
        """Whole numbers in the order of the scores: a float's bits are a sign and a size."""
        bits = _bits(scores)
        signs, places = bits >> 31, at_least(bits & 0x7FFFFFFF, self._least_size)
        places -= self._least_size
        places ^= signs
        places -= signs
        return places


def curve(across: Array, up: Array) -> tuple[Array, Array]:
    """The shares of two tallies that are passed as the score falls, from (0, 0) to (1, 1). Ties are straight lines."""
    filled = np.flatnonzero(across + up)[::-1]
    return np.append(0, np.cumsum(across[filled]) / across.sum()), np.append(0, np.cumsum(up[filled]) / up.sum())


def area_under(across: Array, up: Array) -> float:
    """The chance that a cell of `up` outranks one of `across`, a tie counting half."""
    return float(((np.cumsum(across) - across / 2) * up).sum() / across.sum() / up.sum())


def roc_auc(landslide_scores: Array, stable_scores: Array) -> float:
    ranking = Ranking(landslide_scores)
    return area_under(ranking.tally(stable_scores), ranking.tally(landslide_scores))


def score_holding(landslide_scores: Array, share: float) -> float:
    """The highest score that at least this share of the landslide cells reaches."""
    count = max(math.ceil(round(share * len(landslide_scores), 6)), 1)
    return float(np.partition(landslide_scores, -count)[-count])


def _bits(scores: Array) -> Array:
    return np.ascontiguousarray(scores, np.float32).view(np.int32)
