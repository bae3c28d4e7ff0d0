"""The names that QGIS or ArcGIS shows for a raster's codes are the ones that are read."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal
from qgis.core import (
    QgsColorRampShader,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from support.foreign_rasters import add_attribute_table, add_vat, labelled_layer, write_esri_grid
from support.rasters import NORTH, WEST, plane, write_raster
from support.running import refusal, run
from support.vectors import memory_layer

# 1, 2 and 3 ha.
CODES = np.repeat([1, 2, 2, 3, 3, 3], 100).reshape(60, 10)
HAZARD = {1: "Alta", 2: "Media", 3: "Baja"}
UNITS = {1: "Depósito", 2: "Batolito", 3: "Esquisto"}


def in_a_vat(path, names):
    return add_vat(path, {"CLASE": names})


def in_aux_xml(path, names):
    return add_attribute_table(path, {"CLASE": names})


def in_rows_without_codes(path, names):
    return add_attribute_table(path, {"CLASE": {0: ""} | names}, has_codes=False)


def in_an_esri_grid(path, names):
    return write_esri_grid(Path(path).with_name("grid"), CODES, names)


def as_categories(path, names):
    dataset = gdal.Open(path)
    dataset.GetRasterBand(1).SetCategoryNames(["", *names.values()])
    return path


def in_a_style_file(path, names):
    labelled_layer(path, names).saveNamedStyle(str(Path(path).with_suffix(".qml")))
    return path


def on_a_stepped_ramp(path, names):
    layer, ramp, shader = QgsRasterLayer(path, "map"), QgsColorRampShader(), QgsRasterShader()
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    steps = zip((1.5, 2.5, np.inf), names.values())
    ramp.setColorRampItemList([QgsColorRampShader.ColorRampItem(top, QColor("red"), name) for top, name in steps])
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    return layer


every_way = pytest.mark.parametrize(
    "named",
    [
        *(in_a_vat, in_aux_xml, in_rows_without_codes, in_an_esri_grid, as_categories),
        *(labelled_layer, in_a_style_file, on_a_stepped_ramp),
    ],
)


@pytest.fixture
def codes(tmp_path):
    return write_raster(tmp_path / "map.tif", CODES, dtype=np.uint8)


def zoned(folder, layer, **parameters):
    return run("hazardzoning", folder / "out", "RASTER", HAZARDS=[layer], MINIMUM_AREA=0, **parameters)


def safety(folder, units, table, **parameters):
    """Dry, on a plane of 45°."""
    (folder / "soil.csv").write_text(table, encoding="utf-8")
    dem = write_raster(folder / "dem.tif", plane(45, CODES.shape))
    given = {"DEM": dem, "UNITS": units, "SOIL_TABLE": folder / "soil.csv", "SATURATION": 0, "UNIT_WEIGHT": 20}
    return run("pseudostatic", folder / "out", "FS", **given, FRICTION=45, **parameters).raster("FS")


def assert_cohesion_is_ten_times_the_code(factors, depth_m=1):
    assert factors == pytest.approx(1 + CODES / depth_m, abs=1e-4)


@every_way
def test_hazard_codes_mean_what_they_are_called(tmp_path, codes, named):
    result = zoned(tmp_path, named(codes, HAZARD))
    assert_array_equal(result.raster("RASTER"), 4 - CODES)
    assert "does not say" not in result.warnings
    assert "1 = Alta, 2 = Media, 3 = Baja" in result.notes


@every_way
def test_a_soil_table_by_name(tmp_path, codes, named):
    table = "unidad,c,z\nEsquisto,30,1\nDepósito,10,1\nBatolito,20,1\n"
    assert_cohesion_is_ten_times_the_code(safety(tmp_path, named(codes, UNITS), table))


def test_a_soil_table_by_code_is_not_confused_by_depths_that_look_like_codes(tmp_path, codes):
    factors = safety(tmp_path, in_a_vat(codes, UNITS), "codigo,c,z\n1,10,3\n2,20,2\n3,30,1\n")
    assert_cohesion_is_ten_times_the_code(factors, depth_m=4 - CODES)


def test_a_soil_table_by_another_column_of_the_attribute_table(tmp_path, codes):
    units = add_vat(codes, {"NOMBRE": UNITS, "SIMBOLO": {1: "Qd", 2: "Kb", 3: "Pe"}})
    assert_cohesion_is_ten_times_the_code(safety(tmp_path, units, "sigla,c,z\nPe,30,1\nQd,10,1\nKb,20,1\n"))


def test_a_row_counter_does_not_overrule_the_names(tmp_path, codes):
    with pytest.raises(Exception, match="“id”, “unidad”"):
        safety(tmp_path, in_a_vat(codes, UNITS), "id,unidad,c,z\n1,Esquisto,30,1\n2,Depósito,10,1\n3,Granito,20,1\n")


@pytest.mark.parametrize(("encoding", "declared"), [("cp1252", 0), ("cp1252", 87), ("utf-8", 0), ("utf-8", 87)])
def test_names_reach_the_weights_in_any_encoding(tmp_path, codes, encoding, declared):
    add_vat(codes, {"UNIDAD": UNITS}, encoding, declared)
    slides = memory_layer([(f"POINT({WEST + 45} {NORTH - 5 - 20 * n})", {"n": n}) for n in range(30)], "Point")
    result = run("weightsofevidence", tmp_path / "out", "WEIGHTS", CATEGORIES=[codes], INVENTORY=slides)
    assert {row["class"] for row in result.rows("WEIGHTS")} == set(UNITS.values())


def test_bare_codes_get_their_reading_and_its_areas(tmp_path, codes):
    layer = QgsRasterLayer(codes, "map")
    classes = QgsPalettedRasterRenderer.classDataFromRaster(layer.dataProvider(), 1)
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    for bare in (codes, layer):
        assert "1.00 ha low, 2.00 ha medium and 3.00 ha high" in zoned(tmp_path, bare).warnings


def test_labels_come_before_the_table_and_the_mapping_before_both(tmp_path, codes):
    layer = labelled_layer(in_a_vat(codes, HAZARD), {1: "1 - Baja", 2: "2 - Media", 3: "3 - Alta"})
    assert_array_equal(zoned(tmp_path, layer).raster("RASTER"), CODES)
    assert (zoned(tmp_path, layer, MAPPING="1-3 = high").raster("RASTER") == 3).all()


def test_the_hazard_column_is_found_among_others_and_two_are_not_guessed_between(tmp_path, codes):
    reverse = {4 - code: name for code, name in HAZARD.items()}
    add_vat(codes, {"NOMBRE": UNITS, "VULNERAB": reverse, "AMENAZA": HAZARD})
    assert_array_equal(zoned(tmp_path, codes).raster("RASTER"), 4 - CODES)
    add_vat(codes, {"LLUVIA": reverse, "SISMO": HAZARD})
    assert "MAPPING" in refusal("hazardzoning", tmp_path, HAZARDS=[codes])


def test_a_damaged_table_is_not_passed_over(tmp_path, codes):
    Path(f"{codes}.vat.dbf").write_bytes(b"\x03")
    assert "map.tif.vat.dbf” cannot be read" in refusal("hazardzoning", tmp_path, HAZARDS=[codes])


def test_runout_starts_where_the_names_say_high(tmp_path, codes):
    dem = write_raster(tmp_path / "dem.tif", plane(35, CODES.shape, azimuth_degrees=90))
    reached = run("runout", tmp_path / "out", "ARRIVING", DEM=dem, SOURCES=in_a_vat(codes, HAZARD)).raster("ARRIVING")
    assert (reached[:10] > 0).any()
    assert (reached[40:] == 0).all()


def test_rain_hazard_keeps_the_named_levels(tmp_path, codes):
    slides = memory_layer([(f"POINT({WEST + 45} {NORTH - 5 - 20 * n})", {"n": n}) for n in range(30)], "Point")
    given = {"ZONES": codes, "INVENTORY": slides, "EXCEEDANCE_PROBABILITY": 0.05, "LANDSLIDE_PROBABILITY": 0.2}
    assert "3.00 ha high" in run("rainhazard", tmp_path / "bare", **given).warnings
    in_a_vat(codes, HAZARD)
    assert_array_equal(
        zoned(tmp_path, run("rainhazard", tmp_path / "rain", **given)["OUTPUT"]).raster("RASTER"), 4 - CODES
    )
