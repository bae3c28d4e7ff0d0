"""Nodata, alignment, masks and tiling."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRasterRange,
)

from ladera.layers.errors import UserError
from ladera.layers.log import Log
from ladera.layers.rasters.aligned import AlignedRaster
from ladera.layers.rasters.file import RasterFile, RasterInput
from ladera.layers.rasters.grid import Tile
from ladera.layers.rasters.main_grid import grid_of
from support.rasters import NORTH, WEST, hills, plane, read_raster, write_raster
from support.running import SOIL, Feedback, refusal, run
from support.vectors import box, memory_layer

DRY = {**SOIL, "SATURATION": 0}
HOLE = np.zeros((12, 16), bool)
HOLE[4:7, 5:8] = HOLE[0, 0] = True


def assert_only_the_hole_is_missing(folder, dem, **parameters):
    result = run("pseudostatic", folder, "FS", DEM=dem, **DRY, **parameters)
    assert_array_equal(result.raster(), ~HOLE)
    assert_allclose(result.raster("FS"), np.where(HOLE, np.nan, 1.7752), atol=6e-5)
    return result


def aligned(path, dem, is_classes=False):
    log = Log(Feedback())
    grid = grid_of(RasterFile(RasterInput(str(dem), "dem"), log), log)
    raster = AlignedRaster(
        RasterFile(RasterInput(str(path), "other"), log), grid, QgsCoordinateTransformContext(), log, is_classes
    )
    return raster.read(grid.whole)


@pytest.mark.parametrize(
    ("stored", "declared"),
    [
        (np.nan, None),
        (np.nan, np.nan),
        (0, 0),
        (-1.1, -1.1),
        (-3.4028235e38, -3.40282e38),
        (-9999, None),
        (3.4e38, None),
        (-3.4e38, 0),
        (np.inf, None),
    ],
)
def test_nodata_in_every_form(tmp_path, stored, declared):
    dem = write_raster(tmp_path / "dem.tif", np.where(HOLE, stored, plane(25)), nodata=declared)
    warnings = assert_only_the_hole_is_missing(tmp_path, dem).warnings
    assert ("without declaring" in warnings) == (abs(stored) > 9000 and not declared)


def test_mask_band(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.where(HOLE, 0, plane(25)))
    dataset = gdal.Open(dem, gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(np.where(HOLE, 0, 255))
    del dataset
    assert_only_the_hole_is_missing(tmp_path, dem)


def test_nodata_set_on_the_layer(tmp_path):
    layer = QgsRasterLayer(write_raster(tmp_path / "dem.tif", np.where(HOLE, 7, plane(25))), "dem")
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(5, 8)])
    assert_only_the_hole_is_missing(tmp_path, layer)


def test_a_raster_that_only_qgis_can_open(tmp_path):
    source = QgsRasterLayer(write_raster(tmp_path / "dem.tif", np.where(HOLE, -1, plane(25)), nodata=-1), "dem")
    recipe, part = QgsRasterDataProvider.VirtualRasterParameters(), QgsRasterDataProvider.VirtualRasterInputLayers()
    part.name, part.uri, part.provider = "dem", source.source(), "gdal"
    recipe.crs, recipe.extent, recipe.width, recipe.height = source.crs(), source.extent(), 16, 12
    recipe.formula, recipe.rInputLayers = '"dem@1" + 0', [part]
    layer = QgsRasterLayer(QgsRasterDataProvider.encodeVirtualRasterProviderUri(recipe), "virtual", "virtualraster")
    assert_only_the_hole_is_missing(tmp_path, layer)


def test_impossible_and_unlikely_elevations(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.where(HOLE, 65535, plane(25)))
    assert "nodata value" in refusal("pseudostatic", tmp_path, DEM=dem, **DRY)
    dem = write_raster(tmp_path / "dem.tif", np.where(HOLE, -999, plane(25)))
    assert "-999, which is unlikely" in run("pseudostatic", tmp_path, DEM=dem, **DRY).warnings


@pytest.mark.parametrize("key", ["MASK", "MASK_RASTER"])
def test_raster_mask(tmp_path, key):
    mask = write_raster(tmp_path / "mask.tif", ~HOLE, dtype=np.uint8)
    assert_only_the_hole_is_missing(tmp_path, write_raster(tmp_path / "dem.tif", plane(25)), **{key: mask})


def test_polygon_mask_honours_the_selection_and_leaves_slopes_alone(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", hills(1, holes=False))
    whole = run("pseudostatic", tmp_path, "FS", DEM=dem, **DRY).raster("FS")
    layer = memory_layer([(box(100, 100, 300, 200), {"n": 1}), (box(500, 500, 600, 600), {"n": 2})])
    QgsProject.instance().addMapLayer(layer)
    layer.selectByExpression("n = 1")
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    expected = np.full_like(whole, np.nan)
    expected[10:20, 10:30] = whole[10:20, 10:30]
    assert_array_equal(run("pseudostatic", tmp_path, "FS", DEM=dem, **DRY, MASK=selected).raster("FS"), expected)


@pytest.mark.parametrize("crs", ["EPSG:9377", "EPSG:4326", "EPSG:3116"])
@pytest.mark.parametrize("is_classes", [False, True])
def test_alignment_agrees_with_gdalwarp(tmp_path, crs, is_classes):
    dem = write_raster(tmp_path / "dem.tif", np.zeros((150, 170)), 3, west=WEST + 101, north=NORTH - 97)
    source, expected = str(tmp_path / "source.tif"), str(tmp_path / "expected.tif")
    gdal.Warp(source, write_raster(tmp_path / "hills.tif", hills(3, holes=False)), dstSRS=crs)
    frame = {
        "dstSRS": "EPSG:9377",
        "outputBounds": (WEST + 101, NORTH - 547, WEST + 611, NORTH - 97),
        "width": 170,
        "height": 150,
    }
    gdal.Warp(expected, source, resampleAlg="near" if is_classes else "bilinear", errorThreshold=0, **frame)
    assert np.isclose(aligned(source, dem, is_classes), read_raster(expected), rtol=0, atol=5e-3).mean() > 0.999


def test_nodata_is_never_blended_into_values(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.zeros((30, 40)), 4)
    values = aligned(write_raster(tmp_path / "c.tif", np.where(HOLE, -9999, 12.5)), dem)
    rows, columns = (np.indices((30, 40)) + 0.5) * 0.4
    assert_array_equal(values, np.where(HOLE[rows.astype(int), columns.astype(int)], np.nan, 12.5))


def test_a_much_finer_raster_is_read_in_pieces(tmp_path):
    fine = np.add.outer(np.arange(2100.0), np.arange(2100.0))
    dem = write_raster(tmp_path / "dem.tif", np.zeros((105, 105)), 20)
    assert_allclose(aligned(write_raster(tmp_path / "fine.tif", fine, 1), dem), fine[::20, ::20] + 19)


def test_partial_missing_crs_and_absent_overlap(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(25))
    part = write_raster(tmp_path / "part.tif", np.full((12, 16), 10), crs=None, west=WEST + 100)
    result = run("pseudostatic", tmp_path, DEM=dem, **DRY, COHESION_RASTER=part)
    assert result.raster()[0].tolist() == [0] * 10 + [1] * 6
    assert "has no CRS" in result.warnings
    assert "120 cells (62.5 %" in result.warnings
    far = write_raster(tmp_path / "far.tif", np.full((12, 16), 10), crs="EPSG:3116")
    assert "“far” does not overlap" in refusal("pseudostatic", tmp_path, DEM=dem, **DRY, COHESION_RASTER=far)
    empty = write_raster(tmp_path / "empty.tif", np.full((12, 16), np.nan))
    assert "No cell has a result" in refusal("pseudostatic", tmp_path, DEM=empty, **DRY)


def test_unreadable_rasters(tmp_path):
    dem = tmp_path / "dem.tif"
    assert "cannot be read" in refusal("pseudostatic", tmp_path, DEM=dem, **DRY)
    write_raster(dem, hills(1, (300, 300)))
    gdal.Translate(str(tmp_path / "cut.tif"), str(dem))
    (tmp_path / "cut.tif").write_bytes((tmp_path / "cut.tif").read_bytes()[:200_000])
    assert "“cut” cannot be read" in refusal("pseudostatic", tmp_path, DEM=tmp_path / "cut.tif", **DRY)
    assert "raster is needed" in refusal("pseudostatic", tmp_path, DEM=memory_layer([(box(0, 0, 9, 9), {})]), **DRY)


@pytest.mark.parametrize("in_degrees", [False, True])
def test_tile_size_and_thread_count_change_nothing(tmp_path, example, monkeypatch, in_degrees):
    dem = str(example / "dem.tif")
    if in_degrees:
        dem = gdal.Warp(str(tmp_path / "dem.tif"), dem, dstSRS="EPSG:4326").GetDescription()
    pga = write_raster(tmp_path / "pga.tif", hills(5) / 5000, 97, west=4_896_000, north=2_203_000)
    units = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
    rasters = ("OUTPUT", "FS", "CRITICAL_ACCELERATION", "DISPLACEMENT", "EXCEEDANCE", "FAILURE_PROBABILITY")
    results = []
    for tile, threads in ((1000, 1), (37, 4), (128, 3)):
        monkeypatch.setenv("LADERA_TILE", str(tile))
        monkeypatch.setenv("LADERA_THREADS", str(threads))
        result = run("newmark", tmp_path / str(tile), *rasters, "SUMMARY", DEM=dem, **units, PGA_RASTER=pga)
        results.append(([result.raster(key).tobytes() for key in rasters], result.rows("SUMMARY")))
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_uncompressed_tiles_are_read_whole_with_unwritten_ones_as_nodata(tmp_path, dtype):
    """These bypass GDAL's cache, and so take another way through it than strips and compressed tiles do."""
    values = np.random.default_rng(0).integers(1, 999, (2, 70, 90))
    values[:, 16:48, 32:64] = -5
    options = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16", "SPARSE_OK=TRUE", "ENDIANNESS=BIG"]
    path = tmp_path / "tiled.tif"
    dataset = gdal.Open(write_raster(tmp_path / "strips.tif", values, nodata=-5, dtype=dtype))
    dataset.GetDriver().CreateCopy(str(path), dataset, options=options)
    file = RasterFile(RasterInput(str(path), "tiled", band=2), Log(Feedback()))
    assert_array_equal(file.read(Tile(5, 7, 65, 80)), np.where(values == -5, np.nan, values)[1, 5:, 7:87])

    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(UserError, match="tiled"):
        RasterFile(RasterInput(str(path), "tiled"), Log(Feedback())).read(file.whole)


@pytest.mark.parametrize("lost_bytes", [250_000, 600_000])
def test_a_tiled_file_that_was_cut_short_is_refused(tmp_path, lost_bytes):
    whole, cut = write_raster(tmp_path / "dem.tif", hills(1, (512, 512))), tmp_path / "cut.tif"
    gdal.Translate(str(cut), whole, creationOptions=["TILED=YES"])
    cut.write_bytes(cut.read_bytes()[:-lost_bytes])
    assert "“cut” cannot be read" in refusal("pseudostatic", tmp_path, DEM=cut, **DRY)


def test_tiles_that_were_never_written_are_nodata(tmp_path):
    elevation = hills(1, (512, 512), holes=False)
    elevation[:256, :256] = -1
    whole, sparse = write_raster(tmp_path / "dem.tif", elevation, nodata=-1), str(tmp_path / "sparse.tif")
    gdal.Translate(sparse, whole, creationOptions=["TILED=YES", "SPARSE_OK=YES"])
    assert_array_equal(run("pseudostatic", tmp_path, DEM=sparse, **DRY).raster() == 0, elevation == -1)
