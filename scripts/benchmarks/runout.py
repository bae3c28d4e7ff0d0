"""Runout against SAGA's Gravitational Process Path and Flow-Py, and against `flow` on large DEMs."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
from headless import run_algorithm
from osgeo import gdal, ogr

from .flow import time_flow
from .harness import Bench, run_commands

# A copy of the Data folder of runoutSIM, with its DEM at 25 m.
_BASIN = "LADERA_RIO_OLIVARES"
_FILES = ("dem_25m.tif", "debris_flow_source_points.shp", "debris_flow_runout_polygons.shp")
_NODATA = -9999


def run(bench: Bench) -> None:
    _scale(bench)
    if _BASIN in os.environ:
        _rivals(bench, *(Path(os.environ[_BASIN]).absolute() / name for name in _FILES))
    else:
        print(f"SAGA and Flow-Py are skipped. Set {_BASIN} to a folder with {', '.join(_FILES)}.")


def _scale(bench: Bench) -> None:
    dem, cells = bench.example() / "dem.tif", bench.size**2
    flow = time_flow(bench, dem, "multiple direction", 0)
    given = {"DEM": dem, "SOURCES": _steepest_fifth(dem, bench.temporary), "OUTPUT": "classes.tif"}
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
        given |= {"DEM": dem, "SOURCES": _steepest_fifth(dem, bench.temporary)}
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


def _steepest_fifth(dem: Path, folder: Path) -> Path:
    slope, marks = folder / "slope.tif", folder / "steepest.tif"
    run_commands(["gdaldem", "slope", "-compute_edges", dem, slope])
    degrees = gdal.Open(str(slope)).ReadAsArray()
    slope.unlink()
    return _save(marks, (degrees > np.quantile(degrees[::7, ::7], 0.8)).view(np.uint8), dem)


def _rivals(bench: Bench, dem: Path, points: Path, footprints: Path) -> None:
    bench.need_packages("saga")
    python, mapped = _flow_py_python(), _burnt(footprints, dem)
    numbers = np.full(mapped.shape, _NODATA, np.float32)
    is_source = _burnt(points, dem)
    numbers[is_source] = np.arange(is_source.sum()) + 1
    marks = _save(bench.temporary / "points.tif", numbers, dem, _NODATA)

    def overlap(name: str, least: float) -> float:
        reached = gdal.Open(str(bench.folder / name)).ReadAsArray() >= least
        return float((reached & mapped).sum() / (reached | mapped).sum())

    given = {"DEM": dem, "SOURCES": points, "OUTPUT": "classes.tif"}
    ours = bench.algorithm("Río Olivares from its source points, with the preset", "runout", **given)
    ours_overlap = overlap("classes.tif", 2)
    saga = bench.function("SAGA: fill, then 1,000 random walks a source", saga_paths, dem, marks)
    bench.report("times as fast as SAGA", saga.seconds / ours.seconds, at_least=10)
    bench.report("overlap, beside SAGA's", ours_overlap, at_least=round(overlap("reach.sdat", 1), 3))
    flow_py = bench.function("Flow-Py", flow_py_reach, python, dem, marks, repeats=1)
    bench.report("times as fast as Flow-Py's calculation alone", flow_py.result / ours.seconds, at_least=100)
    bench.report("overlap, beside Flow-Py's", ours_overlap, at_least=round(overlap("reach.tif", 1), 3))
    fitted = bench.algorithm("calibrating on the footprints", "runout", 1, **given, FOOTPRINTS=footprints)
    bench.report("overlap on held-back footprints (goal 0.42)", fitted.result["IOU"], at_least=0.33)

    # SAGA's work grows with the sources, and a hazard map has far more of them than an inventory.
    steep = gdal.Open(str(_steepest_fifth(dem, bench.temporary))).ReadAsArray() > 0
    some = np.full(mapped.shape, _NODATA, np.float32)
    some.flat[np.flatnonzero(steep)[:: steep.sum() // 1000][:1000]] = np.arange(1000) + 1
    marks = _save(bench.temporary / "some.tif", some, dem, _NODATA)
    ours = bench.algorithm("the same DEM from 1,000 steep cells", "runout", **given | {"SOURCES": marks})
    saga = bench.function("SAGA", saga_paths, dem, marks, repeats=1)
    bench.report("times as fast as SAGA", saga.seconds / ours.seconds, at_least=10)


def saga_paths(dem: Path, marks: Path) -> None:
    """With the values that Goetz et al. (2021) fitted in these mountains."""
    walk = ["-RW_SLOPE_THRES", 40, "-RW_EXPONENT", 3, "-RW_PERSISTENCE", 1.9, "-GPP_ITERATIONS", 1000, "-GPP_SEED", 2]
    friction = ["-FRICTION_MODEL", 5, "-FRICTION_MU", 0.11, "-FRICTION_MASS_TO_DRAG", 40]
    layers = ["-DEM", "filled.sgrd", "-RELEASE_AREAS", marks, "-PROCESS_AREA", "reach.sgrd"]
    run_commands(
        ["saga_cmd", "ta_preprocessor", 5, "-ELEV", dem, "-FILLED", "filled.sgrd", "-MINSLOPE", 0.01],
        ["saga_cmd", "sim_geomorphology", 0, *layers, "-PROCESS_PATH_MODEL", 1, *walk, *friction],
    )


def flow_py_reach(python: Path, dem: Path, marks: Path) -> float:
    """Writes reach.tif, and returns the seconds of Flow-Py's calculation."""
    elevation = gdal.Open(str(dem))
    values, nodata = elevation.ReadAsArray().astype(float), elevation.GetRasterBand(1).GetNoDataValue()
    values[np.isnan(values) | (values == nodata)] = _NODATA
    release = (gdal.Open(str(marks)).ReadAsArray() > 0).astype(float)
    np.savez("given.npz", dem=values, release=release, cell=elevation.GetGeoTransform()[1])
    subprocess.run([python, "-I", Path(__file__).with_name("_flow_py.py")], check=True)
    found = np.load("found.npz")
    _save(Path("reach.tif"), found["reached"].astype(np.uint8), dem)
    return float(found["seconds"])


def _flow_py_python() -> Path:
    """Flow-Py needs a numpy of its own."""
    folder = Path(os.environ["LADERA_CACHE"]) / "avaframe-2.1"
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        run_commands([sys.executable, "-m", "venv", folder], [python, "-m", "pip", "install", "avaframe==2.1"])
        (folder / "ready").touch()
    return python


def _burnt(layer: Path, dem: Path) -> np.ndarray:
    like, shapes = gdal.Open(str(dem)), ogr.Open(str(layer))
    canvas = gdal.GetDriverByName("MEM").Create("", like.RasterXSize, like.RasterYSize)
    canvas.SetGeoTransform(like.GetGeoTransform())
    canvas.SetProjection(like.GetProjection())
    gdal.RasterizeLayer(canvas, [1], shapes.GetLayer(), burn_values=[1])
    return canvas.ReadAsArray() > 0


def _save(path: Path, values: np.ndarray, dem: Path, nodata: float | None = None) -> Path:
    like, kind = gdal.Open(str(dem)), gdal.GDT_Byte if values.dtype == np.uint8 else gdal.GDT_Float32
    file = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, kind, ["TILED=YES"])
    file.SetGeoTransform(like.GetGeoTransform())
    file.SetProjection(like.GetProjection())
    file.GetRasterBand(1).WriteArray(values)
    if nodata is not None:
        file.GetRasterBand(1).SetNoDataValue(nodata)
    return path
