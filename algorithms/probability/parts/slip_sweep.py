"""The search over a whole grid: each tile tries the surfaces anchored in it, and their overlaps are merged."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ....inputs.terrain import Terrain
from ....kernels.surface_search import Findings, Tally
from ....layers.log import Log
from ....layers.memory import require_memory
from ....layers.rasters.grid import Tile
from ....layers.rasters.tiling import BLOCK_CELLS, in_parallel, thread_count, tiles_of
from ....layers.translation import tr
from .slip_inputs import SlipInputs

_WINDOW_BYTES_PER_CELL = 250


class Sweep:
    """No surface is tried twice, and only the blocks that surfaces can still reach are in memory."""

    def __init__(self, inputs: SlipInputs, terrain: Terrain, log: Log) -> None:
        self.tally = Tally()
        self._inputs, self._terrain, self._log = inputs, terrain, log
        self._halo, grid = inputs.search.halo, terrain.grid
        # A cell here is hundreds of times the work of a per-cell method, so smaller tiles share it out better.
        height, width = (min(side, BLOCK_CELLS) for side in tiles_of(grid)[0].shape)
        self._tiles = tiles_of(grid, (height, width))
        window = self._tiles[0].grown(*self._halo)
        open_cells = min(window.height + 2 * BLOCK_CELLS, grid.height) * grid.width
        require_memory(
            Findings.BYTES_PER_CELL * open_cells
            + _WINDOW_BYTES_PER_CELL * window.height * window.width * thread_count(),
            tr("Use a coarser DEM or smaller slides."),
        )

    def finished_blocks(self) -> Iterator[tuple[Tile, Findings]]:
        """Each block of the grid, once all the surfaces that can reach it have been tried."""
        awaited = Counter(block for tile in self._tiles for block in self._blocks_under(tile))
        open_blocks: dict[Tile, Findings] = {}
        for tile, findings, tally in in_parallel(self._tiles, self._explore, self._log):
            self.tally += tally
            area = tile.grown(*self._halo)
            for block in self._blocks_under(tile):
                if block not in open_blocks:
                    open_blocks[block] = Findings(block.shape)
                if findings and (shared := block.overlap(area)):
                    open_blocks[block].merge(shared.within(block), findings, shared.within(area))
                awaited[block] -= 1
                if not awaited[block]:
                    yield block, open_blocks.pop(block)

    def _explore(self, tile: Tile) -> tuple[Tile, Findings | None, Tally]:
        area = tile.grown(*self._halo)
        is_studied = self._terrain.masked(np.ones(area.shape, bool), area, False)
        if not is_studied.any():
            return tile, None, Tally()
        is_anchor = np.zeros(area.shape, bool)
        is_anchor[tile.within(area)] = is_studied.all() or _any_within(is_studied, *self._halo)
        return tile, *self._inputs.window(area).explore(is_anchor, self._log.check_cancelled)

    def _blocks_under(self, tile: Tile) -> list[Tile]:
        area, (height, width) = tile.grown(*self._halo), self._terrain.grid.shape
        rows, columns = (
            range(max(span.start, 0) // BLOCK_CELLS * BLOCK_CELLS, min(span.stop, cells), BLOCK_CELLS)
            for span, cells in ((area.rows, height), (area.columns, width))
        )
        return [
            Tile(row, column, min(BLOCK_CELLS, height - row), min(BLOCK_CELLS, width - column))
            for row in rows
            for column in columns
        ]


def _any_within(is_set: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """For the cells inside a border this wide: whether any cell within that reach is set."""
    from scipy.ndimage import maximum_filter

    return maximum_filter(is_set, (2 * rows + 1, 2 * columns + 1))[rows:-rows, columns:-columns]
