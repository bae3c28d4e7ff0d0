"""Loads a released copy of the plugin, and records its public surface and some files that it stores."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from headless import ROOT, import_plugin, start_qgis

_STUDY_LEAVES_OUT = ("RAIN", "EVENTS", "STATIONS", "EXPOSED", "ESSENTIAL")


def record_surface(folder: Path, record: Path) -> None:
    from support import surface
    from support.every_tool import requests

    runs = requests(folder / "inputs")
    parts = {
        "tools": surface.tools(),
        "products": {name: surface.products(name, given, folder / name) for name, given in runs.items()},
        "signatures": surface.signatures(),
        "commands": surface.commands(),
    }
    for name, part in parts.items():
        (record / f"{name}.json").write_text(_compact(part) + "\n", encoding="utf-8")


def store_files(folder: Path, archive: Path) -> None:
    """A study, a weights table and a user's copy of a model, each with its inputs and results. All are synthetic."""
    from qgis.core import QgsProcessingModelAlgorithm

    from ladera.layers.about import PLUGIN_FOLDER
    from support.every_tool import destinations, study_of
    from support.running import run

    data = Path(run("example", folder, SIZE=64, OUTPUT=folder / "data")["OUTPUT"])
    study = {key: value for key, value in study_of(data).items() if key not in _STUDY_LEAVES_OUT}
    run("basicstudy", folder, **study, RAINFALL=100, OUTPUT=folder / "study")
    factors = {
        "FACTORS": [folder / "study/rasters/slope.tif"],
        "CATEGORIES": [folder / "study/rasters/geology.tif"],
        "INVENTORY": study["INVENTORY"],
    }
    run("weightsofevidence", folder / "weights", **factors, WEIGHTS=folder / "weights" / "weights.csv")
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(PLUGIN_FOLDER / "models" / "barbosa.model3"))
    ground = {key: study[key] for key in ("DEM", "UNITS", "UNIT_FIELD", "SOIL_TABLE", "AA")}
    run("barbosa", folder, **ground, PGA=0.3, **destinations("barbosa", folder / "model"))
    model.toFile(str(folder / "model" / "mine.model3"))

    # The sheets and reports are most of a study's size, and Ladera never reads them back.
    left_out = {*folder.glob("study/maps/*"), *folder.glob("study/report.*"), *set(data.iterdir()) - {*study.values()}}
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_LZMA) as stored:
        for path in sorted(set(filter(Path.is_file, folder.rglob("*"))) - left_out):
            if not path.name.endswith(("-wal", "-shm")):
                stored.write(path, path.relative_to(folder))


def _compact(value: object, depth: int = 0) -> str:
    """JSON with a line for each parameter, file or function."""
    if not (isinstance(value, dict) and any(isinstance(it, dict) and it for it in value.values())):
        return json.dumps(value, ensure_ascii=False)
    lines = (f"{' ' * (depth + 1)}{json.dumps(key)}: {_compact(item, depth + 1)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{' ' * depth}}}"


def main(released: Path) -> None:
    import_plugin(released)
    start_qgis("en")
    from ladera.layers.about import plugin_version

    record = ROOT / "tests" / "released" / plugin_version()
    record.mkdir(parents=True, exist_ok=True)
    # Stored files hold their own full paths, so the folder's name must say nothing of who made them.
    folder = Path(tempfile.gettempdir(), f"ladera-{plugin_version()}")
    folder.mkdir()
    try:
        store_files(folder, record / "stored.zip")
        record_surface(folder / "surface", record)
    finally:
        shutil.rmtree(folder)
    print(record)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
