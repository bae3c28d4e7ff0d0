"""The weights table is a released format: what was saved must keep reading."""

import csv
import io
import random
import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.landslides import random_study
from support.rasters import write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

TOOL = "weightsofevidence"
VERSION_1 = """\
factor,kind,zone,class,code,from,to,weight,factor_weight,contrast,format,decimal_check
slope,continuous,,x < 10,,,10,-1.250,0.5,-1.25,ladera-weights-1,1.0625
slope,continuous,,10 ≤ x < 22.5,,10,22.5,0.125,0.5,0.125,ladera-weights-1,1.0625
slope,continuous,,x ≥ 22.5,,22.5,,2,0.5,2,ladera-weights-1,1.0625
rock,class,,Depósito,1,,,0.75,1,0.75,ladera-weights-1,1.0625
rock,class,,01,2,,,-0.5,1,-0.5,ladera-weights-1,1.0625
"""
EXPECTED = [[-0.625 + 0.75, 0.0625 + 0.75, 0.0625 - 0.5, 1 - 0.5]]


@pytest.fixture
def apply(tmp_path):
    """Applies a table to another area, whose raster gives the two rocks each other's codes."""
    slope = write_raster(tmp_path / "slope.tif", [[9.9, 10, 22.4, 22.5]])
    units = memory_layer([(box(0, 0, 20, 10), {"unit": "Depósito"}), (box(20, 0, 40, 10), {"unit": "01"})])
    rock = run("categories", tmp_path, INPUT=units, FIELD="unit", DEM=slope, OUTPUT=tmp_path / "rock.tif")["OUTPUT"]

    def applied(text, encoding="utf-8", runner=run, **given):
        (tmp_path / "w.csv").write_bytes(text.encode(encoding, "replace"))
        given = {"FACTORS": [slope], "CATEGORIES": [rock], "WEIGHTS_TABLE": tmp_path / "w.csv"} | given
        return runner(TOOL, tmp_path, **given)

    return applied


def as_spanish_excel(text):
    rows = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in csv.reader(io.StringIO(text))]
    return "\r\n".join(";".join(row) for row in [rows[0], *reversed(rows[1:])]).replace(";01;", ";1;")


def test_version_1_matches_classes_by_name(apply):
    result = apply(VERSION_1)
    assert result.raster().tolist() == EXPECTED
    assert result.warnings == ""


def test_sorted_and_saved_by_a_spanish_excel(apply):
    assert apply(as_spanish_excel(VERSION_1), "cp1252").raster().tolist() == EXPECTED


def test_a_table_typed_from_nothing(apply):
    text = "Variable;Clase;Desde;Hasta;Peso\nSLOPE;;;20;-1\nslope;;20;;1,5\nRock;deposito;;;0\nRock;01;;;10\n"
    assert apply(text).raster().tolist() == [[-1, -1, 11.5, 11.5]]


def test_an_edit_is_applied_and_reported(apply):
    result = apply(VERSION_1.replace(",0.75,1,", ",1.75,1,"))
    assert (result.raster() - EXPECTED).tolist() == [[1, 1, 0, 0]]
    assert "in 1 rows the weight is not the contrast" in result.warnings


def test_a_raster_with_no_names_goes_by_code_with_a_warning(apply, tmp_path):
    plain = write_raster(tmp_path / "codes.tif", [[1, 1, 2, 2]])
    result = apply(VERSION_1.replace(",01,", ",Granite,"), CATEGORIES=[plain], NAMES="slope; rock")
    assert result.raster().tolist() == EXPECTED
    assert "by code, not by name" in result.warnings


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1.0625", "10625", "dropped the decimal marks"),
        ("weights-1", "weights-2", "Update Ladera"),
        (",10,22.5,", ",12,22.5,", "row 3: the classes of “slope” leave a gap"),
        (",22.5,,", ",22.5,40,", "row 4"),
        (",,,10,", ",,0,10,", "row 2"),
        (",0.75,1,", ",,1,", "row 5, column “weight”"),
        (",0.75,1,", ",750000,1,", "between −100 and 100"),
        (",0.75,1,", ",0.75,2,", "same factor_weight"),
        ("Depósito", "2-ene", "exactly one row for each of these classes of “rock”: “Depósito”"),
        (",01,", ",Depósito,", "exactly one row"),
        ("rock,", "geology,", "must be the same"),
        ("rock,class", "rock,continuous", "right list"),
        (",weight,", ",w,", "no column “weight”"),
    ],
)
def test_damage_is_named(apply, old, new, cause):
    assert cause in apply(VERSION_1.replace(old, new), runner=refusal)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods", "gpkg"])
def test_every_format_gives_the_same_map_again(tmp_path, suffix):
    given, cells = random_study(tmp_path)
    given["ASPECT"] = write_raster(tmp_path / "facing.tif", cells["slope"][::-1] * 8)
    fitted = run(TOOL, tmp_path / "fit", **given, WEIGHTS=tmp_path / f"w.{suffix}")
    applied = run(TOOL, tmp_path, "WEIGHTS", "REPORT", **given, WEIGHTS_TABLE=fitted["WEIGHTS"])
    np.testing.assert_array_equal(applied.raster(), fitted.raster())
    assert applied["AUC_PREDICTION"] == fitted["AUC_PREDICTION"]
    assert "edited" not in applied.warnings
    assert "not fitted in this run" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_fuzzed_tables_give_a_map_or_a_clear_error(apply):
    chance, refused = random.Random(4), 0
    junk = [
        "",
        "-",
        "1e308",
        "-1e40",
        "nan",
        "inf",
        "0",
        "-1",
        "x",
        "1,5",
        "1.000",
        "1/3",
        "rock",
        "slope",
        "aspect",
        '"',
    ]
    for _ in range(120):
        rows = list(csv.reader(io.StringIO(VERSION_1)))
        for _ in range(chance.randint(1, 3)):
            chance.choice(rows)[chance.randrange(12)] = chance.choice(junk)
        rows = [row for row in rows for _ in range(chance.choices([0, 1, 2], [1, 30, 1])[0])]
        try:
            assert np.isfinite(apply("\n".join(map(",".join, rows))).raster()).all()
        except QgsProcessingException as error:
            assert "Traceback" not in str(error)
            assert "w.csv" in str(error)
            refused += 1
    assert 20 < refused < 110
