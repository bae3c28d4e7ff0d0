import numpy as np
import pytest
from numpy.testing import assert_allclose

from ladera.kernels.daily_rain import window_sums
from ladera.kernels.thiessen import thiessen_rain
from support.rain import FIRST_DAY, plain_windows, synthetic_rain, write_rain
from support.rasters import NORTH, WEST
from support.running import refusal, run
from support.vectors import box, memory_layer

TOOL = "rainthreshold"
KEYS = ("SHORT_DAYS", "LONG_DAYS", "SHORT_RAIN", "SLOPE", "LONG_RAIN")
PAIR = {"SHORT_DAYS": 3, "LONG_DAYS": 15}
MM = synthetic_rain(1)
SHORT, LONG = plain_windows(MM)
OVER_LINE = SHORT >= 110 - 0.47 * LONG


def point(east_m):
    return f"POINT({WEST + east_m} {NORTH - 500})"


def catalogue(*slides, places=(100,)):
    rows = [(point(x), {"fecha": str(FIRST_DAY + day)}) for it, x in zip(slides, places) for day in np.flatnonzero(it)]
    return memory_layer(rows, "Point", name="events")


def sometimes(exceeded, chance, seed=0):
    return exceeded & (np.random.default_rng(seed).random(len(exceeded)) < chance)


@pytest.fixture
def rain(tmp_path):
    return [write_rain(tmp_path / "rain.csv", A=MM)]


def test_windows_and_their_gaps():
    assert_allclose([window_sums(MM, 3)[17:], window_sums(MM, 15, 3)[17:]], [SHORT[17:], LONG[17:]])
    mm = np.array([1, 2, 3, np.nan, 6, 7, np.nan, np.nan, 1])
    assert_allclose(window_sums(mm, 2), [np.nan, 3, 5, np.nan, np.nan, 13, np.nan, np.nan, np.nan])
    assert_allclose(window_sums(mm, 4, 1, 0.25), [np.nan] * 4 + [8, 44 / 3, 64 / 3, np.nan, np.nan])


def test_a_planted_line_is_recovered_with_its_windows_and_probabilities(tmp_path, rain):
    slides = sometimes(OVER_LINE, 0.4)
    result = run(TOOL, tmp_path, "REPORT", RAIN=rain, EVENTS=catalogue(slides))
    assert_allclose([result[key] for key in KEYS], [3, 15, 110, 0.47, 0], rtol=0.03)
    exceeded = SHORT + result["SLOPE"] * LONG >= result["SHORT_RAIN"] - 1e-9
    assert result["EXCEEDANCE_PROBABILITY"] == pytest.approx(exceeded[17:].mean())
    assert result["LANDSLIDE_PROBABILITY"] == pytest.approx(slides[exceeded].mean())
    assert result["LANDSLIDE_PROBABILITY"] == pytest.approx(0.4, abs=0.05)
    assert result["SKILL"] == pytest.approx(exceeded[slides].mean() - exceeded[17:][~slides[17:]].mean())
    skills = [row["true_skill"] for row in result.rows() if row["kind"] == "best"]
    assert len(skills) == 16
    assert skills == sorted(skills, reverse=True)
    assert [row["chosen"] for row in result.rows()] == [1] + [0] * 37
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 2


def test_a_planted_pair_of_limits_is_recovered(tmp_path, rain):
    short, long = plain_windows(MM, 5, 30)
    result = run(TOOL, tmp_path, RAIN=rain, EVENTS=catalogue(sometimes((short >= 50) & (long >= 170), 0.4)), SHAPE=1)
    assert_allclose([result[key] for key in KEYS], [5, 30, 50, 0, 170], rtol=0.01)


def test_the_minimum_threshold_also_catches_the_strays(tmp_path, rain):
    events = catalogue(sometimes(OVER_LINE, 0.4) | sometimes(SHORT > 15, 0.004, seed=1))
    best = run(TOOL, tmp_path, RAIN=rain, EVENTS=events, **PAIR)
    assert best["SLOPE"] == pytest.approx(0.47, rel=0.1)
    minimum = run(TOOL, tmp_path, RAIN=rain, EVENTS=events, THRESHOLD=1, CAUGHT=100, **PAIR)
    assert [row["hit_rate"] for row in minimum.rows() if row["chosen"]] == [1]
    assert minimum["EXCEEDANCE_PROBABILITY"] > 3 * best["EXCEEDANCE_PROBABILITY"]


def test_landslides_unrelated_to_rain_have_no_held_out_skill(tmp_path, rain):
    result = run(TOOL, tmp_path, RAIN=rain, EVENTS=catalogue(sometimes(MM >= 0, 0.004)), **PAIR)
    assert result["HELD_OUT_SKILL"] < min(result["SKILL"], 0.1)
    assert "hardly tells" in result.warnings


@pytest.mark.parametrize(
    ("options", "exceeded"),
    [
        ({"THRESHOLD": 2}, SHORT >= 70 - 0.47 * LONG - 1e-9),
        ({"THRESHOLD": 3}, SHORT >= 75 - 0.5 * LONG - 1e-9),
        ({"THRESHOLD": 4}, (SHORT >= 100) & (LONG >= 200)),
        ({**PAIR, "SHORT_RAIN": 40, "LONG_RAIN": 90}, (SHORT >= 40) & (LONG >= 90)),
    ],
)
def test_published_and_own_thresholds_need_no_landslides(tmp_path, rain, options, exceeded):
    result = run(TOOL, tmp_path, "REPORT", RAIN=rain, **options)
    assert result["EXCEEDANCE_PROBABILITY"] == pytest.approx(exceeded[17:].mean())
    assert result["LANDSLIDE_PROBABILITY"] is None


def test_years_that_the_catalogue_does_not_cover_are_not_counted(tmp_path, rain):
    events = catalogue(OVER_LINE & (np.arange(len(MM)) >= 3652) & (np.arange(len(MM)) < 7305))
    given = {"RAIN": rain, "EVENTS": events, "SHORT_RAIN": 110, "SLOPE": 0.47, **PAIR}
    assert run(TOOL, tmp_path, **given)["LANDSLIDE_PROBABILITY"] == 1
    whole = run(TOOL, tmp_path, FIRST_YEAR=1990, LAST_YEAR=2019, **given)
    assert whole["LANDSLIDE_PROBABILITY"] == pytest.approx(OVER_LINE[3652:7305].sum() / OVER_LINE.sum())


def test_thiessen_polygons_are_redrawn_around_the_gauges_that_report():
    gauges, line = np.array([[0.0, 0], [4, 0], [10, 0]]), np.column_stack([np.arange(0.5, 10), np.zeros(10)])
    mm = np.array([[10, 10, np.nan, np.nan], [20, np.nan, np.nan, np.nan], [40, 40, 40, np.nan]])
    assert_allclose(thiessen_rain(mm, gauges, line), [0.2 * 10 + 0.5 * 20 + 0.3 * 40, 25, 40, np.nan])


def test_the_three_ways_to_combine_gauges(tmp_path):
    """The border between the two gauges is at 250 m, a quarter of the way across the study area."""
    other = synthetic_rain(2)
    stations = memory_layer([(point(100), {"n": 1, "id": "a"}), (point(400), {"n": 2, "id": "b"})], "Point")
    given = {"RAIN": [write_rain(tmp_path / "rain.csv", A=MM, B=other)], "STATIONS": stations}
    given |= {"MASK": memory_layer([(box(0, 0, 1000, 1000), {})]), "SHORT_RAIN": 90, "SLOPE": 0.5, **PAIR}

    def exceeded(mm):
        short, long = plain_windows(mm)
        return short + 0.5 * long >= 90 - 1e-9

    for combine, mm in ((0, (MM + other) / 2), (1, 0.25 * MM + 0.75 * other)):
        result = run(TOOL, tmp_path, COMBINE=combine, **given)
        assert result["EXCEEDANCE_PROBABILITY"] == pytest.approx(exceeded(mm)[17:].mean())
    events = catalogue(exceeded(MM), exceeded(other), MM > 30, places=(240, 260, 1500))
    result = run(TOOL, tmp_path, COMBINE=2, EVENTS=events, **given)
    assert (result["SKILL"], result["LANDSLIDE_PROBABILITY"]) == (1, 1)


def test_refusals(tmp_path, rain):
    def message(**others):
        return refusal(TOOL, tmp_path, RAIN=rain, **others)

    assert "needs dated landslides" in message()
    assert "needs 5 days" in message(EVENTS=catalogue(np.isin(MM, np.sort(MM)[-3:])))
    assert "within the rain record" in message(EVENTS=memory_layer([(None, {"date": "1950-01-01"})], "None"))
    assert "no usable coordinates" in message(THRESHOLD=2, COMBINE=1)
    assert "both windows" in message(SHORT_RAIN=70)
    assert "both windows" in message(THRESHOLD=2, SHORT_DAYS=5)
    assert "minus sign" in message(SHORT_RAIN=70, SLOPE=-0.47, **PAIR)
    assert "in the study area" in message(EVENTS=catalogue(MM > 40), MASK=memory_layer([(box(900, 0, 990, 90), {})]))


def test_the_examples_threshold_is_found(tmp_path, example):
    result = run(TOOL, tmp_path, RAIN=[example / "rain.csv"], EVENTS=example / "events.gpkg")
    assert_allclose([result[key] for key in KEYS], [3, 15, 130, 0.45, 0], rtol=0.1)
    assert not result.warnings


def test_landslides_dated_at_random_have_no_held_out_skill_on_average(tmp_path):
    rain, skills = write_rain(tmp_path / "rain.csv", A=MM[:3652]), []
    for seed in range(30):
        days = np.isin(np.arange(len(MM)), np.random.default_rng(seed).choice(np.arange(100, 3652), 20, replace=False))
        skills.append(run(TOOL, tmp_path, RAIN=[rain], EVENTS=catalogue(days), SHAPE=1)["HELD_OUT_SKILL"])
    assert abs(np.mean(skills)) < 2.5 * np.std(skills) / np.sqrt(len(skills))
