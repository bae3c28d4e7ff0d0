"""The same ground gives the same factor of safety however the DEM is stored."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
    QgsRasterLayer,
    QgsRectangle,
)

from ladera.layers.crs import spatial_reference
from support.rasters import NORTH, WEST, plane, write_raster
from support.running import SOIL, refusal, run

DRY = {**SOIL, "SATURATION": 0}
CHECK_FS = 1.7752


def safety(folder, dem, **parameters):
    result = run("pseudostatic", folder, "FS", DEM=dem, **DRY, **parameters)
    return result.raster("FS"), result.warnings


def tilted_plane(folder, crs, west, north, cell, metric_crs):
    """A 25° plane laid out in `metric_crs` and sampled on a grid of `crs`."""
    rows, columns = np.indices((20, 30)) + 0.5
    wkts = [osr.GetUserInputAsWKT(name) for name in (crs, metric_crs)]
    points = np.column_stack([west + columns.ravel() * cell, north - rows.ravel() * cell])
    x, y = np.array(osr.CoordinateTransformation(*map(spatial_reference, wkts)).TransformPoints(points.tolist())).T[:2]
    elevation = 1000 + np.tan(np.radians(25)) * (0.6 * (x - x[0]) + 0.8 * (y - y[0]))
    return write_raster(folder / "dem.tif", elevation.reshape(rows.shape), cell, crs, west, north, dtype=np.float64)


def test_a_plane_gives_the_same_safety_in_9377_and_4326(tmp_path):
    projected, _ = safety(tmp_path, tilted_plane(tmp_path, "EPSG:9377", 4.72e6, 2.25e6, 10, "EPSG:9377"))
    geographic, _ = safety(tmp_path, tilted_plane(tmp_path, "EPSG:4326", -75.5, 6.2, 1e-4, "EPSG:9377"))
    assert_allclose(projected, CHECK_FS, atol=6e-5)
    # At Medellín the projection's own scale is 1.00015.
    assert_allclose(geographic, projected, rtol=2e-4)


@pytest.mark.parametrize(
    ("crs", "west", "north", "cell"),
    [("EPSG:4326", 0, 60, 1e-4), ("EPSG:3857", 0, 8.4e6, 20), ("EPSG:3857", 0, 7e5, 10)],
)
def test_degrees_and_web_mercator_get_true_distances(tmp_path, crs, west, north, cell):
    dem = tilted_plane(tmp_path, crs, west, north, cell, "+proj=tmerc +lon_0=0 +k=1 +datum=WGS84")
    assert_allclose(safety(tmp_path, dem)[0], CHECK_FS, atol=6e-5)


def test_areas_in_degrees_are_those_of_the_ellipsoid(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.zeros((600, 4)), 0.05, "EPSG:4326", -75, 50)
    measure = QgsDistanceArea()
    measure.setEllipsoid("WGS84")
    expected = measure.measureArea(
        QgsGeometry.fromRect(QgsRectangle(QgsPointXY(-75, 20), QgsPointXY(-74.8, 50))).densifyByCount(200)
    )
    assert run("pseudostatic", tmp_path, "SUMMARY", DEM=dem, **DRY).rows("SUMMARY")[0]["area_ha"] == pytest.approx(
        expected / 1e4, rel=1e-5
    )


def test_non_square_cells(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(25, cell=(10, 4)), (10, 4))
    assert_allclose(safety(tmp_path, dem)[0], CHECK_FS, atol=6e-5)


@pytest.mark.parametrize(
    ("crs", "elevation_unit_m", "choice", "warns"),
    [
        ("EPSG:2227", 0.3048006, 0, True),
        ("EPSG:2227", 1, 1, False),
        ("EPSG:2227+5703", 1, 0, False),
        ("EPSG:2227+6360", 0.3048006, 0, False),
    ],
)
def test_feet(tmp_path, crs, elevation_unit_m, choice, warns):
    dem = write_raster(tmp_path / "dem.tif", plane(25) / elevation_unit_m, 10 / 0.3048006, crs, 6.5e6, 2e6)
    values, warnings = safety(tmp_path, dem, ELEVATION_UNIT=choice)
    assert_allclose(values, CHECK_FS, atol=6e-5)
    assert ("elevation unit" in warnings) == warns


def test_chosen_band_with_scale_and_offset(tmp_path):
    stored = np.round((plane(25) - 250) * 1e5)
    dem = write_raster(tmp_path / "dem.tif", [stored * 0, stored], dtype=np.int32)
    dataset = gdal.Open(dem, gdal.GA_Update)
    dataset.GetRasterBand(2).SetScale(1e-5)
    dataset.GetRasterBand(2).SetOffset(250)
    del dataset
    assert_allclose(safety(tmp_path, dem, BAND=2)[0], CHECK_FS, atol=6e-5)
    assert "2 bands" in safety(tmp_path, dem)[1]
    assert "band 3" in refusal("pseudostatic", tmp_path, DEM=dem, **DRY, BAND=3)


def test_rows_stored_from_south_to_north(tmp_path):
    elevation = plane(25)
    elevation[0, 0] = np.nan
    values, _ = safety(tmp_path, write_raster(tmp_path / "dem.tif", elevation[::-1], (10, -10), north=NORTH - 120))
    assert_allclose(values, CHECK_FS + 0 * elevation, atol=6e-5)


def test_the_crs_set_on_the_layer_wins(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(25), crs="EPSG:4326")
    assert "coordinates are not" in refusal("pseudostatic", tmp_path, DEM=dem, **DRY)
    layer = QgsRasterLayer(dem, "dem")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:9377"))
    assert_allclose(safety(tmp_path, layer)[0], CHECK_FS, atol=6e-5)
    assert QgsRasterLayer(str(tmp_path / "fs.tif")).crs().authid() == "EPSG:9377"


def test_doubtful_georeferencing(tmp_path):
    values, warnings = safety(tmp_path, write_raster(tmp_path / "dem.tif", plane(25), crs=None))
    assert_allclose(values, CHECK_FS, atol=6e-5)
    assert "taken as metres" in warnings
    assert "distorts" in safety(tmp_path, write_raster(tmp_path / "dem.tif", plane(25), west=WEST + 2e6))[1]
    degrees = write_raster(tmp_path / "dem.tif", plane(25), 1e-4, None, -75, 6)
    assert "look like degrees" in refusal("pseudostatic", tmp_path, DEM=degrees, **DRY)
    gdal.Open(degrees, gdal.GA_Update).SetGeoTransform((WEST, 10, 1, NORTH, 1, -10))
    assert "rotated" in refusal("pseudostatic", tmp_path, DEM=degrees, **DRY)
