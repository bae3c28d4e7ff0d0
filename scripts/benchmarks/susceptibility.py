"""Fitting, validating and mapping on eight factors, against reading them once and writing one raster."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from headless import run_algorithm

from .harness import Bench, copy_bytes

TERRAIN = ("SLOPE", "ASPECT", "CURVATURE", "RELIEF", "TPI")
TOOLS = {"weightsofevidence": "WEIGHTS", "logisticregression": "COEFFICIENTS"}


def run(bench: Bench) -> None:
    given = _inputs(bench, bench.size)
    rasters = [*given["FACTORS"], *given["CATEGORIES"]]
    floor = bench.function("reading the eight factors and writing one raster", copy_bytes, rasters, ["Float32"])
    megabytes = {}
    for tool, table in TOOLS.items():
        outputs = {"OUTPUT": "map.tif", table: "table.csv"}
        ours = bench.algorithm(f"{tool}: fit, validate and map", tool, **given, **outputs)
        reported = bench.algorithm(f"{tool}, with its report", tool, **given, **outputs, REPORT="report.html")
        bench.report("cost over plain reading and writing", ours.seconds / floor.seconds, at_most=4)
        bench.report("the same with the report", reported.seconds / floor.seconds)
        bench.report("MB above idle QGIS", max(ours.megabytes, reported.megabytes), at_most=600)
        megabytes[tool] = ours.megabytes
    scores = {"INPUT": (bench.folder / "map.tif").replace(bench.temporary / "map.tif"), "INVENTORY": given["INVENTORY"]}
    bench.algorithm("validate", "validate", **scores, OUTPUT="curves.csv")
    bench.algorithm("susceptibilityzones", "susceptibilityzones", **scores, OUTPUT="zones.tif")
    if bench.with_large:
        given = _inputs(bench, bench.large_size)
        for tool in TOOLS:
            large = bench.algorithm(f"{tool}, ten times the cells", tool, repeats=1, **given, OUTPUT="map.tif")
            # Peaks of one job vary by about a tenth from run to run.
            bench.report("memory over that at the normal size", large.megabytes / megabytes[tool], at_most=1.15)
    shutil.rmtree(bench.temporary / "factors")


def _inputs(bench: Bench, size: int) -> dict[str, Any]:
    example, folder = bench.example(size), bench.temporary / "factors"
    bench.function(f"making the factors, {size**2 / 1e6:.0f} million cells", _make_factors, example, folder, repeats=1)
    return {
        "FACTORS": [str(example / "dem.tif"), *(str(folder / f"{key.lower()}.tif") for key in TERRAIN)],
        "CATEGORIES": [str(folder / "geology.tif"), str(folder / "landcover.tif")],
        "INVENTORY": example / "landslides.gpkg",
    }


def _make_factors(example: Path, folder: Path) -> None:
    dem = example / "dem.tif"
    run_algorithm("terrain", DEM=dem, **{key: folder / f"{key.lower()}.tif" for key in TERRAIN})
    for name, field in (("geology", "name"), ("landcover", "cover")):
        run_algorithm("categories", INPUT=example / f"{name}.gpkg", FIELD=field, DEM=dem, OUTPUT=folder / f"{name}.tif")
