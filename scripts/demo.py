"""The demo itself; scripts/demo sets the machine up and calls it."""

from __future__ import annotations

import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from headless import Profile
from package import install_into


def print_class_table(database: Path) -> None:
    with closing(sqlite3.connect(database)) as connection:
        print(f"\n{'Hazard':<12}{'Area (ha)':>10}{'Share':>9}")
        for name, area, percent in connection.execute("SELECT hazard, area_ha, percent FROM zoning_areas"):
            print(f"{name:<12}{area:>10.1f}{percent:>7.1f} %")


def main(folder: Path) -> None:
    study, start = folder / "study", time.perf_counter()
    with tempfile.TemporaryDirectory() as temporary:
        profile = Profile(Path(temporary))
        install_into(profile.plugins)
        profile.enable()
        arguments = ["run", "ladera:demo", "--", f"OUTPUT={folder}"]
        print("$", Path(profile.command()[0]).name, *arguments, flush=True)
        finished = profile.qgis_process(*arguments)
    if finished.returncode:
        sys.exit(finished.stdout + finished.stderr)

    print(f"\nThe basic study of a synthetic municipality took {time.perf_counter() - start:.0f} s.")
    print_class_table(study / "study.gpkg")
    print()
    for label, name in (
        ("Map", "maps/zoning.png"),
        ("Sheets", "maps"),
        ("Rasters", "rasters"),
        ("Layers", "study.gpkg"),
        ("Project", "study.qgz"),
        ("Report", "report.html"),
        ("For Word", "report.docx"),
    ):
        print(f"{label:<10}{study / name}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
