"""The synthetic municipality's place on the map, and the means to write its files."""

from __future__ import annotations

import zlib
from pathlib import Path
from typing import Callable

import numpy as np

from ....kernels.arrays import Array, Field
from ....kernels.synthetic_fan import FanLandscape
from ....layers.crs import crs_named, crs_to_wkt
from ....layers.legends import Classes, Ramp
from ....layers.outputs.styles import raster_style
from ....layers.outputs.vector_writer import Records
from ....layers.rasters.grid import Grid, Tile
from ...toolkit.job import Job

_CENTRE_X, _CENTRE_Y = 4_900_000.0, 2_200_000.0
_FINEST_CELL_M, _LEAST_SIDE_M = 5, 5000


class Site:
    """The landscape's positions are metres east and south of the centre of `grid`."""

    def __init__(self, job: Job, size: int, seed: int, folder: Path) -> None:
        self.job, self.seed, self.folder = job, seed, folder
        self.landscape = FanLandscape(seed)
        self.side_m = float(size * max(_FINEST_CELL_M, round(_LEAST_SIDE_M / size)))
        self.grid = self.grid_of(size)
        self.contents: dict[str, str] = {}
        self.styles: dict[str, str] = {}

    def grid_of(self, size: int) -> Grid:
        """The municipality at another number of cells a side."""
        half_m, cell_m = self.side_m / 2, self.side_m / size
        wkt = crs_to_wkt(crs_named("EPSG:9377"))
        return Grid(size, size, _CENTRE_X - half_m, _CENTRE_Y + half_m, cell_m, cell_m, wkt)

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that adding a file changes no other."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    def positions_m(self, tile: Tile, grid: Grid | None = None) -> tuple[Array, Array]:
        """The cell centres, as a row of distances east and a column of distances south."""
        rows, columns = np.ogrid[tile.rows, tile.columns]
        x, y = (grid or self.grid).to_map(rows + 0.5, columns + 0.5)
        return x - _CENTRE_X, _CENTRE_Y - y

    def to_map(self, east_m: Field, south_m: Field) -> tuple[Field, Field]:
        return _CENTRE_X + east_m, _CENTRE_Y - south_m

    def write_raster(self, name: str, content: str, legend: Classes | Ramp, values: Callable[[Tile], Array]) -> None:
        writer = self.job.outputs.raster_at(self.folder / name, self.grid, legend)
        self.job.stream(self.grid, lambda tile: writer.write(tile, values(tile)))
        self.contents[name], self.styles[name] = content, raster_style(legend)

    def write_records(self, name: str, content: str, records: Records) -> None:
        self.job.outputs.records_at(self.folder / name, records)
        self.contents[name], self.styles[name] = content, records.style_text()
