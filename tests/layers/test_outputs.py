"""Styles, metadata, and results that are either whole or untouched."""

import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ladera.layers.about import plugin_version
from ladera.layers.crs import crs_to_wkt
from ladera.layers.errors import UserError
from ladera.layers.legends import Classes, named_classes
from ladera.layers.log import Log
from ladera.layers.memory import require_memory
from ladera.layers.outputs.class_areas import ClassAreas
from ladera.layers.outputs.provenance import Provenance
from ladera.layers.outputs.styles import VectorStyle, apply_style, raster_style
from ladera.layers.outputs.vector_writer import Records, write_records
from ladera.layers.rasters.grid import Grid
from ladera.layers.tables.reader import read_table
from support.rasters import hills, write_raster
from support.running import SOIL, Feedback, algorithm, files_limited_to, read_rows, refusal, run, run_and_load
from support.vectors import box, memory_layer, save_layer

NEWMARK_LABELS = [
    "Stable",
    "Up to 1 cm",
    "1 to 5 cm",
    "5 to 15 cm",
    "Over 15 cm",
    "Unstable without shaking",
    "Too steep for the method",
]
AWKWARD = ['<script>"&', "=1+1", "O'Brien", "@x"]


@pytest.fixture
def given(tmp_path):
    return {"DEM": write_raster(tmp_path / "dem.tif", hills(1, (600, 600))), **SOIL, "PGA": 0.3}


def labels(layer):
    return [label for label, _ in layer.renderer().legendSymbologyItems()]


def test_styled_when_loaded_from_the_toolbox(given):
    layers = run_and_load(algorithm("newmark"), "OUTPUT", "DISPLACEMENT", "SUMMARY", **given)
    rasters = {layer.renderer().type(): layer for layer in layers if isinstance(layer, QgsRasterLayer)}
    assert labels(rasters["paletted"]) == NEWMARK_LABELS
    assert labels(rasters["singlebandpseudocolor"])[-2:] == ["15 – 50 cm", "> 50 cm"]
    (summary,) = (layer for layer in layers if isinstance(layer, QgsVectorLayer))
    assert [row["class"] for row in read_rows(summary)] == NEWMARK_LABELS


def test_styled_and_described_when_opened_later(tmp_path, given):
    result = run("newmark", tmp_path / "río arriba", "FS", "SUMMARY", **given)
    assert labels(QgsRasterLayer(result["OUTPUT"])) == NEWMARK_LABELS
    assert labels(QgsRasterLayer(result["FS"]))[0] == "≤ 0.75"
    classes, safety, summary = gdal.Open(result["OUTPUT"]), gdal.Open(result["FS"]), gdal.OpenEx(result["SUMMARY"])
    band = classes.GetRasterBand(1)
    assert (band.DataType, band.GetNoDataValue(), band.GetBlockSize()) == (gdal.GDT_Byte, 0, [256, 256])
    assert band.GetCategoryNames()[1:] == NEWMARK_LABELS
    assert [member.level for member in Classes.stored_in(classes.GetMetadata()).members] == [1, 1, 2, 3, 3, 3, 3]
    assert [it.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") for it in (classes, safety)] == ["DEFLATE", None]
    for metadata in (classes.GetMetadata(), safety.GetMetadata(), summary.GetLayer(0).GetMetadata()):
        assert (metadata["LADERA_METHOD"], metadata["LADERA_VERSION"]) == ("ladera:newmark", plugin_version())
        assert "Jibson (2007) eq. 6" in metadata["LADERA_SOURCE"]
        assert json.loads(metadata["LADERA_PARAMETERS"])["PGA"] == 0.3


def test_creation_options(tmp_path, given):
    plain = run("newmark", tmp_path, "FS", **given).raster("FS")
    packed = run("newmark", tmp_path, "FS", **given, CREATION_OPTIONS="compress=lzw|PREDICTOR=3")
    assert gdal.Open(packed["FS"]).GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "LZW"
    assert_array_equal(packed.raster("FS"), plain)
    assert "not lossless" in refusal("newmark", tmp_path, **given, CREATION_OPTIONS="NBITS=16")


def test_tiles_of_nodata_are_stored_for_readers_other_than_gdal(tmp_path, given):
    result = run("newmark", tmp_path, "FS", **given, MASK=memory_layer([(box(0, 0, 90, 90), {})]))
    for dataset in (gdal.Open(result["OUTPUT"]), gdal.Open(result["FS"])):
        assert dataset.GetRasterBand(1).GetMetadataItem("BLOCK_OFFSET_2_2", "TIFF")


def test_bad_destinations(tmp_path, given):
    (tmp_path / "link.tif").symlink_to(given["DEM"])
    (tmp_path / "folder.tif").mkdir()
    for outputs, words in [
        ({"OUTPUT": given["DEM"]}, "both an input and an output"),
        ({"FS": tmp_path / "link.tif"}, "both an input and an output"),
        ({"FS": tmp_path / "output.tif"}, "Two outputs"),
        ({"OUTPUT": tmp_path / "folder.tif"}, "is a folder"),
        ({"OUTPUT": tmp_path / "dem.tif" / "under a file.tif"}, "cannot be written"),
        ({"OUTPUT": tmp_path / "map.jpg"}, "GeoTIFF"),
        ({"SUMMARY": tmp_path / "table.zzz"}, "not a known format"),
    ]:
        assert words in refusal("newmark", tmp_path, **given, **outputs)


def test_a_file_behind_a_virtual_raster_is_an_input_too(tmp_path, given):
    gdal.BuildVRT(str(tmp_path / "dem.vrt"), [given["DEM"]])
    parameters = given | {"DEM": tmp_path / "dem.vrt", "OUTPUT": given["DEM"]}
    assert "both an input and an output" in refusal("newmark", tmp_path, **parameters)


@pytest.mark.parametrize("form", ["{path}", "{path}|layername=study", "ogr:dbname='{path}' table=\"study\" (geom)"])
def test_other_layers_of_a_geopackage_survive(tmp_path, given, form):
    path = tmp_path / "study.gpkg"
    save_layer(memory_layer([(box(0, 0, 900, 900), {"n": 7})]), path, "area")
    area = QgsVectorLayer(f"{path}|layername=area")
    for _ in range(2):
        result = run("newmark", tmp_path, **given, MASK=area, SUMMARY=form.format(path=path))
    assert len(result.rows("SUMMARY")) == 7
    assert read_rows(area)[0]["n"] == read_rows(f"{path}|layername=area")[0]["n"] == 7
    clash = refusal("newmark", tmp_path, **given, MASK=area, SUMMARY=f"{path}|layername=area")
    assert "both an input and an output" in clash


def test_statistics_and_pyramids_of_an_earlier_result_go(tmp_path, given):
    path = run("newmark", tmp_path, "FS", **given)["FS"]
    gdal.Open(path).BuildOverviews("NEAREST", [2])
    gdal.Info(path, stats=True)
    assert len(list(tmp_path.glob("fs.tif.*"))) == 2
    run("newmark", tmp_path, "FS", **given)
    assert not list(tmp_path.glob("fs.tif.*"))


def test_cancel_spoils_nothing(tmp_path, given, monkeypatch):
    run("newmark", tmp_path, "FS", "SUMMARY", **given)
    monkeypatch.setenv("LADERA_TILE", "64")
    feedback = Feedback()
    feedback.progressChanged.connect(lambda percent: percent > 30 and feedback.cancel())
    assert "Cancelled" in refusal("newmark", tmp_path, "FS", "SUMMARY", feedback=feedback, **given | {"DEPTH": 5})
    assert 30 < feedback.progress() < 35


@pytest.mark.parametrize("with_exceptions", [False, True])
@pytest.mark.parametrize(("output", "limit"), [("FS", 1_000_000), ("FS", 2_359_000), ("FS", 5000), ("SUMMARY", 20_000)])
def test_a_full_disk_spoils_nothing(tmp_path, given, with_exceptions, output, limit):
    if output == "SUMMARY":
        given["DEM"] = write_raster(tmp_path / "dem.tif", hills(1))
    run("newmark", tmp_path, output, **given)
    (gdal.UseExceptions if with_exceptions else gdal.DontUseExceptions)()
    try:
        with files_limited_to(limit):
            message = refusal("newmark", tmp_path, output, **given | {"DEPTH": 5})
    finally:
        gdal.DontUseExceptions()
    assert "cannot be written" in message


def test_a_disk_that_is_too_small_is_refused_up_front(tmp_path, given, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=2_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    assert "at least 3 MB" in refusal("newmark", tmp_path / "new", "FS", "DISPLACEMENT", **given)


def test_a_job_too_large_for_memory_is_refused_with_the_estimate():
    with pytest.raises(UserError, match=r"about 5000000\.0 GB.*Clip it\."):
        require_memory(5e15, "Clip it.")


def test_a_locked_file_puts_every_earlier_result_back(tmp_path, given, monkeypatch):
    run("newmark", tmp_path, "FS", **given)

    def replace_unless_locked(source, target):
        if Path(target).name == "output.tif" and source.name == "output.tif":
            raise PermissionError(13, "in use by another process")
        os.replace(source, target)
        return Path(target)

    monkeypatch.setattr(Path, "replace", replace_unless_locked)
    assert "no other program has the file open" in refusal("newmark", tmp_path, "FS", **given | {"DEPTH": 5})


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".ods", ".gpkg"])
def test_users_text_stays_text_in_tables(tmp_path, suffix):
    path = tmp_path / f"table{suffix}"
    records = Records([("name", str), ("fid", float)], [(name, np.float32(-1.5)) for name in AWKWARD])
    write_records(path, "", path.name, records, Provenance("test", ""), Log(Feedback()))
    if suffix == ".csv":
        assert list(csv.reader(path.read_text("utf-8-sig").splitlines()))[2] == ["'=1+1", "-1.5"]
    names = [row["name"] for row in read_rows(path)] if suffix == ".gpkg" else read_table(str(path)).texts(0)
    assert names == AWKWARD


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_users_text_stays_text_in_styles(tmp_path, given, suffix):
    legend, path = named_classes(dict(enumerate(AWKWARD, 1))), tmp_path / f"units{suffix}"
    raster = QgsRasterLayer(given["DEM"])
    apply_style(raster, raster_style(legend))
    assert labels(raster) == AWKWARD
    rows = [(QgsGeometry.fromWkt(box(0, 0, 9, 9)), name) for name in AWKWARD]
    crs, style = QgsCoordinateReferenceSystem("EPSG:9377"), VectorStyle(legend, "the name", by_name=True)
    records = Records([("the name", str)], rows, QgsWkbTypes.Type.MultiPolygon, crs, style)
    write_records(path, "", path.name, records, Provenance("test", ""), Log(Feedback()))
    layer = QgsVectorLayer(str(path))
    assert [category.value() for category in layer.renderer().categories()] == AWKWARD


@pytest.mark.parametrize("crs", ["EPSG:9377", "EPSG:4326"])
def test_areas_of_many_classes(crs):
    grid = Grid(4, 40, 0, 1, 0.01, 0.01, crs_to_wkt(QgsCoordinateReferenceSystem(crs)))
    areas = ClassAreas(grid, named_classes({code: str(code) for code in range(1, 41)}))
    areas.add(grid.whole, np.tile(np.arange(40, dtype=np.uint8), (4, 1)))
    assert [row[3] for row in areas.summary(Log(Feedback())).rows] == [4] * 39 + [0]
