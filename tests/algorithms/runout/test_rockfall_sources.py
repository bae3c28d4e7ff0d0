import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal

from support.landslides import points_at
from support.rasters import hills, plane, read_raster, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

# Stripes of rock from west to east, and of landforms from north to south, each 4 cells wide.
ROCKS, FORMS = ("Kb", "Ki", "Kd"), ("Dcrem", "Dlo", "Dcrs")
RATINGS = "unit,rating\nKb,soft\nKi,intermediate\nKd,hard\nDcrem,high\nDlo,medium\nDcrs,low\n"


def rated(folder, slope=60, table=RATINGS, encoding="utf-8"):
    (folder / "ratings.csv").write_text(table, encoding=encoding)
    return {
        "DEM": write_raster(folder / "dem.tif", plane(slope, (12, 12))),
        "UNITS": memory_layer([(box(40 * n, 0, 40 * n + 40, 120), {"u": it}) for n, it in enumerate(ROCKS)]),
        "LANDFORMS": memory_layer([(box(0, 40 * n, 120, 40 * n + 40), {"g": it}) for n, it in enumerate(FORMS)]),
        "UNIT_FIELD": "u",
        "LANDFORM_FIELD": "g",
        "RATINGS": folder / "ratings.csv",
        "SLOPE_LIMIT": 45,
    }


def by_stripe(result):
    return result.raster()[::4, ::4].tolist()


def test_steep_ground_is_that_of_gdaldem(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", hills(3, holes=False))
    gdal.DEMProcessing(str(tmp_path / "slope.tif"), dem, "slope")
    is_steep = read_raster(tmp_path / "slope.tif")[1:-1, 1:-1] >= 40
    result = run("rockfallsources", tmp_path, "SOURCES", DEM=dem, SLOPE_LIMIT=40)
    assert 0.05 < is_steep.mean() < 0.95
    assert_array_equal(result.raster()[1:-1, 1:-1], np.where(is_steep, 3, 1))
    assert_array_equal(result.raster("SOURCES")[1:-1, 1:-1], is_steep)
    assert result["SOURCE_CELLS"] == result.raster("SOURCES").sum()


@pytest.mark.parametrize(("cell", "limit"), [(0.25, 60), (1, 60), (16, 30), ((4, 16), 30), (81, 20)])
def test_the_limit_is_a_power_of_the_cell_size(cell, limit, tmp_path):
    for slope, expected in ((limit - 0.5, 1), (limit + 0.5, 3)):
        dem = write_raster(tmp_path / "dem.tif", plane(slope, cell=cell), cell)
        result = run("rockfallsources", tmp_path, DEM=dem, LIMIT_AT_1M=60, LIMIT_EXPONENT=0.25)
        assert result["LIMIT_USED"] == pytest.approx(limit)
        assert (result.raster() == expected).all()


@pytest.mark.parametrize(("height", "cells"), [(19.9, 0), (20.1, 2 * 6)])
def test_the_log_gives_the_lowest_wall_that_shows(height, cells, tmp_path):
    dem = write_raster(tmp_path / "dem.tif", 100 + height * (np.indices((6, 10))[1] < 5))
    result = run("rockfallsources", tmp_path, DEM=dem, SLOPE_LIMIT=45)
    assert "under about 20 m" in result.notes
    assert result["SOURCE_CELLS"] == cells
    assert ("No cell reaches" in result.warnings) == (not cells)


def test_the_published_scores_except_that_no_cliff_is_low(tmp_path):
    # The scores are 12, 9, 7 in the first row, 11, 8, 6 in the second and 10, 7, 5 in the third.
    result = run("rockfallsources", tmp_path, "SOURCES", **rated(tmp_path))
    assert by_stripe(result) == [[3, 2, 2], [3, 2, 2], [2, 2, 2]]
    assert result.raster("SOURCES").all()
    assert not result.warnings
    assert (run("rockfallsources", tmp_path, **rated(tmp_path, slope=40)).raster() == 1).all()


def test_a_spanish_spreadsheet_gives_the_same(tmp_path):
    table = "Caídas\n\nCódigo;Calificación\nKB;Roca blanda\nKi;Ri\nKd;DURA\nDcrem;Alta\nDlo;Media\nDcrs;Baja\n"
    result = run("rockfallsources", tmp_path, **rated(tmp_path, table=table, encoding="cp1252"))
    assert by_stripe(result) == [[3, 2, 2], [3, 2, 2], [2, 2, 2]]


def test_class_rasters_may_share_their_codes(tmp_path):
    rows, columns = np.indices((12, 12)) // 4 + 1
    given = rated(tmp_path, table="code,rating\n1,soft\n2,hard\n3,soft\n1,low\n2,high\n3,medium\n")
    given |= {"UNITS": write_raster(tmp_path / "u.tif", columns), "LANDFORMS": write_raster(tmp_path / "g.tif", rows)}
    given |= {"UNIT_FIELD": None, "LANDFORM_FIELD": None}
    assert by_stripe(run("rockfallsources", tmp_path, **given)) == [[2, 2, 2], [3, 2, 3], [3, 2, 3]]


def test_what_is_not_rated_takes_the_worst(tmp_path):
    table = RATINGS.replace("Kd,hard\n", "").replace("Dcrs,low", "Dcrs,")
    result = run("rockfallsources", tmp_path, **rated(tmp_path, table=table))
    assert by_stripe(result) == [[3, 2, 3]] * 3
    assert all(text in result.warnings for text in ("48 steep cells", "“Kd”", "“Dcrs”"))
    assert by_stripe(run("rockfallsources", tmp_path, **rated(tmp_path) | {"LANDFORMS": None})) == [[3, 2, 2]] * 3
    part = memory_layer([(box(0, 0, 40, 120), {"u": "Kd"})])
    result = run("rockfallsources", tmp_path, **rated(tmp_path) | {"UNITS": part, "LANDFORMS": None})
    assert by_stripe(result) == [[2, 3, 3]] * 3
    assert "“no unit”" in result.warnings


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        (RATINGS.replace("soft", "5"), {}, "row 2, column “rating”: “5” is not a rating"),
        (RATINGS.replace("rating", "quality"), {}, "needs a column called “rating”"),
        ("unit,rating\nKb,high\nKd,low\n", {}, "must be soft, intermediate, hard or soil"),
        (RATINGS + "Kb,hard\n", {}, "several different rows"),
        (RATINGS, {"RATINGS": None}, "together with"),
        (RATINGS, {"UNITS": None, "LANDFORMS": None}, "together with"),
        (RATINGS, {"UNIT_FIELD": None}, "Choose the field"),
        (RATINGS, {"SLOPE_LIMIT": 0.8}, "radians"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(table, change, message, tmp_path):
    assert message in refusal("rockfallsources", tmp_path, **rated(tmp_path, table=table) | change)


def test_deposits_are_high_however_small_but_are_no_sources_and_nodata_stays(tmp_path):
    elevation = plane(0)
    elevation[0, :2] = np.nan
    deposits = memory_layer([(box(51, 51, 53, 53), {"n": 1}), (box(11, 1, 29, 9), {"n": 2})])
    dem = write_raster(tmp_path / "dem.tif", elevation)
    result = run("rockfallsources", tmp_path, "SOURCES", DEM=dem, DEPOSITS=deposits)
    expected = np.ones(elevation.shape)
    expected[0, :3], expected[5, 5] = (0, 0, 3), 3
    assert_array_equal(result.raster(), expected)
    assert not result.raster("SOURCES").any()


def test_a_type_field_picks_the_falls_of_an_inventory(tmp_path):
    given = {"DEM": write_raster(tmp_path / "dem.tif", plane(10)), "TYPE_FIELD": "tipo"}
    inventory = points_at([1, 2, 3], [4, 5, 6], tipo=["Caida", "Flujo", "Volcamiento"])
    classes = run("rockfallsources", tmp_path, **given, DEPOSITS=inventory).raster()
    assert np.argwhere(classes == 3).tolist() == [[1, 4], [3, 6]]
    flows = points_at([1], [4], tipo=["Flujo"])
    assert "has no fall on the map" in run("rockfallsources", tmp_path, **given, DEPOSITS=flows).warnings


def test_unrated_cliffs_can_be_medium_except_near_a_mapped_fall(tmp_path):
    given = {"DEM": write_raster(tmp_path / "dem.tif", plane(60, (3, 40))), "UNRATED": 1}
    assert (run("rockfallsources", tmp_path, **given).raster() == 2).all()
    fall = memory_layer([(box(2, 12, 8, 18), {"id": 1})])
    assert run("rockfallsources", tmp_path, **given, DEPOSITS=fall).raster()[1].tolist() == [3] * 11 + [2] * 29
    assert run("rockfallsources", tmp_path, **given, DEPOSITS=fall, NEAR_FALL=0).raster()[1].tolist() == [3] + [2] * 39
