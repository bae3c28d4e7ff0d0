"""A seeded synthetic mountain landscape, the same wherever and in whatever pieces it is asked for.

Rivers carve one repeating patch to the steady state of the stream-power law, so valleys branch and drain. The patch
is then bent and rescaled by slow noise, which hides the repetition on large maps.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .arrays import Array
from .resampling import sample_bilinear

_PATCH_CELLS, _PATCH_CELL_M, _REFINEMENT = 320, 24.0, 4
_PATCH_M = _PATCH_CELLS * _PATCH_CELL_M
_RIVER_ELEVATION_M, _RIVER_GRADIENT = 1500.0, 0.008
_NEIGHBOURS = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]

ALLUVIUM, TORRENT_DEPOSITS, SLOPE_DEPOSITS, GRANITE, SCHIST, VOLCANIC_ROCK = range(1, 7)


class Landscape:
    """Positions are metres east and south of the map's centre, through which the main river runs south."""

    def __init__(self, seed: int) -> None:
        generator = np.random.default_rng(seed)
        height_m, area_m2 = _carve(generator)
        self._height_m = _wrapped(_refine(height_m, 0.55) + 1.1 * _noise(generator, _PATCH_CELLS * _REFINEMENT, 45))
        self._valley = _wrapped(_refine((area_m2 > 5e5).astype(float), 2.0))
        self._noises = [_wrapped(_noise(generator, 512, 5)) for _ in range(4)]

    def noise(self, which: int, east_m: Array, south_m: Array, wavelength_m: float) -> Array:
        """One of four smooth fields with mean 0 and standard deviation 1."""
        return _lookup(self._noises[which], east_m, south_m, 5 * wavelength_m)

    def height_above_river_m(self, east_m: Array, south_m: Array) -> Array:
        height_m = _lookup(self._height_m, *self._bend(east_m, south_m), _PATCH_M)
        return height_m * (1 + 0.06 * self.noise(2, east_m, south_m, 14000))

    def elevation_m(self, east_m: Array, south_m: Array) -> Array:
        return self.height_above_river_m(east_m, south_m) + (_RIVER_ELEVATION_M - _RIVER_GRADIENT * south_m)

    def geology(self, east_m: Array, south_m: Array) -> Array:
        """The unit at each position, from ALLUVIUM to VOLCANIC_ROCK."""
        height_m = self.height_above_river_m(east_m, south_m)
        belt = np.sin((east_m + 0.45 * south_m + 260 * self.noise(0, east_m, south_m, 2500)) / 1300)
        valley = _lookup(self._valley, *self._bend(east_m, south_m), _PATCH_M)
        colluvial = height_m < 70 + 55 * self.noise(3, east_m, south_m, 1700)
        return np.select(
            [height_m < 8, valley > 0.12, colluvial, belt < -0.55, belt < 0.75],
            [ALLUVIUM, TORRENT_DEPOSITS, SLOPE_DEPOSITS, GRANITE, SCHIST],
            VOLCANIC_ROCK,
        ).astype(np.uint8)

    def _bend(self, east_m: Array, south_m: Array) -> tuple[Array, Array]:
        return (
            east_m + 220 * self.noise(0, east_m, south_m, 11000),
            south_m + 220 * self.noise(1, east_m, south_m, 13000),
        )


def _carve(generator: np.random.Generator) -> tuple[Array, Array]:
    """Heights above the river and drained areas of a patch that wraps around on both axes."""
    size = _PATCH_CELLS
    rows, columns = np.indices((size, size))
    phase = 2 * np.pi * rows / size
    meander = 9 * np.sin(2 * phase + generator.uniform(0, 6)) + 4 * np.sin(5 * phase + generator.uniform(0, 6))
    from_river = np.abs((columns - meander + size / 2) % size - size / 2)
    floodplain = from_river < 7 + 2 * np.sin(3 * phase)
    footslope = 1 - 0.75 * np.exp(-((from_river / 24) ** 2))
    steepness = footslope * np.exp(0.14 * _noise(generator, size, 5) + 0.12 * _noise(generator, size, 40))

    height_m = np.where(floodplain, 0.0, from_river)
    cells, outlet = np.arange(size * size).reshape(size, size), size * size
    neighbours = np.stack([np.roll(cells, (-down, -right), (0, 1)) for down, right in _NEIGHBOURS])
    distance_m = _PATCH_CELL_M * np.array([math.hypot(*step) for step in _NEIGHBOURS])
    # A fixed random liking for each direction keeps the streams from running in straight lines.
    liking = generator.uniform(0.3, 1.0, neighbours.shape) / distance_m[:, None, None]
    for _ in range(36):
        direction = ((height_m - height_m.ravel()[neighbours]) * liking).argmax(axis=0)
        receiver = np.where(floodplain, outlet, np.take_along_axis(neighbours, direction[None], 0)[0])
        jumps = list(_doublings(np.append(receiver, outlet)))
        area = np.full(outlet + 1, _PATCH_CELL_M**2)
        for jump in jumps:
            area += np.bincount(jump, area, outlet + 1)
        area_m2 = area[:-1].reshape(size, size)
        gradient = 0.66 * steepness * (1 + area_m2 / 1.2e4) ** -0.42
        rise = np.append(np.where(floodplain, 0, gradient * distance_m[direction]), 0)
        for jump in jumps:
            rise += rise[jump]
        height_m = rise[:-1].reshape(size, size)
    return height_m + 0.25 * np.minimum(from_river, 7), area_m2


def _doublings(receiver: Array) -> Iterator[Array]:
    """The cell 1, 2, 4... steps downstream, until every path has reached the outlet, which is the last cell."""
    for _ in range(receiver.size.bit_length()):
        if receiver.min() == receiver.size - 1:
            return
        yield receiver
        receiver = receiver[receiver]


def _wavenumbers(size: int) -> Array:
    return np.hypot(np.fft.fftfreq(size, 1 / size)[:, None], np.fft.rfftfreq(size, 1 / size))


def _noise(generator: np.random.Generator, size: int, waves: float) -> Array:
    spectrum = np.fft.rfft2(generator.standard_normal((size, size))) * np.exp(-((_wavenumbers(size) / waves) ** 2))
    field = np.fft.irfft2(spectrum)
    return (field - field.mean()) / field.std()


def _refine(patch: Array, blur_cells: float) -> Array:
    fine = np.kron(patch, np.ones((_REFINEMENT, _REFINEMENT)))
    blur = np.exp(-2 * (np.pi * blur_cells * _wavenumbers(len(fine)) / len(patch)) ** 2)
    return np.fft.irfft2(np.fft.rfft2(fine) * blur)


def _wrapped(patch: Array) -> Array:
    return np.pad(patch.astype(np.float32), ((0, 2), (0, 2)), mode="wrap")


def _lookup(patch: Array, east_m: Array, south_m: Array, period_m: float) -> Array:
    size = len(patch) - 2
    return sample_bilinear(patch, south_m * (size / period_m) % size + 0.5, east_m * (size / period_m) % size + 0.5)
