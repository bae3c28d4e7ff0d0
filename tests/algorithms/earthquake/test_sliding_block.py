import gzip
import json
import math

import numpy as np
import pytest

from ladera.kernels.sliding_block import high_passed, slide
from support.rasters import write_raster
from support.running import SOIL, refusal, run

G = 980.665


def write_record(path, step_s, **channels):
    columns = [np.arange(len(next(iter(channels.values())))) * step_s, *channels.values()]
    header = ",".join(["time (s)", *(f"{name} (g)" for name in channels)])
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


def pulse(peak_g, seconds_after=4.0):
    """Half a second, sampled every millisecond."""
    return np.concatenate([np.zeros(100), np.full(500, peak_g), np.zeros(round(1000 * seconds_after))])


def pulse_cm(peak_g, critical_g):
    """Newmark's (1965) closed form."""
    return (peak_g * G * 0.5) ** 2 / (2 * G * critical_g) * (1 - critical_g / peak_g)


@pytest.mark.parametrize("seconds_after", [4, 0.2])
@pytest.mark.parametrize("critical_g", [0.1, 0.2, 0.45])
def test_rectangular_pulse_even_if_the_record_ends_first(tmp_path, critical_g, seconds_after):
    record = write_record(tmp_path / "r.csv", 0.001, EW=pulse(0.5, seconds_after))
    result = run("slidingblock", tmp_path, RECORD=record, CRITICAL_ACCELERATION=critical_g)
    assert result["DISPLACEMENT"] == result["DISPLACEMENT_NORMAL"] == pytest.approx(pulse_cm(0.5, critical_g), 1e-5)
    assert result["DISPLACEMENT_INVERSE"] == 0
    assert result["PGV"] == pytest.approx(0.25 * G)
    assert result["ARIAS"] == pytest.approx(math.pi / (2 * 9.80665) * (0.5 * 9.80665) ** 2 * 0.5)
    assert "still moving" in result.warnings


def test_the_worst_horizontal_channel_and_polarity_count_and_all_are_reported(tmp_path):
    channels = {"EW": pulse(0.3), "VER": pulse(0.9), "<b>$N^$ NS": pulse(-0.4)}
    given = {"RECORD": write_record(tmp_path / "r.csv", 0.001, **channels), "CRITICAL_ACCELERATION": 0.1}
    result = run("slidingblock", tmp_path, "REPORT", TARGET_PGA=0.8, **given)
    assert result["DISPLACEMENT"] == pytest.approx(pulse_cm(0.8, 0.1), 1e-5)
    page = (tmp_path / "report.html").read_text()
    assert f"{pulse_cm(0.6, 0.1):.2f}" in page
    assert page.count("<img") == 3
    assert "<b>" not in page


def test_slammers_rigid_cases(tmp_path, shared_data):
    folder = shared_data("accelerograms") / "slammer"
    cases = json.loads(gzip.decompress((folder / "slammer_results.json.gz").read_bytes()))["analyses"]
    cases = [case for case in cases if case["analysis"]["method"] == "rigid"]
    assert len(cases) == 90
    for case in cases:
        motion, expected = case["ground_motion_parameters"], case["results"]
        given = {"RECORD": folder / motion["ground_motion_file"], "TARGET_PGA": motion["target_pga_g"]}
        result = run("slidingblock", tmp_path, CRITICAL_ACCELERATION=case["site_parameters"]["ky_g"], **given)
        for polarity in ("normal", "inverse"):
            found = result[f"DISPLACEMENT_{polarity.upper()}"]
            assert found == pytest.approx(expected[f"{polarity}_displacement_cm"], rel=0.02, abs=0.05), case


def test_a_map_keeps_the_stated_error(tmp_path, example):
    table = np.loadtxt(example / "accelerogram.csv", delimiter=",", skiprows=1)
    critical_g = np.geomspace(2e-4, 0.4, 300).astype(np.float32).reshape(15, 20)
    critical_g[0, :3] = np.nan, -0.1, 0
    raster = write_raster(tmp_path / "ac.tif", critical_g)
    given = {"RECORD": example / "accelerogram.csv", "CRITICAL_ACCELERATION_RASTER": raster}
    result = run("slidingblock", tmp_path, "CLASSES", "REPORT", **given)
    found, classes = result.raster().ravel(), result.raster("CLASSES").ravel()
    histories = [sign * table[:, column] for column in (1, 2) for sign in (1, -1)]
    exact = np.array([max(slide(it, 0.01, float(ac)).total_cm for it in histories) for ac in critical_g.ravel()[3:]])
    assert (found[3:] >= exact * (1 - 1e-6)).all()
    assert (found[3:] <= exact + np.maximum(0.005 * exact, 0.001)).all()
    assert np.isnan(found[:3]).all()
    assert list(classes) == [0, 6, 6, *(1 + np.digitize(found[3:], [0, 1, 5, 15], right=True))]
    assert not result.warnings


def test_a_map_from_newmark_and_a_wrong_raster(tmp_path, example):
    given = {"DEM": example / "dem.tif", "PGA": 0.3, "OUTPUT": tmp_path / "n.tif", **SOIL}
    newmark = run("newmark", tmp_path, "CRITICAL_ACCELERATION", "FS", **given)

    def mapped(key):
        given = {"RECORD": example / "accelerogram.csv", "CRITICAL_ACCELERATION_RASTER": newmark[key]}
        return run("slidingblock", tmp_path, "CLASSES", **given)

    classes = mapped("CRITICAL_ACCELERATION").raster("CLASSES")
    for code in (1, 6):
        assert ((classes == code) == (newmark.raster() == code)).all()
    assert "factors of safety" in mapped("FS").warnings


@pytest.mark.parametrize(("baseline", "drift"), [(2, 0), (3, 0.02), (4, 0)])
def test_baseline_corrections_undo_an_offset(tmp_path, example, baseline, drift):
    clean = np.loadtxt(example / "accelerogram.csv", delimiter=",", skiprows=1)[:, 1]

    def displacement(values, **given):
        record = write_record(tmp_path / "r.csv", 0.01, EW=values)
        return run("slidingblock", tmp_path, RECORD=record, CRITICAL_ACCELERATION=0.05, **given)["DISPLACEMENT"]

    shifted = clean + np.linspace(0.02, 0.02 + drift, len(clean))
    assert displacement(shifted) > 1.3 * displacement(clean)
    assert displacement(shifted, BASELINE=baseline) == pytest.approx(displacement(clean), rel=0.01)


@pytest.mark.parametrize(("hertz", "gain"), [(0.025, 0), (0.1, 0.5), (1, 1)])
def test_the_filters_gain(hertz, gain):
    wave = np.sin(2 * np.pi * hertz * np.arange(40_000) * 0.01)
    assert high_passed(wave, 0.01)[15_000:25_000] == pytest.approx(gain * wave[15_000:25_000], abs=1e-3)


def test_an_uncorrected_network_record_is_corrected_by_default(tmp_path, shared_data):
    given = {"RECORD": shared_data("accelerograms") / "rnac/19990125181918_ARMEC.anc", "CRITICAL_ACCELERATION": 0.1}
    assert run("slidingblock", tmp_path, **given)["PGV"] < 50
    assert "still moving" in run("slidingblock", tmp_path, BASELINE=1, **given).warnings


@pytest.mark.parametrize(
    ("critical_g", "words"), [(None, "is required"), (0, "without shaking"), (-0.1, "without shaking"), (98, "gal")]
)
def test_bad_critical_accelerations(tmp_path, example, critical_g, words):
    assert words in refusal(
        "slidingblock", tmp_path, RECORD=example / "accelerogram.csv", CRITICAL_ACCELERATION=critical_g
    )
