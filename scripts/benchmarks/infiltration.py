"""A storm of 24 periods, with the least factor of safety over time, against Newmark's four rasters."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from headless import run_algorithm

from .harness import Bench, Measure
from .newmark import time_newmark

_MAPS = {"OUTPUT": "classes.tif", "FS": "fs.tif"}
_UNSATURATED = {"MODEL": 1, "ALPHA": 5, "THETA_S": 0.45, "THETA_R": 0.1}
_SMALL_SIDE = 100


def run(bench: Bench) -> None:
    yardstick, storm = time_newmark(bench), bench.temporary / "storm.csv"
    design = {"MEAN_MAXIMUM": 80, "REGION": 0, "RETURN_PERIOD": 100, "DURATION": 24, "PATTERN": 1}
    bench.algorithm("making the storm", "designstorm", 1, **design, OUTPUT=storm)

    def timed(label: str, size: int, repeats: int | None = 1, **more: Any) -> Measure:
        example = bench.example(size)
        soil = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
        water = {"STORM": storm, "SATURATION": 0.3, "DIFFUSIVITY_RATIO": 100}
        result = bench.algorithm(
            label, "infiltration", repeats, DEM=example / "dem.tif", **soil, **water, **_MAPS, **more
        )
        bench.report("microseconds a cell", 1e6 * result.seconds / size**2)
        return result

    ours = timed("saturated, soil by unit", bench.size, None)
    bench.report("cost over newmark", ours.seconds / yardstick.seconds, at_most=25)
    timed("with a sealed base and the time of failure", bench.size, BASE=1, FAILURE_TIME="time.tif")
    timed("with the yearly probability", bench.size, REGION=0, MEAN_MAXIMUM=80, ANNUAL_PROBABILITY="chance.tif")
    timed("unsaturated, soil by unit", bench.size, **_UNSATURATED)
    for size, label, more in ((bench.size, "saturated", {}), (_SMALL_SIDE, "unsaturated", _UNSATURATED)):
        rasters = bench.function("making the soil's rasters", _soil, bench.example(size), bench.temporary, repeats=1)
        timed(f"{label}, depth and conductivity from rasters", size, **rasters.result, **more)
    if bench.with_large:
        large = timed("saturated, ten times the cells", bench.large_size)
        bench.report("memory over that at the normal size", large.megabytes / ours.megabytes, at_most=1.15)


def _soil(example: Path, folder: Path) -> dict[str, str]:
    """A synthetic depth that thins with the slope, and a conductivity that follows it."""
    from osgeo import gdal

    paths = {key: str(folder / f"{key.lower()}.tif") for key in ("DEPTH_RASTER", "CONDUCTIVITY_RASTER")}
    run_algorithm("soildepth", DEM=example / "dem.tif", MIN_DEPTH=1, MAX_DEPTH=4, OUTPUT=paths["DEPTH_RASTER"])
    gdal.Translate(paths["CONDUCTIVITY_RASTER"], paths["DEPTH_RASTER"], scaleParams=[[1, 4, 2e-5, 1e-6]])
    return paths
