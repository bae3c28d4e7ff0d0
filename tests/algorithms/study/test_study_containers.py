"""The example's vector layers in other containers, and repeating a study that was made from them."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal
from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

from support.containers import DRIVERS, write_esri_grid, write_layers, zipped
from support.rasters import read_raster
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


def test_a_study_is_repeated_as_it_was_read_and_notices_changes_in_folders(tmp_path):
    data = tmp_path / "home" / "data"
    data.mkdir(parents=True)
    given = on_a_plane(data, 10, (10, 30, 18, 2)) | {"AA": 0.15}
    given["DEM"] = write_esri_grid(data / "dem", read_raster(given["DEM"]), cell=5)
    marks = write_layers(data / "marks.shp", {"marks": [(box(0, 0, 50, 50), {"amenaza": 1})]})
    expert = QgsVectorLayer(f"/vsizip/{zipped(data / 'marks.zip', marks, folder='a/')}/a/marks.shp", "marks")
    expert.setEditorWidgetSetup(0, QgsEditorWidgetSetup("ValueMap", {"map": [{"Alta": "1"}]}))
    write_layers(data / "pot.gdb", {"active": [(box(101, 101, 149, 149), {"n": 1})]})
    first = run("basicstudy", data.parent, **given, EXPERT=expert, ACTIVE=data / "pot.gdb")
    assert np.count_nonzero(study_raster(first, "hazard") == 3) == 200
    del expert

    home = Path(shutil.move(data.parent, tmp_path / "moved"))
    settings = home / "output" / "settings.json"
    (home / "data" / "pot.gdb" / "_gdb.PC.1234.sr.lock").touch()
    assert_same_study(home / "output", run("repeatstudy", tmp_path, SETTINGS=settings)["OUTPUT"])
    shutil.rmtree(home / "data" / "pot.gdb")
    write_layers(home / "data" / "pot.gdb", {"active": [(box(101, 101, 109, 109), {"n": 1})]})
    write_esri_grid(home / "data" / "dem", np.full((30, 40), 300), cell=5)
    changed = refusal("repeatstudy", tmp_path, SETTINGS=settings)
    assert "changed since the study was made: “dem”, “pot.gdb”" in changed
