"""The example's vector layers in other containers, and repeating a study that was made from them."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal
from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

from ladera.layers.outputs.vector_writer import make_field
from support.containers import DRIVERS, kml_line, kml_point, ring, write_kml, write_layers, zipped
from support.foreign_rasters import write_esri_grid
from support.rasters import NORTH, WEST, read_raster
from support.running import refusal, run
from support.studies import on_a_plane, small_study, study_raster, table
from support.vectors import box

LAYERS = {"UNITS": "geology", "LAND_CLASS": "land_classes", "ACTIVE": "active_processes", "INVENTORY": "landslides"}
CLASS_FIELDS = {"UNITS": "unit", "LAND_CLASS": "land_class"}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("containers")
    example = Path(run("example", folder, SIZE=64, OUTPUT=folder / "example")["OUTPUT"])
    given = small_study(example) | {key: example / f"{name}.gpkg" for key, name in LAYERS.items()}
    return given, run("basicstudy", folder, **given)["OUTPUT"]


def assert_same_study(first, second):
    for path in Path(first, "rasters").glob("*.tif"):
        assert_array_equal(read_raster(Path(second, "rasters", path.name)), read_raster(path), path.name)
    assert table(first, "zoning_areas") == table(second, "zoning_areas")


def saved_as(suffix, source, folder, field):
    """By GDAL. CAD has outlines on layers that are named after the classes."""
    path = folder / (source.stem + {".zip": ".shp", ".kmz": ".kml"}.get(suffix, suffix))
    options = {"format": DRIVERS.get(path.suffix, path.suffix[1:].upper())}
    if suffix == ".dxf":
        options |= {"SQLStatement": f"SELECT geom, {field or 0} AS Layer FROM {source.stem}"}
        options |= {"geometryType": "MULTILINESTRING"} if field else {}
    if suffix == ".zip":
        options["layerCreationOptions"] = ["ENCODING=UTF-8"]
    assert gdal.VectorTranslate(str(path), str(source), **options)
    if suffix == ".kmz":
        return zipped(path.with_suffix(suffix), path)
    return zipped(path.with_suffix(suffix), path, folder="Entrega/") if suffix == ".zip" else str(path)


@pytest.mark.parametrize("suffix", [".gdb", ".zip", ".kmz", ".dxf"])
def test_the_example_in_another_container_gives_the_same_study(original, tmp_path, suffix):
    given, expected = original
    saved = {key: saved_as(suffix, given[key], tmp_path, CLASS_FIELDS.get(key)) for key in LAYERS}
    fields = {"UNIT_FIELD": "Layer", "LAND_CLASS_FIELD": "Layer"} if suffix == ".dxf" else {}
    assert_same_study(expected, run("basicstudy", tmp_path, **given | saved | fields)["OUTPUT"])


def test_gpx_has_no_polygons_and_the_study_says_what_its_tracks_lack(original, tmp_path):
    given, _ = original
    options = {
        "format": "GPX",
        "geometryType": "MULTILINESTRING",
        "dstSRS": "EPSG:4326",
        "SQLStatement": "SELECT geom FROM geology",
    }
    assert gdal.VectorTranslate(str(tmp_path / "geology.gpx"), str(given["UNITS"]), **options)
    assert "has no field “unit”" in refusal("basicstudy", tmp_path, **given | {"UNITS": tmp_path / "geology.gpx"})


def test_a_moved_study_reads_its_layers_again_as_it_did(tmp_path):
    data = tmp_path / "home" / "data"
    data.mkdir(parents=True)
    given = on_a_plane(data, 10, (10, 30, 18, 2)) | {"AA": 0.15}
    marks = write_layers(data / "marks.shp", {"marks": [(box(0, 0, 50, 50), {"amenaza": 1})]})
    expert = QgsVectorLayer(f"/vsizip/{zipped(data / 'marks.zip', marks, folder='a/')}/a/marks.shp", "marks")
    expert.setEditorWidgetSetup(0, QgsEditorWidgetSetup("ValueMap", {"map": [{"Alta": "1"}]}))
    active = write_kml(data / "active.kmz", {"a": [kml_point(72, 72)], "b": [kml_line(ring(101, 101, 149, 149))]})
    sketched = [(box(1, 1, 9, 9), {"n": 1}), (f"POINT({WEST + 72} {NORTH - 72})", {"n": 2})]
    exposed = [QgsVectorLayer(write_layers(tmp_path / "sketch.gpkg", {"sketch": sketched}), "sketch")]
    # No file holds this field, so the study must copy the layer.
    exposed[0].addExpressionField("1", make_field("virtual", int))
    first = run("basicstudy", data.parent, **given, EXPERT=expert, ACTIVE=active, EXPOSED=exposed)
    assert np.count_nonzero(study_raster(first, "hazard") == 3) == 100 + 1 + 100
    assert len(table(first["OUTPUT"], "active")) == len(table(first["OUTPUT"], "active_points")) == 1
    del expert

    study = Path(shutil.move(data.parent, tmp_path / "moved")) / "output"
    again = run("repeatstudy", tmp_path, SETTINGS=study / "settings.json")["OUTPUT"]
    assert_same_study(study, again)
    assert table(study, "condition_areas") == table(again, "condition_areas")
    assert len(table(again, "exposed_points")) == 1


def test_a_change_in_a_folder_dataset_stops_the_repeat_and_a_lock_does_not(tmp_path):
    given = on_a_plane(tmp_path, 10, (10, 30, 18, 2)) | {"AA": 0.15}
    given["DEM"] = write_esri_grid(tmp_path / "dem", read_raster(given["DEM"]), cell=5)
    given["ACTIVE"] = write_layers(tmp_path / "pot.gdb", {"active": [(box(101, 101, 149, 149), {"n": 1})]})
    settings = Path(run("basicstudy", tmp_path, **given)["OUTPUT"]) / "settings.json"

    (tmp_path / "pot.gdb" / "_gdb.PC.1234.sr.lock").write_text("open in ArcGIS")
    write_esri_grid(tmp_path / "dem", np.full((30, 40), 300.0), cell=5)
    assert "study was made: “dem”. " in refusal("repeatstudy", tmp_path / "again", SETTINGS=settings)
    shutil.rmtree(tmp_path / "pot.gdb")
    write_layers(tmp_path / "pot.gdb", {"active": [(box(101, 101, 109, 109), {"n": 1})]})
    assert "study was made: “dem”, “pot.gdb”" in refusal("repeatstudy", tmp_path / "again", SETTINGS=settings)

    # As the first release saved folders.
    settings.write_text(re.sub(r'"sha256": "\w+"', '"sha256": ""', settings.read_text("utf-8")), "utf-8")
    assert "saved no checksum for “pot.gdb”" in run("repeatstudy", tmp_path / "again", SETTINGS=settings).warnings
