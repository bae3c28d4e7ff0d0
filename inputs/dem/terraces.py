"""Steps that are in the DEM and not on the ground: from contours, whole metres or repeated cells."""

from __future__ import annotations

import math

import numpy as np

from ...layers.log import Log
from ...layers.translation import tr
from .sample import Sample

_INTERVALS = (200, 100, 50, 40, 25, 20, 10, 5, 2, 1)
# Rounding to a fifth of the cell moves Horn's slope by 1.4° (one standard deviation).
_HARMFUL_STEP_CELLS = 0.19
_LEAST_LEVELS = 4
_NOTABLE_SHARE = 0.02


def warn_of_terraces(name: str, sample: Sample, metres_per_unit: float, log: Log) -> None:
    if not sample.is_enough or not sample.is_irregular:
        return
    step, harmful = _rounding_step(sample), _HARMFUL_STEP_CELLS * sample.cell_m / metres_per_unit
    interval = step if step > 1 else _crowded_interval(sample)
    if step == 1 and step >= harmful and not interval:
        message = tr(
            "“{name}” has whole-number elevations on cells of {cell:.3g} m. Gentle ground becomes flats and steps, and "
            "slopes are off by up to {degrees:.0f}°. Use the DEM with its decimals, or coarser cells.",
            name=name,
            cell=sample.cell_m,
            degrees=math.degrees(math.atan(metres_per_unit / (2 * sample.cell_m))),
        )
        log.warn(message)
    elif interval >= harmful:
        message = tr(
            "“{name}” has terraces every {interval:g} m, as DEMs made from contours do. Slope is too low on the "
            "treads, which will seem safe, and too high between them. Use a measured DEM, or interpolate the contours "
            "with the model “DEM from contours”, on cells about half as wide as the gaps between them.",
            name=name,
            interval=interval * metres_per_unit,
        )
        log.warn(message)
    elif (share := _share_of_flat_triangles(sample)) >= _NOTABLE_SHARE:
        message = tr(
            "About {percent:.0f} % of “{name}” is dead flat at the level of a contour, as where a triangle rests on "
            "one contour alone. Those spurs, hollows and summits will seem safe: check them in the field, or use a "
            "measured DEM.",
            name=name,
            percent=100 * share,
        )
        log.warn(message)
    elif _repeats_cells(sample):
        message = tr(
            "“{name}” repeats its rows and columns, as after resampling by nearest neighbour. Slope is too low inside "
            "each block, which will seem safe, and too high between them. Resample the original bilinearly.",
            name=name,
        )
        log.warn(message)


def _rounding_step(sample: Sample) -> int:
    """What all elevations are multiples of; 0 if they have decimals or only a few levels."""
    levels = np.unique(sample.values).astype(np.int64) if sample.is_whole else ()
    return int(np.gcd.reduce(np.diff(levels))) if len(levels) >= 2 * _LEAST_LEVELS else 0


def _crowded_interval(sample: Sample) -> int:
    """The interval whose levels are most crowded, if most have twice their share of cells; or else 0."""
    values, crowding = sample.values[:: len(sample.values) // 20_000 + 1], {0: 2.0}
    for interval in _INTERVALS:
        if sample.greatest - sample.least < _LEAST_LEVELS * interval or (sample.is_whole and interval < 5):
            continue
        levels = np.round(values / interval)
        is_near = np.abs(values / interval - levels) < 0.0499
        bands = (levels - levels.min()).astype(np.intp)
        cells, near = np.bincount(bands), np.bincount(bands, is_near)
        by_chance = (2 * math.ceil(0.05 * interval) - 1) / interval if sample.is_whole else 0.1
        shares = near[cells >= 50] / cells[cells >= 50]
        if len(shares) >= _LEAST_LEVELS:
            # One lake is not enough.
            crowding[interval] = float(np.percentile(shares, 40)) / by_chance
    return max(crowding, key=crowding.__getitem__)


def _share_of_flat_triangles(sample: Sample) -> float:
    """Of adjacent cells that are equal and whole, where that happens at many levels of one interval."""
    lower, higher = sample.neighbours
    flat = lower[(lower == higher) & (lower == np.round(lower))]
    levels, counts = np.unique(flat, return_counts=True)
    levels = levels[counts >= 8].astype(np.int64)
    if sample.is_whole or len(levels) < 2 * _LEAST_LEVELS or np.median(np.diff(levels)) < 2:
        return 0.0
    # The largest flat may be a lake.
    return float((len(flat) - counts.max()) / len(lower))


def _repeats_cells(sample: Sample) -> bool:
    lines = [it for it in sample.both_ways if min(it.shape) > 8]
    varied = np.concatenate([(np.abs(np.diff(it[1:], axis=1)) > 0).sum(axis=1) >= 8 for it in lines] or [[False]])
    repeated = np.concatenate([~(np.abs(np.diff(it, axis=0)) > 0).any(axis=1) for it in lines] or [[False]])
    return bool(np.count_nonzero(varied & repeated) > max(0.2 * np.count_nonzero(varied), 8))
