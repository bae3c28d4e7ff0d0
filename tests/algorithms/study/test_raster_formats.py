"""The example's rasters, saved as other programs save them, give the same study."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from support.foreign_rasters import add_attribute_table, add_vat, labelled_layer, write_esri_grid
from support.rasters import read_raster, write_raster
from support.running import run
from support.studies import study_raster, table

SIZE = 64
UNITS = dict(enumerate(("Kg", "Kv", "Pze", "Qal", "Qat", "Qv"), 1))


class Site:
    """The example inside a circle, with its friction and depth as rasters too."""

    def __init__(self, folder):
        self.example = Path(run("example", folder, SIZE=SIZE)["OUTPUT"])
        dem = self.example / "dem.tif"
        self.west, self.cell, _, self.north, _, _ = gdal.Open(str(dem)).GetGeoTransform()
        self.is_inside = np.hypot(*(np.indices((SIZE, SIZE)) - SIZE / 2)) < SIZE / 2
        # Quarters of a metre are exact in every format.
        self.elevation = np.where(self.is_inside, np.round(4 * read_raster(dem)) / 4, np.nan).astype(np.float32)
        burnt = run("categories", folder / "units", INPUT=self.example / "geology.gpkg", FIELD="unit", DEM=dem)
        self.units = burnt.raster()
        self.friction, self.depth = 26.0 + self.units, 1.5 + self.units / 4

    def write(self, path, values, **options):
        return write_raster(path, values, self.cell, west=self.west, north=self.north, **options)

    def grid(self, path, values, names=None):
        return write_esri_grid(path, values, names, self.cell, self.west, self.north)

    def clean(self, folder):
        return {
            "DEM": self.write(folder / "dem.tif", self.elevation),
            "UNITS": self.example.parent / "units" / "output.tif",
            "SOIL_TABLE": self.example / "soil.csv",
            "FRICTION_RASTER": self.write(folder / "friction.tif", self.friction),
            "DEPTH_RASTER": self.write(folder / "depth.tif", self.depth),
        }


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("site"))


def test_the_same_study_and_its_repetition(site, tmp_path):
    """Every kind of difference at once. The labels are the layer's alone, so the settings must keep them."""
    common = {"AA": 0.25, "LANGUAGE": 1, "INVENTORY": site.example / "landslides.gpkg"}
    clean = run("basicstudy", tmp_path / "clean", **site.clean(tmp_path), **common)
    codes = site.write(tmp_path / "codes.tif", site.units, dtype=np.uint8, nodata=0)
    foreign = {
        "DEM": site.grid(tmp_path / "mde", np.nan_to_num(site.elevation)),
        "UNITS": labelled_layer(codes, UNITS),
        "FRICTION_RASTER": site.write(tmp_path / "rad.tif", np.radians(site.friction), dtype=np.float64),
        "FRICTION_RASTER_UNIT": 1,
        "DEPTH_RASTER": site.write(tmp_path / "cm.tif", 100 * site.depth, dtype=np.int16),
        "DEPTH_RASTER_UNIT": 1,
    }
    other = run("basicstudy", tmp_path / "other", **site.clean(tmp_path) | foreign, **common)
    assert other.warnings.count("without declaring it as nodata") == 1
    again = run("repeatstudy", tmp_path / "again", SETTINGS=Path(other["OUTPUT"]) / "settings.json")
    names = [path.stem for path in (Path(clean["OUTPUT"]) / "rasters").glob("*.tif")]
    assert {"hazard", "susceptibility"} < set(names)
    for result in (other, again):
        for name in names:
            assert_allclose(study_raster(result, name), study_raster(clean, name), rtol=1e-6, err_msg=name)
        assert [it["area_ha"] for it in table(result["OUTPUT"], "zoning")] == [
            it["area_ha"] for it in table(clean["OUTPUT"], "zoning")
        ]


def translated(folder, source, name, **options):
    gdal.Translate(str(folder / name), source, **options)
    return str(folder / name)


def with_decimal_commas(path):
    Path(path).write_text(Path(path).read_text().replace(".", ","))
    return path


def test_each_format_reads_as_the_geotiff(site, tmp_path):
    """A study reads its rasters as its tools do, and one tool is far quicker."""
    clean = site.clean(tmp_path)
    dem = site.write(tmp_path / "declared.tif", np.nan_to_num(site.elevation, nan=-9999), nodata=-9999)

    def codes(name):
        return site.write(tmp_path / name, site.units, dtype=np.uint8, nodata=0)

    def safety(**changes):
        return run("pseudostatic", tmp_path / "out", "FS", **clean | changes).raster("FS")

    quarters = site.write(tmp_path / "quarters.tif", np.nan_to_num(4 * site.elevation), dtype=np.uint16, nodata=0)
    dems = [
        *(translated(tmp_path, dem, f"dem.{it}") for it in ("asc", "img", "sdat", "rst", "vrt", "gpkg")),
        translated(tmp_path, dem, "dem.flt", format="EHdr"),
        with_decimal_commas(translated(tmp_path, dem, "commas.asc")),
        translated(tmp_path, quarters, "scaled.tif", options="-a_scale 0.25"),
        site.grid(tmp_path / "mde", np.nan_to_num(site.elevation)),
        site.write(tmp_path / "filled.tif", np.nan_to_num(site.elevation, nan=65535)),
    ]
    units = [
        add_vat(codes("vat.tif"), {"UGS": UNITS}),
        add_attribute_table(codes("aux.tif"), {"UGS": UNITS}),
        translated(tmp_path, add_attribute_table(codes("erdas.tif"), {"UGS": UNITS}), "units.img"),
        site.grid(tmp_path / "ugs", site.units, UNITS),
    ]
    expected = safety()
    assert_array_equal(np.isnan(expected), ~site.is_inside)
    for key, path in [*(("DEM", it) for it in dems), *(("UNITS", it) for it in units)]:
        assert_allclose(safety(**{key: path}), expected, rtol=1e-6, err_msg=path)
