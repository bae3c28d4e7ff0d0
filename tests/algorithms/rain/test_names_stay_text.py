"""Gauges, classes and channels named like markup, formulas or chart mathematics."""

import csv
import html

import numpy as np
import pytest
from osgeo import gdal

from ladera.layers.legends import Classes
from support.rain import synthetic_rain, write_rain
from support.rasters import NORTH, WEST, write_raster
from support.running import run
from support.vectors import memory_layer

NAMES = ("<script>", "=1+1", "O'Brien", "$x^$")


def check_page(path):
    page = path.read_text(encoding="utf-8")
    assert "<script>" not in page
    assert all(name in html.unescape(page) for name in NAMES)


def check_table(path):
    with path.open(encoding="utf-8-sig") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert not any(cell.startswith("=") for cell in cells)
    assert all(any(name in cell for cell in cells) for name in NAMES)


@pytest.mark.parametrize(
    ("tool", "tables"),
    [("rainexceedance", ["OUTPUT"]), ("rainthreshold", []), ("saturationprobability", ["POINTS"])],
)
def test_gauges(tmp_path, tool, tables):
    rain = write_rain(tmp_path / "rain.csv", **{name: synthetic_rain(at, 6) for at, name in enumerate(NAMES)})
    points = [(f"POINT({WEST + 30 * at} {NORTH - 20 * at})", {"code": name}) for at, name in enumerate(NAMES)]
    given = {key: tmp_path / f"{key}.csv" for key in (*tables, "QUALITY")}
    others = {"DEM": write_raster(tmp_path / "dem.tif", np.ones((12, 16))), "STATIONS": memory_layer(points, "Point")}
    run(tool, tmp_path, "REPORT", RAIN=[rain], THRESHOLD=2, **given, **others)
    check_page(tmp_path / "report.html")
    for path in given.values():
        check_table(path)


def test_susceptibility_classes(tmp_path):
    zones = write_raster(tmp_path / "zones.tif", np.repeat([1, 2, 3, 4], 4)[:, None] * np.ones(16), dtype=np.uint8)
    raster = gdal.Open(str(zones), gdal.GA_Update)
    raster.GetRasterBand(1).SetCategoryNames(["", *NAMES])
    del raster
    given = {"ZONES": zones, "INVENTORY": write_raster(tmp_path / "slides.tif", np.eye(16), dtype=np.uint8)}
    chances = {"EXCEEDANCE_PROBABILITY": 0.01, "LANDSLIDE_PROBABILITY": 0.01}
    result = run("rainhazard", tmp_path, SUMMARY=tmp_path / "summary.csv", **given, **chances)
    check_table(tmp_path / "summary.csv")
    legend = Classes.stored_in(gdal.Open(result["OUTPUT"]).GetMetadata())
    assert tuple(member.name.partition(" (")[0] for member in legend.members) == NAMES


def test_channels(tmp_path):
    time_s = np.arange(200) * 0.01
    columns = np.column_stack([time_s, *(0.3 * np.sin((5 + at) * time_s) for at in range(4))])
    np.savetxt(tmp_path / "record.csv", columns, delimiter=",", header=",".join(["time", *NAMES]), comments="")
    given = {"RECORD": tmp_path / "record.csv", "UNIT": 1, "CHANNELS": "1,2,3,4", "CRITICAL_ACCELERATION": 0.1}
    run("slidingblock", tmp_path, "REPORT", **given)
    check_page(tmp_path / "report.html")
