"""The maps of `groundmotion`, `slidingblock` and `moravahrson`, against `newmark` on the same grid."""

from __future__ import annotations

from .harness import Bench
from .newmark import time_newmark


def run(bench: Bench) -> None:
    example = bench.example()
    yardstick = time_newmark(bench)
    critical = (bench.folder / "ac.tif").replace(bench.temporary / "ac.tif")
    jobs = {
        "groundmotion": {"DEM": example / "dem.tif", "MAGNITUDE": 6.7, "RUPTURE": example / "fault.gpkg"},
        "slidingblock": {"RECORD": example / "accelerogram.csv", "CRITICAL_ACCELERATION_RASTER": critical},
        "moravahrson": {"DEM": example / "dem.tif", "LITHOLOGY": 4, "MOISTURE": 3, "INTENSITY": 8, "RAINFALL": 150},
    }
    for name, parameters in jobs.items():
        measure = bench.algorithm(name, name, OUTPUT="result.tif", **parameters)
        bench.report("cost over newmark's", measure.seconds / yardstick.seconds)
        bench.report("MB above idle QGIS", measure.megabytes, at_most=400)
