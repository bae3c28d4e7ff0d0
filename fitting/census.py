"""The pass that counts every cell of the study area by zone and class."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..inputs.susceptibility.factors import Factors
from ..inputs.susceptibility.survey import Survey
from ..kernels.arrays import Array
from ..kernels.binning import Combinations
from ..layers.errors import reading, writing
from ..layers.log import Log
from ..layers.rasters.grid import Tile
from ..layers.rasters.tiling import in_parallel
from ..layers.scratch import Scratch


class Census:
    """`cells` has a table of counts for each factor, over the area that the inventory mapped.

    With `scratch`, each cell's classes are kept on disk, so that a map can be made without reading the factors again.
    """

    def __init__(
        self, factors: Factors, survey: Survey, combinations: Combinations, log: Log, scratch: Scratch | None = None
    ) -> None:
        self._width, self._dtypes = factors.grid.width, combinations.dtypes
        self._path = scratch.new_path(".bin") if scratch else ""
        if self._path:
            with writing(self._path):
                Path(self._path).touch()

        def tally(tile: Tile) -> Array:
            cells = factors.read(tile)
            codes = combinations.codes(cells.readings, cells.is_missing)
            if self._path:
                with writing(self._path), open(self._path, "r+b") as file:
                    file.seek(self._offset(tile))
                    file.writelines(part.data for part in codes)
            if survey.mapped:
                is_mapped = survey.mapped(tile)
                codes = [it[is_mapped] for it in codes]
            return combinations.tally(codes)

        self.cells = combinations.tables(np.asarray(sum(in_parallel(factors.tiles, tally, log))))

    def codes(self, tile: Tile) -> list[Array]:
        """What `Combinations.codes` gave for one of the factors' tiles."""
        with reading(self._path), open(self._path, "rb") as file:
            file.seek(self._offset(tile))
            return [np.fromfile(file, dtype, tile.height * tile.width).reshape(tile.shape) for dtype in self._dtypes]

    def _offset(self, tile: Tile) -> int:
        return (tile.row * self._width + tile.column * tile.height) * sum(dtype.itemsize for dtype in self._dtypes)
