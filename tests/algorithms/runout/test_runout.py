"""Runout through Processing. Expected values are those of the energy line and of conserving the source area."""

import math

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsGeometry
from scipy import ndimage

from support.rasters import NORTH, WEST, hills, plane, read_raster, write_raster
from support.running import SOIL, Feedback, refusal, run
from support.vectors import box, memory_layer

SLIDE, MUDFLOW, ROCKFALL, DEBRIS_FLOW, TORRENT = range(5)
MAPS = ("OUTPUT", "ARRIVING", "SPEED")
TAN_10 = math.tan(math.radians(10))
# The energy height of 15 m/s.
CAP_M = 11.468


def runout(folder, elevation, sources, cell=10.0, **parameters):
    if isinstance(sources, np.ndarray):
        sources = write_raster(folder / "sources.tif", sources, cell)
    dem = write_raster(folder / "dem.tif", elevation, cell)
    return run("runout", folder, *MAPS, DEM=dem, SOURCES=sources, **parameters)


def points(*places):
    return memory_layer([(f"POINT({WEST + x} {NORTH - y})", {"id": 1}) for x, y in places], "Point")


def turned(degrees, cell, size_m, origin_m):
    """Distances along and across a direction that is turned from south to east, from the centre of one cell."""
    width, height = np.broadcast_to(cell, 2)
    rows, columns = np.indices((round(size_m / height), round(size_m / width)))
    south, east = (rows - round(origin_m / height)) * height, (columns - round(origin_m / width)) * width
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return south * cos + east * sin, east * cos - south * sin


def slope_and_plain(cell=5.0, shape=(120, 60)):
    """A slope of 30° that ends 200 m south of the north edge; the distance south; and sources on its top 50 m."""
    south = np.indices(shape)[0] * cell
    return 500 + np.maximum(200 - south, 0) * math.tan(math.radians(30)), south, south < 50


@pytest.mark.parametrize("degrees", [0, 22.5, 45])
@pytest.mark.parametrize(
    ("angle", "limit", "foot_speed", "stop_m"), [(30, 0, 28.80, 173.21), (11, 0, 39.76, 514.46), (11, 15, 15, 159.00)]
)
def test_the_ramp_of_45_degrees_whichever_way_it_faces(tmp_path, degrees, angle, limit, foot_speed, stop_m):
    along, across = turned(degrees, 5.0, 800, 200)
    source = (along == 0) & (across == 0)
    given = {"REACH_ANGLE": angle, "MAX_SPEED": limit}
    speed = runout(tmp_path, 2000 + np.clip(100 - along, 0, 100), points((202.5, 202.5)), 5.0, **given).raster("SPEED")
    assert speed[source] > 0
    # The last cell lies short of the stop by less than a step; a cap holds until the first cell past the foot.
    step_m = 5 * math.sqrt(2)
    assert stop_m - step_m < along[speed > 0].max() <= stop_m + (step_m if limit else 0.01 * stop_m)
    # No cell need lie just on the foot, so the speed there follows from those on the axis beyond it.
    beyond = (along >= 100) & (along < 100 + step_m) & (np.abs(across) < 5)
    at_foot = np.sqrt(speed[beyond] ** 2 + 2 * 9.81 * (along[beyond] - 100) * math.tan(math.radians(angle)))
    assert (speed.max() if limit else at_foot.max()) == pytest.approx(foot_speed, rel=0.005)


@pytest.mark.parametrize("degrees", [10, 33, 100, 200, 290])
def test_at_other_bearings_the_reach_errs_only_long_and_by_less_than_a_zigzag(tmp_path, degrees):
    along, _ = turned(degrees, 5.0, 1200, 600)
    result = runout(tmp_path, np.clip(100 - along, 0, 100), points((602.5, 602.5)), 5.0, REACH_ANGLE=11, MAX_SPEED=0)
    assert 514.46 - 5 * math.sqrt(2) < along[result.raster("SPEED") > 0].max() < 514.46 / math.cos(math.pi / 8)


def test_a_trace_on_the_banks_does_not_keep_the_mass_moving_in_a_gentle_channel(tmp_path):
    south, east = np.indices((300, 41)) * 5.0
    elevation = 900 - 0.6 * np.minimum(south, 300) - 0.2 * np.maximum(south - 300, 0) + np.abs(east - 100) / 2
    speed = runout(tmp_path, elevation, points((102, 52)), 5.0, REACH_ANGLE=15, MAX_SPEED=15).raster("SPEED")
    # From the channel's bed the mass would run 11.468 / (tan 15° − 0.2) = 169 m, and from the top of the banks 905 m.
    assert 169 - 5 <= south[speed > 0].max() - 300 < 905 / 2


@pytest.mark.parametrize(("angle", "limit", "last_m"), [(30, 0, 170), (11, 0, 510), (11, 15, 155)])
def test_the_last_cell_is_that_of_flow_py(tmp_path, angle, limit, last_m):
    along, _ = turned(0, 5.0, 600, 0)
    result = runout(tmp_path, np.clip(100 - along, 0, None), along == 0, 5.0, REACH_ANGLE=angle, MAX_SPEED=limit)
    assert along[result.raster("SPEED") > 0].max() == last_m


@pytest.mark.parametrize(
    ("process", "angle", "limit"),
    [(SLIDE, 27, 2), (MUDFLOW, 19, 8), (ROCKFALL, 32, 30), (DEBRIS_FLOW, 10, 15), (TORRENT, 3, 15)],
)
def test_each_preset_runs_out_by_its_speed_and_angle(tmp_path, process, angle, limit):
    south = np.indices((300, 40))[0] * 2.0
    result = runout(tmp_path, np.clip(300 - south, 0, None), south < 100, 2.0, PROCESS=process)
    speed, beyond_m = result.raster("SPEED"), limit**2 / (2 * 9.81) / math.tan(math.radians(angle))
    assert speed.max() == pytest.approx(limit)
    assert south[speed > 0].max() == 300 + beyond_m // 2 * 2
    assert ((speed > 0) == (result.raster("ARRIVING") > 0)).all()
    assert "Alps" in result.notes
    assert "not depths" in result.notes


@pytest.mark.parametrize("cell", [2.5, 5.0, 10.0, 20.0, (5.0, 10.0)])
@pytest.mark.parametrize("degrees", [0, 22.5, 45])
def test_below_a_band_of_sources_its_length_times_the_width_arrives(tmp_path, cell, degrees):
    along, across = turned(degrees, cell, 1200, 500)
    arriving = runout(tmp_path, 1500 - 0.6 * along, (along >= 0) & (along < 120), cell).raster("ARRIVING")
    below = arriving[(along > 180) & (along < 260) & (np.abs(across) < 80)]
    band_m2 = ((along >= 0) & (along < 120) & (np.abs(across + 0.1) < 200)).sum() * np.prod(np.broadcast_to(cell, 2))
    assert below.mean() == pytest.approx(band_m2 / 400 * 50, rel=0.03)


@pytest.mark.parametrize("cell", [2.5, 5.0, 10.0, 25.0])
def test_a_channel_carries_the_area_of_a_point_whatever_the_cell(tmp_path, cell):
    along, across = turned(0, cell, 400, 200)
    result = runout(tmp_path, 900 - 0.4 * along + np.abs(across), points((201, 11)), cell, POINT_AREA=40000)
    axis = (across == 0) & (along > 0) & (along < 100)
    np.testing.assert_allclose(result.raster("ARRIVING")[axis], 40000, rtol=1e-4)
    assert (result.raster()[axis] == 3).all()
    # The banks rise 1 m in each metre, and the mass cannot climb more than its energy height.
    assert not result.raster("ARRIVING")[np.abs(across) > CAP_M].any()


def test_the_classes_begin_at_their_limits(tmp_path):
    elevation, south, sources = slope_and_plain()
    for medium, high, expected in [(2400, 2450, 3), (2450, 2550, 2), (2550, 2600, 1)]:
        result = runout(tmp_path, elevation, sources, 5.0, MEDIUM_AREA=medium, HIGH_AREA=high, EXPONENT=50)
        assert (result.raster()[(south > 100) & (south < 150)].reshape(-1, 60)[:, 20:40] == expected).all()


@pytest.mark.parametrize(("fill_m", "is_crossed"), [(4, True), (25, False)])
def test_a_road_fill_across_a_ravine_is_crossed_if_the_energy_can_climb_it(tmp_path, fill_m, is_crossed):
    along, across = turned(0, 5.0, 600, 300)
    elevation = 900 - 0.3 * along + 0.7 * np.abs(across)
    on_road = (along >= 0) & (along <= 10)
    elevation[on_road] = np.maximum(elevation[on_road], 900 + fill_m)
    result = runout(tmp_path, elevation, points((302, 12)), 5.0)
    classes = result.raster()
    assert ("too deep for the mass to leave" in result.warnings) != is_crossed
    assert (classes[(across == 0) & (along > -200) & (along < -25)] == 3).all()
    assert (classes[(across == 0) & (along > 50) & (along < 250)] == (3 if is_crossed else 1)).all()


def test_a_road_that_tilts_along_the_slope_does_not_turn_the_mass_aside(tmp_path):
    along, across = turned(0, 2.5, 400, 200)
    elevation = 900 - 0.6 * (along - np.clip(along, 0, 10)) - 0.06 * across + 0.02 * np.clip(along, 0, 10)
    arriving = runout(tmp_path, elevation, (along >= -150) & (along < -100), 2.5).raster("ARRIVING")
    assert arriving[(along > 60) & (along < 100) & (np.abs(across) < 40)].min() > 0.8 * 50 * 50


def test_the_bottom_of_a_deep_depression_is_reached(tmp_path):
    along, across = turned(0, 5.0, 500, 250)
    radius = np.hypot(along, across)
    elevation = 900 + 0.5 * np.minimum(radius, 200) - 0.05 * along
    classes = runout(tmp_path, elevation, points((252, 402)), 5.0).raster()
    assert classes[radius == 0] == 3
    assert (classes[radius > 210] == 1).all()


def test_a_level_valley_floor_is_crossed_toward_a_slope_with_no_sources(tmp_path):
    elevation, south, sources = slope_and_plain()
    speed = runout(tmp_path, elevation + np.maximum(south - 255, 0), sources, 5.0).raster("SPEED")
    np.testing.assert_allclose(speed[50] ** 2 / (2 * 9.81), CAP_M - 50 * TAN_10, rtol=1e-3)


def test_rough_level_ground_is_crossed(tmp_path):
    elevation, south, sources = slope_and_plain()
    rough = elevation + np.random.default_rng(1).uniform(-0.3, 0.3, south.shape)
    speed = runout(tmp_path, rough, sources, 5.0).raster("SPEED")
    assert speed[south <= 255].all()
    assert not speed[south > 200 + (CAP_M + 0.6) / (0.92 * TAN_10) + 5].any()


def test_the_mass_leaves_its_channel_and_spreads_on_a_fan(tmp_path):
    along, across = turned(0, 5.0, 800, 400)
    mountain = 900 - 0.4 * along + 0.8 * np.abs(across)
    elevation = np.where(along <= 0, mountain, 900 - 0.14 * np.hypot(along, across))
    reached = runout(tmp_path, elevation, points((402, 52)), 5.0).raster() > 1
    assert reached[along == -100].sum() * 5 <= 35
    assert reached[along == 100].sum() * 5 >= 120
    # On a cone of slope 0.14, the energy lasts for 11.468 / (tan 10° − 0.14) = 316 m, or 8 % more by a zigzag's charge.
    assert reached[(across == 0) & (along == 150)].all()
    assert not reached[(across == 0) & (along > 380)].any()


@pytest.mark.parametrize("process", range(5))
@pytest.mark.parametrize("seed", range(3))
def test_more_sources_never_lower_anything(tmp_path, process, seed):
    elevation, chance = hills(seed) * 2, np.random.default_rng(seed).random((70, 90))
    earlier = None
    for share in (0.003, 0.02, 0.2, 0.25, 0.9):
        result = runout(tmp_path, elevation, chance < share, PROCESS=process)
        maps = np.nan_to_num([result.raster(key) for key in MAPS])
        assert ((maps[0] == 0) == np.isnan(elevation)).all()
        # Areas are added in another order, so their last digit may differ.
        assert earlier is None or (maps >= earlier * np.array([1, 1 - 1e-6, 1])[:, None, None]).all()
        earlier = maps


@pytest.mark.parametrize("process", [ROCKFALL, DEBRIS_FLOW])
def test_halving_the_cell_keeps_the_areas_of_the_classes(tmp_path, process):
    shares = []
    for cell in (10.0, 5.0):
        south, east = (np.indices((round(2000 / cell),) * 2) + 0.5) * cell
        ravines = 60 * np.abs(np.sin(east / 130 + np.sin(south / 210)))
        elevation = 500 + 0.55 * np.maximum(1400 - south, 0) - 0.02 * south + ravines * np.clip(3 - south / 500, 0, 1)
        sources = (np.sin(east / 90) * np.cos(south / 70) > 0.1) & (south < 1200)
        classes = runout(tmp_path, elevation, sources, cell, PROCESS=process).raster()
        shares.append([(classes == code).mean() for code in (1, 2, 3)])
    assert shares[1] == pytest.approx(shares[0], rel=0.15)


def test_neither_mask_nor_tiles_nor_threads_change_a_number(tmp_path, monkeypatch):
    elevation, sources = hills(4, (540, 600)), np.random.default_rng(0).random((540, 600)) < 0.3
    result = runout(tmp_path, elevation, sources)
    whole = {key: result.raster(key) for key in MAPS}
    monkeypatch.setenv("LADERA_TILE", "77")
    monkeypatch.setenv("LADERA_THREADS", "5")
    result = runout(tmp_path, elevation, sources, MASK=memory_layer([(box(0, 0, 2000, 5400), {"id": 1})]))
    for key in MAPS:
        np.testing.assert_array_equal(result.raster(key)[:, :200], whole[key][:, :200])
        assert not (result.raster(key)[:, 200:] > 0).any()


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
