import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from ladera.layers.legends import Classes
from support.rasters import write_raster
from support.running import refusal, run

TOOL = "rainhazard"
ZONES = np.repeat([0, 1, 2, 3], [5, 100, 100, 100])[:, None] * np.ones(100)


def inventory(path, *counts):
    slid = np.zeros(ZONES.shape)
    for row, count in zip((0, 50, 150, 250), counts):
        slid[row, :count] = 1
    return write_raster(path, slid, dtype=np.uint8)


@pytest.fixture
def given(tmp_path):
    """Class 3 has the Andes paper's Ps of 0.0053, and the two probabilities multiply to its 3.79e-6."""
    zones = write_raster(tmp_path / "zones.tif", ZONES, dtype=np.uint8)
    slides = inventory(tmp_path / "slides.tif", 2, 15, 28, 53)
    return {"ZONES": zones, "INVENTORY": slides, "EXCEEDANCE_PROBABILITY": 3.79e-4, "LANDSLIDE_PROBABILITY": 0.01}


def test_the_andes_papers_hazard_by_day_year_and_fifty_years(tmp_path, given, monkeypatch):
    monkeypatch.setenv("LADERA_TILE", "37")
    result = run(TOOL, tmp_path, "SUMMARY", "PROBABILITY", "ANNUAL_PROBABILITY", "SPAN_PROBABILITY", **given)
    rows = result.rows("SUMMARY")
    assert [f"{row['hazard']:.1e}" for row in rows] == ["5.7e-09", "1.1e-08", "2.0e-08"]
    assert [(row["p_spatial"], row["period"]) for row in rows] == [(0.0015, "day"), (0.0028, "day"), (0.0053, "day")]
    daily = np.array([np.nan, 0.0015, 0.0028, 0.0053])[ZONES.astype(int)] * 3.79e-6
    for key, days in (("PROBABILITY", 1), ("ANNUAL_PROBABILITY", 365.25), ("SPAN_PROBABILITY", 50 * 365.25)):
        assert_allclose(result.raster(key), 1 - (1 - daily) ** days, rtol=1e-6)
    assert_array_equal(result.raster(), ZONES)
    legend = Classes.stored_in(gdal.Open(result["OUTPUT"]).GetMetadata())
    assert [(member.name, member.level) for member in legend.members][2] == ("High (7.3e-06 a year)", 3)
    assert "2 landslide cells lie on no class" in result.warnings
    assert "counts as one storm" in result.warnings


def test_an_annual_pt_and_an_inventory_of_many_storms(tmp_path, given):
    given |= {"PERIOD": 1, "EXCEEDANCE_PROBABILITY": 0.5, "LANDSLIDE_PROBABILITY": 0.4, "YEARS": 20}
    result = run(TOOL, tmp_path, "SUMMARY", LANDSLIDE_DAYS=10, **given)
    assert result["GREATEST_ANNUAL_PROBABILITY"] == pytest.approx(0.00053 * 0.2)
    assert result.rows("SUMMARY")[2]["p_in_years"] == pytest.approx(1 - (1 - 0.00053 * 0.2) ** 20)
    assert "one storm" not in result.warnings


def test_empty_and_misordered_classes_are_warned_of(tmp_path, given):
    warnings = run(TOOL, tmp_path, **given | {"INVENTORY": inventory(tmp_path / "odd.tif", 0, 9, 0, 3)}).warnings
    assert "are safe: “Medium”" in warnings
    assert "A lower class has more landslides" in warnings


def test_refusals(tmp_path, given):
    off_the_classes = inventory(tmp_path / "off.tif", 4)
    index = write_raster(tmp_path / "index.tif", ZONES + 0.5)
    elevations = write_raster(tmp_path / "dem.tif", ZONES + 1500)
    assert "percentage" in refusal(TOOL, tmp_path, **given | {"LANDSLIDE_PROBABILITY": 20})
    assert "lies on a susceptibility class" in refusal(TOOL, tmp_path, **given | {"INVENTORY": off_the_classes})
    assert "whole numbers" in refusal(TOOL, tmp_path, **given | {"ZONES": index})
    assert "codes from 1 to 255" in refusal(TOOL, tmp_path, **given | {"ZONES": elevations})
