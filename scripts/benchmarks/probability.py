"""FOSM for both water states, with its four main rasters, against newmark's four."""

from __future__ import annotations

from .harness import Bench, Measure
from .newmark import UNIFORM_SOIL, time_newmark

SCENARIO = {"K": 0.2, "SATURATION_PROBABILITY": 0.3}
SPREADS = {"COHESION_SD": 4, "FRICTION_SD": 2.6, "UNIT_WEIGHT_SD": 0.9}
FOUR_RASTERS = {"OUTPUT": "classes.tif", "PROBABILITY": "p.tif", "ANNUAL_PROBABILITY": "a.tif", "RELIABILITY": "b.tif"}


def run(bench: Bench) -> None:
    example = bench.example()
    newmark, ours = time_newmark(bench), _time_fosm(bench, bench.size)
    units = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
    by_unit = bench.algorithm(
        "FOSM, soil from polygons", "failureprobability", DEM=example / "dem.tif", **units, **SCENARIO, **FOUR_RASTERS
    )
    bench.report("cost over newmark", ours.seconds / newmark.seconds, at_most=3)
    bench.report("cost of soil from polygons over uniform soil", by_unit.seconds / ours.seconds)
    bench.report("MB above idle QGIS", max(ours.megabytes, by_unit.megabytes), at_most=400)
    if bench.with_large:
        large = _time_fosm(bench, bench.large_size, repeats=1)
        bench.report("MB above idle QGIS at ten times the cells", large.megabytes, at_most=400)


def _time_fosm(bench: Bench, size: int, repeats: int | None = None) -> Measure:
    label, dem = f"FOSM, four rasters, {size**2 / 1e6:.0f} million cells", bench.example(size) / "dem.tif"
    return bench.algorithm(
        label, "failureprobability", repeats, DEM=dem, **UNIFORM_SOIL, **SPREADS, **SCENARIO, **FOUR_RASTERS
    )
