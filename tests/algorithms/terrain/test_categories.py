import numpy as np
from qgis.core import QgsRasterLayer

from support.landslides import points_at
from support.rasters import write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer


def strips(tmp_path, *names):
    """A column of cells for each name, on a DEM whose last row is nodata."""
    dem = np.ones((4, len(names)))
    dem[-1] = np.nan
    layer = memory_layer([(box(10 * n, 0, 10 * n + 10, 40), {"unit": name}) for n, name in enumerate(names)])
    return {"INPUT": layer, "FIELD": "unit", "DEM": write_raster(tmp_path / "dem.tif", dem)}


def test_names_become_codes_in_their_order_and_reach_the_legend(tmp_path):
    result = run("categories", tmp_path, "SUMMARY", **strips(tmp_path, "Zinc", "Árido", None, " Zinc ", "basalto"))
    assert result.raster().tolist() == [[3, 1, 0, 3, 2]] * 3 + [[0] * 5]
    layer = QgsRasterLayer(result["OUTPUT"])
    assert [it.label for it in layer.renderer().classes()] == ["Árido", "basalto", "Zinc"]
    assert [row["area_ha"] for row in result.rows("SUMMARY")] == [0.03, 0.03, 0.06]
    assert "1 polygons have no value" in result.warnings


def test_numbers_sort_by_value_and_may_exceed_a_byte(tmp_path):
    result = run("categories", tmp_path, **strips(tmp_path, *(float(n) for n in range(300, 0, -1))))
    assert result.raster()[0].tolist() == list(range(300, 0, -1))


def test_lookalike_names_stay_apart_with_a_warning(tmp_path):
    result = run("categories", tmp_path, **strips(tmp_path, "Qal", "QAL", "Kg"))
    assert len(set(result.raster()[0])) == 3
    assert "“QAL”, “Qal”" in result.warnings


def test_an_empty_field_is_refused(tmp_path):
    assert "0 different values" in refusal("categories", tmp_path, **strips(tmp_path, "", " "))


def test_awkward_names_stay_text_in_every_table_and_report(tmp_path):
    names = ["<script>", "=1+1", "O'Brien", "$x_1$"]
    classes = run("categories", tmp_path, **strips(tmp_path, *names), OUTPUT=tmp_path / "units.tif")["OUTPUT"]
    given = {"CATEGORIES": [classes], "INVENTORY": points_at([0, 1, 0, 0], [0, 0, 1, 2])}
    fitted = run("weightsofevidence", tmp_path, "REPORT", WEIGHTS=tmp_path / "w.csv", **given)
    assert "'=1+1" in (tmp_path / "w.csv").read_text(encoding="utf-8")
    applied = run("weightsofevidence", tmp_path / "again", CATEGORIES=[classes], WEIGHTS_TABLE=tmp_path / "w.csv")
    np.testing.assert_array_equal(applied.raster(), fitted.raster())
    for tool in ("screenfactors", "weightsofevidence", "logisticregression"):
        run(tool, tmp_path / tool, "REPORT", **given)
        page = (tmp_path / tool / "report.html").read_text(encoding="utf-8")
        assert "&lt;script&gt;" in page
        assert "<script>" not in page
