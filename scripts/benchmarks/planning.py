"""`conditionareas` against the same overlay by QGIS's own algorithms, and the times of the other planning tools."""

from __future__ import annotations

import math
from itertools import count, islice
from pathlib import Path
from typing import Any

from headless import run_algorithm

from .harness import Bench, Measure

BUILDINGS_PER_CELL, BUFFER_M = 200_000 / 5000**2, 10
AREAS = {"ACA": "aca.gpkg", "ACR": "acr.gpkg", "SUMMARY": "summary.csv"}


def run(bench: Bench) -> None:
    tenth = _time_ours(bench, _inputs(bench, round(bench.size / math.sqrt(10))))
    given = _inputs(bench, bench.size)
    ours = _time_ours(bench, given)
    raster = bench.temporary / f"zoning-{bench.size}.tif"
    bench.algorithm("conditionareas, from the raster", "conditionareas", **{**given, "HAZARD": raster}, **AREAS)
    risk = {"BUILDINGS": given["EXPOSED"][0], "DEM": bench.example() / "dem.tif", "HAZARD": raster, "PROBABILITY": 0.02}
    bench.algorithm("buildingrisk", "buildingrisk", repeats=1, **risk, OUTPUT="risk.gpkg", PATHS="paths.gpkg")
    bench.report("time for ten times the size, over ten", ours.seconds / tenth.seconds / 10, at_most=1.5)

    rival = bench.function("QGIS's buffer, dissolve, intersection and difference", _native_overlay, given, repeats=1)
    for key, hectares in rival.result.items():
        bench.report(f"difference in {key} (%)", 100 * abs(ours.result[key] / hectares - 1), at_most=0.1)
    bench.report("times as fast as QGIS's algorithms", rival.seconds / ours.seconds, at_least=3)


def _time_ours(bench: Bench, given: dict[str, Any]) -> Measure:
    return bench.algorithm("conditionareas, from the polygons", "conditionareas", **given, **AREAS)


def _inputs(bench: Bench, size: int) -> dict[str, Any]:
    example, wanted = bench.example(size), round(BUILDINGS_PER_CELL * size**2)
    zoning, buildings = bench.temporary / f"zoning-{size}.gpkg", bench.temporary / f"buildings-{size}.gpkg"
    hazards = bench.function(
        f"hazards on {size**2 / 1e6:.1f} million cells", _hazards, example, bench.temporary, repeats=1
    )
    land = {"LAND_CLASS": example / "land_classes.gpkg"}
    rules = {"DEM": example / "dem.tif", "ACTIVE": example / "active_processes.gpkg", **land}
    outputs = {"OUTPUT": zoning, "RASTER": zoning.with_suffix(".tif")}
    bench.algorithm("hazardzoning", "hazardzoning", repeats=1, HAZARDS=hazards.result, **rules, **outputs)
    bench.function(f"placing {wanted} buildings", _copy_buildings, example, buildings, wanted, repeats=1)
    plan = {"DEVELOPMENT": example / "development.gpkg", "USE_CHANGE": example / "use_change.gpkg", **land}
    return {"HAZARD": zoning, "EXPOSED": [str(buildings)], "BUFFER": BUFFER_M, **plan}


def _hazards(example: Path, folder: Path) -> list[str]:
    soil = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
    scenarios = {"newmark": {"PGA": 0.2, "SATURATION": 0.5}, "pseudostatic": {"K": 0.1, "SATURATION": 0.4}}
    return [
        run_algorithm(name, DEM=example / "dem.tif", **soil, **scenario, OUTPUT=folder / f"{name}.tif")["OUTPUT"]
        for name, scenario in scenarios.items()
    ]


def _copy_buildings(example: Path, path: Path, wanted: int) -> None:
    """The example's buildings, then copies moved east and west, which puts whole towns on the hillsides."""
    from qgis.core import QgsFeature, QgsVectorLayer

    source = QgsVectorLayer(str(example / "buildings.gpkg"))
    extent, layer = source.extent(), QgsVectorLayer("Polygon?crs=EPSG:9377", "buildings", "memory")
    layer.dataProvider().addAttributes(source.fields().toList()[1:])
    copies = []
    for turn, original in islice(((turn, it) for turn in count() for it in source.getFeatures()), wanted):
        footprint, copy = original.geometry(), QgsFeature()
        east_m = footprint.boundingBox().xMinimum() - extent.xMinimum()
        footprint.translate((east_m + 0.23 * turn * extent.width()) % extent.width() - east_m, 0)
        copy.setGeometry(footprint)
        copy.setAttributes(original.attributes()[1:])
        copies.append(copy)
    layer.dataProvider().addFeatures(copies)
    run_algorithm("native:savefeatures", INPUT=layer, OUTPUT=path)


def _native_overlay(given: dict[str, Any]) -> dict[str, float]:
    """Kept in memory, and with the dissolved buffers split into parts: one huge multipolygon is far slower."""
    from qgis.core import QgsCoordinateTransformContext, QgsDistanceArea, QgsVectorLayer

    def native(name: str, layer: Any, **parameters: Any) -> Any:
        return run_algorithm(f"native:{name}", INPUT=layer, **{"OUTPUT": "memory:", **parameters})["OUTPUT"]

    def hazard(test: str) -> Any:
        return native("extractbyexpression", given["HAZARD"], EXPRESSION=f"code {test}")

    def hectares(*paths: str) -> float:
        layers, ruler = [QgsVectorLayer(path) for path in paths], QgsDistanceArea()
        ruler.setSourceCrs(layers[0].crs(), QgsCoordinateTransformContext())
        ruler.setEllipsoid("EPSG:7019")
        return sum(ruler.measureArea(it.geometry()) for layer in layers for it in layer.getFeatures()) / 1e4

    buffers = native("buffer", given["EXPOSED"][0], DISTANCE=BUFFER_M, SEGMENTS=5)
    occupied = native("multiparttosingleparts", native("dissolve", buffers))
    keep = {"INPUT_FIELDS": ["code"], "OVERLAY_FIELDS_PREFIX": "other_"}
    paths = [str(Path(name).absolute()) for name in ("high.gpkg", "medium.gpkg", "aca.gpkg")]
    native("intersection", hazard("= 3"), OVERLAY=occupied, **keep, OUTPUT=paths[0])
    native("intersection", hazard("= 2"), OVERLAY=given["USE_CHANGE"], **keep, OUTPUT=paths[1])
    developable = native("extractbyexpression", given["LAND_CLASS"], EXPRESSION="land_class <> 'Rural'")
    proposed = native("intersection", given["DEVELOPMENT"], OVERLAY=developable)
    threatened = native("intersection", hazard(">= 2"), OVERLAY=proposed, **keep)
    native("difference", native("difference", threatened, OVERLAY=occupied), OVERLAY=paths[1], OUTPUT=paths[2])
    return {"ACR_HA": hectares(*paths[:2]), "ACA_HA": hectares(paths[2])}
