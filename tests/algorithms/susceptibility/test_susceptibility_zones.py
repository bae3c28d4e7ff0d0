import numpy as np
import pytest
from scipy import ndimage

from ladera.layers.translation import speaking
from support.landslides import points_at, random_study
from support.rasters import write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

TOOL = "susceptibilityzones"


@pytest.fixture
def ramp(tmp_path):
    """Columns score 0 to 99. Ten landslides lie at 5, 15, ... 95."""
    scores = np.tile(np.arange(100.0), (5, 1))
    scores[4] = np.nan
    return {"INPUT": write_raster(tmp_path / "index.tif", scores), "INVENTORY": points_at([0] * 10, range(5, 100, 10))}


@pytest.mark.parametrize(
    ("choice", "medium", "high"),
    [({}, 15, 45), ({"PRESET": 1}, 5, 25), ({"HIGH_SHARE": 20, "MEDIUM_SHARE": 50}, 55, 85)],
)
def test_cuts(tmp_path, ramp, choice, medium, high):
    result = run(TOOL, tmp_path, **ramp, **choice)
    assert (result["MEDIUM_FROM"], result["HIGH_FROM"]) == (medium, high)
    assert result.raster().tolist() == [[1] * medium + [2] * (high - medium) + [3] * (100 - high)] * 4 + [[0] * 100]


def test_summary(tmp_path, ramp):
    rows = run(TOOL, tmp_path, "SUMMARY", **ramp).rows("SUMMARY")
    assert [row["percent"] for row in rows] == pytest.approx([15, 30, 55])
    assert [row["landslide_percent"] for row in rows] == [10, 30, 60]
    assert [row["spatial_probability"] for row in rows] == [1 / 60, 3 / 120, 6 / 220]


def test_lower_values_may_be_worse(tmp_path, ramp):
    result = run(TOOL, tmp_path, **ramp, DIRECTION=1)
    assert (result["HIGH_FROM"], result["MEDIUM_FROM"]) == (55, 85)
    assert result.raster()[0].tolist() == [3] * 56 + [2] * 30 + [1] * 14


def test_each_zone_has_its_own_cuts(tmp_path, ramp):
    halves = memory_layer([(box(0, 0, 500, 50), {"side": "W"}), (box(500, 0, 1000, 50), {"side": "E"})])
    result = run(TOOL, tmp_path, "REPORT", **ramp, ZONES=halves, ZONE_FIELD="side")
    assert result.raster()[0].tolist() == ([1] * 5 + [2] * 20 + [3] * 25) * 2


def test_the_minimum_mapping_unit_holds_and_the_table_follows_it(tmp_path):
    given, cells = random_study(tmp_path)
    smooth = write_raster(tmp_path / "smooth.tif", ndimage.uniform_filter(cells["slope"], 5))
    result = run(TOOL, tmp_path, "SUMMARY", INPUT=smooth, INVENTORY=given["INVENTORY"], MINIMUM_AREA=0.3)
    for row in result.rows("SUMMARY"):
        is_in = result.raster() == row["code"]
        assert np.bincount(ndimage.label(is_in, np.ones((3, 3)))[0].ravel())[1:].min() >= 30
        assert (row["cells"], row["landslide_cells"]) == (is_in.sum(), (is_in & cells["slid"]).sum())


def test_ties_and_bad_shares(tmp_path, ramp):
    assert "must be less" in refusal(TOOL, tmp_path, **ramp, HIGH_SHARE=95)
    assert "fraction" in refusal(TOOL, tmp_path, **ramp, HIGH_SHARE=0.6)
    level = run(TOOL, tmp_path, "REPORT", **ramp | {"INPUT": write_raster(tmp_path / "level.tif", np.ones((5, 100)))})
    assert "No cell is in the class “Medium”" in level.warnings


def test_the_report_is_in_the_users_language(tmp_path, ramp):
    with speaking("es"):
        run(TOOL, tmp_path, "REPORT", **ramp)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Probabilidad espacial" in page
    assert "data:image/png" in page
