"""A storm's effect as a weighted sum of the responses to one step of rain, at a fixed set of lags.

A column then needs its response at some 150 lags, however many periods and times there are.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..storms import Storm

_LAGS_A_DECADE, _TIMES_A_DECADE = 14, 16
_TIMES_IN_STORM, _LEAST_TIMES_A_PERIOD, _MOST_TIMES_A_PERIOD = 300, 7, 60
# As multiples of the storm's length.
_SOONEST_AFTER, _LATEST_AFTER = 1e-4, 1e6


class Superposition:
    """`times_s` are dense in the storm and run on long after it, or else end at `until_s`."""

    def __init__(self, storm: Storm, until_s: float = math.inf) -> None:
        from scipy import sparse

        edges_s, self.intensities_m_s = 3600 * storm.times_h, storm.intensities_mm_h / 3.6e6
        self.duration_s, times_s = float(edges_s[-1]), _times_s(edges_s)
        self.times_s = times_s if until_s == math.inf else np.append(times_s[times_s < until_s * (1 - 1e-9)], until_s)
        times, edges = np.nonzero(self.times_s[:, None] > edges_s + 1e-9 * self.duration_s)
        places = np.log10(self.times_s[times] - edges_s[edges]) * _LAGS_A_DECADE
        first = math.floor(places.min(initial=0)) - 1
        self.lags_s = 10 ** (np.arange(first, math.floor(places.max(initial=0)) + 3) / _LAGS_A_DECADE)
        # Lagrange's cubic through the four lags around each.
        below, x = np.floor(places).astype(int) - first, places % 1
        shares = [
            -x * (x - 1) * (x - 2) / 6,
            (x * x - 1) * (x - 2) / 2,
            -x * (x + 1) * (x - 2) / 2,
            x * (x * x - 1) / 6,
        ]
        rows = np.concatenate([(below + step) * len(self.times_s) + times for step in range(-1, 3)])
        shape = (len(self.lags_s) * len(self.times_s), len(edges_s))
        self._shares = sparse.csr_matrix((np.concatenate(shares), (rows, np.tile(edges, 4))), shape)

    def weights(self, conductivity_m_s: float, inflow_m_s: float = 0.0) -> Array:
        """A row for each lag and a column for each time. Rain runs off beyond what `inflow_m_s` leaves of Ks."""
        conductivity_m_s = max(conductivity_m_s, 1e-20)
        fluxes = np.minimum(self.intensities_m_s / conductivity_m_s, max(1 - inflow_m_s / conductivity_m_s, 0))
        return (self._shares @ np.diff(fluxes, prepend=0, append=0)).reshape(len(self.lags_s), -1)


def _times_s(edges_s: Array) -> Array:
    """Closer together just after each change of the rain, when shallow heads peak."""
    lengths_s = np.diff(edges_s)
    count = min(max(_TIMES_IN_STORM // len(lengths_s), _LEAST_TIMES_A_PERIOD), _MOST_TIMES_A_PERIOD)
    within_s = [(edges_s[:-1, None] + lengths_s[:, None] * (np.arange(count) / count) ** 2).ravel()]
    for start_s, before_s, length_s in zip(edges_s[1:], lengths_s, lengths_s[1:]):
        # The peak of a short period's rain may fall anywhere in a long one that follows it.
        if length_s > 1.5 * before_s:
            exponents = np.arange(math.log10(before_s / 50), math.log10(length_s), 1 / _TIMES_A_DECADE)
            within_s.append(start_s + 10**exponents)
    decades = np.arange(math.log10(_SOONEST_AFTER), math.log10(_LATEST_AFTER), 1 / _TIMES_A_DECADE)
    return np.unique(np.concatenate([*within_s, edges_s[-1] * (1 + np.append(0, 10**decades))]))


def first_time_s(margins: Array, times_s: Array) -> Array:
    """When each row first falls under 0, between the times around that; or else when it is least."""
    is_under, rows = margins < 0, np.arange(len(margins))
    after = np.where(is_under.any(axis=1), is_under.argmax(axis=1), margins.argmin(axis=1))
    before = np.maximum(after - 1, 0)
    last, first = margins[rows, before], margins[rows, after]
    share = np.clip(last / np.maximum(last - first, 1e-30), 0, 1)
    return times_s[before] + share * (times_s[after] - times_s[before])
