"""Newmark and the study against the first release, on the same files and with the same scenarios."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from headless import OTHER_PLUGIN, ROOT

from .harness import Bench, run_commands
from .newmark import FOUR_RASTERS, SCENARIO, UNIFORM_SOIL
from .study import SIDE_RATIO

_COMMIT = "a1b73c8"
# Two runs of one job differ by this much.
_NOISE = 1.15


def run(bench: Bench) -> None:
    large, small, old = bench.example(), bench.example(round(bench.size * SIDE_RATIO)), bench.temporary / "released"
    old.mkdir()
    run_commands(
        ["git", "-C", ROOT, "archive", "-o", old / "all.tar", _COMMIT], ["tar", "-xf", old / "all.tar", "-C", old]
    )

    def ground(folder: Path) -> dict[str, Any]:
        return {
            "DEM": folder / "dem.tif",
            "UNITS": folder / "geology.gpkg",
            "UNIT_FIELD": "unit",
            "SOIL_TABLE": folder / "soil.csv",
        }

    files = {"INVENTORY": "landslides.gpkg", "LAND_CLASS": "land_classes.gpkg", "BUILDINGS": "buildings.gpkg"}
    study = ground(small) | {key: small / name for key, name in files.items()} | {"AA": 0.15, "OUTPUT": "study"}
    jobs = (
        ("newmark, uniform soil", "newmark", 7, {"DEM": large / "dem.tif"} | UNIFORM_SOIL | SCENARIO | FOUR_RASTERS),
        ("newmark, soil from polygons", "newmark", 7, ground(large) | SCENARIO | FOUR_RASTERS),
        ("basicstudy, without falls and runout", "basicstudy", 2, study | {"FALLS": False, "RUNOUT": False}),
    )
    for label, tool, repeats, parameters in jobs:
        now = bench.algorithm(label, tool, min(repeats, 3 * bench.repeats), **parameters)
        os.environ[OTHER_PLUGIN] = str(old)
        try:
            before = bench.algorithm(f"the same at {_COMMIT}", tool, min(repeats, 3 * bench.repeats), **parameters)
        finally:
            del os.environ[OTHER_PLUGIN]
        bench.report("time over that of the release", now.seconds / before.seconds, at_most=_NOISE)
