from itertools import combinations

import numpy as np
import processing
import pytest
from numpy.testing import assert_allclose
from qgis import core
from scipy.stats import genextreme, gumbel_r

from ladera.kernels import rain_extremes
from support.rain import FIRST_DAY, synthetic_rain, write_rain
from support.rasters import hills, write_raster
from support.running import SOIL, project_context, refusal, run

TOOL = "rainexceedance"


def test_l_moments_by_their_definition():
    sample = np.sort(np.random.default_rng(1).gumbel(60, 15, 12))
    second = np.mean([high - low for low, high in combinations(sample, 2)]) / 2
    third = np.mean([high - 2 * middle + low for low, middle, high in combinations(sample, 3)]) / 3
    assert_allclose(rain_extremes.l_moments(sample), [sample.mean(), second, third])


@pytest.mark.parametrize(("shape", "is_gev"), [(0, False), (0, True), (-0.15, True), (0.2, True)])
def test_return_levels_against_scipy(shape, is_gev):
    parent = genextreme(shape, 60, 15)
    sample, years = parent.ppf((np.arange(200_000) + 0.5) / 200_000), np.array([2, 10, 50, 100])
    assert_allclose(rain_extremes.return_level_mm(sample, years, is_gev), parent.isf(1 / years), rtol=2e-4)


def test_the_interval_is_about_as_wide_as_the_scatter_between_records():
    records = np.random.default_rng(2).gumbel(60, 15, (400, 60))
    scatter = np.ptp(np.percentile(rain_extremes.return_level_mm(records, 50, False), [5, 95]))
    widths = [np.ptp(rain_extremes.return_level_interval_mm(record, 50, False)) for record in records[:20]]
    assert np.mean(widths) == pytest.approx(scatter, rel=0.15)


def test_daily_and_annual_are_kept_apart(tmp_path):
    """With half of the days wet and exponential, P(x) = exp(−x / 11) / 2 a day, and 182.6 wet days make a year."""
    rain = [write_rain(tmp_path / "rain.csv", A=synthetic_rain(1, 200))]
    annual = run(TOOL, tmp_path, "REPORT", RAIN=rain)
    assert annual["DAILY_RAINFALL"] == pytest.approx(11 * np.log(0.5 / 0.02), rel=0.02)
    assert (
        annual["RAINFALL"] == annual["GUMBEL_RAINFALL"] == pytest.approx(11 * np.log(182.6 / -np.log(0.98)), rel=0.05)
    )
    periods = {(row["method"], row["period"]) for row in annual.rows()}
    assert periods == {("gumbel", "year"), ("gev", "year"), ("observed", "day"), ("exponential", "day")}
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == 2
    assert run(TOOL, tmp_path, RAIN=rain, BASIS=1)["RAINFALL"] == annual["GEV_RAINFALL"]
    daily = run(TOOL, tmp_path, RAIN=rain, BASIS=2)
    assert daily["RAINFALL"] == annual["DAILY_RAINFALL"]
    assert "about 7.3 times a year" in daily.warnings


def test_gaps_lower_neither_the_maxima_nor_the_shares(tmp_path):
    mm, years = synthetic_rain(2, 12), (FIRST_DAY + np.arange(4383)).astype("datetime64[Y]").astype(int) + 1970
    mm[400:700] = np.nan
    maxima = np.sort([mm[years == year].max() for year in range(1990, 2002) if year != 1991])
    scale = np.mean([high - low for low, high in combinations(maxima, 2)]) / 2 / np.log(2)
    result = run(TOOL, tmp_path, RAIN=[write_rain(tmp_path / "rain.csv", A=mm)], RETURN_PERIOD=20)
    assert result["RAINFALL"] == pytest.approx(gumbel_r(maxima.mean() - np.euler_gamma * scale, scale).isf(1 / 20))
    observed = {row["rain_mm"]: row["probability"] for row in result.rows() if row["method"] == "observed"}
    assert observed[10] == pytest.approx((mm >= 10).sum() / (4383 - 300))


def test_the_wettest_gauge_sets_the_design_rain_unless_it_is_left_out(tmp_path):
    series = {"dry": synthetic_rain(1, 8), "<script>$x^$": synthetic_rain(2, 8, 20), "O'Brien": synthetic_rain(3, 8, 5)}
    rain = [write_rain(tmp_path / "rain.csv", **series)]
    every = run(TOOL, tmp_path, "REPORT", RAIN=rain)
    assert "<script>" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert every["GEV_RAINFALL"] is None
    assert every["RAINFALL"] == run(TOOL, tmp_path, RAIN=rain, EXCLUDE="DRY, O'Brien")["RAINFALL"]
    assert every["RAINFALL"] > run(TOOL, tmp_path, RAIN=rain, GAUGES="dry")["RAINFALL"]
    assert "no gauge “wet”" in refusal(TOOL, tmp_path, RAIN=rain, EXCLUDE="wet")
    assert "needs 10 years" in refusal(TOOL, tmp_path, RAIN=rain, BASIS=1)
    assert "“dry: 4”" in refusal(TOOL, tmp_path, RAIN=rain, FIRST_YEAR=1991, LAST_YEAR=1994)
    assert "No day of rain is left" in refusal(TOOL, tmp_path, RAIN=rain, FIRST_YEAR=2010)
    assert "percentage" in refusal(TOOL, tmp_path, RAIN=rain, DAILY_PROBABILITY=2)


def test_suspicious_data_is_used_or_left_out_on_request(tmp_path):
    mm = synthetic_rain(4, 10)
    mm[99:162], mm[130], mm[500], mm[800:808] = [1, *[0] * 61, 1], np.nan, 450, 12
    rain = [write_rain(tmp_path / "rain.csv", A=mm)]
    kept = run(TOOL, tmp_path, "QUALITY", RAIN=rain)
    assert "450 mm on 1991-05-16; only zeros for 61 days from 1990-04-11; 12 mm repeated for 8 days" in kept.warnings
    assert kept.rows("QUALITY")[0]["suspicious_days"] == 1 + 60 + 8
    dropped = run(TOOL, tmp_path, RAIN=rain, DROP_SUSPICIOUS=True)["RAINFALL"]
    mm[100:161] = mm[500] = mm[800:808] = np.nan
    assert (
        dropped == run(TOOL, tmp_path, RAIN=[write_rain(tmp_path / "clean.csv", A=mm)])["RAINFALL"] < kept["RAINFALL"]
    )
    only_wet = [write_rain(tmp_path / "wet.csv", A=np.where(mm > 0, mm, np.nan))]
    assert "no dry day" in run(TOOL, tmp_path, RAIN=only_wet, BASIS=2).warnings


def test_a_model_feeds_the_design_rain_into_shalstab(tmp_path):
    rain = [str(write_rain(tmp_path / "rain.csv", A=synthetic_rain(1, 8)))]
    ground = {"DEM": write_raster(tmp_path / "dem.tif", hills(1)), "CONDUCTIVITY": 5e-4, **SOIL}
    source, model = core.QgsProcessingModelChildParameterSource, core.QgsProcessingModelAlgorithm()
    for name, values in ((TOOL, {"RAIN": rain}), ("shalstab", ground)):
        child = core.QgsProcessingModelChildAlgorithm(f"ladera:{name}")
        child.setChildId(name)
        for key, value in values.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        child.addParameterSources("OUTPUT", [source.fromStaticValue("TEMPORARY_OUTPUT")])
        if name == "shalstab":
            child.addParameterSources("RAINFALL", [source.fromChildOutput(TOOL, "RAINFALL")])
        model.addChildAlgorithm(child)
    chained = processing.run(model, {}, context=project_context())["CHILD_RESULTS"]["shalstab"]["UNSTABLE_PERCENT"]
    design_mm = run(TOOL, tmp_path, RAIN=rain)["RAINFALL"]
    direct, lighter = (run("shalstab", tmp_path, RAINFALL=mm, **ground) for mm in (design_mm, design_mm / 2))
    assert chained == direct["UNSTABLE_PERCENT"] > lighter["UNSTABLE_PERCENT"]


def test_ideams_own_files(tmp_path, shared_data):
    folder = shared_data("rainfall")
    rain = [folder / "dhime-old/excel.csv.csv", folder / "dhime-new/descargaDhime.csv"]
    result = run(TOOL, tmp_path, "QUALITY", "REPORT", RAIN=rain)
    quality = {row["gauge"]: row for row in result.rows("QUALITY")}
    assert len(quality) == 12
    assert "23873 mm in 2022; 720 mm on 2022-02-25 (and 31 more); only zeros for 373 days" in result.warnings
    assert all("only zeros" in quality[code]["suspicious"] for code in ("27015330", "21205012", "28025502"))
    assert (quality["21201300"]["days"], quality["21201300"]["percent_complete"]) == (2192, 100)
    assert run(TOOL, tmp_path, RAIN=rain, DROP_SUSPICIOUS=True)["RAINFALL"] < 100 < 900 < result["RAINFALL"]
    message = refusal(TOOL, tmp_path, RAIN=[folder / "dhime-old-temperature/excel.csv.csv"])
    assert "Temperatura del Aire a 2 metros mínima diaria" in message


def test_a_storm_counts_though_the_gauge_then_misses_the_rest_of_its_year(tmp_path):
    mm, storm = synthetic_rain(3), (np.datetime64("2005-11-20") - FIRST_DAY).astype(int)
    mm[storm] = 240
    whole = run("rainexceedance", tmp_path, RAIN=[write_rain(tmp_path / "rain.csv", A=mm)])["RAINFALL"]
    mm[storm + 1 : storm + 42] = np.nan
    assert run("rainexceedance", tmp_path, RAIN=[write_rain(tmp_path / "rain.csv", A=mm)])["RAINFALL"] == whole
