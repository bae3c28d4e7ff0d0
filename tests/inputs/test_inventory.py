import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCoordinateTransformContext, QgsPointXY
from scipy import ndimage

from ladera.inputs.inventory import presence_inventory, raster_inventory, vector_inventory
from ladera.kernels.sparse_patches import patch_numbers
from ladera.layers.crs import crs_to_wkt
from ladera.layers.errors import UserError
from ladera.layers.log import Log
from ladera.layers.rasters.aligned import AlignedRaster
from ladera.layers.rasters.file import RasterFile, RasterInput
from ladera.layers.rasters.grid import Grid, Tile
from ladera.layers.scratch import Scratch
from ladera.layers.vectors.features import VectorInput
from support.rasters import NORTH, WEST, write_raster
from support.running import Feedback
from support.vectors import box, memory_layer

TRANSFORMS = QgsCoordinateTransformContext()
GRID = Grid(10, 20, WEST, NORTH, 10, 10, crs_to_wkt(QgsCoordinateReferenceSystem("EPSG:9377")))


def point(east, south):
    return f"POINT({WEST + east} {NORTH - south})"


def from_shapes(shapes, kind, log=None, crs="EPSG:9377"):
    layer = memory_layer([(shape, {"n": 1}) for shape in shapes], kind, crs)
    return vector_inventory(VectorInput(layer, "slides", TRANSFORMS), GRID, Scratch(), log or Log(Feedback()))


def from_raster(path):
    log = Log(Feedback())
    raster = AlignedRaster(RasterFile(RasterInput(path, "slides"), log), GRID, TRANSFORMS, log, is_classes=True)
    return raster_inventory(raster, TRANSFORMS, log)


def test_duplicate_points_count_once_and_strays_are_counted():
    log = Log(Feedback())
    inventory = from_shapes([point(15, 25), point(12, 22), point(25, 25), point(900, 5), None], "Point", log)
    assert inventory.cells.tolist() == [41, 42]
    assert inventory.count == 2
    assert "1 points share a cell" in " ".join(log.notes)
    assert "1 features lie outside" in " ".join(log.notes)
    assert "1 features were skipped" in " ".join(log.warnings)


def test_points_in_another_crs():
    to_degrees = QgsCoordinateTransform(GRID.crs, QgsCoordinateReferenceSystem("EPSG:4326"), TRANSFORMS)
    place = to_degrees.transform(QgsPointXY(WEST + 75, NORTH - 35))
    assert from_shapes([place.asWkt()], "Point", crs="EPSG:4326").cells.tolist() == [67]


def test_overlapping_polygons_are_one_landslide_and_a_tiny_one_is_kept():
    inventory = from_shapes([box(0, 0, 20, 20), box(0, 0, 20, 20), box(10, 10, 30, 20), box(91, 51, 93, 53)], "Polygon")
    assert inventory.cells.tolist() == [0, 1, 20, 21, 22, 109]
    assert inventory.landslides.tolist() == [0, 0, 0, 0, 0, 1]
    rows, columns = inventory.on(Tile(1, 1, 5, 9))
    assert list(zip(rows, columns)) == [(0, 0), (0, 1), (4, 8)]


def test_a_narrow_flow_is_one_landslide_though_its_cells_do_not_touch():
    corners = [(0, 2), (180, 62), (180, 65), (0, 5), (0, 2)]
    flow = "POLYGON((" + ", ".join(f"{WEST + x} {NORTH - y}" for x, y in corners) + "))"
    inventory = from_shapes([flow, box(-500, 80, 20, 100)], "Polygon")
    assert patch_numbers(inventory.cells, GRID.width).max() > 1
    assert inventory.count == 2


def test_a_scarp_line_marks_every_cell_that_it_crosses():
    line = f"LINESTRING({WEST + 2} {NORTH - 12}, {WEST + 28} {NORTH - 13})"
    assert from_shapes([line], "LineString").cells.tolist() == [20, 21, 22]


def test_a_finer_raster_loses_no_landslide(tmp_path):
    marks = np.zeros((50, 100))
    marks[0, 0], marks[20:30, 20:25], marks[40:] = 1, 7, np.nan
    inventory = from_raster(write_raster(tmp_path / "fine.tif", marks, cell=2))
    assert inventory.cells.tolist() == [0, 84, 104]
    assert inventory.count == 2


@pytest.mark.parametrize(
    ("values", "cause"), [(np.ones((10, 20)), "over half"), (np.eye(10) / 2, "fractions"), (np.eye(9) * 0, "no landsl")]
)
def test_rasters_that_are_no_inventory(tmp_path, values, cause):
    with pytest.raises(UserError, match=cause):
        from_raster(write_raster(tmp_path / "wrong.tif", values))


def test_presence_and_absence_in_words():
    def read(*words):
        layer = memory_layer([(point(5 + 10 * n, 5), {"slid": word}) for n, word in enumerate(words)], "Point")
        return presence_inventory(VectorInput(layer, "sample", TRANSFORMS), "slid", GRID, Log(Feedback()))

    inventory = read("Sí", "FALSE", "1", "no", "VERDADERO")
    assert (inventory.cells.tolist(), inventory.absences.tolist()) == ([0, 2, 4], [1, 3])
    for wrong in ("-1", "maybe", None):
        with pytest.raises(UserError, match="must be 1 or true"):
            read("1", wrong)


@pytest.mark.parametrize("seed", range(5))
def test_patches_are_those_of_scipy(seed):
    marks = np.random.default_rng(seed).random((23, 17)) < 0.3
    expected = ndimage.label(marks, np.ones((3, 3)))[0][marks] - 1
    assert (patch_numbers(np.flatnonzero(marks), 17) == expected).all()
