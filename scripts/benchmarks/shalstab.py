"""SHALSTAB from a raw DEM, and again from a ready contributing area."""

from __future__ import annotations

from .harness import Bench


def run(bench: Bench) -> None:
    example = bench.example()
    units = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
    given = {"DEM": example / "dem.tif", **units, "RAINFALL": 50, "OUTPUT": "classes.tif", "CRITICAL_RAINFALL": "q.tif"}
    routed = bench.algorithm("shalstab from the raw DEM", "shalstab", 1, **given, AREA="area.tif")
    area = (bench.folder / "area.tif").replace(bench.temporary / "area.tif")
    ready = bench.algorithm("shalstab from a ready area", "shalstab", **given, AREA_RASTER=area)
    bench.report("bytes a cell from the raw DEM", routed.megabytes * 1e6 / bench.size**2, at_most=40)
    bench.report("MB above idle QGIS from a ready area", ready.megabytes, at_most=400)
