import numpy as np
import pytest

from support.landslides import example_study, points_at, random_study
from support.rasters import write_raster
from support.running import refusal, run

TOOL = "logisticregression"


def by_term(result):
    return {row["class"] or row["factor"]: row for row in result.rows("COEFFICIENTS")}


def test_the_examples_model_is_recovered(tmp_path, example):
    given = example_study(example, tmp_path) | {"HOLDOUT": 0}
    terms = by_term(run(TOOL, tmp_path, "COEFFICIENTS", **given, ABSENCE_RATIO=20))
    assert terms["slope"]["coefficient"] == pytest.approx(0.1, abs=2.5 * terms["slope"]["standard_error"])
    assert terms["slope"]["standard_error"] < 0.007
    covers = {
        f"{name} (synthetic)": it for name, it in (("Forest", 0), ("Coffee", 0.6), ("Pasture", 1.2), ("Bare soil", 2))
    }
    for effects in (covers, {"Qal": -1, "Qat": 0, "Qv": 1, "Kg": 0.6, "Pze": 0, "Kv": -0.6}):
        (reference,) = (name for name in effects if terms[name]["flag"] == "reference")
        for name in effects.keys() - {reference}:
            margin = 2.5 * terms[name]["standard_error"]
            assert terms[name]["coefficient"] == pytest.approx(effects[name] - effects[reference], abs=margin)
    weights = run("weightsofevidence", tmp_path, "WEIGHTS", **given).rows("WEIGHTS")
    by_class = {row["class"]: row["weight"] for row in weights}
    assert sorted(covers, key=by_class.get) == list(covers)
    assert weights[0]["weight"] < weights[3]["weight"] < 0 < weights[6]["weight"] < weights[7]["weight"]


def test_the_map_is_the_tables_equation(tmp_path):
    given, cells = random_study(tmp_path)
    result = run(TOOL, tmp_path, "COEFFICIENTS", "REPORT", **given)
    terms = by_term(result)
    b = {name: row["coefficient"] for name, row in terms.items()}
    z = b["(intercept)"] + b["slope"] * cells["slope"] + b["noise"] * cells["noise"]
    z += np.take([b["1"], b["2"], b["3"]], cells["rock"] - 1)
    assert result.raster() == pytest.approx(1 / (1 + np.exp(-z)), abs=1e-6)
    assert terms["slope"]["odds_ratio"] == pytest.approx(np.exp(b["slope"]))
    assert terms["slope"]["p_value"] < 1e-9 < 0.01 < terms["noise"]["p_value"]
    assert "relative score" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_sample_is_balanced(tmp_path):
    given, cells = random_study(tmp_path)
    result = run(TOOL, tmp_path, **given, HOLDOUT=0)
    assert result["NULL_DEVIANCE"] == pytest.approx(4 * cells["slid"].sum() * np.log(2))


def test_the_prevalence_correction_gives_the_true_intercept_and_rate(tmp_path):
    given, cells = random_study(tmp_path, shape=(300, 300))
    result = run(TOOL, tmp_path, "COEFFICIENTS", **given, PREVALENCE_CORRECTION=True, ABSENCE_RATIO=3)
    terms = by_term(result)
    assert terms["(intercept)"]["coefficient"] + terms["1"]["coefficient"] == pytest.approx(-6, abs=0.3)
    assert result.raster().mean() == pytest.approx(cells["slid"].mean(), rel=0.05)
    assert "period that the inventory covers" in result.notes


def test_continuous_factors_as_classes(tmp_path):
    rows = run(TOOL, tmp_path, "COEFFICIENTS", **random_study(tmp_path)[0], BREAKS="slope: 15 30").rows("COEFFICIENTS")
    assert [row["class"] for row in rows[1:5]] == ["x < 15", "15 ≤ x < 30", "x ≥ 30", ""]
    assert rows[1]["coefficient"] < rows[2]["coefficient"] < rows[3]["coefficient"]


def test_separation_and_collinearity_are_named_and_penalised(tmp_path):
    given, cells = random_study(tmp_path)
    given["FACTORS"].append(write_raster(tmp_path / "percent.tif", 100 * np.tan(np.radians(cells["slope"]))))
    write_raster(tmp_path / "rock.tif", np.where((cells["noise"] > 1) & ~cells["slid"], 4, cells["rock"]))
    result = run(TOOL, tmp_path, "COEFFICIENTS", "REPORT", **given)
    terms = by_term(result)
    assert [terms[name]["flag"] for name in ("slope", "percent", "noise", "4")] == ["collinear"] * 2 + ["", "separated"]
    assert -6 < terms["4"]["coefficient"] < -1
    assert result.warnings.count("ridge penalty of λ = 1") == 2
    assert result["AUC_PREDICTION"] > 0.7


def test_a_class_that_the_sample_missed_is_named(tmp_path):
    inventory = points_at([0] * 4, range(4), slid=[1, 0, 1, 0])
    given = {"CATEGORIES": [write_raster(tmp_path / "rock.tif", [[1, 1, 2, 2, 3]])], "INVENTORY": inventory}
    result = run(TOOL, tmp_path, "COEFFICIENTS", **given, PRESENCE_FIELD="slid", HOLDOUT=0)
    assert (by_term(result)["3"]["coefficient"], by_term(result)["3"]["flag"]) == (0, "not_sampled")
    assert "count as 0: “rock: 3”" in result.warnings


def test_own_points_need_both_outcomes(tmp_path):
    given = random_study(tmp_path)[0] | {"INVENTORY": points_at([1, 2], [1, 2], slid=[1, 1])}
    assert "no stable ground" in refusal(TOOL, tmp_path, **given, PRESENCE_FIELD="slid")
