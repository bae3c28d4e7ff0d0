import random

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.running import refusal, run

FULL = ",Slope,Geología,Cover\nSlope,1,3,7\nGeología,1/3,1,5\nCover,1/7,1/5,1\n"


def weigh(tmp_path, text, encoding="utf-8", runner=run):
    (tmp_path / "pairs.csv").write_text(text, encoding=encoding)
    return runner("ahp", tmp_path, INPUT=tmp_path / "pairs.csv")


@pytest.mark.parametrize(
    "text",
    [
        FULL,
        "Factor;Slope;Geología;Cover\nSlope;1;3;7\nGeología;0,33;1;5\nCover;0,14;0,2;1\nSuma;1,47;4,2;13\n",
        ",Slope,Geología,Cover,Notas\nSlope,,3,7,taller\nGeología,,,5\n",
        "Matriz AHP\n\n;Slope;Geología;Cover\nSlope\nGeología;1/3\nCover;1 / 7;=1/5\n",
        "\tSlope\tGeología\tCover\tPeso\ncover\t0.143\t⅕\t1\t0.07\nSLOPE\t1\t\t-\t0.65\nGeologia\t0.333\t1\t\t0.28\n",
    ],
)
def test_three_factors_have_a_closed_form(tmp_path, text):
    """The weights are the rows' geometric means, and λmax = 1 + k + 1/k with k³ = a13 / (a12 a23)."""
    result, means, k = weigh(tmp_path, text), np.cbrt([21, 5 / 3, 1 / 35]), np.cbrt(7 / 15)
    assert [row["factor"] for row in result.rows()] == ["Slope", "Geología", "Cover"]
    assert [row["weight"] for row in result.rows()] == pytest.approx(means / means.sum())
    assert result["LAMBDA_MAX"] == pytest.approx(1 + k + 1 / k)
    assert result["CONSISTENCY_RATIO"] == pytest.approx((k + 1 / k - 2) / 2 / 0.58)
    assert not result.warnings


def test_one_reversed_judgement_is_pointed_out(tmp_path):
    text = ",a,b,c,d,e\na,1,2,4,8,8\nb,,1,2,1/4,4\nc,,,1,2,2\nd,,,,1,1\n"
    (tmp_path / "pairs.csv").write_text(text)
    result = run("ahp", tmp_path, "REPORT", INPUT=tmp_path / "pairs.csv")
    assert result["CONSISTENCY_RATIO"] > 0.1
    assert "“b” against “d”: it is 1/4, and the others imply 4, which would give a ratio of 0.000" in result.warnings
    mended = weigh(tmp_path, text.replace("1/4", "4"))
    assert [row["weight"] for row in mended.rows()] == pytest.approx(np.array([8, 4, 2, 1, 1]) / 16)
    assert "agree exactly" in mended.notes


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1/3", "01-mar", "into the date"),
        ("1/3", "2026/03/01", "into the date"),
        ("1/3", "46082", "from 1/9 to 9"),
        ("1/3", "1/0", "from 1/9 to 9"),
        ("1/3", "3", "must be reciprocals"),
        ("Slope,1,", "Slope,2,", "must be reciprocals"),
        ("5\nCover,1/7,1/5", "\nCover,1/7,", "does not compare “Geología” with “Cover”"),
        ("\nCover", "\nLand", "same factors"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, cause):
    assert cause in weigh(tmp_path, FULL.replace(old, new), runner=refusal)


def test_fuzzed_matrices_give_weights_or_a_clear_error(tmp_path):
    chance, refused = random.Random(2), 0
    junk = ["", "", "", "0", "-3", "1/", "/", "1e999", "nan", "1/1/1", "x", "Slope", "9", "1/9", '"', "٣", "1/1e-320"]
    for _ in range(150):
        rows = [line.split(",") for line in FULL.splitlines()]
        for _ in range(chance.randint(1, 2)):
            chance.choice(rows)[chance.randrange(4)] = chance.choice(junk)
        try:
            weights = [row["weight"] for row in weigh(tmp_path, "\n".join(map(",".join, rows))).rows()]
            assert sum(weights) == pytest.approx(1)
            assert min(weights) > 0
        except QgsProcessingException as error:
            assert "Traceback" not in str(error)
            assert "pairs.csv" in str(error)
            refused += 1
    assert 20 < refused < 140
