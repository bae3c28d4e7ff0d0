"""Runout against `flow` on large DEMs: time, memory and Cancel."""

from __future__ import annotations

import threading
import time
from pathlib import Path

import numpy as np
from headless import run_algorithm
from osgeo import gdal

from .flow import time_flow
from .harness import Bench, run_commands


def run(bench: Bench) -> None:
    dem, cells = bench.example() / "dem.tif", bench.size**2
    flow = time_flow(bench, dem, "multiple direction", 0)
    given = {"DEM": dem, "SOURCES": steepest_fifth(dem, bench.temporary), "OUTPUT": "classes.tif"}
    ours = bench.algorithm("runout of debris flows from the steepest fifth", "runout", **given, ARRIVING="area.tif")
    bench.report("time over that of flow", ours.seconds / flow.seconds, at_most=3)
    bench.report("bytes a cell", ours.megabytes * 1e6 / cells, at_most=48)
    waits = bench.function("the same, watching for Cancel", longest_deafness_s, repeats=1, **given)
    bench.report("longest wait for Cancel to be heard (s)", waits.result, at_most=2)
    for name, changes in {"rockfalls": {"PROCESS": 2}, "large torrents": {"PROCESS": 4}}.items():
        other = bench.algorithm(f"runout of {name}", "runout", 1, **given, **changes)
        bench.report("time over that of flow", other.seconds / flow.seconds)
        bench.report("bytes a cell", other.megabytes * 1e6 / cells, at_most=48)
    if bench.with_large:
        dem, large_cells = bench.example(bench.large_size) / "dem.tif", bench.large_size**2
        given |= {"DEM": dem, "SOURCES": steepest_fifth(dem, bench.temporary)}
        large = bench.function(f"{large_cells / 1e6:.0f} million cells", longest_deafness_s, repeats=1, **given)
        growth = large.seconds / large_cells / (ours.seconds / cells)
        bench.report("time a cell over that at the usual size", growth, at_most=1.5)
        bench.report("bytes a cell", large.megabytes * 1e6 / large_cells, at_most=48)
        bench.report("longest wait for Cancel to be heard (s)", large.result, at_most=2)


def longest_deafness_s(**parameters: object) -> float:
    """The longest that the run's own thread goes without asking whether the user has cancelled."""
    from ladera.layers.log import Log

    times, check, thread = [], Log.check_cancelled, threading.current_thread()

    def timed_check(log: Log) -> None:
        if threading.current_thread() is thread:
            times.append(time.perf_counter())
        check(log)

    Log.check_cancelled = timed_check
    run_algorithm("runout", **parameters)
    return float(np.diff(times).max())


def steepest_fifth(dem: Path, folder: Path) -> Path:
    slope, marks = folder / "slope.tif", folder / "steepest.tif"
    run_commands(["gdaldem", "slope", "-compute_edges", dem, slope])
    degrees = gdal.Open(str(slope)).ReadAsArray()
    slope.unlink()
    return save_like(marks, (degrees > np.quantile(degrees[::7, ::7], 0.8)).view(np.uint8), dem)


def save_like(path: Path, values: np.ndarray, dem: Path, nodata: float | None = None) -> Path:
    like, kind = gdal.Open(str(dem)), gdal.GDT_Byte if values.dtype == np.uint8 else gdal.GDT_Float32
    file = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, kind, ["TILED=YES"])
    file.SetGeoTransform(like.GetGeoTransform())
    file.SetProjection(like.GetProjection())
    file.GetRasterBand(1).WriteArray(values)
    if nodata is not None:
        file.GetRasterBand(1).SetNoDataValue(nodata)
    return path
