"""Flow routing on the DEMs that are hardest for it, and on ten times the cells."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from headless import ROOT
from osgeo import gdal

from .flow import ROUTINGS, time_flow
from .harness import Bench

_ALL_OUTPUTS = {"FILLED": "filled.tif", "TWI": "twi.tif", "HAND": "hand.tif", "STREAMS": "streams.tif"}


def run(bench: Bench) -> None:
    dem, cells = bench.example() / "dem.tif", bench.size**2
    usual = {routing: time_flow(bench, dem, name, routing, 1) for name, routing in ROUTINGS.items()}
    everything = time_flow(bench, dem, "all five outputs", 0, 1, **_ALL_OUTPUTS)
    bench.report("bytes a cell", everything.megabytes * 1e6 / cells, at_most=40)
    for name, path in _hard_dems(dem, bench.temporary / "hard.tif"):
        hard = time_flow(bench, path, name, 0, 1)
        bench.report("time over that of the example", hard.seconds / usual[0].seconds, at_most=5)
        bench.report("bytes a cell", hard.megabytes * 1e6 / cells, at_most=40)
    if bench.with_large:
        dem, large_cells = bench.example(bench.large_size) / "dem.tif", bench.large_size**2
        for name, routing in ROUTINGS.items():
            large = time_flow(bench, dem, f"{name}, {large_cells / 1e6:.0f} million cells", routing, 1)
            growth = large.seconds / large_cells / (usual[routing].seconds / cells)
            bench.report("time a cell over that at the usual size", growth, at_most=1.5)
            bench.report("bytes a cell", large.megabytes * 1e6 / large_cells, at_most=40)


def _hard_dems(example: Path, path: Path) -> Iterator[tuple[str, Path]]:
    sys.path.append(str(ROOT / "tests"))
    from support.rasters import write_raster
    from support.relief import spiral

    elevation = gdal.Open(str(example)).ReadAsArray()
    side = len(elevation)
    for name, make in {
        "whole metres": elevation.round,
        "white noise": lambda: np.random.default_rng(1).random(elevation.shape),
        "one flat": lambda: np.full(elevation.shape, 100.0),
        "a falling spiral": lambda: spiral(side, 1e4 / side**2),
        "a level spiral": lambda: spiral(side, 0),
    }.items():
        write_raster(path, make(), options=["TILED=YES"])
        yield name, path
