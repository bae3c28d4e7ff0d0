"""Runout from sources, DEMs and footprints as they come, and on real flows."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsGeometry
from scipy import ndimage

from support.rasters import NORTH, WEST, hills, plane, read_raster, write_raster
from support.running import SOIL, Feedback, refusal, run
from support.runouts import (
    MAPS,
    points,
    runout,
    slope_and_plain,
    turned,
)
from support.vectors import box, memory_layer


def test_every_form_of_the_same_sources_gives_the_same_map(tmp_path):
    elevation, south, marks = slope_and_plain()

    def arriving(sources, **parameters):
        return runout(tmp_path, elevation, sources, 5.0, **parameters).raster("ARRIVING")

    expected, hazard = arriving(marks), np.where(marks, 3, np.where(south < 100, 2, 1))
    zones = memory_layer([(box(0, 0, 300, 50), {"amenaza": "Alta"}), (box(0, 50, 300, 100), {"amenaza": "Media"})])
    for same in (
        arriving(np.where(marks, 7, np.nan)),
        arriving(hazard),
        arriving(hazard + 2, MAPPING="3, 4 = low; 5 = high"),
        arriving(100 - south, SOURCE_THRESHOLD=55),
        arriving(memory_layer([(box(0, 0, 300, 50), {"id": 1})])),
        arriving(zones, SOURCE_FIELD="amenaza"),
        arriving(write_raster(tmp_path / "coarse.tif", marks[::2, ::2], 10.0)),
    ):
        np.testing.assert_array_equal(same, expected)
    np.testing.assert_array_equal(arriving(hazard, UNSTABLE=1), arriving(south < 100))
    np.testing.assert_allclose(arriving(marks * 0.25), expected / 4, atol=1)
    # One fine cell in four is marked, and never the one under the centre of the DEM's cell.
    fine = np.kron(marks, [[1, 0], [0, 0]])
    np.testing.assert_allclose(arriving(write_raster(tmp_path / "fine.tif", fine, 2.5)), expected / 4, atol=1)
    assert "SOURCE_FIELD" in runout(tmp_path, elevation, zones, 5.0).warnings
    assert "read as 1 low" in runout(tmp_path, elevation, hazard, 5.0).warnings


def test_a_hazard_map_is_read_by_its_legend(tmp_path):
    elevation = hills(2, holes=False)
    dem = write_raster(tmp_path / "dem.tif", elevation)
    hazard = run("newmark", tmp_path / "hazard", DEM=dem, **SOIL, PGA=0.05, SATURATION=1)
    zoned = run("hazardzoning", tmp_path / "zones", "RASTER", HAZARDS=[hazard["OUTPUT"]], DEM=dem)
    found = runout(tmp_path, elevation, zoned["RASTER"]).raster("ARRIVING")
    np.testing.assert_array_equal(found, runout(tmp_path, elevation, zoned.raster("RASTER") == 3).raster("ARRIVING"))
    # Newmark's code 3 is not its worst, and its code 6 is.
    found = runout(tmp_path, elevation, hazard["OUTPUT"]).raster("ARRIVING")
    assert (found >= runout(tmp_path, elevation, hazard.raster() == 6).raster("ARRIVING") * (1 - 1e-6)).all()
    assert found.sum() < runout(tmp_path, elevation, hazard.raster() > 1).raster("ARRIVING").sum()


def test_a_polygon_smaller_than_a_cell_counts_by_its_area(tmp_path):
    along, across = turned(0, 25.0, 400, 200)
    scar = memory_layer([(box(201, 1, 209, 11), {"id": 1})])
    result = runout(tmp_path, 900 - 0.4 * along + np.abs(across), scar, 25.0)
    assert result.raster("ARRIVING")[8, 8] == pytest.approx(80)
    assert "All the ground is low" in result.warnings


def test_a_dem_in_degrees_runs_out_in_metres(tmp_path):
    # A degree of latitude at the equator is 110,574 m.
    elevation, south, sources = slope_and_plain()
    place = {"cell": 5 / 110574, "crs": "EPSG:4326", "west": -75, "north": 0}
    given = {
        key: write_raster(tmp_path / f"{key}.tif", it, **place)
        for key, it in (("DEM", elevation), ("SOURCES", sources))
    }
    assert south[run("runout", tmp_path, "SPEED", **given).raster("SPEED") > 0].max() == 265


def test_what_can_leave_ground_wrongly_low_is_announced(tmp_path):
    elevation, south, sources = slope_and_plain()
    assert "marks no source" in runout(tmp_path, elevation, 0 * south, 5.0).warnings
    assert "(MAX_SPEED) to 0" in runout(tmp_path, elevation, sources, 5.0, REACH_ANGLE=26).warnings
    assert "too coarse" in runout(tmp_path, elevation, sources, 90.0).warnings
    assert "hole" not in runout(tmp_path, elevation[:30], sources[:30], 5.0).warnings
    elevation[15:38, 10:50] = np.nan
    result = runout(tmp_path, elevation, points((150, 10), (150, 152)), 5.0)
    assert "interpolate the hole" in result.warnings
    assert "1 points lie where the DEM has no data" in result.warnings


@pytest.mark.parametrize("gap", [np.s_[30], np.s_[20:24, 25:35], np.s_[:, 30]])
def test_a_narrow_gap_in_the_dem_is_crossed_and_stays_blank(tmp_path, gap):
    elevation, _, sources = slope_and_plain()
    expected = runout(tmp_path, elevation, sources, 5.0).raster("ARRIVING")
    elevation[gap] = expected[gap] = np.nan
    np.testing.assert_allclose(
        runout(tmp_path, elevation, sources, 5.0).raster("ARRIVING"), expected, rtol=1e-3, atol=1
    )


def test_calibration_finds_the_angle_that_made_the_footprints(tmp_path):
    # Six ravines end on level ground, where a mass of 15 m/s and tan φ = 0.6 tan 10° runs 108 m.
    south, east = (np.indices((120, 360)) + 0.5) * 5
    aside = np.abs(east % 300 - 152.5)
    elevation = 900 + np.maximum(302.5 - south, 0) * 0.6 + aside * np.clip((302.5 - south) / 100, 0, 1)
    middles = np.arange(6) * 300 + 152.5
    circles = [QgsGeometry.fromWkt(f"POINT({WEST + x} {NORTH - 302.5})").buffer(108, 16) for x in middles]
    aprons = [it.intersection(QgsGeometry.fromWkt(box(0, 300, 1800, 600))) for it in circles]
    tracks = [QgsGeometry.fromWkt(box(x - 12.5, 50, x + 12.5, 305)) for x in middles]
    outlines = memory_layer([(a.combine(b).asWkt(), {"id": 1}) for a, b in zip(aprons, tracks)])
    sources = points(*((x, 52) for x in middles))
    result = runout(tmp_path, elevation, sources, 5.0, FOOTPRINTS=outlines)
    assert result["USED_REACH_ANGLE"] == 6
    mapped = np.where(south > 300, np.hypot(aside, south - 302.5) < 108, (aside < 12.5) & (south > 50))
    zoned = result.raster() > 1
    assert result["IOU_FITTED"] == pytest.approx((mapped & zoned).sum() / (mapped | zoned).sum(), abs=0.005)
    assert result["IOU"] > 0.8
    used = {key.removeprefix("USED_"): value for key, value in result.items() if key.startswith("USED_")}
    classes = result.raster()
    np.testing.assert_array_equal(runout(tmp_path, elevation, sources, 5.0, **used).raster(), classes)
    fixed = runout(tmp_path, elevation, sources, 5.0, FOOTPRINTS=outlines, REACH_ANGLE=9, MEDIUM_AREA=777)
    assert (fixed["USED_REACH_ANGLE"], fixed["USED_MEDIUM_AREA"]) == (9, 777)


@pytest.mark.parametrize("percent", [2, 10, 25, 40, 60, 85, 95])
def test_cancel_leaves_nothing(tmp_path, percent):
    feedback = Feedback()
    feedback.progressChanged.connect(lambda done: done >= percent and feedback.cancel())
    dem = write_raster(tmp_path / "dem.tif", hills(1, (300, 300)))
    assert "Cancelled" in refusal("runout", tmp_path, *MAPS, DEM=dem, SOURCES=points((99, 99)), feedback=feedback)


def test_refusals(tmp_path, monkeypatch):
    dem, one = write_raster(tmp_path / "dem.tif", plane(30)), points((50, 50))
    safety = write_raster(tmp_path / "fs.tif", plane(30) / 200)
    line = memory_layer([(f"LINESTRING({WEST} {NORTH}, {WEST + 50} {NORTH - 50})", {"id": 1})], "LineString")

    def refused(**parameters):
        return refusal("runout", tmp_path, **{"DEM": dem, "SOURCES": one} | parameters)

    assert "SOURCE_THRESHOLD" in refused(SOURCES=safety)
    assert "no source on the DEM" in refused(SOURCES=points((9000, 0)))
    assert "Buffer them" in refused(SOURCES=line)
    assert "needs polygons" in refused(SOURCE_FIELD="id")
    assert "cannot be 95" in refused(REACH_ANGLE=95)
    assert "cannot be -1" in refused(MAX_SPEED=-1)
    assert "above high hazard" in refused(HIGH_AREA=100)
    assert "as polygons" in refused(FOOTPRINTS=one)
    assert "two separate footprints" in refused(FOOTPRINTS=memory_layer([(box(0, 0, 50, 50), {"id": 1})]))
    monkeypatch.setattr(gdal, "GetUsablePhysicalRAM", lambda: 11000)
    assert "Runout holds the whole DEM" in refused()


@pytest.fixture(scope="module")
def olivares(shared_data):
    """The DEM, the source points, the outlines of the flows, and those outlines as cells."""
    folder = shared_data("rio-olivares") / "basin"
    dem, outlines = folder / "dem_25m.tif", folder / "debris_flow_runout_polygons.shp"
    canvas, layer = gdal.GetDriverByName("MEM").CreateCopy("", gdal.Open(str(dem))), ogr.Open(str(outlines))
    gdal.RasterizeLayer(canvas, [1], layer.GetLayer(), burn_values=[-1])
    is_mapped = (canvas.ReadAsArray() == -1) & ~np.isnan(read_raster(dem))
    return dem, folder / "debris_flow_source_points.shp", outlines, is_mapped


def test_rio_olivares_flows_that_were_held_back(tmp_path, olivares):
    dem, sources, outlines, _ = olivares
    assert run("runout", tmp_path, DEM=dem, SOURCES=sources, FOOTPRINTS=outlines)["IOU"] >= 0.33


def test_rio_olivares_from_the_high_ground_of_a_study(tmp_path, olivares):
    dem, inventory, _, is_mapped = olivares
    run("basicstudy", tmp_path, DEM=dem, INVENTORY=inventory, OUTPUT=tmp_path / "study")
    hazard = tmp_path / "study" / "rasters" / "hazard.tif"
    classes = run("runout", tmp_path, DEM=dem, SOURCES=hazard).raster()
    worse = np.maximum(classes, read_raster(hazard))
    assert (worse[is_mapped] == 1).mean() <= 0.20
    assert (worse[is_mapped] == 3).mean() >= 0.55
    assert (worse[worse > 0] == 3).mean() <= 0.38

    west, _, _, north, _, _ = gdal.Open(str(dem)).GetGeoTransform()
    halved = ndimage.zoom(read_raster(dem), 2, order=1, mode="nearest", grid_mode=True)
    fine_dem = write_raster(tmp_path / "fine.tif", halved, 12.5, "EPSG:32719", west, north)
    fine = run("runout", tmp_path, DEM=fine_dem, SOURCES=hazard).raster()
    assert np.bincount(fine.ravel())[1:] / 4 == pytest.approx(np.bincount(classes.ravel())[1:], rel=0.15)


def test_sources_of_medium_hazard_can_give_no_more_than_medium(tmp_path):
    elevation, _, is_source = slope_and_plain(shape=(80, 120))
    hazard = np.where(is_source, np.where(np.indices(elevation.shape)[1] < 40, 3, 2), 1)
    high, both, capped = (
        runout(tmp_path, elevation, hazard, 5.0, UNSTABLE=it, MEDIUM_AREA=100, HIGH_AREA=1000).raster()
        for it in range(3)
    )
    assert (both[30, 100], capped[30, 100], high[30, 100], capped[30, 10]) == (3, 2, 1, 3)
    np.testing.assert_array_equal(capped, np.maximum(high, np.minimum(both, 2)))


def test_a_mapped_movement_starts_as_a_point_at_its_highest_vertex(tmp_path):
    elevation, _, _ = slope_and_plain()
    track = memory_layer(
        [(f"LINESTRING({WEST + 152} {NORTH - 190}, {WEST + 152} {NORTH - 22})", {"id": 1})], "LineString"
    )
    expected = runout(tmp_path, elevation, points((152, 22)), 5.0).raster("ARRIVING")
    found = runout(tmp_path, elevation, 0 * elevation, 5.0, MOVEMENTS=[track]).raster("ARRIVING")
    assert expected.max() > 30000
    np.testing.assert_array_equal(found, expected)
