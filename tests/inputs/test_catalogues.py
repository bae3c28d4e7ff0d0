"""Inventories and catalogues as tables. Expected positions come from GDAL's own transformation."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import osr
from qgis.core import QgsEditorWidgetSetup

from support.rain import FIRST_DAY, plain_windows, synthetic_rain, write_rain
from support.rasters import NORTH, WEST, write_raster
from support.running import read_rows, refusal, run
from support.studies import study_raster, table
from support.vectors import box, memory_layer

# On a raster that grows with the row and then the column, the AUC tells exactly which cells these are.
CELLS = np.array([(3, 4), (10, 17), (18, 2), (12, 12), (19, 15)])
AUC = (CELLS @ (20, 1) + 0.5).mean() / 400


def in_crs(code, points=(WEST, NORTH) + (CELLS[:, ::-1] + 0.5) * (10, -10)):
    ends = [osr.SpatialReference() for _ in range(2)]
    for end, number in zip(ends, (9377, code)):
        end.ImportFromEPSG(number)
        end.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return np.array(osr.CoordinateTransformation(*ends).TransformPoints(np.asarray(points).tolist()))[:, :2].tolist()


def given(folder, lines, encoding="utf-8", name="inventory.csv"):
    (folder / name).write_text("\n".join(lines), encoding=encoding)
    return {
        "INPUT": write_raster(folder / "index.tif", np.arange(400).reshape(20, 20)),
        "INVENTORY": folder / name,
        "HOLDOUT": 0,
    }


def validated(folder, lines, encoding="utf-8", **more):
    return run("validate", folder, **given(folder, lines, encoding), **more)


def sexagesimal(value, sides):
    minutes, seconds = divmod(abs(value) * 3600, 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}'{seconds:.3f}″ {sides[value < 0]}"


def colombian(value):
    return f"{value:,.1f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("header", "code", "row", "warning"),
    [
        ("Latitud,Longitud", 4326, lambda x, y: f"{y},{x}", ""),
        ("LAT;LON", 4326, lambda x, y: f"{y};{x}".replace(".", ","), ""),
        ("latitud;longitud", 4326, lambda x, y: f"{sexagesimal(y, 'NS')};{sexagesimal(x, 'EO')}", ""),
        ("latitud,longitud", 4326, lambda x, y: f"{y},{-x}", "lack their minus sign"),
        ("X,Y", 4326, lambda x, y: f"{y},{x}", "are swapped"),
        ("Longitud (m),NORTE,ESTE", 9377, lambda x, y: f"35,{y},{x}", "EPSG:9377"),
        ("Coordenada Norte;Coordenada Este", 3116, lambda x, y: f"{colombian(y)};{colombian(x)}", "EPSG:3116"),
        ("Norte (m);Este (m)", 3117, lambda x, y: f"{colombian(y)[:-2]};{colombian(x)[:-2]}", "EPSG:3117"),
        ("COORD_X,COORD_Y", 3116, lambda x, y: f"{y},{x}", "are swapped"),
        ("POINT_X,POINT_Y", 32618, lambda x, y: f"{x},{y}", "EPSG:32618"),
        ("X,Y", 3857, lambda x, y: f"{x},{y}", "EPSG:3857"),
        ("WKT,id", 9377, lambda x, y: f"POINT ({x} {y}),1", "has no CRS"),
    ],
)
def test_an_inventory_as_a_table_of_coordinates(tmp_path, header, code, row, warning):
    result = validated(tmp_path, [header, *(row(*it) for it in in_crs(code))])
    assert result["AUC_SUCCESS"] == pytest.approx(AUC)
    assert warning in result.warnings
    assert warning or "inventory.csv" not in result.warnings


def test_the_old_datum_can_be_stated_and_rows_without_a_place_are_named(tmp_path):
    lines = ["Inventario de 1998", "Año\tEste\tNorte", *(f"1998\t{x}\t{y}" for x, y in in_crs(21897)), "1998\t0\t0"]
    result = validated(tmp_path, lines, "utf-16", TABLE_CRS="21897")
    assert result["AUC_SUCCESS"] == pytest.approx(AUC)
    assert "Rows: “8”" in result.warnings
    assert "does not state its CRS" not in result.warnings


@pytest.mark.parametrize(
    ("lines", "more", "cause"),
    [
        (["id,vereda", "1,El Llano"], {}, "has no positions"),
        (["este,norte", "2500000,9100000"], {}, "in no Colombian grid"),
        (["este,norte", "2500000,9100000"], {"TABLE_CRS": "MAGNA"}, "“MAGNA” is not a CRS"),
    ],
)
def test_a_table_that_cannot_be_placed(tmp_path, lines, more, cause):
    assert cause in refusal("validate", tmp_path / "out", **given(tmp_path, lines), **more)


OTHERS = [(WEST + 5 + 10 * at, NORTH - 5) for at in range(3)]


@pytest.mark.parametrize(
    ("unwanted", "choice"),
    [
        ("2005-03-01;Inundación;Lluvias", {}),
        ("2005-03-01;Caída;Lluvias", {"INVENTORY_TYPES": "deslizamiento; FLUJO"}),
        ("2005-03-01;Caída;Lluvias", {"INVENTORY_TYPES": "evento: desliz, flujo"}),
        ("2005-03-01;Flujo;Sismo", {"INVENTORY_TRIGGERS": "lluvia"}),
        ("1999-12-31;Flujo;Lluvias", {"INVENTORY_PERIOD": "2000.."}),
        ("2010-07-01;Flujo;Lluvias", {"INVENTORY_PERIOD": "2000 a 2010-06-30"}),
        (";Flujo;Lluvias", {"INVENTORY_PERIOD": "2000-2010"}),
    ],
)
def test_a_choice_by_type_trigger_and_date(tmp_path, unwanted, choice):
    kinds = ["Deslizamiento rotacional;Lluvia", "Flujo;Sismo y lluvias", *["DESLIZAMIENTO;Lluvias intensas"] * 3]
    wanted = [f"{x};{y};2010-06-30;{kind}" for (x, y), kind in zip(in_crs(9377), kinds)]
    lines = ["ESTE;NORTE;FECHA;EVENTO;DETONANTE", *wanted, *(f"{x};{y};{unwanted}" for x, y in OTHERS)]
    result = validated(tmp_path, lines, "cp1252", **choice)
    assert result["AUC_SUCCESS"] == pytest.approx(AUC)
    assert choice or "“Inundación: 3”" in result.warnings


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"INVENTORY_TYPES": "lahar"}, "has no “lahar”. It holds: “Flujo: 5”"),
        ({"INVENTORY_TRIGGERS": "lluvia"}, "Write its name first"),
        ({"INVENTORY_PERIOD": "2020-13-01..2021"}, "is not a period"),
        ({"INVENTORY_PERIOD": "ayer"}, "is not a period"),
        ({"INVENTORY_PERIOD": "2015..2020"}, "fits all that was chosen"),
    ],
)
def test_a_choice_that_cannot_be_made(tmp_path, choice, cause):
    lines = ["ESTE;NORTE;FECHA;TIPO", *(f"{x};{y};2010-06-30;Flujo" for x, y in in_crs(9377))]
    assert cause in refusal("validate", tmp_path / "out", **given(tmp_path, lines), **choice)


def test_the_example_gives_the_same_study_from_a_table_and_repeats_it(tmp_path):
    example = Path(run("example", tmp_path, SIZE=60, OUTPUT=tmp_path / "example")["OUTPUT"])
    rows = read_rows(example / "landslides.gpkg")
    places = in_crs(3116, [(it["geometry"].asPoint().x(), it["geometry"].asPoint().y()) for it in rows])
    lines = [f"{colombian(y)};{colombian(x)};{it['type']}" for (x, y), it in zip(places, rows)]
    (tmp_path / "mm.csv").write_text(
        "\n".join(["Norte;Este;Tipo", *lines, lines[0].replace(rows[0]["type"], "Inundación")]), "cp1252"
    )
    ground = {"DEM": example / "dem.tif", "LANGUAGE": 1, "BY_TYPE": True}
    clean = run("basicstudy", tmp_path / "a", **ground, INVENTORY=example / "landslides.gpkg")
    as_table = run("basicstudy", tmp_path / "b", **ground, INVENTORY=tmp_path / "mm.csv")
    again = run("repeatstudy", tmp_path / "c", SETTINGS=Path(as_table["OUTPUT"]) / "settings.json")
    for result in (as_table, again):
        assert_array_equal(study_raster(result, "hazard"), study_raster(clean, "hazard"))
        assert len(table(result["OUTPUT"], "inventory")) == len(rows)
    (tmp_path / "mm.csv").write_text("\n".join(["Norte;Este;Tipo", *lines[1:]]))
    assert "mm.csv" in refusal("repeatstudy", tmp_path / "d", SETTINGS=Path(as_table["OUTPUT"]) / "settings.json")


def test_simmas_national_export(tmp_path, shared_data):
    catalogue = shared_data("catalogues") / "Inventario_de_movimientos_en_masa.csv"
    slope = write_raster(tmp_path / "index.tif", np.random.default_rng(1).random((500, 500)), 200, west=4_650_000)
    as_layer = run(
        "native:createpointslayerfromtable",
        tmp_path,
        INPUT=catalogue,
        XFIELD="X",
        YFIELD="Y",
        TARGET_CRS="EPSG:3857",
        OUTPUT="memory:",
    )["OUTPUT"]
    result = run("validate", tmp_path / "a", INPUT=slope, INVENTORY=catalogue)
    assert "EPSG:3857" in result.warnings
    assert result["AUC_SUCCESS"] == run("validate", tmp_path / "b", INPUT=slope, INVENTORY=as_layer)["AUC_SUCCESS"]


MM = synthetic_rain(1)
SHORT, LONG = plain_windows(MM)
WET, DRY = np.flatnonzero(SHORT >= 130 - 0.47 * LONG), np.flatnonzero(SHORT == 0)[:300]


def threshold(folder, lines, call=run, **more):
    (folder / "events.csv").write_text("\n".join(lines), encoding="utf-8")
    rain = [write_rain(folder / "rain.csv", A=MM)]
    return call("rainthreshold", folder / "out", RAIN=rain, EVENTS=folder / "events.csv", FIRST_YEAR=1990, **more)


def fit(result):
    return [result[key] for key in ("SHORT_RAIN", "SLOPE", "SKILL", "LANDSLIDE_DAYS_A_YEAR")]


def dated(days, rest=""):
    return [f"{FIRST_DAY + day}{rest}" for day in days]


@pytest.fixture(scope="module")
def of_wet_days(tmp_path_factory):
    return fit(threshold(tmp_path_factory.mktemp("wet"), ["FECHA", *dated(WET)], LAST_YEAR=2019))


def test_dated_landslides_in_a_grid_are_kept_to_the_mask(tmp_path, of_wet_days):
    (near, far) = in_crs(3116, [(WEST + 50, NORTH - 50), (WEST + 9000, NORTH)])
    lines = ["FECHA,NORTE,ESTE", *dated(WET, f",{near[1]},{near[0]}"), *dated(DRY, f",{far[1]},{far[0]}")]
    mask = memory_layer([(box(0, 0, 1000, 1000), {"id": 1})])
    assert fit(threshold(tmp_path, lines, MASK=mask, LAST_YEAR=2019)) == of_wet_days
    assert "fit several grids" in threshold(tmp_path, lines).warnings


def test_other_disasters_are_not_fitted_as_landslides(tmp_path, of_wet_days):
    message = threshold(tmp_path, ["FECHA;EVENTO", *dated(WET, ";INUNDACION")], refusal)
    assert f"its column “EVENTO” holds “INUNDACION: {len(WET)}”" in message
    floods = threshold(tmp_path, ["FECHA;EVENTO", *dated(WET, ";INUNDACION")], EVENT_TYPES="inundación", LAST_YEAR=2019)
    assert fit(floods) == of_wet_days
    mixed = ["FECHA;EVENTO", *dated(WET, ";MOVIMIENTO EN MASA"), *dated(DRY, ";INCENDIO FORESTAL")]
    assert fit(threshold(tmp_path, mixed, LAST_YEAR=2019)) == of_wet_days


def test_landslides_set_off_by_earthquakes_are_named_and_can_be_left_out(tmp_path, of_wet_days):
    lines = ["FECHA;CAUSA", *dated(WET, ";Lluvias"), *dated(DRY, ";Sismo")]
    assert "earthquakes set off 300" in threshold(tmp_path, lines).warnings
    assert fit(threshold(tmp_path, lines, EVENT_TRIGGERS="lluvia", LAST_YEAR=2019)) == of_wet_days


@pytest.mark.parametrize("layout", ["{id};{day};Deslizamiento;{note}", "{id};{note};{day};3"])
def test_separators_in_the_notes_affect_only_the_notes(tmp_path, of_wet_days, layout):
    notes = ["vía cerrada; 2 casas; sin heridos" if at % 30 == 7 else "vía cerrada" for at in range(len(WET))]
    lines = [layout.format(id=at, day=day, note=note) for at, (day, note) in enumerate(zip(dated(WET), notes))]
    header = layout.format(id="ID", day="FECHA", note="NOTAS").replace("Deslizamiento", "TIPO").replace("3", "CASAS")
    assert fit(threshold(tmp_path, [header, *lines], LAST_YEAR=2019)) == of_wet_days


@pytest.mark.parametrize(
    "lines", [["unit,c,phi,notas", "A,9,30,x", "B,10,5,30,x"], ["unit,notas,c,phi", "A,x,9,30", "B,x,10,5,30"]]
)
def test_a_decimal_comma_is_not_taken_for_a_part_of_the_notes(tmp_path, lines):
    (tmp_path / "soil.csv").write_text("\n".join(lines))
    ground = {"DEM": write_raster(tmp_path / "dem.tif", np.zeros((4, 4))), "UNIT_WEIGHT": 18, "DEPTH": 2}
    units = {"UNITS": memory_layer([(box(0, 0, 40, 40), {"u": "B"})]), "UNIT_FIELD": "u"}
    assert "more cells" in refusal(
        "pseudostatic", tmp_path / "out", **ground, **units, SOIL_TABLE=tmp_path / "soil.csv"
    )


@pytest.mark.parametrize("row", ["{day} 00:00:00;48015010;{mm}", "48015010,{day},07:00,{mm}", "{day}\tLa Selva\t{mm}"])
def test_rain_with_a_gauge_and_no_header(tmp_path, row):
    (tmp_path / "bare.csv").write_text(
        "\n".join(row.format(day=day, mm=mm) for day, mm in zip(dated(range(len(MM))), MM))
    )
    clean = run("rainexceedance", tmp_path, RAIN=[write_rain(tmp_path / "rain.csv", A=MM)])
    result = run("rainexceedance", tmp_path, RAIN=[tmp_path / "bare.csv"])
    assert result["RAINFALL"] == clean["RAINFALL"]
    assert any(name in result.rows()[0]["gauge"] for name in ("48015010", "La Selva"))


def test_two_columns_of_numbers_with_no_header_are_refused(tmp_path):
    (tmp_path / "bare.csv").write_text("\n".join(f"{day};21.5;3.2" for day in dated(range(50))))
    assert "cannot be told apart" in refusal("rainexceedance", tmp_path / "out", RAIN=[tmp_path / "bare.csv"])


def test_a_layers_coded_types_are_chosen_by_what_its_table_shows(tmp_path):
    rows = [(f"POINT({x} {y})", {"t": code}) for code, places in ((1, in_crs(9377)), (2, OTHERS)) for x, y in places]
    layer = memory_layer(rows, "Point")
    layer.setFieldAlias(0, "Tipo de evento")
    layer.setEditorWidgetSetup(0, QgsEditorWidgetSetup("ValueMap", {"map": [{"Flujo": "1"}, {"Inundación": "2"}]}))
    for choice in ({}, {"INVENTORY_TYPES": "flujo"}):
        result = run("validate", tmp_path, **given(tmp_path, []) | {"INVENTORY": layer}, **choice)
        assert result["AUC_SUCCESS"] == pytest.approx(AUC)


@pytest.mark.parametrize("crs", ["", 'LOCAL_CS["site",UNIT["metre",1]]'])
def test_on_a_map_with_a_local_or_no_crs_the_table_is_in_its_units(tmp_path, crs):
    inputs = given(tmp_path, ["este,norte", *(f"{x},{y}" for x, y in in_crs(9377))])
    write_raster(inputs["INPUT"], np.arange(400).reshape(20, 20), crs=crs)
    assert run("validate", tmp_path, **inputs)["AUC_SUCCESS"] == pytest.approx(AUC)


def test_only_some_rows_are_swapped_or_lack_their_sign(tmp_path):
    first, second, *rest = in_crs(4326)
    rows = [(-first[0], first[1]), second[::-1], *rest]
    result = validated(tmp_path, ["Longitud (m),Ancho,Longitud W,Latitud N", *(f"35,8,{x},{y}" for x, y in rows)])
    assert result["AUC_SUCCESS"] == pytest.approx(AUC)
    assert "Rows: “2”, “3”" in result.warnings


def test_a_column_of_wkt_takes_the_stated_crs(tmp_path):
    lines = ["WKT,id", *(f"POINT ({x} {y}),1" for x, y in in_crs(3116))]
    assert validated(tmp_path, lines, TABLE_CRS="EPSG:3116")["AUC_SUCCESS"] == pytest.approx(AUC)


@pytest.mark.parametrize(
    ("header", "wanted", "unwanted", "choice"),
    [
        ("CAUSA", "Fuertes lluvias", "Sin lluvia", {"INVENTORY_TRIGGERS": "lluvia"}),
        ("TIPO", "Caída y volcamiento", "Caída", {"INVENTORY_TYPES": "Caída y volcamiento"}),
        ("TIPO", "Inundación - Deslizamiento", "Inundación", {}),
        ("año", "2010", "2009", {"INVENTORY_PERIOD": "2010..2020"}),
        ("FECHA", "03/04/2010", "03/04/2009", {"INVENTORY_PERIOD": "2010..2020"}),
        (
            "FECHA_MOV;FECHA_REP",
            "2010-01-01;2030-01-01",
            "2009-01-01;2010-01-01",
            {"INVENTORY_PERIOD": "FECHA_MOV: 2010.."},
        ),
    ],
)
def test_choices_among_values_as_people_write_them(tmp_path, header, wanted, unwanted, choice):
    rows = [f"{x};{y};{value}" for value, places in ((wanted, in_crs(9377)), (unwanted, OTHERS)) for x, y in places]
    assert validated(tmp_path, [f"COOR_X;COOR_Y;{header}", *rows], **choice)["AUC_SUCCESS"] == pytest.approx(AUC)
