"""The readers of rain, dates and dated landslides."""

import contextlib
import csv
import random
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsVectorLayer

from ladera.inputs.rain.events import read_events
from ladera.inputs.rain.gauges import Gauge, gauge_key, read_gauges
from ladera.inputs.rain.places import Places
from ladera.inputs.rain.stations import locate
from ladera.layers.errors import UserError
from ladera.layers.log import Log
from ladera.layers.tables.dates import DAY_FIRST, DETECT, MONTH_FIRST, as_date, parse_dates
from ladera.layers.vectors.features import VectorInput
from support.running import Feedback
from support.vectors import memory_layer, save_layer

NAN = np.nan
EXPECTED = [1.5, 0, NAN, 20]
DAYS = [(12, "1.5"), (13, "0"), (15, "20")]
NEW_HEADER = "CodigoEstacion,NombreEstacion,Variable,Parametro,Fecha,Unidad,Valor,NivelAprobacion\n"
NEW_ROW = "21,LA O'HARA [21],PRECIPITACION,Día pluviométrico (convencional),2020-01-{} 00:00,mm,{},Definitivo\n"
OLD_HEADER = (
    "CodigoEstacion,NombreEstacion,Latitud,Longitud,Municipio,FechaInstalacion,IdParametro,Frecuencia,Fecha,Valor\n"
)
OLD_ROW = '21,LA O\'HARA [21],6.224,-75.588,"Bogotá, D.C",12/05/2014 00:00,PRECIPITACION,Diaria,2020-01-{} 00:00,{}\n'


def rows(pattern, days=DAYS):
    return "".join(pattern.format(*day) for day in days)


PLAIN = "Fecha,Lluvia (mm)\n" + rows("2020-01-{},{}\n")


@pytest.fixture
def log():
    return Log(Feedback())


@pytest.fixture
def read(tmp_path, log):
    def gauges(*contents, encoding="utf-8", **options):
        paths = [tmp_path / f"file{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents):
            path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return read_gauges(list(map(str, paths)), log, **options)

    return gauges


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        NEW_HEADER + rows(NEW_ROW),
        OLD_HEADER + rows(OLD_ROW, DAYS[::-1]).replace("\n", "\r\n"),
        NEW_HEADER + rows(NEW_ROW, DAYS[:2]) + "\n" + NEW_HEADER + rows(NEW_ROW, DAYS[1:]),
        "Estación X\nFecha de descarga:;01/02/2021\n\nFecha;Precipitación\n;(mm)\n"
        "12/01/2020;1,5\n13/01/2020;T\n14/01/2020;\n15/01/2020;20\nTotal;21,5\n",
        rows("2020-01-{}\t{}\n"),
        "date,A (mm),Remarks\n,mm,\n" + rows("2020-01-{},{},checked\n"),
        NEW_HEADER + rows(NEW_ROW, DAYS[:1]).replace("21,", "21.0,") + rows(NEW_ROW, DAYS[1:]),
        "Año,Mes,Día,Valor\n" + rows("2020,enero,{},{}\n") + "2020,febrero,30,\n",
        "date,tmax,prcp,humidity (%)\n" + rows("01/{}/2020,25,{},80\n") + "01/14/2020,25,-9999,80\n",
        "Periodo,Valor\n" + rows("{} de enero de 2020,{} mm\n"),
        "date,rain (cm)\n43842,0.15\n43843,0\n43844,NA\n43845,2\n",
        "date,precip_cm\n43842,0.15\n43843,0\n43845,2\n",
        "date,precip_in\n" + rows("2020-01-{},{}\n", [(day, float(mm) / 25.4) for day, mm in DAYS]),
        "date,rain,notes\n" + rows('2020-01-{},{},"seen,\nchecked"\n'),
        "fecha,hora,valor\n" + rows("2020-01-{},0.291666666666667,{}\n"),
        "fecha,hora,valor\n" + rows("2020-01-{},PT07H00M00S,{}\n"),
        "sep=;\nfecha;hora;valor\n" + rows("2020-01-{};07:00;{}\n"),
    ],
)
def test_every_layout_gives_the_same_days_and_a_missing_day_is_not_zero(read, content, encoding):
    (gauge,) = read(content, encoding=encoding)
    assert as_date(gauge.first_day) == date(2020, 1, 12)
    assert_allclose(gauge.mm, EXPECTED)


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_spreadsheets(tmp_path, log, suffix):
    cells = [(None, {"Fecha": f"2020-01-{day}", "P1": float(mm)}) for day, mm in DAYS]
    (gauge,) = read_gauges([save_layer(memory_layer(cells, "None"), tmp_path / f"rain{suffix}")], log)
    assert (gauge.code, as_date(gauge.first_day)) == ("P1", date(2020, 1, 12))
    assert_allclose(gauge.mm, EXPECTED)


def hourly_book(path, date_format, settings=""):
    """Ten days of 1 mm an hour. The moments carry the rounding error of a formula dragged down."""
    moments = np.cumsum([43831, *[1 / 24] * 239]).tolist()
    cells = '<row r="{0}"><c r="A{0}" s="1"><v>{1!r}</v></c><c r="B{0}"><v>1</v></c></row>'
    data = "".join(cells.format(*row) for row in enumerate(moments, 1))
    custom = f'<numFmts><numFmt numFmtId="164" formatCode="{date_format}"/></numFmts>' if date_format else ""
    formats = f'<cellXfs><xf numFmtId="0"/><xf numFmtId="{164 if date_format else 14}"/></cellXfs>'
    plain = save_layer(memory_layer([(None, {"a": 1})], "None"), path.with_name("plain.xlsx"))
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
        parts["xl/styles.xml"] = f"<styleSheet>{custom}{formats}</styleSheet>"
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace("<sheets>", f"{settings}<sheets>")
        for name, text in parts.items():
            new.writestr(name, text)
    return str(path)


@pytest.mark.parametrize("date_format", [r"d/m/yyyy\ h:mm", r"[$-240A]dd\-mmm\ hh:mm;@", ""])
def test_a_spreadsheets_times_are_kept_whatever_their_format(tmp_path, log, date_format):
    (gauge,) = read_gauges([hourly_book(tmp_path / "rain.xlsx", date_format)], log)
    assert (as_date(gauge.first_day), gauge.mm.tolist()) == (date(2020, 1, 1), [24] * 10)


def test_dates_counted_from_1904_are_refused(tmp_path, log):
    with pytest.raises(UserError, match="from 1904"):
        read_gauges([hourly_book(tmp_path / "rain.xlsx", "", '<workbookPr date1904="1"/>')], log)


def test_the_midnight_that_ends_a_year_is_not_a_dry_day(read):
    moments = [datetime(2020, 12, 30) + timedelta(hours=hour) for hour in range(49)]
    assert read("date,rain\n" + "".join(f"{moment},1\n" for moment in moments))[0].mm.tolist() == [24, 24]


def test_a_code_saved_as_a_decimal_is_the_same_gauge():
    assert gauge_key("2701.0") == gauge_key("02701") != gauge_key("27010")


def test_a_column_for_each_gauge_and_several_files_joined_by_code(read):
    wide = "Lluvia diaria\nFecha,0021,Bello (Antioquia),EL ALTO [77]\n2020-01-15,20,3,\n2020-01-16,4,5,6\n"
    first, second, third = read(NEW_HEADER + rows(NEW_ROW), OLD_HEADER + rows(OLD_ROW), wide)
    assert [it.label for it in (first, second, third)] == ["LA O'HARA [21]", "Bello (Antioquia)", "EL ALTO [77]"]
    assert first.longitude_latitude == (-75.588, 6.224)
    assert_allclose(first.mm, [*EXPECTED, 4])
    assert (second.mm.tolist(), third.mm.tolist(), third.first_day - second.first_day) == ([3, 5], [6], 1)


def test_x_and_y_are_a_position_only_if_they_stay_the_same(read):
    assert [it.code for it in read("date,X,Y,Z\n" + rows("2020-01-{0},{1},{1},{1}\n"))] == ["X", "Y", "Z"]
    assert [it.longitude_latitude for it in read("date,X,Y,Z\n" + rows("2020-01-{},-75,6,{}\n"))] == [(-75, 6)]


def test_readings_within_a_day_are_summed_unless_too_many_are_missing(read, log):
    moments = [datetime(2020, 1, 1) + timedelta(hours=hour) for hour in range(96) if hour not in (30, 31, 50, 51, 52)]
    (gauge,) = read("date,rain\n" + "".join(f"{moment},0.5\n" for moment in [*moments, moments[0]]))
    assert_allclose(gauge.mm, [12, 11, NAN, 12])
    assert "1 days lack" in log.warnings[0]


def test_impossible_and_contradictory_values_become_missing(read, log):
    (gauge,) = read(PLAIN + "2020-01-16,999.9\n2020-01-17,2000\n2020-01-18,1\n2020-01-18,2\n2020-01-19,7\n")
    assert_allclose(gauge.mm, [*EXPECTED, NAN, NAN, NAN, 7])
    assert "2 values are negative" in log.warnings[0]
    assert "1 dates are repeated" in log.warnings[1]


def test_rain_is_picked_from_among_other_variables(read, log):
    heat = NEW_ROW.replace("PRECIPITACION,Día pluviométrico (convencional)", "TEMPERATURA,Máxima diaria")
    (gauge,) = read(NEW_HEADER + rows(heat, [(12, 25), (14, 26)]) + rows(NEW_ROW))
    assert_allclose(gauge.mm, EXPECTED)
    assert "TEMPERATURA" in log.warnings[0]
    assert_allclose(read("date,P,Valor\n" + rows("2020-01-{},9,{}\n"), value_header="valor")[0].mm, EXPECTED)


def test_a_file_longer_than_a_block_keeps_its_rows_and_their_numbers(read):
    days = np.arange(40_000)
    lines = ["date,rain", *(f"{day},{n % 97}" for day, n in zip(np.datetime64("1900-01-01") + days, days))]
    assert_array_equal(read("\r\n".join(lines))[0].mm, days % 97)
    with pytest.raises(UserError, match="row 40001"):
        read("\r\n".join(lines) + "x")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            NEW_HEADER + rows(NEW_ROW).replace("Día pluviométrico (convencional)", "Precipitación total mensual"),
            "mensual",
        ),
        (OLD_HEADER + rows(OLD_ROW).replace("Diaria", "Anual"), "Anual"),
        (NEW_HEADER + rows(NEW_ROW).replace(",mm,", ",mm/h,"), "mm/h"),
        ("date,rain\n2020-01-01,100\n2020-02-01,80\n2020-03-01,90\n", "monthly totals"),
        ("date,rain\n2020-01,100\n2020-02,80\n", "monthly totals"),
        ("date,rain\n2020-01-01,10\n2020-01-11,8\n2020-01-21,9\n", "every 10 days"),
        ("Año,Ene,Feb,Mar\n2020,100,80,90\n", "Monthly totals cannot"),
        (PLAIN.replace("Lluvia (mm)", "Caudal"), "“Caudal”, not daily rain"),
        (PLAIN.replace("Lluvia (mm)", "Valor (°C)"), "°C"),
        ("date,rain\n01/02/2020,1\n02/02/2020,3\n", "DATE_ORDER"),
        ("date,rain\n13/02/2020,1\n02/14/2020,3\n", "swapped"),
        (PLAIN + "2020-02-30,4\n", "row 5: “2020-02-30” is not a date"),
        (PLAIN + "2020-02-03,mucha\n", "row 5, “Lluvia (mm)”: “mucha” is not a number"),
        (PLAIN + "2020-02-03,4,5\n", "row 5 has more cells"),
        (NEW_HEADER + rows(NEW_ROW).replace("Definitivo", '"Definitivo', 1), "never closed"),
        (NEW_HEADER + rows(NEW_ROW).replace("Definitivo", '"', 2), "line 2: a quotation mark"),
        ("Fecha,Bello,Caldas\n,Temperatura,Lluvia\n" + rows("2020-01-{},25,{}\n"), "row 2 is a second row of headers"),
        (PLAIN.replace("(mm)", "(décimas de mm)"), "décimas"),
        ("date,rain\n" + rows("2020-01-{0},{1}\n2020-01-{0},7\n"), "several different values"),
        ("date,P,Valor\n" + rows("2020-01-{},9,{}\n"), "several columns"),
        ("station,date,rain\nA,2020-01-01,1\n,2020-01-02,1\n", "which gauge"),
        ("date,rain\n2020-01-01,\n", "No day of rain"),
        ("date,rain\n", "no rows"),
        ("", "no rows"),
        (b"\x00\x01\x02PK" * 9, "not text"),
    ],
)
def test_refusals_name_the_cause(read, content, words):
    with pytest.raises(UserError) as caught:
        read(content)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("cell", "order", "hours"),
    [
        *((cell, DETECT, 0) for cell in ("2012/9/5", "20120905", "41157", "5-sep-12", "Sept. 5th, 2012", "2012.09.05")),
        ("miércoles, 5 de septiembre de 2012", DETECT, 0),
        ("2012-09-05T18:00:00.000-05:00", DETECT, 18),
        ("41157.75", DETECT, 18),
        ("05/09/2012 6:00 p. m.", DAY_FIRST, 18),
        ("9/5/12 12:30 AM", MONTH_FIRST, 0.5),
        ("2012-09-05 24:00", DETECT, 24 - 1 / 3600),
        (datetime(2012, 9, 5, 6), DETECT, 6),
    ],
)
def test_spellings_of_one_date(log, cell, order, hours):
    expected = (date(2012, 9, 5) - date(1970, 1, 1)).days + hours / 24
    assert parse_dates([cell], order, "here", log)[0] == pytest.approx(expected, abs=1e-7)


def test_the_chosen_order_must_fit_the_dates(log):
    with pytest.raises(UserError, match="order that was chosen"):
        parse_dates(["01/02/2020", "01/13/2020"], DAY_FIRST, "here", log)


def test_what_is_no_date(log):
    cells = ["0005/09/20", "2012", "2012-09", "2012-13-01", "2012/0/0", "2012-09-05 25:00", "²/1/2012", "", None, 3.5]
    assert np.isnan(parse_dates(cells, DETECT, "here", log)).all()


def events_of(source, log, field="", order=DETECT, crs="EPSG:4326"):
    transforms = QgsCoordinateTransformContext()
    if isinstance(source, QgsVectorLayer):
        source = VectorInput(source, "catalogue", transforms)
    return read_events(source, field, order, Places(QgsCoordinateReferenceSystem(crs), transforms, log), log)


def test_corrupt_events_are_reported_and_not_used(tmp_path, log):
    lines = ["Fecha;Latitud;Longitud", "13/05/2010;6,2;-75,5", "31/02/2010;6,2;-75,5", "14/05/2150;6,2;-75,5"]
    lines += ["15/05/2010;0;0", "16/05/2010;620;-75", "2010;6,2;-75,5", "01/06/2010 23:00;6,3;-75,4"]
    (tmp_path / "events.csv").write_text("\n".join(lines))
    events = events_of(str(tmp_path / "events.csv"), log)
    assert list(map(as_date, events.days)) == [date(2010, 5, 13), date(2010, 6, 1)]
    assert_allclose(events.positions, [(-75.5, 6.2), (-75.4, 6.3)])
    assert "3 landslides have no usable date and are left out. Rows: “3”, “4”, “7”" in log.warnings[0]
    assert "2 landslides have missing or impossible coordinates" in log.warnings[1]


def test_two_dates_of_one_landslide_must_agree_or_be_named(log):
    cells = [(None, {"fecha": f"0{day}/05/2010", "año": 2010, "mes": 5, "día": min(day, 3)}) for day in (2, 3, 4)]
    assert [as_date(day).day for day in events_of(memory_layer(cells, "None"), log).days] == [2, 3]
    assert "1 landslides have two different dates" in log.warnings[0]
    layer = memory_layer([(None, {"ocurrió": "2010-05-02", "reportado": "2010-06-01"})], "None")
    with pytest.raises(UserError, match="several columns"):
        events_of(layer, log)
    assert as_date(events_of(layer, log, "ocurrio").days[0]) == date(2010, 5, 2)


def test_seeded_damage_gives_a_result_or_a_clear_error(tmp_path, read, log):
    samples = [PLAIN, NEW_HEADER + rows(NEW_ROW), OLD_HEADER + rows(OLD_ROW), rows("2020-01-{}\t{}\n")]
    samples += ["año;mes;día;hora;A;lat;lon\n" + rows("2020;1;{};7:00;{};6;-75\n")]
    pieces = [
        *',;\t\n\r"/-:.[]() #²٣\0',
        "",
        "9" * 30,
        "1e999",
        "nan",
        "Fecha",
        "Valor",
        "2020-01-01",
        "mm",
        "ene",
        "sep=",
    ]
    chance, outcomes = random.Random(6), set()
    for _ in range(1500):
        text = chance.choice(samples)
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 3, 12]) :]
        try:
            assert all(np.nanmin(gauge.mm) >= 0 and np.nanmax(gauge.mm) <= 1825 for gauge in read(text))
            outcomes.add("rain")
        except UserError:
            outcomes.add("refused")
        with contextlib.suppress(UserError):
            unplaced = [Gauge("21", "21", (NAN, NAN), 0, np.zeros(1))]
            places = Places(QgsCoordinateReferenceSystem("EPSG:4326"), QgsCoordinateTransformContext(), log)
            assert np.abs(locate(unplaced, str(tmp_path / "file0.csv"), "", places, log)[1]).max() <= 180
            outcomes.add("stations")
        try:
            assert len(events_of(str(tmp_path / "file0.csv"), log).days)
            outcomes.add("events")
        except UserError:
            pass
    assert outcomes == {"rain", "refused", "stations", "events"}


@pytest.mark.parametrize(("name", "count"), [("dhime-old/excel.csv.csv", 3), ("dhime-new/descargaDhime.csv", 9)])
def test_both_real_dhime_layouts_day_for_day(shared_data, log, name, count):
    path = shared_data("rainfall") / name
    with path.open(encoding="utf-8") as file:
        expected = {(row["CodigoEstacion"], row["Fecha"][:10]): float(row["Valor"]) for row in csv.DictReader(file)}
    gauges = read_gauges([str(path)], log)
    found = {
        (it.code, str(as_date(it.first_day + day))): mm for it in gauges for day, mm in enumerate(it.mm) if mm == mm
    }
    assert len(gauges) == count
    assert found == expected


def test_the_real_catalogues(shared_data, log):
    folder = shared_data("catalogues")
    simma = events_of(QgsVectorLayer(str(folder / "simma_inventory.gpkg")), log)
    assert (len(simma.days), as_date(simma.days[0])) == (101, date(2012, 9, 5))
    assert "101 landslides have a corrupt “date”" in log.warnings.pop()
    with pytest.raises(UserError, match="usable date"):
        events_of(QgsVectorLayer(str(folder / "simma_inventory.gpkg")), log, "date")
    desinventar = events_of(QgsVectorLayer(str(folder / "desinventar.gpkg")), log)
    assert (len(desinventar.days), as_date(desinventar.days[0]), log.warnings) == (92, date(1993, 4, 26), [])
    shaken = events_of(QgsVectorLayer(str(folder / "DeslizamientoSismo_Col.geojson")), log)
    assert "1 features were skipped" in log.warnings[0]
    assert np.abs(shaken.positions).max() < 90
    assert as_date(shaken.days[0]) == date(1644, 3, 16)
    with pytest.raises(UserError, match="has no dates"):
        events_of(str(folder / "Inventario_de_movimientos_en_masa.csv"), log)
