"""The whole basic study on 8 million cells, against Newmark's four rasters on 25 million."""

from __future__ import annotations

import json
from pathlib import Path

from headless import run_algorithm

from .harness import Bench
from .newmark import time_newmark

SIDE_RATIO = 2830 / 5000


def run(bench: Bench) -> None:
    yardstick, size = time_newmark(bench), round(bench.size * SIDE_RATIO)
    study = bench.function(f"basicstudy, {size**2 / 1e6:.0f} million cells", _study, bench.example(size))
    bench.report("buildings", study.result["buildings"])
    for stage, seconds in study.result["seconds"].items():
        bench.report(f"{stage} (s, last run)", seconds)
    bench.report("cost over newmark", study.seconds / yardstick.seconds, at_most=60)
    bench.report("MB above idle QGIS", study.megabytes)
    bench.report("MB in all", study.result["megabytes"], at_most=2000)


def _study(example: Path) -> dict[str, object]:
    import resource

    from osgeo import gdal

    from ladera.algorithms.study.demo import example_study

    folder = Path("study").absolute()
    run_algorithm("basicstudy", **example_study(example), OUTPUT=folder)
    buildings = gdal.OpenEx(str(example / "buildings.gpkg"))
    return {
        "buildings": buildings.GetLayer(0).GetFeatureCount(),
        "seconds": json.loads((folder / "settings.json").read_text(encoding="utf-8"))["seconds"],
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
    }
