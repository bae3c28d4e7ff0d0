"""From contours or tiles to a DEM that the other tools accept without a word."""

import re

import numpy as np
import pytest
from osgeo import gdal

from support.foreign_rasters import contours_of
from support.rasters import NORTH, WEST, plane, read_raster, write_raster
from support.running import Feedback, algorithm, refusal, run
from support.vectors import memory_layer

NATIONAL = {"CRS": "EPSG:9377"}


def output(name, folder):
    """Its key differs between versions of QGIS."""
    model = algorithm(name)
    (definition,) = model.destinationParameterDefinitions()
    return {definition.name(): folder / "made.tif"}


def make(name, folder, **parameters):
    run(name, folder, feedback=(feedback := Feedback()), **NATIONAL | parameters, **output(name, folder))
    assert feedback.errors == [], "".join(feedback.errors)
    return folder / "made.tif"


def refused(name, folder, **parameters):
    return refusal(name, folder, **NATIONAL | parameters, **output(name, folder))


def slope_of(dem):
    result = run("terrain", dem.parent / "slope", "SLOPE", DEM=dem)
    assert result.warnings == ""
    return result.raster("SLOPE")


def errors_from_the_plane(dem, degrees):
    """`plane` is 300 m high at the centre of its first cell, and rises toward 60°."""
    elevation, (west, cell, _, north, _, down) = read_raster(dem), gdal.Open(str(dem)).GetGeoTransform()
    assert down == -cell
    rows, columns = (np.indices(elevation.shape) + 0.5) * cell
    east_m, north_m = west + columns - WEST - 5, north - rows - NORTH + 5
    return np.abs(elevation - 300 - np.tan(np.radians(degrees)) * (east_m * np.sqrt(0.75) + north_m / 2))


def tiles_of(folder, elevation, **options):
    """Three of the four quarters."""
    return [
        write_raster(
            folder / f"{row}_{column}.tif",
            elevation[row : row + 30, column : column + 30],
            west=WEST + 10 * column,
            north=NORTH - 10 * row,
            **options,
        )
        for row, column in ((0, 0), (0, 30), (30, 0))
    ]


@pytest.mark.parametrize(("field", "crs"), [("COTA", "EPSG:9377"), (None, "EPSG:3116")])
def test_contours_give_their_plane_back(tmp_path, field, crs):
    lines = contours_of(write_raster(tmp_path / "plane.tif", plane(20, (60, 60))), 25, tmp_path)
    gdal.VectorTranslate(str(tmp_path / "lines.shp"), lines, dstSRS=crs)
    dem = make("demfromcontours", tmp_path, CONTOURS=tmp_path / "lines.shp", FIELD=field, CELL_SIZE=5)
    assert errors_from_the_plane(dem, 20)[20:-20, 20:-20].max() < 0.02
    assert slope_of(dem)[20:-20, 20:-20] == pytest.approx(20, abs=0.1)
    # Beyond the last contour nothing is made up.
    assert np.isnan(read_raster(dem)[-1, 0])


def test_real_ground_from_its_contours(tmp_path, shared_data):
    true = shared_data("medellin-sw") / "dem.tif"
    dem = make(
        "demfromcontours",
        tmp_path,
        CONTOURS=contours_of(true, 10, tmp_path),
        FIELD="COTA",
        CELL_SIZE=5,
        CRS="EPSG:32618",
    )
    west, cell, _, north, _, _ = gdal.Open(str(dem)).GetGeoTransform()
    height, width = read_raster(dem).shape
    bounds = west, north - height * cell, west + width * cell, north
    gdal.Warp(str(tmp_path / "true.tif"), str(true), outputBounds=bounds, xRes=cell, yRes=cell, resampleAlg="bilinear")
    # The usual standard for a contour map: nine points in ten within half an interval.
    assert np.nanpercentile(np.abs(read_raster(dem) - read_raster(tmp_path / "true.tif")), 90) < 5
    made = run("terrain", tmp_path / "slope", "SLOPE", DEM=dem)
    assert np.nanmedian(made.raster("SLOPE")) == pytest.approx(np.nanmedian(slope_of(tmp_path / "true.tif")), abs=2)
    assert "is dead flat at the level of a contour" in made.warnings


def test_contours_that_cannot_be_used(tmp_path):
    def lines(*levels, crs="EPSG:9377"):
        rows = [
            (f"LINESTRING({WEST} {NORTH + 9 * n}, {WEST + 90} {NORTH + 9 * n})", {"z": z}) for n, z in enumerate(levels)
        ]
        return {"CONTOURS": memory_layer(rows, "LineString", crs), "CELL_SIZE": 5}

    assert "FIELD: “z”" in refused("demfromcontours", tmp_path, **lines(1500, 1510))
    assert "trenches" in refused("demfromcontours", tmp_path, **lines(0, 1500, 1510), FIELD="z")
    assert "no CRS" in refused("demfromcontours", tmp_path, **lines(1500, 1510, crs=""), FIELD="z")
    assert "in metres" in refused("demfromcontours", tmp_path, **lines(1500, 1510), FIELD="z", CRS="EPSG:4326")
    dem = make("demfromcontours", tmp_path, **lines(1500, None, 1518), FIELD="z")
    assert np.nanmin(read_raster(dem)) >= 1500


def test_tiles_join_without_seams_and_gaps_stay_nodata(tmp_path):
    elevation = plane(20, (60, 60))
    elevation[10:14, 10:14] = 0
    dem = make("demfromtiles", tmp_path, TILES=tiles_of(tmp_path, elevation), CELL_SIZE=4, NODATA=0)
    errors = errors_from_the_plane(dem, 20)
    assert errors[45:70, 5:-5].max() < 0.001
    assert errors[45:-5, 5:70].max() < 0.001
    assert np.isnan(errors[80:, 80:]).all()
    assert np.isnan(errors[27:33, 27:33]).all()
    assert np.nanmax(slope_of(dem)) < 30


def test_whole_metres_in_another_crs_get_decimals(tmp_path):
    tiles = tiles_of(tmp_path, np.round(plane(20, (60, 60))), dtype=np.int16, nodata=-32768)
    dem = make("demfromtiles", tmp_path, TILES=tiles, CELL_SIZE=10, CRS="EPSG:3116")
    assert gdal.Open(str(dem)).GetSpatialRef().GetAuthorityCode(None) == "3116"
    assert np.nanmedian(read_raster(dem) % 1) > 0
    assert np.nanmedian(slope_of(dem)) == pytest.approx(20, abs=0.3)


@pytest.mark.parametrize("odd", [{"crs": "EPSG:3116"}, {"dtype": np.int16}, {"crs": None}])
def test_no_tile_is_left_out_in_silence(tmp_path, odd):
    tiles = [*tiles_of(tmp_path, plane(20, (60, 60))), write_raster(tmp_path / "odd.tif", plane(20), **odd)]
    assert "“odd.tif”" in refused("demfromtiles", tmp_path, TILES=tiles, CELL_SIZE=10)


def test_a_missing_sheet_of_contours_is_announced_and_a_mistyped_level_refused(tmp_path):
    def lines(*rows):
        drawn = [(f"LINESTRING({WEST} {NORTH + y}, {WEST + 1000} {NORTH + y})", {"z": z}) for y, z in rows]
        return {"CONTOURS": memory_layer(drawn, "LineString"), "CELL_SIZE": 25, "FIELD": "z"}

    def warnings(*rows):
        return run(
            "demfromcontours", tmp_path, **NATIONAL, **lines(*rows), **output("demfromcontours", tmp_path)
        ).warnings

    assert "any contour" not in warnings((0, 1500), (100, 1525), (200, 1550))
    # 1,000 m by 400 m, and a little more between the points at which the lines are looked at.
    assert re.search(r"About 4[01] ha lie over 150 m", warnings((0, 1500), (100, 1525), (800, 1550)))
    assert "at 190 m" in refused("demfromcontours", tmp_path, **lines((0, 1875), (50, 190), (100, 1925)))


@pytest.mark.parametrize("fill", [0, -32768])
def test_an_undeclared_nodata_is_not_blurred_into_the_ground(tmp_path, fill):
    elevation = plane(20, (60, 60)) + 1500
    elevation[:, :5] = fill
    tiles = tiles_of(tmp_path, elevation)
    assert f"holds {fill} where it has no ground" in refused("demfromtiles", tmp_path, TILES=tiles, CELL_SIZE=7)
    assert np.nanmin(read_raster(make("demfromtiles", tmp_path, TILES=tiles, CELL_SIZE=7, NODATA=fill))) > 1500
