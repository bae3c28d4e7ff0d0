"""From raw layers to the map, against routing the same DEM; and boosting against scikit-learn's."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any

from ._rough import write_rough_dem
from .harness import Bench

_SIDE, _LANDSLIDES = 2830, 3000
_OTHER_OUTPUTS = {"CLASSES": "classes.tif", "UNCERTAINTY": "uncertainty.tif", "REPORT": "report.html"}


def run(bench: Bench) -> None:
    bench.need_packages("python3-sklearn")
    for landslides in (500, 5000):
        ours, theirs = bench.function(f"boosting on {landslides} landslides, both programs", _boost, landslides).result
        bench.report("time of a fit over scikit-learn's", ours / theirs, at_most=3)
    side = min(bench.size, _SIDE)
    example = _example_layers(bench.example(side))
    seconds = _against_flow(bench, "the example", example)
    rough = write_rough_dem(bench.temporary / "rough.tif", side)
    _against_flow(bench, "rough terrain", {"DEM": rough, "INVENTORY": _steep_points(rough)})
    if bench.with_large:
        given = _example_layers(bench.example(math.ceil(side * math.sqrt(10))))
        large = bench.algorithm("the example, ten times the cells", "susceptibility", 1, **given, OUTPUT="index.tif")
        bench.report("time over that at the normal size", large.seconds / seconds, at_most=11)


def _against_flow(bench: Bench, name: str, given: dict[str, Any]) -> float:
    flow = bench.algorithm(f"{name}: flow", "flow", DEM=given["DEM"], OUTPUT="area.tif")
    given = given | {"OUTPUT": "index.tif", "CLASSES": "classes.tif"}
    ours = bench.algorithm(f"{name}: index and classes", "susceptibility", **given)
    bench.report("time over flow's", ours.seconds / flow.seconds, at_most=10)
    bench.report("MB above idle QGIS", ours.megabytes, at_most=1000)
    bench.report("model chosen", ours.result["MODEL"])
    whole = bench.algorithm(f"{name}: with uncertainty and report", "susceptibility", **given | _OTHER_OUTPUTS)
    bench.report("time over flow's", whole.seconds / flow.seconds)
    bench.report("MB above idle QGIS", whole.megabytes, at_most=1000)
    return ours.seconds


def _example_layers(example: Path) -> dict[str, Any]:
    files = {"DEM": "dem.tif", "INVENTORY": "landslides.gpkg", "UNITS": "geology.gpkg", "LAND_COVER": "landcover.gpkg"}
    fields = {"UNIT_FIELD": "unit", "COVER_FIELD": "cover", "DISTANCE_TO": [str(example / "roads.gpkg")]}
    return {key: example / name for key, name in files.items()} | fields


def _steep_points(dem: Path) -> Path:
    """A synthetic inventory, denser on steeper cells."""
    import numpy as np
    from osgeo import gdal

    file, generator = gdal.Open(str(dem)), np.random.default_rng(1)
    west, cell_m, _, north, *_ = file.GetGeoTransform()
    slope = np.hypot(*np.gradient(file.ReadAsArray(), cell_m))
    cells = generator.choice(slope.size, _LANDSLIDES, replace=False, p=(slope**3 / (slope**3).sum(dtype=float)).ravel())
    rows, columns = np.add(np.divmod(cells, slope.shape[1]), 0.5) * cell_m
    lines = [f"{west + across},{north - down}" for down, across in zip(rows, columns)]
    (path := dem.with_suffix(".csv")).write_text("\n".join(["x,y", *lines]))
    return path


def _boost(landslides: int) -> tuple[float, float]:
    """The least seconds of five fits by each, with the same trees on the same 27 factors."""
    import numpy as np
    from sklearn.ensemble import HistGradientBoostingClassifier

    from ladera.kernels.learning import boosting
    from ladera.kernels.learning.steps import Examples, Stepper

    generator, is_landslide = np.random.default_rng(1), np.arange(landslides + max(landslides, 4000)) < landslides
    values = generator.normal(size=(27, len(is_landslide))) + np.linspace(0, 0.5, 27)[:, None] * is_landslide
    settings = {"max_iter": boosting.TREES, "max_depth": boosting.DEPTH, "early_stopping": False}
    peer = HistGradientBoostingClassifier(**settings, learning_rate=boosting.learning_rate(landslides))

    def ours() -> None:
        steppers = [Stepper(row) for row in values]
        examples = Examples(np.array([it(row) for it, row in zip(steppers, values)]), is_landslide, 0 * values[0] + 1)
        boosting.fit_trees(dict(enumerate(it.scale for it in steppers)), examples, generator, lambda: None)

    def seconds(fit: Any) -> float:
        start = time.perf_counter()
        fit()
        return time.perf_counter() - start

    return min(seconds(ours) for _ in range(5)), min(
        seconds(lambda: peer.fit(values.T, is_landslide)) for _ in range(5)
    )
