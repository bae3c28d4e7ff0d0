"""KML, GPX, DXF, geodatabases, zips, encodings and missing CRSs, on a map of 300 m by 300 m with cells of 10 m."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from support.containers import (
    dxf_polyline,
    dxf_text,
    in_degrees,
    kml_line,
    kml_point,
    kml_polygon,
    ring,
    write_dxf,
    write_gpx,
    write_kml,
    write_layers,
    zipped,
)
from support.rasters import NORTH, WEST, plane, read_raster, write_raster
from support.running import SOIL, algorithm, refusal, run, run_and_load
from support.vectors import box

# Off the cells' edges, so that it touches 11 by 11 cells and covers the centres of 10 by 10.
HECTARE = ring(102, 102, 202, 202)


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", plane(25, (30, 30)))


@pytest.fixture
def masked(tmp_path, dem):
    def cells_within(mask, attempt=run):
        result = attempt("pseudostatic", tmp_path / "out", DEM=dem, **SOIL, KH=0.1, MASK=mask)
        return result if attempt is refusal else (np.count_nonzero(result.raster()), result.warnings)

    return cells_within


@pytest.fixture
def classes(tmp_path, dem):
    def cells_by_name(layer, field):
        result = run("categories", tmp_path / "out", "SUMMARY", INPUT=layer, FIELD=field, DEM=dem)
        return {row["class"]: row["cells"] for row in result.rows("SUMMARY")}

    return cells_by_name


@pytest.fixture
def counted(tmp_path, dem):
    return lambda inventory: run("screenfactors", tmp_path / "out", FACTORS=[dem], INVENTORY=inventory)


def two_folders(path):
    points = [kml_point(15 + 20 * n, 15 + 20 * n) for n in range(12)]
    return write_kml(path, {"2010": points[:3], "2011": points[3:]})


@pytest.mark.parametrize("name", ["slides.kmz", "slides.kml"])
def test_every_folder_of_a_kml_path_is_used(tmp_path, counted, name):
    notes = counted(two_folders(tmp_path / name)).notes
    assert "12 separate landslides" in notes
    assert "“2010: 3”, “2011: 9”" in notes


def test_a_loaded_folder_says_what_it_leaves_out(tmp_path, counted):
    result = counted(QgsVectorLayer(two_folders(tmp_path / "slides.kml") + "|layername=2010", "2010"))
    assert "3 separate landslides" in result.notes
    assert "only 3 of the 12 features" in result.warnings


def test_points_lines_and_polygons_of_one_kml(tmp_path, counted):
    labelled = f"<MultiGeometry>{kml_point(150, 150)}{kml_polygon(HECTARE, ring(120, 120, 140, 140))}</MultiGeometry>"
    marks = [kml_point(15, 15), labelled, kml_line(ring(10, 250, 40, 280)), kml_line([(255, 15), (255, 45)]), ""]
    picture = "<GroundOverlay><LatLonBox><north>9</north><south>0</south><east>-70</east><west>-79</west></LatLonBox>"
    link = "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"
    result = counted(write_kml(tmp_path / "slides.kmz", {"all": marks}, f"{picture}</GroundOverlay>{link}"))
    assert f"4 separate landslides on {1 + 96 + 9 + 4} cells" in result.notes
    assert "1 features were skipped" in result.warnings
    assert "1 links to other files" in result.warnings


@pytest.mark.parametrize(
    "attributes",
    [
        '<ExtendedData><Data name="UG"><value>Depósito</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData><SimpleData name="UG">Depósito</SimpleData></SchemaData></ExtendedData>',
        '<description xsi:type="x"><![CDATA[<table><tr bgcolor="#D4E4F3">\n<td>UG</td>\n<td>Dep&oacute;sito</td></tr>'
        "<tr><td>FID</td><td>0</td></tr></table>]]></description>",
        "<description><![CDATA[Unknown Area Type<BR><B>UG</B> = Depósito<BR><B>N</B> = 2]]></description>",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_attributes_of_placemarks(tmp_path, classes, attributes, encoding):
    path = write_kml(tmp_path / "units.kml", {"Geología": [attributes + kml_polygon(HECTARE)]}, encoding=encoding)
    assert classes(path, "UG") == {"Depósito": 100}
    assert classes(path, "folder") == {"Geología": 100}


def test_a_cut_kml_is_refused(tmp_path, masked):
    path = Path(two_folders(tmp_path / "slides.kml"))
    path.write_bytes(path.read_bytes()[:-200])
    assert "damaged at line 1" in masked(path, refusal)


def test_waypoints_and_a_track_walked_around_a_landslide(tmp_path, counted, masked):
    path = write_gpx(tmp_path / "field.gpx", [(15, 15), (45, 15)], [[*HECTARE[:-1], (102, 106)]])
    assert "3 separate landslides on 102 cells" in counted(path).notes
    assert masked(path)[0] == 100
    assert "only 2 of the 3" in counted(QgsVectorLayer(f"{path}|layername=waypoints")).warnings


@pytest.mark.parametrize("given_as", [str, QgsVectorLayer])
def test_a_closed_polyline_is_an_area(tmp_path, masked, given_as):
    path = write_dxf(tmp_path / "plan.dxf", dxf_polyline(HECTARE))
    low = write_raster(tmp_path / "low.tif", np.ones((30, 30)))
    zoning = run("hazardzoning", tmp_path, "RASTER", HAZARDS=[low], ACTIVE=given_as(path))
    assert (zoning.raster("RASTER")[10:21, 10:21] == 3).all()
    assert np.count_nonzero(zoning.raster("RASTER") == 3) == 121
    assert "1 closed lines are taken as the areas" in zoning.warnings
    assert masked(given_as(path))[0] == 100


def test_open_lines_are_named_where_areas_are_needed(tmp_path, masked):
    assert "1 lines are not closed" in masked(write_dxf(tmp_path / "a.dxf", dxf_polyline(HECTARE[:-1])), refusal)
    cells, warnings = masked(write_dxf(tmp_path / "b.dxf", dxf_polyline(HECTARE), dxf_polyline(HECTARE[:-1])))
    assert cells == 100
    assert "1 lines are not closed" in warnings


def test_a_ring_road_stays_a_road(tmp_path):
    high = write_raster(tmp_path / "high.tif", np.full((30, 30), 3))
    road = write_dxf(tmp_path / "road.dxf", dxf_polyline(ring(10, 10, 290, 290)))
    (row,) = run("conditionareas", tmp_path, "ACR", HAZARD=high, EXPOSED=[road]).rows("ACR")
    assert not row["geometry"].contains(row["geometry"].centroid())


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_cad_layers_are_classes_and_an_island_survives(tmp_path, classes, encoding):
    island, sheet = dxf_polyline(ring(120, 120, 140, 140), "Área"), dxf_polyline(ring(0, 0, 300, 300), more="67\n1\n")
    entities = dxf_text(5, 5, "Plano"), island, dxf_polyline(HECTARE, "Coluvión"), sheet
    assert classes(write_dxf(tmp_path / "geo.dxf", *entities, encoding=encoding), "Layer") == {
        "Área": 4,
        "Coluvión": 96,
    }


@pytest.mark.parametrize(
    "damaged", ["0\nHATCH\n8\n0\n91\n1\n93\n1\n", "0\nSPLINE\n8\n0\n71\n3\n72\n2\n73\n5\n10\n1\n20\n1\n"]
)
def test_a_dxf_with_an_entity_that_gdal_cannot_read(tmp_path, masked, damaged):
    path = write_dxf(tmp_path / "plan.dxf", dxf_polyline(HECTARE), damaged, dxf_polyline(ring(0, 0, 50, 50)))
    assert "“plan.dxf” has a damaged part" in masked(path, refusal)
    assert "“plan.dxf” has a damaged part" in masked(QgsVectorLayer(path))[1]


def test_one_kind_of_a_mixed_table_says_so(tmp_path, counted):
    rows = [(f"POINT({WEST + 15} {NORTH - 15})", {"n": 1}), (box(100, 100, 200, 200), {"n": 2})]
    path = write_layers(tmp_path / "slides.gpkg", {"slides": rows})
    assert "2 separate landslides on 101 cells" in counted(path).notes
    assert "only 1 of the 2" in counted(QgsVectorLayer(f"{path}|layername=slides|geometrytype=Point")).warnings


@pytest.mark.parametrize("container", ["pot.gpkg", "pot.gdb", "shapefiles", "zipped geodatabase"])
def test_several_layers(tmp_path, masked, container):
    def saved(prefix, **layers):
        if container == "shapefiles":
            files = [write_layers(tmp_path / f"{name}.shp", {name: rows}) for name, rows in layers.items()]
            return zipped(tmp_path / f"{prefix}.zip", *files, folder="Entrega/Geología/")
        path = write_layers(tmp_path / f"{prefix}{Path(container).suffix or '.gdb'}", layers)
        return path if "." in container else zipped(tmp_path / f"{prefix}.zip", path)

    wells = [(f"POINT({WEST} {NORTH})", {"n": 1})]
    town, basin = [(box(0, 0, 50, 50), {"n": 1})], [(box(0, 0, 100, 100), {"n": 1})]
    cells, warnings = masked(saved("one", a_wells=wells, b_town=town))
    assert cells == 25
    assert "Only “b_town” is used, and not “a_wells”" in warnings
    doubtful = saved("two", c_wells=wells, d_town=town, e_basin=basin)
    assert "holds several layers: “c_wells”, “d_town”, “e_basin”" in masked(doubtful, refusal)
    assert masked(f"{doubtful}|layername=e_basin") == (100, "")


def test_a_damaged_zip(tmp_path, masked):
    (tmp_path / "cut.zip").write_bytes(b"PK\3\4")
    assert "“cut.zip” cannot be read" in masked(tmp_path / "cut.zip", refusal)


def shapefile_in(path, encoding, declared):
    """Its field and its value have accents. The bytes are put in afterwards, so that nothing recodes them."""
    write_layers(path, {path.stem: [(box(0, 0, 100, 100), {"FIELD_____": "VALUE_________"})]})
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[29] = 0
    table = table.replace(b"FIELD_____", "Litología".encode(encoding).ljust(10, b"\0"))
    path.with_suffix(".dbf").write_bytes(table.replace(b"VALUE_________", "Área cañón".encode(encoding).ljust(14)))
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if declared:
        path.with_suffix(".cpg").write_text(declared)
    return str(path)


@pytest.mark.parametrize(
    ("encoding", "declared"), [("cp1252", ""), ("cp1252", "UTF-8"), ("utf-8", "1252"), ("utf-8", "")]
)
@pytest.mark.parametrize("given_as", [str, QgsVectorLayer, lambda path: zipped(Path(path).with_suffix(".zip"), path)])
def test_a_wrong_or_undeclared_encoding_is_repaired(tmp_path, classes, encoding, declared, given_as):
    layer = given_as(shapefile_in(tmp_path / "geo.shp", encoding, declared))
    assert classes(layer, "Litología") == {"Área cañón": 100}


def test_letters_lost_for_good_are_named_as_the_cause(tmp_path):
    land = write_layers(tmp_path / "land.gpkg", {"land": [(box(0, 0, 100, 100), {"clase": "Expansi\ufffdn"})]})
    low = write_raster(tmp_path / "low.tif", np.ones((30, 30)))
    assert "lost to a wrong encoding" in refusal("hazardzoning", tmp_path, HAZARDS=[low], LAND_CLASS=land)


def without_crs(path, corners, **values):
    wkt = "POLYGON((" + ", ".join("{} {}".format(*it) for it in corners) + "))"
    return write_layers(path, {path.stem: [(wkt, values or {"n": 1})]}, crs=None)


def test_degrees_with_no_crs_are_taken_as_such_if_they_fall_on_the_map(tmp_path, masked):
    corners = [in_degrees(*it) for it in HECTARE]
    cells, warnings = masked(without_crs(tmp_path / "here.shp", corners))
    assert cells == 100
    assert "taken as longitude and latitude" in warnings
    assert "in the CRS of the main layer" not in warnings
    far = without_crs(tmp_path / "far.shp", [(x + 1, y) for x, y in corners])
    assert "does not overlap" in masked(far, refusal)
    expert = without_crs(tmp_path / "expert.shp", corners, amenaza="Alta")
    low = write_raster(tmp_path / "low.tif", np.ones((30, 30)))
    assert run("hazardzoning", tmp_path, HAZARDS=[low], EXPERT=expert)["HIGH_HA"] == pytest.approx(1, 0.01)


def test_small_coordinates_on_a_map_near_the_origin_stay_metres(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(25, (8, 8)), crs="EPSG:3857", west=0, north=80)
    mask = without_crs(tmp_path / "plot.shp", ring(0, 0, 40, 40))
    result = run("pseudostatic", tmp_path, DEM=dem, **SOIL, KH=0.1, MASK=mask)
    assert np.count_nonzero(result.raster()) == 16


def test_in_the_background_as_the_toolbox_runs(tmp_path, dem):
    shapefile = write_layers(tmp_path / "a.shp", {"a": [(box(0, 0, 100, 100), {"n": 1})]})
    for mask in (write_kml(tmp_path / "a.kmz", {"a": [kml_polygon(HECTARE)]}), zipped(tmp_path / "a.zip", shapefile)):
        (layer,) = run_and_load(algorithm("pseudostatic"), "OUTPUT", DEM=dem, **SOIL, KH=0.1, MASK=mask)
        assert np.count_nonzero(read_raster(layer.source())) == 100
