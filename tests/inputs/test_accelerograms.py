import random

import numpy as np
import pytest

from ladera.inputs.accelerograms.reader import read_accelerograms, read_record
from ladera.inputs.accelerograms.record import unit_in
from ladera.layers.errors import UserError
from ladera.layers.log import Log
from support.running import Feedback

G = 980.665
EW, NS = np.round(200 * np.sin(np.arange(40)), 2), np.round(150 * np.cos(np.arange(40)), 2)


def lines(pattern):
    return "".join(
        pattern.format(t=at * 0.01, n=at, ms=10 * at, ew=ew, ns=ns, v=-ew / 2) + "\n"
        for at, (ew, ns) in enumerate(zip(EW, NS))
    )


RULER = "---------+" * 8 + "\n"
FILES = {
    "rnac": "RED\nINTERVALO DE MUESTREO (SEGUNDOS): 0.01\nNUMERO DE DATOS: 40\nUNIDADES: cm/s^2\nTIPO DE DATOS: X\n"
    "  EW  VER  NS\n" + lines("  {ew}  {v}  {ns}"),
    "asa": "ARCHIVO ESTANDAR DE ACELERACION:\nORIENTACION C1-C6 : /V/N90E/N00E\nORIENTACION C7-C12 :\n"
    "INTERVALO DE MUESTREO, C1-C6 (s) : /0.01/0.01/0.01\nNUM. TOTAL DE MUESTRAS, C1-C6 : /40/40/40\n"
    f"UNIDADES DE LOS DATOS : Gal (cm/s/s)\nDATOS DE ACELERACION:\n{RULER} V N90E N00E\n{RULER}"
    + lines("{v:10.5f}{ew:10.5f}{ns:10.5f}"),
    "peer": "PEER\nPlace, 090\nACCELERATION TIME SERIES IN UNITS OF CM/S/S\nNPTS= 40, DT= .0100 SEC\n"
    + lines("{ew:.6E}"),
    "commas": "time (s),EW (gal),UD (gal),NS (gal)\n" + lines("{t:.2f},{ew},{v},{ns}"),
    "spanish": "Sismo de prueba\n\nTiempo;Aceleración [cm/s²]\n" + lines("{t:.3f};{ew}").replace(".", ","),
    "aligned": "# Time (s)   Acc (cm/s2)   Vel (cm/s)\n" + lines("  {t:.2f}   {ew}   {v}").replace(".", ","),
    "row of units": "t\tEW\tNS\ns\tgal\tgal\n" + lines("{t:.2f}\t{ew}\t{ns}"),
    "unit in a title": "Units: cm/s/s\n" + lines("{t:.2f}, {ew}") + "End of record\n",
    "remarks": "Station,t,acc (gal),Remarks\n,s,-,-\n" + lines("AB1,{t:.2f},{ew},checked"),
    "milliseconds": "time (ms),acc_gal\n" + lines("{ms},{ew}"),
}


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "record.txt").write_bytes(text.encode(encoding))
    return read_accelerograms(str(tmp_path / "record.txt"), Log(Feedback()), **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FILES)
def test_every_form_gives_the_horizontal_channels(tmp_path, form, encoding):
    channels = read(tmp_path, FILES[form].replace("\n", "\r\n"), encoding)
    assert len(channels) == (2 if form in ("rnac", "asa", "commas", "row of units") else 1)
    for channel, expected in zip(channels, (EW, NS)):
        assert channel.acceleration_g * G == pytest.approx(expected)
        assert channel.step_s == pytest.approx(0.01)


@pytest.mark.parametrize("text", [lines("{ew}"), lines("{ew}").replace(".", ","), lines("{n} {ew}")])
def test_bare_numbers_need_the_unit_and_the_step(tmp_path, text):
    with pytest.raises(UserError, match=r"peak is 200.*UNIT"):
        read(tmp_path, text)
    with pytest.raises(UserError, match="TIME_STEP"):
        read(tmp_path, text, unit="cm/s²")
    (channel,) = read(tmp_path, text, unit="cm/s²", step_s=0.02)
    assert channel.acceleration_g * G == pytest.approx(EW)


def test_channels_by_name_or_number(tmp_path):
    assert [it.name for it in read(tmp_path, FILES["commas"], names="ns; 2")] == ["NS", "UD"]
    with pytest.raises(UserError, match="“EW”, “UD”, “NS”"):
        read(tmp_path, FILES["commas"], names="N00E")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (lines("{t:.2f},{ew},{v},{ns}"), "CHANNELS"),
        (FILES["peer"].replace("090", "UP"), "CHANNELS"),
        (FILES["peer"].replace("ACCELERATION", "VELOCITY"), "does not hold accelerations"),
        (FILES["peer"].replace("NPTS= 40", "NPTS= 80"), "cut short"),
        (FILES["rnac"].replace("  EW  VER  NS\n", ""), "header"),
        (FILES["commas"].replace("gal", "g"), "Check the unit"),
        (FILES["commas"].replace("\n0.20,", "\n#"), "line 23: the times are not evenly"),
        (FILES["commas"].replace(f",{EW[3]},", ",,"), "line 5: a sample is missing"),
        (FILES["commas"].replace(f",{EW[3]},", ",x,"), "line 5: “x” is not a number"),
        ("t,a (gal)\n" + lines("{ms},{ew}"), "milliseconds"),
        ("t,a (g)\n" + lines("{t},0"), "never changes"),
        (FILES["commas"].replace("\n0.00,", "\nNaN,"), "line 2: a sample is missing"),
        (lines("{ew}").replace(f"{EW[3]}", "#DIV/0!"), "line 4: “#DIV/0!” is not a number"),
        ("Nothing here", "not a record"),
    ],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(UserError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("g's", "g"), ("m/s^2", "m/s²"), ("CM/SEC/SEC", "cm/s²"), ("%g", "% g"), ("m s-2", "m/s²"), ("acc_mg", "mg")]
    + [(text, None) for text in ("cm/s", "0.001 g", "g/10", "mgal", "g or gal", "10^-3 g", "long")],
)
def test_units(text, unit):
    assert unit_in(text) == unit


@pytest.mark.parametrize(
    ("file", "samples", "step_s", "peaks", "tolerance", "horizontal"),
    [
        ("rnac/19990125181918_ARMEC.anc", 14337, 0.005, [538, 482, 582], 0.5, ["EW", "NS"]),
        ("rnac/19990125181918_CBOCA.anc", 28800, 0.005, [85, 31, 54], 0.5, ["EW", "NS"]),
        ("asa/ACAC8903.101", 2456, 0.01, [5.28, 11.90, 7.98], 0.005, ["N90E", "N00E"]),
        ("plain/earthquake_data_armenia1999.csv", 7000, 0.005, [5.30], 0.005, ["#1"]),
    ],
)
def test_real_records(shared_data, file, samples, step_s, peaks, tolerance, horizontal):
    path, log = str(shared_data("accelerograms") / file), Log(Feedback())
    channels = read_record(path, log).channels
    assert [abs(channel.values).max() for channel in channels] == pytest.approx(peaks, abs=tolerance)
    assert {(len(channel.values), channel.step_s) for channel in channels} == {(samples, step_s)}
    assert [it.name for it in read_accelerograms(path, log, unit="m/s²" if "plain" in file else None)] == horizontal


@pytest.mark.parametrize(("file", "step_s"), [("NIS090.AT2", 0.01), ("RSN8883_14383980_13849090.AT2", 0.005)])
def test_real_peer_records(shared_data, file, step_s):
    path = shared_data("accelerograms") / "peer" / file
    (channel,) = read_accelerograms(str(path), Log(Feedback()))
    assert list(channel.acceleration_g) == list(map(float, path.read_text().split("\n", 4)[4].split()))
    assert channel.step_s == step_s


@pytest.mark.parametrize("form", FILES)
def test_damaged_files_are_read_or_clearly_refused(tmp_path, form):
    chance, refused = random.Random(form), 0
    for _ in range(150):
        text = FILES[form]
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(min(len(text), chance.choice([150, 9999])) + 1)
            inserted = chance.choice(["", "\n", *',;"-./:#( e', "nan", "1e999", "1e300"])
            text = text[:at] + inserted + text[at + chance.choice([0, 1, 5, 40, 9999]) :]
        try:
            assert all(np.isfinite(it.acceleration_g).all() and it.step_s > 0 for it in read(tmp_path, text))
        except UserError:
            refused += 1
    assert 0 < refused < 150


def test_a_first_line_that_counts_the_samples_is_not_a_sample(tmp_path):
    (record,) = read(tmp_path, "40\n" + lines("{ew}"), unit="cm/s²", step_s=0.01)
    assert record.acceleration_g * G == pytest.approx(EW)
