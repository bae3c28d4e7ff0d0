"""Outlines that overlap, repeat or stay open, zipped drawings, and strips narrower than a cell."""

import zipfile

import numpy as np
import pytest

from support.containers import kml_polygon, ring, write_kml
from support.foreign_rasters import add_attribute_table
from support.rasters import NORTH, WEST, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer


def zoned(folder, call=run, **given):
    """On cells of 1 m, so that areas are in square metres."""
    low = write_raster(folder / "low.tif", np.ones((300, 300)), 1, dtype=np.uint8)
    return call("hazardzoning", folder / "out", "RASTER", **{"HAZARDS": [low], "MINIMUM_AREA": 0} | given)


def high_m2(result):
    return np.count_nonzero(result.raster("RASTER") == 3)


def path_of(*corners):
    return "(" + ", ".join(f"{WEST + x} {NORTH - y}" for x, y in corners) + ")"


SQUARE = [(50, 50), (150, 50), (150, 150), (50, 150), (50, 50)]
BESIDE, WITHIN = [(x + 50, y) for x, y in SQUARE], [(x / 2 + 50, y / 2 + 50) for x, y in SQUARE]


@pytest.mark.parametrize(
    ("kind", "parts", "expected_m2"),
    [
        ("MultiLineString", [SQUARE, BESIDE], 15000),
        ("MultiLineString", [SQUARE, SQUARE], 10000),
        ("MultiLineString", [SQUARE, WITHIN], 7500),
        ("MultiLineString", [SQUARE[:3], SQUARE[2:]], 10000),
        ("MultiLineString", [SQUARE + SQUARE[1:]], 10000),
        ("MultiPolygon", [SQUARE, BESIDE], 15000),
    ],
)
def test_the_parts_of_one_feature_do_not_cancel(tmp_path, kind, parts, expected_m2):
    drawn = ", ".join(f"({path_of(*it)})" if kind == "MultiPolygon" else path_of(*it) for it in parts)
    active = memory_layer([(f"{kind}({drawn})", {"id": 1})], kind)
    assert high_m2(zoned(tmp_path, ACTIVE=active)) == pytest.approx(expected_m2, rel=0.06)


def test_an_open_outline_is_announced(tmp_path):
    active = memory_layer([(f"LineString{path_of(*SQUARE[:4], (50, 70))}", {"id": 1})], "LineString")
    assert "their inside is left out" in zoned(tmp_path, ACTIVE=active).warnings


def test_a_zipped_kml_is_read_whole_and_other_zipped_drawings_are_named(tmp_path):
    folders = {name: [kml_polygon(ring(west, 20, west + 100, 120))] for name, west in (("a", 20), ("b", 150))}
    kml = write_kml(tmp_path / "slides.kml", folders)
    for name in ("slides.kml", "slides.gpx"):
        with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
            archive.write(kml, name)
    assert high_m2(zoned(tmp_path, ACTIVE=tmp_path / "slides.kml.zip")) == pytest.approx(20000, rel=0.05)
    assert "“slides.gpx”, which must be unzipped" in zoned(tmp_path, refusal, ACTIVE=tmp_path / "slides.gpx.zip")


def test_a_strip_of_high_hazard_between_the_cells_centres_is_kept(tmp_path):
    strip = memory_layer([(box(20, 100.6, 220, 101.4), {"amenaza": "alta"})])
    assert 200 <= high_m2(zoned(tmp_path, HAZARD_POLYGONS=[strip])) <= 2 * 202


def test_a_mapping_for_a_bare_map_does_not_turn_a_named_one_over(tmp_path):
    named = write_raster(tmp_path / "named.tif", [[1, 2, 3]], dtype=np.uint8)
    add_attribute_table(named, {"Amenaza": {1: "Alta", 2: "Media", 3: "Baja"}})
    bare, mapping = write_raster(tmp_path / "bare.tif", [[1, 1, 1]], dtype=np.uint8), "1 = low; 2 = medium; 3 = high"
    assert zoned(tmp_path, HAZARDS=[named, bare], MAPPING=mapping).raster("RASTER").tolist() == [[3, 2, 1]]
    alone = zoned(tmp_path, HAZARDS=[named], MAPPING=mapping)
    assert (alone.raster("RASTER").tolist(), "1 (Alta) = low" in alone.warnings) == ([[1, 2, 3]], True)
