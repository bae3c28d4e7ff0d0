import contextlib
import math
import random

import pytest
from osgeo import gdal, ogr

from ladera.layers.errors import UserError
from ladera.layers.tables.numbers import parse_number
from ladera.layers.tables.reader import read_table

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
