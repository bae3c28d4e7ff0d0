"""The filled DEM, streams and areas beside SAGA's and GRASS's, on the real DEMs in ../shared/data."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np
from headless import ROOT, run_algorithm
from osgeo import gdal
from scipy import ndimage

from .flow import RIVAL_PACKAGES, grass_area, saga_area, saga_fill
from .harness import Bench

# Each DEM, and the area at which its streams begin, in m².
SITES = {"la-iguana/DEM_10m.tif": 50_000, "medellin-sw/dem.tif": 5000}


def run(bench: Bench) -> None:
    for name, stream_m2 in SITES.items():
        source = ROOT.parent / "shared" / "data" / name
        if not source.exists():
            print(f"skipped: needs ../shared/data/{name}")
            continue
        bench.need_packages(*RIVAL_PACKAGES)
        maps = bench.function(f"{name} in all three programs", all_maps, source, repeats=1).result
        valid = ~np.isnan(maps["filled"])
        bench.report("cells raised by the fill", np.count_nonzero(maps["filled"] > maps["raw"]))
        unlike = np.count_nonzero((maps["filled"] != maps["SAGA filled"])[valid])
        bench.report("cells whose filled height differs from SAGA's", unlike, at_most=0)
        for rival in ("SAGA", "GRASS"):
            ours, theirs = ((maps[key] >= stream_m2) & valid for key in ("D8", f"{rival} D8"))
            bench.report(f"D8 stream cells shared with {rival} (%)", _overlap(ours, theirs, 0))
            bench.report(f"D8 stream cells within one cell of {rival}'s (%)", _overlap(ours, theirs, 1), at_least=90)
            ratio = np.abs(np.log(maps["multiple"][valid] / maps[f"{rival} multiple"][valid]))
            bench.report(f"multiple direction: areas within 25 % of {rival}'s (%)", 100 * np.mean(ratio < np.log(1.25)))


def all_maps(source: Path) -> dict[str, np.ndarray]:
    """Areas are in m². SAGA would resample oblong cells, so all programs get them relabelled as square."""
    dem = Path(shutil.copyfile(source, "dem.tif")).absolute()
    dataset = gdal.Open(str(dem), gdal.GA_Update)
    west, cell_m, _, north, _, _ = dataset.GetGeoTransform()
    dataset.SetGeoTransform((west, cell_m, 0, north, 0, -cell_m))
    del dataset
    saga_fill(dem, 0)
    maps = {"raw": _read(dem), "SAGA filled": _read("filled.sdat")}
    saga_fill(dem)
    for routing, name in enumerate(("multiple", "D8")):
        ours = run_algorithm("flow", DEM=dem, ROUTING=routing, OUTPUT="ours.tif", FILLED="ours-filled.tif")
        saga_area(Path("filled.sgrd"), routing)
        grass_area(dem, routing)
        shutil.rmtree("location")
        maps[name], maps["filled"] = _read(ours["OUTPUT"]), _read(ours["FILLED"])
        maps[f"SAGA {name}"], maps[f"GRASS {name}"] = _read("area.sdat"), _read("cells.tif") * cell_m**2
    return maps


def _read(path: Path | str) -> np.ndarray:
    return gdal.Open(str(path)).ReadAsArray()


def _overlap(first: np.ndarray, second: np.ndarray, reach: int) -> float:
    """The lesser of the two shares of one network that lie within reach of the other."""
    pairs = ((first, second), (second, first))
    return 100 * min(ndimage.maximum_filter(other, 2 * reach + 1)[one].mean() for one, other in pairs)
