"""The demo itself; scripts/demo sets the machine up and calls it."""

from __future__ import annotations

import csv
import sys
import tempfile
from pathlib import Path

from headless import Profile, start_qgis
from package import install_into


def run(profile: Profile, algorithm: str, **parameters: object) -> None:
    arguments = ["run", f"ladera:{algorithm}", "--", *(f"{key}={value}" for key, value in parameters.items())]
    print("$", Path(profile.command()[0]).name, *arguments, flush=True)
    finished = profile.qgis_process(*arguments)
    if finished.returncode:
        sys.exit(finished.stdout + finished.stderr)


def print_class_table(path: Path) -> None:
    with path.open(encoding="utf-8-sig", newline="") as file:
        print(f"\n{'Class':<34}{'Area (ha)':>10}{'Share':>9}")
        for row in csv.DictReader(file):
            print(f"{row['code']}  {row['class']:<31}{float(row['area_ha']):>10.1f}{float(row['percent']):>7.1f} %")


def main(folder: Path) -> None:
    example, picture = folder / "example", folder / "newmark.png"
    rasters = {"OUTPUT": folder / "newmark.tif", "DISPLACEMENT": folder / "displacement.tif", "FS": folder / "fs.tif"}
    with tempfile.TemporaryDirectory() as temporary:
        profile = Profile(Path(temporary))
        install_into(profile.plugins)
        profile.enable()
        run(profile, "example", OUTPUT=example)
        ground = {"DEM": example / "dem.tif", "UNITS": example / "geology.gpkg", "SOIL_TABLE": example / "soil.csv"}
        scenario = {"UNIT_FIELD": "unit", "SATURATION": 0.5, "PGA": 0.25}
        run(profile, "newmark", **ground, **scenario, **rasters, SUMMARY=folder / "summary.csv")

    start_qgis()
    from ladera.reports.map_image import save_map_image

    title = "Newmark displacement, PGA 0.25 g (synthetic municipality)"
    save_map_image(str(rasters["OUTPUT"]), str(ground["DEM"]), title, str(picture))
    print_class_table(folder / "summary.csv")
    print("\nRasters:", *rasters.values(), sep="\n  ")
    print("Map:", picture, sep="\n  ")


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
