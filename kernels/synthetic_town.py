"""A seeded synthetic town by the main river, with villages, roads and farmhouses, on a lattice of city blocks."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .synthetic_landscape import Landscape

_BLOCK_M = 80.0
_TOWN_SHARE, _VILLAGE_SHARE, _BUILT_SHARE = 0.66, 0.06, 0.85
_VILLAGE_BLOCKS = 6
# Lot centres in shares of a block, and whether the house faces east or west: seven on two sides, three on the others.
_LOTS = np.array(
    [(along, side, 0) for side in (-0.34, 0.34) for along in np.linspace(-0.36, 0.36, 7)]
    + [(side, along, 1) for side in (-0.34, 0.34) for along in (-0.14, 0, 0.14)]
)


class Town:
    """Positions are metres east and south of the map's centre. The masks and `rank` have a cell for each block."""

    def __init__(
        self,
        landscape: Landscape,
        side_m: float,
        buildings: int,
        generator: np.random.Generator,
        village_m: tuple[float, float] | None = None,
    ) -> None:
        """`village_m` places one of the villages."""
        self._random, self._buildings, self.size = generator, buildings, round(side_m / _BLOCK_M)
        self.block_m = side_m / self.size
        self.south_m, self.east_m = (np.indices((self.size, self.size)) + 0.5) * self.block_m - side_m / 2
        self._height_m = landscape.height_above_river_m(self.east_m, self.south_m)
        self.gradient = np.hypot(*np.gradient(self._height_m, self.block_m))
        self.lottery = landscape.noise(1, self.east_m, self.south_m, 700)
        self._is_river = np.zeros(self.gradient.shape, bool)
        self._is_river[np.arange(self.size), (self._height_m + 0.01 * np.abs(self.east_m)).argmin(axis=1)] = True

        blocks = int(_TOWN_SHARE * buildings / _BUILT_SHARE / len(_LOTS))
        cost = self._height_m / 1.5 + np.hypot(1.5 * self.east_m, self.south_m) / blocks**0.5 + 5 * self.lottery
        self.rank = cost.ravel().argsort().argsort().reshape(cost.shape) / blocks
        self.is_urban = self.rank < 1.05
        self.is_expansion = ~self.is_urban & (self.rank < 1.6) & (self.lottery > -0.6)
        self.is_suburban = (self.rank >= 1.6) & (self.rank < 4) & (self._height_m < 40)
        self._villages = self._pick(self.rank > 4, int(_VILLAGE_SHARE * buildings / _VILLAGE_BLOCKS / len(_LOTS)) + 1)
        if village_m:
            self._villages[0] = np.hypot(self.east_m - village_m[0], self.south_m - village_m[1]).argmin()
        self.is_village = np.zeros(cost.shape, bool)
        for row, column in zip(*np.divmod(self._villages, self.size)):
            self.is_village[row - 1 : row + 2, column : column + 2] = True
        self.is_built = (self.rank < 1) & ~self._is_river | self.is_village
        self.roads = self._lay_roads()

    def houses(self) -> tuple[Array, Array]:
        """Four corners (east, south) for each house, and whether it stands in a built block."""
        generator, block_m = self._random, self.block_m
        lots = np.tile(_LOTS, (self.is_built.sum(), 1))
        centres = np.repeat(self.centres(self.is_built), len(_LOTS), axis=0) + block_m * lots[:, :2]
        taken = generator.random(len(lots)) < _BUILT_SHARE
        centres, angles = centres[taken], lots[taken, 2] * np.pi / 2

        near_road = np.zeros(self.gradient.size)
        near_road[np.concatenate(self.roads)] = 1
        is_free = ~(self.is_urban | self.is_village | self._is_river)
        appeal = is_free * np.exp(-4 * self.gradient) * (0.1 + near_road.reshape(is_free.shape) + self.is_suburban)
        # Farmhouses take plots of a quarter of a block, so that none overlap.
        plots = np.flatnonzero(appeal)[:, None] * 4 + np.arange(4)
        turns = generator.exponential(size=plots.shape) / appeal[appeal > 0][:, None]
        count = self._buildings - len(centres)
        blocks, quarters = np.divmod(plots.ravel()[np.argpartition(turns.ravel(), count)[:count]], 4)
        offsets = 0.55 * (np.column_stack(np.divmod(quarters, 2)) - 0.5) + generator.uniform(-0.11, 0.11, (count, 2))
        centres = np.vstack([centres, self.centres(blocks) + block_m * offsets])
        turned = np.exp(1j * np.append(angles, generator.uniform(0, np.pi, count)))[:, None]
        half_width, half_depth = generator.uniform(3.2, 4.6, turned.shape), generator.uniform(4, 7.5, turned.shape)
        corners = turned * (half_width * [-1, -1, 1, 1] + 1j * half_depth * [-1, 1, 1, -1])
        return centres[:, None] + np.stack([corners.real, corners.imag], 2), np.arange(len(centres)) < len(angles)

    def streets(self) -> list[Array]:
        """The two ends of each straight street around the built blocks."""
        streets = []
        for built, axes in ((self.is_built, [0, 1]), (self.is_built.T, [1, 0])):
            framed = np.pad(built, 1)
            lines, ends = np.nonzero(np.diff(framed[:-1] | framed[1:], axis=1))
            streets += list(
                ((np.column_stack([ends, lines]) - self.size / 2) * self.block_m)[:, axes].reshape(-1, 2, 2)
            )
        return streets

    def centres(self, blocks: Array) -> Array:
        """East and south of the blocks of a mask, or of those with these flat indices."""
        return np.column_stack([self.east_m.ravel()[blocks.ravel()], self.south_m.ravel()[blocks.ravel()]])

    def _pick(self, allowed: Array, count: int) -> Array:
        """Blocks away from the map's edge, gentle ones more likely."""
        chance = np.pad((allowed * np.exp(-9 * self.gradient))[2:-2, 2:-2], 2).ravel()
        return self._random.choice(chance.size, count, replace=False, p=chance / chance.sum())

    def _lay_roads(self) -> list[Array]:
        """The blocks along the easiest ways from the town to both ends of the valley, the villages and some farms."""
        from scipy.sparse import coo_matrix, csgraph

        blocks, links = np.arange(self.size**2, dtype=np.int32).reshape(self.size, self.size), []
        for down, right in ((0, 1), (1, -1), (1, 0), (1, 1)):
            start = blocks[: self.size - down, max(-right, 0) : self.size - max(right, 0)].ravel()
            end, length_m = start + down * self.size + right, self.block_m * np.hypot(down, right)
            grade = (self._height_m.take(end) - self._height_m.take(start)) / length_m
            links.append((length_m * (1 + (grade / 0.07) ** 2 + 3 * self._is_river.take(end)), start, end))
        costs, starts, ends = map(np.concatenate, zip(*links))
        network, square = coo_matrix((costs, (starts, ends)), (blocks.size,) * 2), self.rank.argmin()
        _, previous = csgraph.dijkstra(network, directed=False, indices=square, return_predecessors=True)
        valley_ends = np.flatnonzero(self._is_river)[[0, -1]] + 1
        is_reached, roads = self.is_urban.ravel().copy(), []
        for block in (*valley_ends, *self._villages, *self._pick(self.rank > 2, self._buildings // 250)):
            road = [block]
            while not is_reached[road[-1]]:
                is_reached[road[-1]] = True
                road.append(previous[road[-1]])
            roads += [np.array(road)] * (len(road) > 1)
        return roads
