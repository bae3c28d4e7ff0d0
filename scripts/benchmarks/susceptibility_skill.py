"""Spatial AUC on real inventories, with default settings: the mean of five seeds. It needs ../shared/data."""

from __future__ import annotations

import csv
import json
import math
import shutil
import statistics
from pathlib import Path
from typing import Any

from headless import ROOT, run_algorithm

from .harness import Bench

_DATA, _SEEDS = ROOT.parent / "shared" / "data", range(1, 6)
_TARGETS = {("la-iguana", 1000): 0.825, ("ecuador-rbsf", 1000): 0.81}


def run(bench: Bench) -> None:
    if not _DATA.is_dir():
        print("Skipped: there is no real data.")
        return
    for site, inputs in _SITES.items():
        folder = Path(shutil.copytree(_DATA / site, bench.temporary / site, copy_function=shutil.copyfile))
        for block_m in (400,) if site == "medellin-sw" else (1000, 2500):
            given = inputs(folder) | {"BLOCK_SIZE": block_m}
            ours, first = bench.function(f"{site}, blocks of {block_m} m", _skills, given, repeats=1).result
            bench.report("susceptibility", ours, at_least=_TARGETS.get((site, block_m), -math.inf))
            bench.report("weights of evidence on slope, aspect, curvature and classes", first)
            bench.report("gain", ours - first, at_least=0.03)


def _skills(given: dict[str, Any]) -> tuple[float, float]:
    keys = ("SLOPE", "ASPECT", "CURVATURE")
    terrain = run_algorithm("terrain", **given, **{key: f"{key}.tif" for key in keys})
    classes = [str(given[key]) for key in ("UNITS", "LAND_COVER") if key in given]
    by_hand = given | {"FACTORS": [terrain[key] for key in keys], "CATEGORIES": classes}

    def mean_auc(tool: str, parameters: dict[str, Any]) -> float:
        runs = [run_algorithm(tool, **parameters, SEED=seed, OUTPUT="index.tif") for seed in _SEEDS]
        return statistics.mean(it["AUC_SPATIAL"] for it in runs)

    return mean_auc("susceptibility", given), mean_auc("weightsofevidence", by_hand)


def _la_iguana(folder: Path) -> dict[str, Any]:
    layers = {"UNITS": folder / "geology_5m.tif", "LAND_COVER": folder / "landcover_5m.tif"}
    return {"DEM": folder / "DEM_10m.tif", "INVENTORY": folder / "Deslizamientos_Iguana.gpkg", **layers}


def _ecuador(folder: Path) -> dict[str, Any]:
    """The landslides against all the ground in the hull of the published sample."""
    from scipy.spatial import ConvexHull

    with (folder / "lsl.csv").open() as file:
        rows = [([float(row["x"]), float(row["y"])], row["lslpts"] == "TRUE") for row in csv.DictReader(file)]
    ring = [rows[at][0] for at in ConvexHull([place for place, _ in rows]).vertices]
    shapes = {
        "INVENTORY": {"type": "MultiPoint", "coordinates": [place for place, has_slid in rows if has_slid]},
        "MAPPED_AREA": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
    }
    for key, shape in shapes.items():
        features = [{"type": "Feature", "properties": {}, "geometry": shape}]
        crs = {"type": "name", "properties": {"name": "EPSG:32717"}}
        (folder / f"{key}.json").write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return {"DEM": folder / "ta.tif", "BAND": 4} | {key: folder / f"{key}.json" for key in shapes}


def _olivares(folder: Path) -> dict[str, Any]:
    return {"DEM": folder / "basin" / "dem_25m.tif", "INVENTORY": folder / "basin" / "debris_flow_source_points.shp"}


def _medellin(folder: Path) -> dict[str, Any]:
    return {"DEM": folder / "dem.tif", "INVENTORY": folder / "MenM_VdeA_clean.gpkg"}


_SITES = {"la-iguana": _la_iguana, "ecuador-rbsf": _ecuador, "rio-olivares": _olivares, "medellin-sw": _medellin}
