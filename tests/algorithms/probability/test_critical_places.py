from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.rasters import NORTH, WEST, plane, write_raster
from support.running import SOIL, refusal, run
from support.vectors import box, memory_layer

# Four bands of ten columns. With the check soil dry and K 0.16, they are classes 1 to 4.
BANDS = np.tile(np.repeat([5.0, 25, 36, 45], 10), (10, 1))


def points(*columns):
    return memory_layer([(f"POINT({WEST + 10 * it + 5} {NORTH - 55})", {"id": it}) for it in columns], "Point")


def on(folder, slopes):
    dem = write_raster(folder / "dem.tif", plane(10, slopes.shape))
    return {"DEM": dem, "SLOPE_RASTER": write_raster(folder / "slope.tif", slopes), **SOIL, "SATURATION": 0, "K": 0.16}


def test_the_classes_follow_the_papers_equations(tmp_path):
    slopes = np.linspace(1, 50, 400).reshape(10, 40)
    sin, cos, friction = np.sin(np.radians(slopes)), np.cos(np.radians(slopes)), np.tan(np.radians(26))
    static = (10 + 35.8 * cos**2 * friction) / (35.8 * cos * sin)
    shaken = (10 + ((35.8 - 19.62) * cos - 0.16 * 35.8 * sin) * cos * friction) / (35.8 * cos * (sin + 0.16 * cos))
    criteria = [static < 1.2, (static - 1) * sin < 0.16, shaken < 1.2]
    result = run("criticalplaces", tmp_path, "AGREEMENT", "REPORT", **on(tmp_path, slopes))
    assert_array_equal(result.raster(), np.select(criteria, [4, 3, 2], 1))
    assert set(result.raster().ravel()) == {1, 2, 3, 4}
    rows = result.rows("AGREEMENT")
    assert [row["area_pct"] for row in rows[:3]] == pytest.approx([100 * it.mean() for it in criteria])
    assert {row["slides_pct"] for row in rows} == {None}
    assert "No inventory" in Path(result["REPORT"]).read_text(encoding="utf-8")


@pytest.mark.parametrize("tile", ["7", "512"])
def test_agreement_counted_by_hand(tmp_path, monkeypatch, tile):
    monkeypatch.setenv("LADERA_TILE", tile)
    given = on(tmp_path, BANDS) | {"INVENTORY": points(4, 24, 30, 34, 37), "NEAR_DISTANCE": 10}
    result = run("criticalplaces", tmp_path, "AGREEMENT", "REPORT", **given)
    assert_array_equal(result.raster()[0, ::10], [1, 2, 3, 4])
    found = [[row[it] for it in ("area_pct", "slides_pct", "ratio", "near_pct")] for row in result.rows("AGREEMENT")]
    # Five cells are near each point. One of those of column 30 lies in the third band.
    either = [75, 80, 80 / 75, 20 / 3]
    assert np.array(found) == pytest.approx(
        np.array([[25, 60, 2.4, 14], [50, 80, 1.6, 10], either, either, [100, 100, 1, 6.25]])
    )
    assert "data:image/png" in Path(result["REPORT"]).read_text(encoding="utf-8")
    assert not result.warnings


def test_a_polygon_counts_by_its_share_and_only_mapped_ground_is_compared(tmp_path):
    given = {"INVENTORY": memory_layer([(box(270, 0, 310, 20), {"id": 1})])}
    given["MAPPED_AREA"] = memory_layer([(box(200, 0, 400, 100), {"id": 1})])
    result = run("criticalplaces", tmp_path, "AGREEMENT", **on(tmp_path, BANDS), **given)
    assert [result.rows("AGREEMENT")[0][it] for it in ("slides", "area_pct", "ratio")] == pytest.approx([0.25, 50, 0.5])
    assert "no better than chance" in result.warnings


def test_landslides_on_nodata_are_not_misses(tmp_path):
    given = on(tmp_path, np.where(BANDS == 5, np.nan, BANDS))
    result = run("criticalplaces", tmp_path / "out", "AGREEMENT", **given, INVENTORY=points(4, 35))
    assert result.rows("AGREEMENT")[0]["slides_pct"] == 100
    assert not result.raster()[:, :10].any()
    assert "1 landslides lie on ground with no result" in result.warnings
    assert "Check the study area" in refusal("criticalplaces", tmp_path, **given, INVENTORY=points(4))


def test_a_cliff_is_critical_and_zoning_does_not_take_the_rest_for_low(tmp_path):
    given = on(tmp_path, np.where(BANDS == 45, 88, BANDS))
    result = run("criticalplaces", tmp_path / "out", **given)
    assert (result.raster()[:, 30:] == 4).all()
    assert "MAPPING" in refusal("hazardzoning", tmp_path, DEM=given["DEM"], HAZARDS=[result["OUTPUT"]])


@pytest.mark.parametrize(("saturation", "published_g"), [(0, 1.13), (1, 0.84)])
def test_the_papers_greatest_critical_acceleration_is_that_of_its_schist_on_the_flat(tmp_path, saturation, published_g):
    schist = {"COHESION": 55, "FRICTION": 27, "UNIT_WEIGHT": 17.6, "DEPTH": 5, "SATURATION": saturation}
    dem = write_raster(tmp_path / "dem.tif", plane(0))
    for k, slides in ((published_g - 0.015, False), (published_g + 0.015, True)):
        assert (run("criticalplaces", tmp_path, DEM=dem, **schist, K=k).raster() == 3).all() == slides
