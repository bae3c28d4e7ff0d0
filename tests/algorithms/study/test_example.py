import shutil

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsProject, QgsRasterLayer

from support.rasters import read_raster
from support.running import algorithm, read_rows, refusal, run, run_and_load


def test_mountains_and_a_valley_floor_in_the_national_crs(example, tmp_path):
    gdal.DEMProcessing(str(tmp_path / "slope.tif"), str(example / "dem.tif"), "slope")
    slope, elevation = read_raster(tmp_path / "slope.tif"), read_raster(example / "dem.tif")
    assert elevation.shape == (300, 300)
    assert np.ptp(elevation) > 400
    assert 18 < np.nanmedian(slope) < 32
    assert np.mean(slope < 5) > 0.03
    layer = QgsRasterLayer(str(shutil.copy(example / "dem.tif", tmp_path)))
    assert layer.crs().authid() == "EPSG:9377"


def test_labelled_synthetic(example):
    assert "Synthetic" in (example / "README.txt").read_text(encoding="utf-8")
    assert "Synthetic" in gdal.Open(str(example / "dem.tif")).GetMetadataItem("LADERA_SOURCE")
    assert all("synthetic" in row["name"] for row in read_rows(example / "soil.csv"))


def test_geology_covers_the_map_once_and_every_unit_has_soil(example):
    rows = read_rows(example / "geology.gpkg")
    shapes = [row["geometry"] for row in rows]
    assert all(shape.isGeosValid() for shape in shapes)
    assert sum(shape.area() for shape in shapes) == pytest.approx(5100**2)
    assert QgsGeometry.unaryUnion(shapes).area() == pytest.approx(5100**2)
    assert {row["unit"] for row in rows} == {row["unit"] for row in read_rows(example / "soil.csv")}


def test_only_the_seed_changes_the_ground(tmp_path, monkeypatch):
    def elevation(seed):
        return read_raster(run("example", tmp_path, SIZE=16, SEED=seed)["OUTPUT"] + "/dem.tif")

    first = elevation(3)
    monkeypatch.setenv("LADERA_TILE", "5")
    assert (elevation(3) == first).all()
    assert (elevation(4) != first).any()


def test_size_limit(tmp_path):
    assert "between 16 and 16000" in refusal("example", tmp_path, SIZE=16001)


def test_loads_its_main_layers_styled_with_none_hidden_under_the_dem(tmp_path):
    assert run_and_load(algorithm("example"), SIZE=40, LOAD=False, OUTPUT=tmp_path / "unloaded") == []
    loaded = {layer.name(): layer for layer in run_and_load(algorithm("example"), SIZE=40, OUTPUT=tmp_path)}
    assert [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()] == [
        *("Landslide inventory", "Dated landslides", "Buildings", "Roads", "Geology", "Land cover", "Land classes"),
        *("DEM", "Soil table"),
    ]
    assert loaded["DEM"].renderer().type() == "singlebandpseudocolor"
    assert loaded["Geology"].renderer().type() == "categorizedSymbol"
