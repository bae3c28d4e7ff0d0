"""Whether a landslide inventory leaves out a large part of its study area.

A scan in the manner of Kulldorff's, for a lack of cases. The parts tried are one side of a line, the inside or the
outside of a circle or a square, and the outside of the landslides' ellipse. Each is compared with the rest of the area,
class of slope by class of slope.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import TINY, Array

LEAST_SHARE = 0.2
_GREATEST_SHARE = 0.95
# Rock and land cover alone can leave a part with several times fewer landslides than its slopes would give.
_GREATEST_FOUND_RATIO = 0.1
# What unmapped ground is taken to keep of its landslides. A free ratio would draw thinly slid ground into the part.
_STRAY_RATIO = 0.02
# A log-likelihood ratio, over the dispersion. By chance the best of the parts tried seldom reaches it.
_LEAST_EVIDENCE = 10.0
_BLOCKS, _DISTRICTS = 1200, 40
_SLOPE_CLASSES, _DIRECTIONS, _CENTRES_A_SIDE = 6, 48, 7
_GENTLE_BREAKS_DEGREES = (5.0, 10.0, 15.0)
# A part lies to one side if its centroid is this far out, as a share of the area's mean radius.
_LEAST_BEARING_OFFSET = 0.25


@dataclass(frozen=True)
class Places:
    """Positions from any origin, and the slope at each."""

    east_m: Array
    north_m: Array
    slope_degrees: Array


@dataclass(frozen=True)
class Gap:
    """`expected` landslides would be there at the rates that the rest of the area has on the same slopes.

    The azimuth is from the middle of the area. It is None for a part in the middle, and for one that `is_rim`.
    """

    share: float
    expected: float
    found: int
    azimuth_degrees: float | None
    is_rim: bool


@dataclass(frozen=True)
class _Blocks:
    """The squares that hold some of the area. Counts have a row for each class of slope and a column for each block."""

    east_m: Array
    north_m: Array
    landslides: Array
    ground: Array


def find_gap(landslides: Places, ground: Places) -> Gap | None:
    """One place for each landslide, and an even sample of the study area."""
    blocks = _count_in_blocks(landslides, ground)
    strongest, best = 0.0, None
    for order in _sweeps(blocks):
        found, area = (counts[:, order].cumsum(axis=1) for counts in (blocks.landslides, blocks.ground))
        expected = (area * _rates_outside(found, area)).sum(axis=0)
        counts, shares = found.sum(axis=0), area.sum(axis=0) / len(ground.east_m)
        is_gap = (shares >= LEAST_SHARE) & (shares <= _GREATEST_SHARE) & (counts < _GREATEST_FOUND_RATIO * expected)
        if not is_gap.any():
            continue
        ratios = np.where(is_gap, _log_likelihood_ratios(found, area), 0)
        end = int(ratios.argmax())
        if ratios[end] > strongest:
            strongest, is_inside = float(ratios[end]), np.argsort(order) <= end
            best = Gap(float(shares[end]), float(expected[end]), int(counts[end]), *_whereabouts(blocks, is_inside))
    return best if best and strongest >= _LEAST_EVIDENCE * _dispersion(blocks, is_inside) else None


def _count_in_blocks(landslides: Places, ground: Places) -> _Blocks:
    east_m, north_m = np.append(landslides.east_m, ground.east_m), np.append(landslides.north_m, ground.north_m)
    count = len(landslides.east_m)
    side_m = max(np.ptp(east_m), np.ptp(north_m), 1.0) / math.sqrt(_BLOCKS)
    # A narrow basin fills few of the squares of its extent, so they are made smaller.
    side_m *= math.sqrt(np.count_nonzero(np.bincount(_squares(east_m, north_m, side_m))) / _BLOCKS)
    squares = _squares(east_m, north_m, side_m)
    block_of = (np.cumsum(np.bincount(squares) > 0) - 1)[squares]
    sizes = np.bincount(block_of)
    # Classes hold equal numbers of landslides. The gentlest is divided again, so that plains have a rate of their own.
    quantiles = np.quantile(landslides.slope_degrees, np.arange(_SLOPE_CLASSES) / _SLOPE_CLASSES)
    breaks = np.union1d(quantiles, [it for it in _GENTLE_BREAKS_DEGREES if it < quantiles[1]])
    classes = np.searchsorted(breaks, np.append(landslides.slope_degrees, ground.slope_degrees), side="right")
    shape = len(breaks) + 1, len(sizes)
    slid, stable = (
        np.bincount(places, minlength=math.prod(shape)).reshape(shape).astype(float)
        for places in np.split(classes * len(sizes) + block_of, [count])
    )
    return _Blocks(np.bincount(block_of, east_m) / sizes, np.bincount(block_of, north_m) / sizes, slid, stable)


def _squares(east_m: Array, north_m: Array, side_m: float) -> Array:
    columns, rows = (((axis - axis.min()) / side_m).astype(np.int64) for axis in (east_m, north_m))
    return rows * (columns.max() + 1) + columns


def _sweeps(blocks: _Blocks) -> Iterator[Array]:
    """Orders of the blocks. The first so many of any order are a part to try."""
    for angle in np.arange(_DIRECTIONS) * math.tau / _DIRECTIONS:
        yield np.argsort(blocks.east_m * math.sin(angle) + blocks.north_m * math.cos(angle), kind="stable")
    for east_m in np.linspace(blocks.east_m.min(), blocks.east_m.max(), _CENTRES_A_SIDE):
        for north_m in np.linspace(blocks.north_m.min(), blocks.north_m.max(), _CENTRES_A_SIDE):
            across_m, along_m = abs(blocks.east_m - east_m), abs(blocks.north_m - north_m)
            for distances_m in (np.hypot(across_m, along_m), np.maximum(across_m, along_m)):
                outward = np.argsort(distances_m, kind="stable")
                yield outward
                yield outward[::-1]
    # A mapper may have kept to a patch or a corridor, which the landslides' own ellipse follows.
    counts = blocks.landslides.sum(axis=0)
    places_m = np.stack([axis - np.average(axis, weights=counts) for axis in (blocks.east_m, blocks.north_m)])
    precision = np.linalg.pinv((places_m * counts) @ places_m.T)
    yield np.argsort(-(places_m * (precision @ places_m)).sum(axis=0), kind="stable")


def _rates_outside(found: Array, area: Array) -> Array:
    """Landslides per sample of ground, by class, outside each part of a sweep. Its last part is the whole area.

    A class that is scarce outside tends to its rate over the whole area, by the weight of one landslide.
    """
    all_found, all_area = found[:, -1:], area[:, -1:]
    area_per_landslide = np.maximum(all_area, 1) / np.maximum(all_found, 1)
    return (all_found - found + (all_found > 0)) / (all_area - area + area_per_landslide)


def _log_likelihood_ratios(found: Array, area: Array) -> Array:
    """That each part of a sweep was left unmapped, against that it was mapped, given the landslides of each class."""
    shares = area / np.maximum(area[:, -1:], 1)
    return (found * math.log(_STRAY_RATIO) - found[:, -1:] * np.log1p((_STRAY_RATIO - 1) * shares)).sum(axis=0)


def _dispersion(blocks: _Blocks, is_inside: Array) -> float:
    """How many times more the counts vary between districts outside the part than chance would have them (Pearson).

    It is about the number of landslides that come together, so dividing by it counts each cluster once.
    """
    landslides, ground = blocks.landslides[:, ~is_inside], blocks.ground[:, ~is_inside]
    rates = landslides.sum(axis=1) / np.maximum(ground.sum(axis=1), 1)
    found, expected = landslides.sum(axis=0), (rates[:, None] * ground).sum(axis=0)
    # Strips cut into pieces, so that every district expects about as many landslides.
    side = max(round(math.sqrt(_DISTRICTS * len(found) / len(is_inside))), 3)
    strips = _equal_parts(blocks.east_m[~is_inside], expected, side)
    northings = np.argsort(np.argsort(blocks.north_m[~is_inside], kind="stable"))
    districts = _equal_parts(strips * len(found) + northings, expected, side * side)
    found, expected = np.bincount(districts, found), np.bincount(districts, expected)
    return max(float((np.square(found - expected) / np.maximum(expected, 1)).sum()) / (side * side - 1), 1.0)


def _equal_parts(keys: Array, weights: Array, count: int) -> Array:
    """The part of each item, when they are cut in the order of their keys into parts of equal weight."""
    order = np.argsort(keys, kind="stable")
    parts = np.empty(len(keys), np.int64)
    shares = (np.cumsum(weights[order]) - weights[order] / 2) / max(weights.sum(), TINY)
    parts[order] = np.minimum(shares * count, count - 1)
    return parts


def _whereabouts(blocks: _Blocks, is_inside: Array) -> tuple[float | None, bool]:
    """The azimuth of a part, if it lies to one side, and whether it surrounds the rest."""
    area = blocks.ground.sum(axis=0)
    places_m = blocks.north_m + 1j * blocks.east_m
    places_m -= np.average(places_m, weights=area)
    inside_m = np.average(places_m, weights=area * is_inside)
    radius_m, part_radius_m = (np.average(abs(places_m), weights=weights) for weights in (area, area * is_inside))
    if abs(inside_m) >= _LEAST_BEARING_OFFSET * radius_m:
        return math.degrees(np.angle(inside_m)) % 360, False
    return None, bool(part_radius_m > radius_m)
