import math
from itertools import product

import numpy as np
import processing
import pytest
from qgis.core import QgsGeometry

from support.rasters import NORTH, WEST, write_raster
from support.running import Feedback, algorithm, read_rows, refusal, run, run_and_load
from support.vectors import box, memory_layer

# EPSG:9377 shrinks lengths by this on its central meridian.
SCALE = 0.9992
LANDS = ("Urbano", "Expansión urbana", "Rural suburbano", "Centro poblado", "Rural")
COMBINATIONS = list(product(("Alta", "Media", "Baja"), (True, False), LANDS, (True, False), (True, False)))


def conditions(tmp_path, **given):
    return run("conditionareas", tmp_path / "out", "ACA", "ACR", "SUMMARY", **given)


def squares(*boxes, name="layer"):
    return memory_layer([(box(*edges), {}) for edges in boxes], name=name)


def line(*points):
    return "LINESTRING(" + ", ".join(f"{WEST + x} {NORTH - y}" for x, y in points) + ")"


def point(x, y):
    return f"POINT({WEST + x} {NORTH - y})"


def union(rows):
    return QgsGeometry.unaryUnion([row["geometry"] for row in rows])


def native(name, **given):
    return processing.run(f"native:{name}", {**given, "OUTPUT": "memory:"})["OUTPUT"]


@pytest.fixture(scope="module", params=["ground", "parcels"])
def chessboard(request, tmp_path_factory):
    """A plot of 20 m by 20 m for each combination, every 50 m along a row."""
    plots = [(box(50 * at, 0, 50 * at + 20, 20), *case) for at, case in enumerate(COMBINATIONS)]
    result = conditions(
        tmp_path_factory.mktemp("chessboard"),
        HAZARD=memory_layer([(it[0], {"Amenaza": it[1]}) for it in plots]),
        EXPOSED=[memory_layer([(it[0], {}) for it in plots if it[2]])],
        LAND_CLASS=memory_layer([(it[0], {"clase_suelo": it[3]}) for it in plots]),
        DEVELOPMENT=memory_layer([(it[0], {}) for it in plots if it[4]]),
        USE_CHANGE=memory_layer([(it[0], {}) for it in plots if it[5]]),
        PARCELS=memory_layer([(it[0], {}) for it in plots]) if request.param == "parcels" else None,
    )
    return [(key, row) for key in ("ACA", "ACR") for row in result.rows(key)]


@pytest.mark.parametrize(("hazard", "occupied", "land", "developed", "changed"), COMBINATIONS)
def test_each_combination_as_the_decree_defines_it(chessboard, hazard, occupied, land, developed, changed):
    expected = []
    if hazard == "Alta" and occupied:
        expected = [("ACR", 3, "art. 12")]
    elif hazard != "Baja" and changed:
        expected = [("ACR", 3 if hazard == "Alta" else 2, "art. 12, parágrafo")]
    elif hazard != "Baja" and not occupied and land != "Rural" and developed:
        expected = [("ACA", 3 if hazard == "Alta" else 2, "art. 11")]
    west = WEST + 50 * COMBINATIONS.index((hazard, occupied, land, developed, changed))
    found = [(key, row) for key, row in chessboard if abs(row["geometry"].boundingBox().xMinimum() - west) < 25]
    assert [(key, row["code"], row["article"].partition("2014, ")[2]) for key, row in found] == expected
    assert all(row["area_ha"] == pytest.approx(0.04 / SCALE**2, rel=1e-5) for _, row in found)


def test_counts_ranks_and_the_summary(tmp_path):
    hazard = np.ones((10, 50))
    hazard[:, [*range(10), *range(20, 30), *range(40, 50)]] = 3
    result = conditions(
        tmp_path,
        HAZARD=write_raster(tmp_path / "h.tif", hazard),
        EXPOSED=[
            squares((10, 10, 20, 20), (25, 10, 35, 20), (100, 10, 110, 20), (240, 10, 250, 20), name="<i>houses"),
            memory_layer([(line((350, 50), (600, 50)), {})], "LineString", name="roads"),
        ],
        ESSENTIAL=[memory_layer([(point(255, 15), {})], "Point", name="schools")],
        BUFFER=5,
        LAND_CLASS=memory_layer([(box(0, 0, 150, 100), {"class": "urban"}), (box(0, 0, 500, 100), {"class": "rural"})]),
    )
    rows = result.rows("ACR")
    assert [(row["priority"], row["exposed"], row["land_class"]) for row in rows] == [
        (1, "<i>houses: 1; schools: 1", "Rural"),
        (2, "<i>houses: 2", "Urban"),
        (3, "roads: 0.100 km", "Rural"),
        (4, "", "Urban"),
    ]
    assert "within the buffer" in rows[3]["reason"]
    assert rows[2]["area_ha"] == pytest.approx(0.1 / SCALE**2)
    summary = [list(row.values())[1:] for row in result.rows("SUMMARY")]
    assert [row[:4] + row[5:] for row in summary] == [
        ["Urban", "ACA", "High", 1, 0, 0, 0],
        ["Urban", "ACR", "High", 2, 2, 0, 0],
        ["Rural", "ACR", "High", 2, 1, 1, pytest.approx(0.1 / SCALE)],
    ]
    assert summary[0][4] + summary[1][4] == pytest.approx(1 / SCALE**2)
    assert (result["BUILDING_COUNT"], result["FACILITY_COUNT"]) == (3, 1)


def test_a_building_on_two_polygons_counts_once_in_the_totals(tmp_path):
    hazard = write_raster(tmp_path / "h.tif", [[3, 2]])
    result = conditions(tmp_path, HAZARD=hazard, EXPOSED=[squares((5, 2, 15, 8))], USE_CHANGE=squares((0, 0, 20, 10)))
    assert [row["buildings"] for row in result.rows("ACR")] == [1, 1]
    assert {row["hazard"]: row["buildings"] for row in result.rows("SUMMARY")} == {"High": 1, "Medium": 0}


def test_it_says_what_it_assumed(tmp_path):
    hazard = write_raster(tmp_path / "h.tif", [[3, 2, 1]])
    result = conditions(tmp_path, HAZARD=hazard)
    assert all(f"With no {what}" in result.warnings for what in ("land classes", "development areas", "exposed"))
    assert {row["reason"] for row in result.rows("ACA")} == {"Unoccupied, and assumed open to development"}
    assert result["ACA_HA"] == pytest.approx(0.02 / SCALE**2)
    partial = conditions(tmp_path, HAZARD=hazard, LAND_CLASS=memory_layer([(box(0, 0, 10, 10), {"class": "urban"})]))
    assert "0.01002 ha of high or medium hazard that could be ACA have no land class" in partial.warnings
    assert partial["ACA_HA"] == pytest.approx(0.01 / SCALE**2)


def test_buildings_on_ground_with_no_hazard_class_are_counted(tmp_path):
    hazard = write_raster(tmp_path / "h.tif", [[3, np.nan, 1, np.nan]])
    houses = squares(*((west, 2, west + 6, 8) for west in (2, 12, 22, 32)))
    road = memory_layer([(line((11, 5), (19, 5)), {})], "LineString")
    assert "2 buildings or facilities stand on" in conditions(tmp_path, HAZARD=hazard, EXPOSED=[houses, road]).warnings
    assert "no hazard class" not in conditions(tmp_path, HAZARD=hazard, EXPOSED=[squares((2, 2, 8, 8))]).warnings


def test_whole_parcels(tmp_path):
    hazard = np.ones((4, 10))
    hazard[0] = 3
    parcels = [(box(0, 0, 20, 40), {"ID": "=1+1"}), (box(20, 0, 40, 40), {"ID": "b"}), (box(15, 0, 25, 9), {"ID": "c"})]
    result = conditions(
        tmp_path,
        HAZARD=write_raster(tmp_path / "h.tif", hazard),
        EXPOSED=[squares((10, 30, 20.05, 38), (70, 0, 80, 10))],
        BUFFER=0,
        PARCELS=memory_layer(parcels),
        PARCEL_FIELD="ID",
    )
    found = {
        key: {row["parcel"]: row["geometry"].area() for row in result.rows(key) if row["parcel"]}
        for key in ("ACA", "ACR")
    }
    assert found == {"ACR": {"=1+1": 800}, "ACA": {"b": 755, "c": 45}}
    assert [row["geometry"].area() for row in result.rows("ACR") if not row["parcel"]] == [100]
    assert union(result.rows("ACA")).area() == 800 + 500


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2263", "EPSG:32618"])
def test_areas_and_buffers_are_true_in_any_crs(tmp_path, crs):
    def placed(wkt, kind, values):
        layer = memory_layer([(wkt, values)], kind, "EPSG:4326")
        return native("reprojectlayer", INPUT=layer, TARGET_CRS=crs)

    hazard = placed("POLYGON((-74 41, -73.98 41, -73.98 41.02, -74 41.02, -74 41))", "Polygon", {"Grado": 3})
    result = conditions(tmp_path, HAZARD=hazard, EXPOSED=[placed("POINT(-73.99 41.01)", "Point", {})], BUFFER=100)
    # A circle drawn with 20 sides, and a quadrangle on the WGS 84 ellipsoid.
    assert result["ACR_HA"] == pytest.approx(10 * math.sin(math.pi / 10), rel=1e-3)
    term = 1 - 0.00669438 * math.sin(math.radians(41.01)) ** 2
    whole_m2 = (6378137 * math.radians(0.02)) ** 2 * (1 - 0.00669438) / term**2 * math.cos(math.radians(41.01))
    assert result["ACA_HA"] + result["ACR_HA"] == pytest.approx(whole_m2 / 1e4, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_random_layers_equal_one_plain_overlay_in_any_order(tmp_path, seed):
    random = np.random.default_rng(seed)

    def blobs(count, size):
        centres = random.uniform(0, 3000, (count, 1, 2))
        strokes = centres + random.uniform(-size, size, (count, 3, 2))
        return [QgsGeometry.fromWkt(line(*stroke)).buffer(size / 3, 2) for stroke in strokes]

    high, medium, urban, developed, changed = (
        blobs(25, 300),
        blobs(25, 500),
        blobs(6, 900),
        blobs(8, 800),
        blobs(5, 400),
    )
    houses = blobs(150, 15)
    roads = [QgsGeometry.fromWkt(line(*random.uniform(0, 3000, (4, 2)))) for _ in range(3)]

    def result_in(order):
        def layer(*groups, kind="Polygon"):
            return memory_layer([(it.asWkt(), {"class": name}) for name, its in groups for it in its][::order], kind)

        result = conditions(
            tmp_path / str(order),
            HAZARD=layer(("high", high), ("MEDIUM", medium)),
            EXPOSED=[layer(("", houses)), layer(("", roads), kind="LineString")],
            BUFFER=12,
            LAND_CLASS=layer(("urban", urban), ("rural", [QgsGeometry.fromWkt(box(-999, -999, 4000, 4000))])),
            DEVELOPMENT=layer(("", developed)),
            USE_CHANGE=layer(("", changed)),
        )
        return result, result.rows("ACA"), result.rows("ACR")

    (result, aca, acr), (_, *again) = result_in(1), result_in(-1)
    occupied = QgsGeometry.unaryUnion([it.buffer(12, 5) for it in houses + roads])
    high, medium, urban, developed, changed = map(QgsGeometry.unaryUnion, (high, medium, urban, developed, changed))
    risk = high.intersection(occupied).combine(medium.combine(high).intersection(changed))
    threat = high.combine(medium).intersection(urban).intersection(developed).difference(occupied).difference(risk)
    for rows, expected in ((acr, risk), (aca, threat)):
        assert all(row["geometry"].isGeosValid() for row in rows)
        assert union(rows).symDifference(expected).area() < 1e-4 * expected.area()
        assert sum(row["geometry"].area() for row in rows) == pytest.approx(union(rows).area())
        for kind in {(row["code"], row["land_class"], row["article"]) for row in rows}:
            alike = [row for row in rows if (row["code"], row["land_class"], row["article"]) == kind]
            assert len(union(alike).asGeometryCollection()) == len(alike), "a polygon was left cut at a tile's edge"
    assert union(aca).intersection(union(acr)).area() < 1e-4
    assert result["BUILDING_COUNT"] == sum(house.intersects(risk) for house in houses)
    assert result["ROAD_KM"] == pytest.approx(sum(it.intersection(risk).length() for it in roads) / 1000 / SCALE)
    assert sum(row["area_ha"] for row in result.rows("SUMMARY")) == pytest.approx(
        sum(it["area_ha"] for it in aca + acr)
    )
    for first, second in zip((aca, acr), again):
        assert [{**row, "geometry": 0} for row in first] == [pytest.approx({**row, "geometry": 0}) for row in second]


def test_the_example_gives_the_same_from_the_raster_and_from_the_polygons(example, tmp_path):
    soil = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
    hazard = run("pseudostatic", tmp_path, DEM=example / "dem.tif", **soil, K=0.15)["OUTPUT"]
    plan = {"LAND_CLASS": example / "land_classes.gpkg"}
    zoning = run("hazardzoning", tmp_path, "RASTER", HAZARDS=[hazard], ACTIVE=example / "active_processes.gpkg", **plan)
    plan |= {"DEVELOPMENT": example / "development.gpkg", "USE_CHANGE": example / "use_change.gpkg"}
    plan |= {
        "EXPOSED": [example / "buildings.gpkg", example / "roads.gpkg"],
        "ESSENTIAL": [example / "facilities.gpkg"],
    }
    first, second = (conditions(tmp_path, HAZARD=zoning[key], **plan).rows("SUMMARY") for key in ("RASTER", "OUTPUT"))
    assert len(first) > 6
    assert first == [pytest.approx(row, rel=1e-5) for row in second]


def test_an_invalid_hazard_polygon_is_repaired_and_counted(tmp_path):
    bow_tie = line((0, 0), (100, 100), (100, 0), (0, 100), (0, 0)).replace("LINESTRING", "POLYGON(") + ")"
    result = conditions(tmp_path, HAZARD=memory_layer([(bow_tie, {"Amenaza": "Alta", "FID": 1, "ID": 1})]))
    assert result["ACA_HA"] == pytest.approx(0.5 / SCALE**2)
    assert "1 invalid geometries were repaired" in result.warnings


def test_refusals(tmp_path):
    def message(**given):
        return refusal("conditionareas", tmp_path, "ACR", **given)

    zoning = memory_layer([(box(0, 0, 50, 50), {"Amenaza": "Alta", "other": "Crítica"})])
    assert "“Crítica”" in message(HAZARD=zoning, HAZARD_FIELD="other")
    assert "Say which field" in message(HAZARD=memory_layer([(box(0, 0, 50, 50), {"x": "Alta"})]))
    assert "(BUFFER) over 0" in message(HAZARD=zoning, EXPOSED=[memory_layer([(point(5, 5), {})], "Point")], BUFFER=0)
    assert "LAND_MAPPING" in message(HAZARD=zoning, LAND_CLASS=zoning, LAND_CLASS_FIELD="other")
    assert "in degrees" in message(HAZARD=memory_layer([(box(0, 0, 50, 50), {"Amenaza": "Alta"})], crs="EPSG:4326"))
    assert "does not overlap" in conditions(tmp_path, HAZARD=zoning, EXPOSED=[squares((9000, 0, 9010, 10))]).warnings


def test_cancelling_in_the_overlay_writes_nothing(tmp_path):
    feedback = Feedback()
    feedback.progressChanged.connect(lambda percent: percent > 35 and feedback.cancel())
    hazard = memory_layer([(box(0, 0, 9000, 9000), {"Amenaza": "Alta"})])
    assert "Cancelled" in refusal("conditionareas", tmp_path, "ACA", HAZARD=hazard, feedback=feedback)


def test_loaded_with_a_legend():
    hazard = memory_layer([(box(0, 0, 50, 50), {"Amenaza": "Alta"})])
    (layer,) = run_and_load(algorithm("conditionareas"), "ACR", HAZARD=hazard, EXPOSED=[squares((5, 5, 9, 9))])
    assert layer.featureCount() == 1
    assert layer.renderer().categories()[0].label() == "ACR, hazard: High"


@pytest.fixture(scope="module")
def ocana(shared_data):
    return shared_data("ocana")


@pytest.mark.parametrize(("name", "stated_ha"), [("Alta", 417.85), ("Media", 667.66), ("Baja", 1028.92)])
def test_ocana_class_areas(ocana, tmp_path, name, stated_ha):
    """With nothing exposed, one class called high is all ACA. The stated areas are on the plane of EPSG:9377."""
    others = ", ".join({"Alta", "Media", "Baja"} - {name})
    path = ocana / "Zonificacion_Amenaza_Movimie_Mas.json"
    result = conditions(tmp_path, HAZARD=path, MAPPING=f"{name} = high; {others} = low")
    projected = read_rows(native("reprojectlayer", INPUT=result["ACA"], TARGET_CRS="EPSG:9377"))
    assert sum(row["geometry"].area() for row in projected) / 1e4 == pytest.approx(stated_ha, abs=0.005)
    # Ocaña lies 39 km from the central meridian.
    scale = SCALE * (1 + (39 / 6360) ** 2 / 2)
    assert result["ACA_HA"] == pytest.approx(stated_ha / scale**2, abs=0.01)


def test_ocana_buildings_known_to_be_in_high_hazard_are_in_acr(ocana, tmp_path):
    buildings, roads = ocana / "Construccion_Expuesta_Movimi1.json", ocana / "Via_Expuesta_Movimiento_en_M.json"
    given = {"HAZARD": ocana / "Zonificacion_Amenaza_Movimie_Mas.json", "EXPOSED": [buildings, roads]}
    result = conditions(tmp_path, **given, BUFFER=3, DEVELOPMENT=ocana / "Comunas_.json")
    acr = union(result.rows("ACR"))
    footprints = union(read_rows(buildings))
    assert result["BUILDING_COUNT"] == 1274
    assert footprints.difference(acr).area() < 1e-3 * footprints.area()
    assert result["ROAD_KM"] == pytest.approx(2.135, rel=0.003)
    assert all(row["geometry"].isGeosValid() for key in ("ACA", "ACR") for row in result.rows(key))


def test_ocana_parcels_with_invalid_polygons(ocana, tmp_path):
    result = conditions(
        tmp_path,
        HAZARD=ocana / "Zonificacion_Amenaza_Movimie_Mas.json",
        EXPOSED=[ocana / "Construccion_Expuesta_Movimi1.json"],
        BUFFER=0,
        PARCELS=ocana / "Predio_Expuesto_Movimiento_e.json",
        DEVELOPMENT=ocana / "Predio_Expuesto_Movimiento_e.json",
    )
    assert "1 invalid geometries were repaired" in result.warnings
    rows = result.rows("ACA") + result.rows("ACR")
    assert all(row["geometry"].isGeosValid() for row in rows)
    assert sum(row["area_ha"] for row in rows if row["parcel"]) == pytest.approx(32.9451, rel=0.003)
