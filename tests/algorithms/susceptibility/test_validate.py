import numpy as np
import pytest

from support.landslides import exact_auc, points_at, points_where, random_study
from support.rasters import hills, write_raster
from support.running import SOIL, refusal, run
from support.vectors import box, memory_layer

COUNTS = ("TRUE_POSITIVES", "FALSE_NEGATIVES", "FALSE_POSITIVES", "TRUE_NEGATIVES")


def test_ties_curves_and_confusion_worked_by_hand(tmp_path):
    scores = write_raster(tmp_path / "map.tif", [[3, 3, 2, 2, 2, 2, 1, 1, 1, 1, np.nan]])
    given = {"INPUT": scores, "INVENTORY": points_at([0] * 4, [0, 1, 2, 10]), "HOLDOUT": 0}
    result = run("validate", tmp_path, "REPORT", **given, THRESHOLD=2)
    assert result["AUC_ROC"] == pytest.approx((7 + 7 + 4 + 1.5) / 21)
    assert result["AUC_SUCCESS"] == pytest.approx(0.2 / 3 + 0.4 * 5 / 6 + 0.4)
    assert [result[key] for key in COUNTS] == [3, 0, 3, 4]
    curves = result.rows()
    assert [curves[at]["success"] for at in (0, 10, 20, 40, 60)] == pytest.approx([0, 100 / 3, 200 / 3, 250 / 3, 100])
    assert "1 landslides lie on nodata" in result.warnings
    assert "needs two folds" in result.warnings


def test_a_factor_of_safety_and_its_classes(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", hills(1, holes=False))
    model = run("pseudostatic", tmp_path / "model", "FS", DEM=dem, **SOIL)
    safety = model.raster("FS")
    slid = np.random.default_rng(0).random(safety.shape) < 0.05 / safety**4
    given = {"INVENTORY": points_where(slid), "HOLDOUT": 0}
    result = run("validate", tmp_path, INPUT=model["FS"], DIRECTION=1, THRESHOLD=1, **given)
    assert result["AUC_ROC"] == pytest.approx(exact_auc(-safety[slid], -safety[~slid]), abs=1e-5)
    unstable = safety <= 1
    counts = [(slid & unstable).sum(), (slid & ~unstable).sum(), (~slid & unstable).sum(), (~slid & ~unstable).sum()]
    assert [result[key] for key in COUNTS] == counts
    assert [run("validate", tmp_path, INPUT=model["OUTPUT"], **given)[key] for key in COUNTS] == counts
    assert "worse than chance" in run("validate", tmp_path, INPUT=model["FS"], **given).warnings


def test_the_same_seed_holds_back_the_same_landslides(tmp_path):
    given, _ = random_study(tmp_path)
    fitted = run("logisticregression", tmp_path, **given, SEED=7)
    scores = {"INPUT": fitted["OUTPUT"], "INVENTORY": given["INVENTORY"]}
    again = run("validate", tmp_path, **scores, SEED=7)
    assert again["AUC_PREDICTION"] == fitted["AUC_PREDICTION"]
    assert "was fitted with" not in again.warnings
    assert "was fitted with seed 7" in run("validate", tmp_path, **scores).warnings
    # Among fewer landslides, the same seed draws others.
    west = memory_layer([(box(0, 0, 500, 900), {})])
    assert "flatters" in run("validate", tmp_path, **scores, SEED=7, MASK=west).warnings
    assert "flatters" not in again.warnings


def test_bad_settings(tmp_path):
    given = {"INPUT": write_raster(tmp_path / "map.tif", [[1, 2, np.nan]]), "INVENTORY": points_at([0], [1])}
    assert "fraction" in refusal("validate", tmp_path, **given, HOLDOUT=0.2)
    assert "Every landslide" in refusal("validate", tmp_path, **given | {"INVENTORY": points_at([0], [2])})
