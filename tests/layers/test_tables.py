import contextlib
import math
import random

import pytest
from osgeo import gdal, ogr

from ladera.inputs.susceptibility.judgements import read_factor_weights
from ladera.layers.errors import UserError
from ladera.layers.log import Log
from ladera.layers.tables.numbers import parse_number
from ladera.layers.tables.reader import read_table
from support.running import Feedback

CLEAN = "Unidad,Cohesión (kPa),Fricción\nDepósito aluvial,5.5,22.5\nO'Brien,10,26\n"
SPANISH = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "utf-8": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-le"),
    "windows": SPANISH.encode("cp1252"),
    "stray byte": b"\xff\n" + CLEAN.encode(),
    "unit in a cell": CLEAN.replace("5.5", "5.5 kPa").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "sep line": ("sep=;\n" + SPANISH).encode(),
    "titles": ("Tabla 4, parámetros;;\nFuente;UNAL\n;;\n" + SPANISH + ";;\n\n").encode(),
    "line break in a cell": CLEAN.replace("Depósito aluvial", '"Depósito\naluvial"').encode(),
    "labelled units row": CLEAN.replace(" (kPa),Fricción", ",Fricción\nUnidades,kPa,").encode(),
    "blank rows": CLEAN.replace("\n", "\n\n").encode(),
    "padding": CLEAN.replace(",", " , ").replace("\n", ",\n").encode(),
    "quoted commas": CLEAN.replace("5.5", '"5,5"').replace("22.5", '"22,5"').encode(),
    "units row": CLEAN.replace(" (kPa),Fricción", ",Fricción\n,kPa,").encode(),
    "repeated header": CLEAN.replace("O'Brien", "Unidad,Cohesión (kPa),Fricción\nO'Brien").encode(),
    "decomposed accents": CLEAN.replace("ó", "o\u0301").encode(),
}


def content(table):
    numbers = [table.numbers(table.column(name)).tolist() for name in ("COHESION", "friccion")]
    return table.texts(table.column("unidad")), numbers, table.headers[1]


EXPECTED = (["Depósito aluvial", "O'Brien"], [[5.5, 10], [22.5, 26]], "Cohesión (kPa)")


def write_book(path, **sheets):
    book = gdal.GetDriverByName(path.suffix[1:].upper()).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    for title, rows in sheets.items():
        sheet = book.CreateLayer(title)
        for name, cell in zip(rows[0], rows[-1]):
            sheet.CreateField(ogr.FieldDefn(name, ogr.OFTString if isinstance(cell, str) else ogr.OFTReal))
        for row in rows[1:]:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, cell in enumerate(row):
                feature.SetField(index, cell)
            sheet.CreateFeature(feature)
    return str(path)


@pytest.mark.parametrize("form", SAVED)
def test_text_files_as_people_save_them(tmp_path, form):
    (tmp_path / "t.csv").write_bytes(SAVED[form])
    assert content(read_table(str(tmp_path / "t.csv"))) == EXPECTED


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_spreadsheets(tmp_path, suffix):
    rows = [["Unidad", "Cohesión (kPa)", "Fricción"], ["Depósito aluvial", 5.5, 22.5], ["O'Brien", 10, 26]]
    assert content(read_table(write_book(tmp_path / f"a{suffix}", soil=rows))) == EXPECTED
    two = write_book(tmp_path / f"b{suffix}", other=[["a", "b"], ["x", 1.125]], soil=rows)
    with pytest.raises(UserError, match="“other”, “soil”"):
        read_table(two)
    assert content(read_table(two + "|layername=soil")) == EXPECTED
    assert read_table(two + "|layername=other").number(0, 1) == 1.125


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1e-7", ".", 1e-7),
        ("5,0E-05", ",", 5e-5),
        ("2,5 × 10⁻⁶", ".", 2.5e-6),
        ("1.234,5", ",", 1234.5),
        ("1,234.5", ".", 1234.5),
        ("1 234", ",", 1234),
        ("1 000,227", ",", 1000.227),
        ("1 000.227", ".", 1000.227),
        ("1.000.227", ",", 1000227),
        ("1,250", ",", 1.25),
        ("0,250", ".", 0.25),
        ("−3", ".", -3),
        ("26°", ".", 26),
    ],
)
def test_numbers(text, mark, value):
    assert parse_number(text, mark) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a;b\nx;1.250\ny;2,5\n", "row 2, column “b”: “1.250” could have"),
        ('a,b\nx,"1,250"\n', "thousands"),
        ("a,b\nx,1\ny,10-20\n", "row 3, column “b”: “10-20” is not a number"),
        ("a,b\nx,1\ny,inf\n", "not a number"),
        ("a,b\nx,17,9\n", "decimal commas"),
        ('a,b,note\nx,1,"big\ny,2,\nz,3,\n', "line 2: a quotation mark is never closed"),
        ('a,b,note\nw,0,wet\nx,1,"\ny,2,"\n', "line 3: a quotation mark is never closed"),
        ('a,b,note\nx,1,"big\ny,2,"wet, soft"\n', "line 2: a quotation mark is never closed"),
        ("a,b\n", "no rows"),
        ("", "no rows"),
        ("a,b,B \nx,1,2\n".replace(",b,", ",_b,"), "several columns"),
        ("a,c\nx,1\n", "no column “b”"),
        ("PK\x03\x04\0\0zzzzzzzzzzzzzzzzzz", "not text"),
    ],
)
def test_what_cannot_be_settled_stops_with_the_reason(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    with pytest.raises(UserError, match=words):
        table = read_table(str(tmp_path / "t.csv"))
        table.numbers(table.column("b"))


@pytest.mark.parametrize(
    ("text", "headers"),
    [
        ("unit,c (t/m2),,phi\n,peak,residual,\n", ["unit", "c peak (t/m2)", "c residual (t/m2)", "phi"]),
        ("unit,Cohesion (t/m2),,\n,c,sd c,phi (°)\n", ["unit", "c (t/m2)", "sd c (t/m2)", "phi (°)"]),
        ("unit,c,sd c,z\n,kg / cm2,kg / cm2,metros\n", ["unit", "c (kg / cm2)", "sd c (kg / cm2)", "z (metros)"]),
    ],
)
def test_a_header_of_two_rows_keeps_its_names_and_units(tmp_path, text, headers):
    (tmp_path / "t.csv").write_text(text + "A,1,2,3\nB,4,5,6\n", encoding="utf-8")
    table = read_table(str(tmp_path / "t.csv"))
    assert (table.headers, table.texts(0)) == (headers, ["A", "B"])


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_damaged_spreadsheets_give_only_clear_errors(tmp_path, suffix):
    path, chance, refused = tmp_path / f"t{suffix}", random.Random(2), 0
    write_book(path, soil=[["a", "b"], ["x", 1.5]])
    whole = path.read_bytes()
    for number in range(150):
        at, damaged = chance.randrange(len(whole)), tmp_path / f"{number}{suffix}"
        damaged.write_bytes(whole[:at] + chance.randbytes(3) + whole[at + chance.choice([3, 3, 500]) :])
        try:
            read_table(str(damaged))
        except UserError:
            refused += 1
    assert 0 < refused < 150


def test_blanks_are_not_zero():
    assert all(math.isnan(parse_number(cell)) for cell in (None, "", "-", "N/A", "nd"))


def test_damaged_files_give_only_clear_errors(tmp_path):
    chance, read = random.Random(1), 0
    for _ in range(1500):
        data = bytearray(chance.choice(list(SAVED.values())))
        for _ in range(chance.randint(1, 6)):
            at = chance.randrange(len(data) + 1)
            data[at : at + chance.randint(0, 4)] = chance.choice(
                [b"", b'"', b",", b";", b"\n", b"(", b"#", b"e", bytes([chance.randrange(256)])]
            )
        (tmp_path / "t.csv").write_bytes(data)
        with contextlib.suppress(UserError):
            content(read_table(str(tmp_path / "t.csv")))
            read += 1
    assert 0 < read < 1500


def test_damaged_factor_weights_are_read_or_clearly_refused(tmp_path):
    whole, chance, refused = "factor,weight\nslope,0.65\ngeology,0.35\nTotal,1\n", random.Random(3), 0
    for _ in range(500):
        at, piece = chance.randrange(len(whole)), chance.choice(["", "\n", *',;"-.9 %', "1e999", "nan", "slope"])
        (tmp_path / "t.csv").write_text(whole[:at] + piece + whole[at + chance.choice([0, 1, 6]) :])
        try:
            weights = read_factor_weights(read_table(str(tmp_path / "t.csv")), ["slope", "geology"], Log(Feedback()))
            assert all(0 <= weight <= 100 for weight in weights)
        except UserError:
            refused += 1
    assert 0 < refused < 500
