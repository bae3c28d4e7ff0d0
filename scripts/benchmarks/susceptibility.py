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
    example, folder = bench.example(), bench.temporary / "factors"
    bench.function("making the factors", _make_factors, example, folder, repeats=1)
    given = _inputs(example, folder)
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
        mosaic, sizes = folder / "large", (bench.size, bench.large_size)
        label = f"repeating them over {bench.large_size**2 / 1e6:.0f} million cells"
        bench.function(label, _repeat, rasters, given["INVENTORY"], mosaic, *sizes, repeats=1)
        given = _inputs(mosaic, mosaic)
        for tool in TOOLS:
            large = bench.algorithm(f"{tool}, ten times the cells", tool, repeats=1, **given, OUTPUT="map.tif")
            # Peaks of one job vary by about a tenth from run to run.
            bench.report("memory over that at the normal size", large.megabytes / megabytes[tool], at_most=1.15)
    shutil.rmtree(folder)


def _inputs(example: Path, folder: Path) -> dict[str, Any]:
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


def _repeat(rasters: list[str], inventory: Path, folder: Path, size: int, large_size: int) -> None:
    """Real files of the large size, laid with copies of the rasters. Each landslide moves to one of the whole copies.

    Computing the landscape and its factors afresh would take many minutes, and the tools would do no more work on them.
    """
    import numpy as np
    from osgeo import gdal

    folder.mkdir()
    for path in rasters:
        source = gdal.Open(path)
        band, values = source.GetRasterBand(1), source.ReadAsArray()
        options = ["TILED=YES", f"COMPRESS={source.GetMetadataItem('COMPRESSION', 'IMAGE_STRUCTURE') or 'NONE'}"]
        target = source.GetDriver().Create(
            str(folder / Path(path).name), large_size, large_size, 1, band.DataType, options
        )
        target.SetGeoTransform(source.GetGeoTransform())
        target.SetProjection(source.GetProjection())
        target.SetMetadata(source.GetMetadata())
        target.GetRasterBand(1).SetNoDataValue(band.GetNoDataValue())
        for row in range(0, large_size, 256):
            strip = values.take(range(row, min(row + 256, large_size)), axis=0, mode="wrap")
            target.GetRasterBand(1).WriteArray(np.pad(strip, ((0, 0), (0, large_size - size)), "wrap"), 0, row)
            target.FlushCache()

    side_m, copies = size * source.GetGeoTransform()[1], large_size // size
    expression = f"translate($geometry, $id % {copies} * {side_m}, -floor($id / {copies}) % {copies} * {side_m})"
    moved = {"OUTPUT_GEOMETRY": 2, "EXPRESSION": expression, "OUTPUT": folder / inventory.name}
    run_algorithm("native:geometrybyexpression", INPUT=inventory, **moved)
