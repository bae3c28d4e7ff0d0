"""The saturated model: the head diffuses down from the ground (Iverson 2000; Baum et al. 2008).

The highest rise that a depth ever sees is convex in depth. So strength less stress is concave below the deepest point
that saturates and straight above it, and the worst slip is at that point, at the top or at the base.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from typing import Callable

import numpy as np

from ..arrays import Array, Field, as_cells
from ..storms import Storm
from .columns import Columns
from .superposition import Superposition, first_time_s

# The table's axes: the logarithm of the base's depth over √(D1 × duration), and the fourth root of depth over base.
_SCALES, _SHARES = np.linspace(-6, 6, 151), np.linspace(0, 1, 97)
_CONDUCTIVITIES_A_DECADE, _MOST_KINKS = 16, 30
_BISECTIONS, _LATE_FROM, _BATCH = 14, 0.2, 2000


def step_rise_m(depth_m: Field, diffused_m2: Field, sealed_at_m: Field | None) -> Array:
    """G: the rise under a flux of Ks, where `diffused_m2` is D1 times the time since it began. Right to 10⁻⁹ L."""
    from scipy.special import erfc

    spread_m = 2 * np.sqrt(diffused_m2)

    def from_image(distance_m: Field) -> Array:
        x = distance_m / spread_m
        return spread_m * (np.exp(-x * x) / math.sqrt(math.pi) - x * erfc(x))

    if sealed_at_m is None:
        return from_image(depth_m)
    early = sum(
        from_image(2 * m * sealed_at_m + depth_m) + from_image(2 * (m + 1) * sealed_at_m - depth_m) for m in (0, 1)
    )
    tau, x = diffused_m2 / sealed_at_m**2, depth_m / sealed_at_m
    waves = sum(np.exp(-((k * math.pi) ** 2) * tau) * np.cos(k * math.pi * x) / k**2 for k in (1, 2))
    return np.where(tau < _LATE_FROM, early, sealed_at_m * (tau + 1 / 3 - x + x * x / 2 - 2 / math.pi**2 * waves))


def rise_at_m(columns: Columns, depth_m: Array, storm: Storm, time_s: float) -> Array:
    """The sum over the periods, term by term."""
    rise_m, earlier = np.zeros(depth_m.shape), 0.0
    for start_h, intensity_mm_h in zip(storm.times_h.tolist(), [*storm.intensities_mm_h.tolist(), 0.0]):
        if 3600 * start_h < time_s:
            flux = np.minimum(intensity_mm_h / 3.6e6 / (columns.conductivity_m_s + 1e-20), 1)
            diffused_m2 = columns.vertical_diffusivity_m2_s.astype(float) * (time_s - 3600 * start_h)
            rise_m += (flux - earlier) * step_rise_m(
                depth_m, diffused_m2, columns.base_m if columns.is_sealed else None
            )
            earlier = flux
    return rise_m


class PeakRises:
    """The highest rise that one storm ever gives, by depth, tabulated once for all columns.

    With `conductivities_m_s`, the few that occur, each has a table of its own. Otherwise they are interpolated.
    """

    def __init__(self, storm: Storm, is_sealed: bool, conductivities_m_s: Array | None = None) -> None:
        self.sums = Superposition(storm)
        base = np.exp(_SCALES)[:, None, None]
        steps = step_rise_m(
            base * _SHARES[:, None] ** 4, self.sums.lags_s / self.sums.duration_s, base if is_sealed else None
        )
        self._steps, self._lock = steps.reshape(-1, len(self.sums.lags_s)), threading.Lock()
        wet = np.unique(self.sums.intensities_m_s[self.sums.intensities_m_s > 0])
        self._strongest = float(wet.max(initial=1e-20))
        nodes = _conductivity_nodes(wet) if conductivities_m_s is None else conductivities_m_s
        self._nodes = np.unique(np.clip(nodes, wet.min(initial=self._strongest), self._strongest))
        self._tables = np.empty((len(self._nodes), len(self._steps)), np.float32)
        self._is_made = np.zeros(len(self._nodes), bool)

    def of(self, columns: Columns, duration_s: float | None = None) -> Callable[[Array], Array]:
        """What gives the peak at a depth of each column. `duration_s` stretches the storm to that length."""
        length_m = np.sqrt(columns.vertical_diffusivity_m2_s * (duration_s or self.sums.duration_s))
        scales = (np.log(columns.base_m / length_m) - float(_SCALES[0])) / float(_SCALES[1] - _SCALES[0])
        # Beyond the table the rise is a power of the scale, so its logarithm runs on straight.
        rows = np.clip(scales, 0, len(_SCALES) - 2).astype(np.int32)
        down, starts = (scales - rows).astype(np.float32), rows * len(_SHARES)
        layers, flat = list(self._layers(columns.conductivity_m_s)), self._tables.ravel()

        def peak_m(depth_m: Array) -> Array:
            shares = np.sqrt(np.sqrt(depth_m / columns.base_m)) * (len(_SHARES) - 1)
            places = np.minimum(shares.astype(np.int32), len(_SHARES) - 2)
            across, total = (shares - places).astype(np.float32), 0 * length_m
            for layer, weight in layers:
                at = (starts + places).astype(np.intp) + layer * len(self._steps)
                upper, lower = (
                    _between(flat[first:].take(at), flat[first + 1 :].take(at), across) for first in (0, len(_SHARES))
                )
                total += weight * np.exp(_between(upper, lower, down))
            return total * length_m

        return peak_m

    def _layers(self, conductivity_m_s: Field) -> Iterator[tuple[Field, Field]]:
        """The tables to add up, with their weights. The rise is straight in 1 / Ks between the storm's intensities."""
        place = np.interp(
            -1 / np.maximum(conductivity_m_s, 1e-20, dtype=float), -1 / self._nodes, np.arange(len(self._nodes))
        )
        lower = (place + 1e-4).astype(np.intp)
        share = np.where(place - lower < 1e-4, 0, place - lower).astype(np.float32)
        beyond = np.minimum(self._strongest / np.maximum(conductivity_m_s, 1e-20), 1).astype(np.float32)
        for layer, weight in ((lower, 1 - share), (np.minimum(lower + 1, len(self._nodes) - 1), share)):
            if np.any(weight):
                self._make(np.flatnonzero(np.bincount(np.ravel(layer))))
                yield layer, weight * beyond

    def _make(self, layers: Array) -> None:
        with self._lock:
            for layer in layers[~self._is_made[layers]]:
                weights = self.sums.weights(self._nodes[layer])
                peaks = [(it @ weights).max(axis=1) for it in np.array_split(self._steps, 16)]
                self._tables[layer], self._is_made[layer] = np.log(np.maximum(np.concatenate(peaks), 1e-30)), True


def least_safety(columns: Columns, peaks: PeakRises) -> Array:
    """Over all depths and all times."""
    peak_m, to_saturate_m = peaks.of(columns), columns.beta * columns.water_table_m
    depths_m = (columns.top_m, columns.base_m)
    rises_m = [peak_m(it) for it in depths_m]
    least = np.minimum(*(columns.factor_of_safety(z, columns.head_m(z, rise)) for z, rise in zip(depths_m, rises_m)))
    partly = np.flatnonzero((rises_m[0] > to_saturate_m) & (rises_m[1] < to_saturate_m))
    if len(partly):
        columns, to_saturate_m = columns.at(partly), to_saturate_m[partly]
        peak_m, wet_m, ratio = peaks.of(columns), columns.top_m, columns.base_m / columns.top_m
        for _ in range(_BISECTIONS):
            ratio = np.sqrt(ratio)
            wet_m = np.where(peak_m(wet_m * ratio) >= to_saturate_m, wet_m * ratio, wet_m)
        least[partly] = np.minimum(least[partly], columns.factor_of_safety(wet_m, columns.beta * wet_m))
    return least


def first_failure(columns: Columns, peaks: PeakRises) -> tuple[Array, Array]:
    """Seconds from the start of the storm, and depth, of columns that fail. One that just holds gives its worst."""
    depths_m = np.array(columns.first_slips_m, float)
    needed_m, peak_m = np.array([columns.rise_to_fail_m(it) for it in depths_m]), peaks.of(columns)
    reached = np.array([peak_m(it) for it in depths_m]) / (needed_m + 1e-30)
    reached[needed_m == 0] = np.inf
    is_tried = (reached >= np.minimum(reached.max(axis=0), 1)) & np.isfinite(needed_m)
    times_s, sums = np.where(needed_m == 0, 0, np.inf), peaks.sums
    # To three digits, so that a raster of conductivities shares its weights.
    conductivities = np.round(np.log10(as_cells(columns.conductivity_m_s, (len(columns),)) + 1e-20), 3)
    slips, cells = np.nonzero(is_tried & (needed_m > 0))
    for conductivity in np.unique(conductivities[cells]).tolist():
        weights, alike = sums.weights(10**conductivity), np.flatnonzero(conductivities[cells] == conductivity)
        for batch in np.array_split(alike, -(-len(alike) // _BATCH)):
            at, some = (slips[batch], cells[batch]), columns.at((cells[batch], None))
            base_m = some.base_m.astype(float) if some.is_sealed else None
            steps_m = step_rise_m(depths_m[at][:, None], some.vertical_diffusivity_m2_s * sums.lags_s, base_m)
            times_s[at] = first_time_s(needed_m[at][:, None] - steps_m @ weights, sums.times_s)
    # Of slips that fail at once, the deepest.
    first, every = len(depths_m) - 1 - times_s[::-1].argmin(axis=0), np.arange(len(columns))
    return times_s[first, every], depths_m[first, every]


def critical_flux(columns: Columns, even: PeakRises, duration_s: float) -> Array:
    """The share of Ks that fails each column if it soaks in for so long. Over 1, no rain can supply it.

    `even` is of one period of rain that is stronger than any Ks.
    """
    peak_m = even.of(columns, duration_s)
    return np.min([columns.rise_to_fail_m(it) / peak_m(it) for it in columns.first_slips_m], axis=0)


def _between(first: Array, second: Array, share: Array) -> Array:
    return first + share * (second - first)


def _conductivity_nodes(intensities_m_s: Array) -> Array:
    if len(intensities_m_s) < 2:
        return np.ones(1)
    least, greatest = intensities_m_s[[0, -1]]
    spaced = np.geomspace(least, greatest, math.ceil(_CONDUCTIVITIES_A_DECADE * math.log10(greatest / least)) + 1)
    return np.append(spaced, intensities_m_s[-_MOST_KINKS:])
