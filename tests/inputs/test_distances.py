import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
)

from ladera.inputs.susceptibility import distances
from ladera.inputs.susceptibility.distances import Distances
from ladera.layers.crs import crs_to_wkt
from ladera.layers.errors import Cancelled, UserError
from ladera.layers.log import Log
from ladera.layers.rasters.grid import Grid, Tile
from ladera.layers.rasters.tiling import tiles_of
from ladera.layers.scratch import Scratch
from ladera.layers.vectors.features import VectorInput
from support.rasters import NORTH, WEST
from support.running import Feedback
from support.vectors import memory_layer

TRANSFORMS = QgsCoordinateTransformContext()


def grid_in(crs, west, north, cell_width, cell_height):
    return Grid(530, 600, west, north, cell_width, cell_height, crs_to_wkt(QgsCoordinateReferenceSystem(crs)))


GRID = grid_in("EPSG:9377", WEST, NORTH, 10, 10)


def placed(wkt):
    """A geometry given in metres east and north of the grid's lower left corner."""
    geometry = QgsGeometry.fromWkt(wkt)
    geometry.translate(WEST, NORTH - 5300)
    return geometry


def measured(geometries, grid=GRID, crs="EPSG:9377", feedback=None):
    kind = geometries[0].asWkt().split()[0]
    layer = memory_layer([(it.asWkt(), {"n": 1}) for it in geometries], kind, crs)
    source = VectorInput(layer, "faults", TRANSFORMS, closes_lines=False)
    return Distances(source, grid, Scratch(), Log(feedback or Feedback()))


def sampled(found):
    """Cell centres all over the grid, and their values."""
    grid, values_m = found.grid, found.read(found.grid.whole)
    assert np.isfinite(values_m).all()
    cells = [(row, column) for row in range(0, grid.height, 23) for column in range(0, grid.width, 13)]
    return [QgsPointXY(*grid.to_map(r + 0.5, c + 0.5)) for r, c in cells], np.array([values_m[it] for it in cells])


def assert_agrees_with_geos(found, geometries, unit_m=1.0):
    centres, values_m = sampled(found)
    whole = QgsGeometry.collectGeometry(geometries)
    exact_m = np.array([whole.distance(QgsGeometry.fromPointXY(it)) for it in centres]) * unit_m
    assert abs(values_m - exact_m).max() < 0.6 * max(found.grid.typical_cell_size_m)
    return values_m, exact_m


@pytest.mark.parametrize(
    "shapes",
    [
        ["LINESTRING(-900 100, 2500 2600, 5110 170, 5130 4000)", "LINESTRING(100 5000, 900 4100)"],
        ["MULTILINESTRING ZM((0 0 1 2, 900 4000 3 4), (3000 100 5 6, 5000 3000 7 8))"],
        ["LINESTRING(1000 1000, 4000 1000, 4000 4000, 1000 1000)"],
        ["CIRCULARSTRING(500 500, 3000 3000, 5500 500)"],
        ["POINT Z(1234 4321 9)", "POINT Z(5121 183 9)"],
        ["MULTIPOINT((10 10), (3000 3333), (7000 5000))"],
        ["LINESTRING(-30 -9e6, -20 9e6)", "LINESTRING(9000 0, 6500 5000)", "LINESTRING(50000 0, 50000 10)"],
        ["POINT(-90000 2000)"],
    ],
    ids=["lines", "multi-zm", "ring-road", "arc", "points", "multipoint", "off-the-grid", "far-away"],
)
def test_lines_and_points_agree_with_geos(shapes):
    geometries = [placed(it) for it in shapes]
    assert_agrees_with_geos(measured(geometries), geometries)


@pytest.mark.parametrize(
    "shape",
    [
        "MULTIPOLYGON(((0 0, 4000 0, 4000 4000, 0 4000, 0 0), (900 900, 3000 900, 900 2987, 900 900)),"
        "((5000 5000, 7000 5000, 5500 3000, 5000 5000)))",
        "CURVEPOLYGON(CIRCULARSTRING(1000 2000, 4000 2000, 1000 2000))",
        "POLYGON((-1e6 -1e6, 1e6 -1e6, 0 1e6, -1e6 -1e6))",
    ],
    ids=["hole", "circle", "all-over"],
)
def test_the_inside_of_a_polygon_is_at_no_distance(shape):
    values_m, exact_m = assert_agrees_with_geos(measured([placed(shape)]), [placed(shape)])
    assert (exact_m == 0).any()
    assert not values_m[exact_m == 0].any()


def test_a_layer_in_another_crs_is_transformed():
    shape = "LINESTRING(100 300, 2500 2600, 5500 900)"
    in_degrees = placed(shape)
    in_degrees.transform(QgsCoordinateTransform(GRID.crs, QgsCoordinateReferenceSystem("EPSG:4326"), TRANSFORMS))
    assert_agrees_with_geos(measured([in_degrees], crs="EPSG:4326"), [placed(shape)])


def test_oblong_cells_in_feet_give_metres():
    lines = [placed("LINESTRING(100 300, 2500 2600, 5500 900)")]
    found = measured(lines, grid_in("EPSG:2227", WEST, NORTH, 8, 20), "EPSG:2227")
    assert_agrees_with_geos(found, lines, unit_m=1200 / 3937)


@pytest.mark.parametrize(
    ("crs", "west", "north", "cell"),
    [("EPSG:4326", -75.6, 6.3, 1 / 3600), ("EPSG:4326", 7, 45, 1 / 3600), ("EPSG:3857", 8e5, 5.6e6, 40)],
)
def test_degrees_and_web_mercator_give_metres_on_the_ellipsoid(crs, west, north, cell):
    grid = grid_in(crs, west, north, cell, cell)
    spring = QgsPointXY(*grid.to_map(40.3, 70.8))
    centres, values_m = sampled(measured([QgsGeometry.fromPointXY(spring)], grid, crs))
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(grid.crs, TRANSFORMS)
    ruler.setEllipsoid("WGS84")
    exact_m = np.array([ruler.measureLine(spring, it) for it in centres])
    assert (abs(values_m - exact_m) < np.where(exact_m < 1200, 16, 0.0013 * exact_m)).all()


def test_a_large_layer_is_sifted_batch_by_batch(monkeypatch):
    monkeypatch.setattr(distances, "_BATCH_VERTICES", 100)
    places = np.random.default_rng(0).uniform(-30_000, 30_000, (600, 2))
    lines = [placed(f"LINESTRING({x} {y}, {x + 300} {y + 200})") for x, y in places]
    assert_agrees_with_geos(measured(lines), lines)


def test_tiles_and_threads_change_nothing(monkeypatch):
    lines = [placed("LINESTRING(-900 100, 2500 2600, 5110 170, 5130 4000)")]
    monkeypatch.setenv("LADERA_THREADS", "1")
    whole_m = measured(lines).read(GRID.whole)
    monkeypatch.setenv("LADERA_THREADS", "3")
    found = measured(lines)
    for tile in [*tiles_of(GRID, (97, 131)), Tile(511, 511, 2, 2), GRID.whole]:
        part_m = found.read(tile)
        assert part_m.dtype == np.float32
        assert np.array_equal(part_m, whole_m[tile.rows, tile.columns])
        part_m[:] = -1


@pytest.mark.parametrize("shape", ["POINT(-103000 0)", "LINESTRING(-4e6 0, -4e6 50)", "POINT EMPTY"])
def test_a_layer_out_of_reach_is_refused(shape):
    with pytest.raises(UserError, match=r"“faults” has no feature within 100 km.*CRS"):
        measured([placed(shape)])


def test_an_empty_layer_is_refused():
    layer = memory_layer([("POINT(0 0)", {"n": 1})], "Point")
    layer.dataProvider().truncate()
    with pytest.raises(UserError, match=r"has no feature to measure.*filter"):
        Distances(VectorInput(layer, "faults", TRANSFORMS), GRID, Scratch(), Log(Feedback()))


def test_cancel_is_noticed_between_blocks():
    feedback = Feedback()
    feedback.progressChanged.connect(feedback.cancel)
    with pytest.raises(Cancelled):
        measured([placed("POINT(0 0)")], feedback=feedback)
    assert feedback.progress() < 100
