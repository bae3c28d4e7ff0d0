import numpy as np
import pytest
from scipy import stats
from scipy.stats.contingency import crosstab

from support.landslides import random_study
from support.rasters import write_raster
from support.running import run


def test_associations_and_frequency_ratios(tmp_path):
    given, cells = random_study(tmp_path)
    del given["BLOCK_SIZE"]
    relief = np.round(-cells["slope"] / 9 + cells["noise"] / 2)
    cover = np.where(cells["noise"] > 0.5, 7, cells["rock"] * 10)
    given["FACTORS"].append(write_raster(tmp_path / "relief.tif", relief))
    given["CATEGORIES"].append(write_raster(tmp_path / "cover.tif", cover))
    result = run("screenfactors", tmp_path, "CORRELATIONS", "REPORT", **given)
    pairs = {(row["first"], row["second"]): (row["measure"], row["value"]) for row in result.rows("CORRELATIONS")}

    rho = stats.spearmanr(cells["slope"].ravel(), relief.ravel())[0]
    assert pairs["slope", "relief"] == ("spearman", pytest.approx(rho))
    chi2 = stats.chi2_contingency(crosstab(cells["rock"].ravel(), cover.ravel())[1])[0]
    assert pairs["rock", "cover"] == ("cramers_v", pytest.approx(np.sqrt(chi2 / cover.size / 2)))
    kruskal = stats.kruskal(*(cells["noise"][cover == code] for code in np.unique(cover)))[0]
    assert pairs["noise", "cover"] == ("correlation_ratio", pytest.approx(np.sqrt(kruskal / (cover.size - 1))))
    assert result["REDUNDANT_PAIRS"] == 3
    assert "“slope” and “relief” are redundant (association -0.9" in result.warnings

    (row,) = (row for row in result.rows() if (row["factor"], row["class"]) == ("rock", "3"))
    is_in = cells["rock"] == 3
    assert row["frequency_ratio"] == pytest.approx(is_in[cells["slid"]].mean() / is_in.mean())
    assert row["stable_percent"] == pytest.approx(100 * is_in[~cells["slid"]].mean())


@pytest.mark.parametrize("tool", ["screenfactors", "weightsofevidence", "logisticregression"])
def test_a_constant_factor_is_harmless(tmp_path, tool):
    given = {"FACTORS": [write_raster(tmp_path / "level.tif", np.ones((90, 110)))]}
    result = run(tool, tmp_path, "REPORT", **given, INVENTORY=random_study(tmp_path)[0]["INVENTORY"])
    assert "explains nothing" in result.warnings
    assert result.get("AUC_PREDICTION", 0.5) == 0.5
