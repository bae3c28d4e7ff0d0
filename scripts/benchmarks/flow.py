"""From the raw DEM to contributing area, against GRASS's r.watershed and SAGA's fill and accumulation."""

from __future__ import annotations

import math
import os
import shutil
import subprocess
import time
from pathlib import Path

from osgeo import gdal

from ._rough import write_rough_dem
from .harness import Bench, Measure

ROUTINGS = {"multiple direction": 0, "D8": 1}
RIVAL_PACKAGES = ("grass-core", "saga")
# Names a real DEM, which is read where it lies.
_REAL_DEM = "LADERA_REAL_DEM"


def time_flow(bench: Bench, dem: Path, label: str, routing: int, repeats: int | None = None, **outputs: str) -> Measure:
    return bench.algorithm(f"flow, {label}", "flow", repeats, DEM=dem, ROUTING=routing, OUTPUT="area.tif", **outputs)


def run(bench: Bench) -> None:
    bench.need_packages(*RIVAL_PACKAGES)
    _on_example(bench)
    for side, goal in ((bench.size * 3 // 5, 3.5), (bench.size, 5)):
        dem = write_rough_dem(bench.temporary / "rough.tif", side)
        _beside_grass(bench, dem, "rough", goal, 40)
    if _REAL_DEM in os.environ:
        _beside_grass(bench, Path(os.environ[_REAL_DEM]).absolute(), "real")
    else:
        print(f"The real DEM is skipped. Set {_REAL_DEM} to its file.")


def _beside_grass(bench: Bench, dem: Path, kind: str, goal: float = -math.inf, most_bytes: float = math.inf) -> None:
    file = gdal.Open(str(dem))
    cells = file.RasterXSize * file.RasterYSize
    for name, routing in ROUTINGS.items():
        ours = time_flow(bench, dem, f"{kind} DEM of {cells / 1e6:.3g} million cells, {name}", routing)
        grass = bench.function("GRASS with import and export", grass_area, dem, routing, repeats=1)
        bench.report("seconds in r.watershed alone", grass.result)
        bench.report("times as fast as r.watershed", grass.result / ours.seconds, at_least=goal)
        bench.report("bytes a cell", ours.megabytes * 1e6 / cells, at_most=most_bytes)


def _on_example(bench: Bench) -> None:
    dem = bench.example() / "dem.tif"
    fill = bench.function("SAGA's fill (Wang & Liu XXL)", saga_fill, dem, repeats=1)
    for part in bench.folder.glob("filled.*"):
        shutil.move(part, bench.temporary)
    for name, routing in ROUTINGS.items():
        ours = time_flow(bench, dem, name, routing)
        saga = bench.function(
            f"SAGA's accumulation, {name}", saga_area, bench.temporary / "filled.sgrd", routing, repeats=1
        )
        grass = bench.function(f"GRASS with import and export, {name}", grass_area, dem, routing, repeats=1)
        bench.report("seconds in r.watershed alone", grass.result)
        fastest = min(grass.result, fill.seconds + saga.seconds)
        bench.report("times as fast as the faster rival (goal 5)", fastest / ours.seconds, at_least=2)
        bench.report("bytes a cell", ours.megabytes * 1e6 / bench.size**2, at_most=40)


def saga_fill(dem: Path, least_slope_degrees: float = 0.01) -> None:
    """SAGA's accumulation cannot cross flats, so its fill must leave a slope."""
    _quietly("saga_cmd", "ta_preprocessor", 5, "-ELEV", dem, "-FILLED", "filled.sgrd", "-MINSLOPE", least_slope_degrees)


def saga_area(filled: Path, routing: int) -> None:
    _quietly("saga_cmd", "ta_hydrology", 0, "-ELEVATION", filled, "-FLOW", "area.sgrd", "-METHOD", 0 if routing else 4)


def grass_area(dem: Path, routing: int) -> float:
    """Writes cells.tif, and returns the seconds that r.watershed itself took."""

    def grass(*command: object) -> None:
        _quietly("grass", "location/PERMANENT", "--exec", *command)

    _quietly("grass", "-c", dem, "-e", "location")
    grass("r.in.gdal", "-o", f"input={dem}", "output=dem")
    start = time.perf_counter()
    grass("r.watershed", "-as" if routing else "-a", "elevation=dem", "accumulation=cells")
    seconds = time.perf_counter() - start
    grass("r.out.gdal", "-c", "input=cells", "output=cells.tif")
    return seconds


def _quietly(*command: object) -> None:
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, errors="replace")
    if finished.returncode:
        raise RuntimeError(finished.stdout[-1000:] + finished.stderr[-1000:])
