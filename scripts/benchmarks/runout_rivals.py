"""Runout against SAGA's Gravitational Process Path and Flow-Py, on mapped debris flows."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from .harness import Bench, run_commands
from .runout import save_like, steepest_fifth

# Names a folder with the Río Olivares data of runoutSIM, and its DEM at 25 m.
_BASIN = "LADERA_RIO_OLIVARES"
_FILES = ("dem_25m.tif", "debris_flow_source_points.shp", "debris_flow_runout_polygons.shp")
_NODATA = -9999


def run(bench: Bench) -> None:
    if _BASIN in os.environ:
        _rivals(bench, *(Path(os.environ[_BASIN]).absolute() / name for name in _FILES))
    else:
        print(f"SAGA and Flow-Py are skipped. Set {_BASIN} to a folder with {', '.join(_FILES)}.")


def _rivals(bench: Bench, dem: Path, points: Path, footprints: Path) -> None:
    bench.need_packages("saga")
    python, mapped = _flow_py_python(), _burnt(footprints, dem)
    numbers = np.full(mapped.shape, _NODATA, np.float32)
    is_source = _burnt(points, dem)
    numbers[is_source] = np.arange(is_source.sum()) + 1
    marks = save_like(bench.temporary / "points.tif", numbers, dem, _NODATA)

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

    # The rivals' work grows with the sources, and a hazard map has far more of them than an inventory.
    steep = gdal.Open(str(steepest_fifth(dem, bench.temporary))).ReadAsArray() > 0
    some = np.full(mapped.shape, _NODATA, np.float32)
    some.flat[np.flatnonzero(steep)[:: steep.sum() // 1000][:1000]] = np.arange(1000) + 1
    marks = save_like(bench.temporary / "some.tif", some, dem, _NODATA)
    ours = bench.algorithm("the same DEM from 1,000 steep cells", "runout", **given | {"SOURCES": marks})
    saga = bench.function("SAGA", saga_paths, dem, marks, repeats=1)
    bench.report("times as fast as SAGA", saga.seconds / ours.seconds, at_least=10)
    flow_py = bench.function("Flow-Py", flow_py_reach, python, dem, marks, repeats=1)
    bench.report("times as fast as Flow-Py's calculation alone", flow_py.result / ours.seconds, at_least=100)


def saga_paths(dem: Path, marks: Path) -> None:
    """Random walks with the friction that Goetz et al. (2021) fitted in these mountains."""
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
    save_like(Path("reach.tif"), found["reached"].astype(np.uint8), dem)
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
