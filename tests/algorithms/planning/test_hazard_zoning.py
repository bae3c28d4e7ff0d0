import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry

from ladera.layers.vectors import tracing
from support.rasters import NORTH, WEST, plane, write_raster
from support.running import SOIL, Feedback, algorithm, refusal, run, run_and_load
from support.vectors import box, memory_layer

# EPSG:9377 shrinks lengths by 0.9992 on its central meridian.
TRUE_HA = 1e-4 / 0.9992**2


def classes(path, values, **placing):
    return write_raster(path, values, dtype=np.uint8, nodata=0, **placing)


def zone(tmp_path, hazards, **given):
    return run("hazardzoning", tmp_path / "out", "RASTER", "SUMMARY", HAZARDS=hazards, **{"MINIMUM_AREA": 0, **given})


def causes(result):
    return sorted((row["code"], row["cause"], round(row["geometry"].area())) for row in result.rows())


def test_the_worst_class_and_the_triggers_that_give_it(tmp_path):
    rain, quake = classes(tmp_path / "rain.tif", [[3, 1, 2, 0, 0]]), classes(tmp_path / "quake.tif", [[1, 3, 2, 1, 0]])
    result = zone(tmp_path, [rain, quake])
    assert result.raster("RASTER").tolist() == [[3, 3, 2, 1, 0]]
    assert causes(result) == [(1, "quake", 100), (2, "rain + quake", 100), (3, "quake", 100), (3, "rain", 100)]
    assert [row["area_ha"] for row in result.rows("SUMMARY")] == pytest.approx(np.array([100, 100, 200]) * TRUE_HA)
    assert result["HIGH_HA"] == pytest.approx(200 * TRUE_HA)
    assert "read as 1 low, 2 medium and 3 high" in result.warnings
    assert causes(zone(tmp_path, [rain, quake], NAMES="<b>; O'Brien"))[1][1] == "<b> + O'Brien"


def test_a_gap_in_one_trigger_is_named_but_maps_side_by_side_are_not(tmp_path):
    maps = {"rain": [3, 3, 3, 0, 0, 0, 0], "quake": [1, 1, 1, 1, 1, 0, 0], "town": [0, 0, 0, 0, 0, 2, 2]}
    result = zone(tmp_path, [classes(tmp_path / f"{name}.tif", [row]) for name, row in maps.items()])
    assert "“rain” leaves out 2 cells that “quake” covers" in result.warnings
    assert result.warnings.count("leaves out") == 1


def test_ladera_rasters_need_no_reclassifying(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.cumsum(np.linspace(0.1, 14, 90))[None].repeat(4, 0))
    newmark = run("newmark", tmp_path, DEM=dem, **SOIL, SATURATION=0.3, PGA=0.6)
    assert set(np.unique(newmark.raster())) >= {2, 3, 4, 5, 6}
    result = zone(tmp_path, [newmark["OUTPUT"]])
    assert (result.raster("RASTER") == np.array([0, 1, 1, 2, 3, 3, 3])[newmark.raster()]).all()
    assert "codes mean" not in result.warnings
    changed = zone(tmp_path, [newmark["OUTPUT"]], MAPPING="output: 3 = high")
    assert (changed.raster("RASTER")[newmark.raster() == 3] == 3).all()


def test_other_rasters_take_a_mapping_and_unknown_values_stop_the_run(tmp_path):
    five = write_raster(tmp_path / "five.tif", [[0, 1, 2, 3, 4, 5]])
    assert "“0”, “4”, “5”" in refusal("hazardzoning", tmp_path, HAZARDS=[five])
    assert "“fiv”" in refusal("hazardzoning", tmp_path, HAZARDS=[five], MAPPING="fiv: 1=low")
    result = zone(tmp_path, [five], MAPPING="0=none; 1,2=baja; 3=media; 4-5=alta")
    assert result.raster("RASTER").tolist() == [[0, 1, 1, 2, 3, 3]]


def test_class_names_stored_in_a_raster_outrank_its_codes(tmp_path):
    path = classes(tmp_path / "reversed.tif", [[1, 2, 3]])
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(1).SetCategoryNames(["", "Alta", "Media", "Baja"])
    del dataset
    assert zone(tmp_path, [path]).raster("RASTER").tolist() == [[3, 2, 1]]


@pytest.mark.parametrize("dem_cell", [10, 30, 4])
def test_gentle_ground_is_low_on_any_dem_grid(tmp_path, dem_cell):
    hazard = np.full((12, 12), 3)
    hazard[0, 0] = 0
    given = {"hazards": [classes(tmp_path / "h.tif", hazard)]}
    shape = (120 // dem_cell,) * 2
    gentle, steep = (write_raster(tmp_path / f"{it}.tif", plane(it, shape, dem_cell), dem_cell) for it in (4.9, 5.1))
    assert (zone(tmp_path, **given, DEM=gentle).raster("RASTER") == hazard // 3).all()
    assert (zone(tmp_path, **given, DEM=steep).raster("RASTER") == hazard).all()
    assert (zone(tmp_path, **given, DEM=gentle, GENTLE_SLOPE=0).raster("RASTER") == hazard).all()


def test_signs_of_instability_a_finer_dem_and_a_missing_slope_keep_the_class(tmp_path):
    result = zone(
        tmp_path,
        [classes(tmp_path / "h.tif", np.full((4, 8), 2))],
        DEM=write_raster(tmp_path / "flat.tif", np.zeros((4, 7))),
        DETAIL_DEM=write_raster(tmp_path / "scarp.tif", plane(20, (20, 10), 2), 2),
        INSTABILITY=memory_layer([(box(41, 0, 49, 40), {})]),
    )
    assert result.raster("RASTER")[2].tolist() == [2, 2, 1, 1, 2, 1, 1, 2]


def test_the_rules_apply_in_order_and_nothing_erases_an_active_process(tmp_path):
    hazard = np.full((20, 20), 2)
    hazard[2, 2] = 3
    corrections = [(box(100, 100, 200, 200), {"Amenaza": "BAJA"}), (box(100, 100, 110, 110), {"Amenaza": "alta"})]
    for order in (1, -1):
        result = zone(
            tmp_path,
            [classes(tmp_path / "h.tif", hazard)],
            MINIMUM_AREA=0.5,
            EXPERT=memory_layer(corrections[::order]),
            ACTIVE=memory_layer([(box(151, 151, 152, 152), {})]),
        )
        assert causes(result) == [
            (1, "Expert's correction", 9800),
            (2, "h", 30000),
            (3, "Active process", 100),
            (3, "Expert's correction", 100),
        ]
        assert result.rows()[0]["cause_pct"] == pytest.approx(100 * 299 / 300, abs=0.05)
        assert "lowered 1 cells of high hazard" in result.warnings


def test_active_processes_may_be_points_in_another_crs_and_on_nodata(tmp_path):
    hazard = write_raster(tmp_path / "h.tif", [[1, np.nan, 1]], 0.001, "EPSG:4326", -73.0015, 4.0005)
    origin = memory_layer([("POINT(5000000 2000000)", {})], "Point")
    assert zone(tmp_path, [hazard], ACTIVE=origin).raster("RASTER").tolist() == [[1, 3, 1]]


def test_rural_and_urban_maps_on_different_grids_meet_with_no_gap(tmp_path):
    def is_urban(size, cell, offset):
        east, south = np.indices((size, size))[::-1] * cell + cell / 2 + offset
        return np.hypot(east - 200, south - 200) < 110

    rural = classes(tmp_path / "rural.tif", 1 * ~is_urban(40, 10, 0))
    urban = classes(tmp_path / "urban.tif", 3 * is_urban(120, 2, 80), cell=2, west=WEST + 80, north=NORTH - 80)
    result = zone(tmp_path, [rural, urban])
    levels = result.raster("RASTER")
    assert levels.shape == (200, 200)
    assert levels.all()
    assert (levels[is_urban(200, 2, 0)] == 3).all()
    assert {(code, cause) for code, cause, _ in causes(result)} == {
        (1, "rural"),
        (3, "urban"),
        (3, "Seam between maps"),
    }


def test_a_true_gap_between_maps_stays_nodata(tmp_path):
    west = classes(tmp_path / "west.tif", np.ones((5, 5)))
    east = classes(tmp_path / "east.tif", np.ones((10, 10)), cell=5, west=WEST + 80)
    assert zone(tmp_path, [west, east]).raster("RASTER")[5].tolist() == [1] * 10 + [0] * 6 + [1] * 10


def test_each_land_class_has_its_own_scale_and_mapping_unit(tmp_path):
    hazard = np.ones((40, 40))
    hazard[5:8, 5:8] = hazard[5:8, 30:33] = 3
    land = memory_layer([(box(0, 0, 200, 200), {"clase": "Rural"}), (box(0, 0, 100, 200), {"clase": "Urbano"})])
    result = zone(tmp_path, [classes(tmp_path / "h.tif", hazard, cell=5)], MINIMUM_AREA=0.25, LAND_CLASS=land)
    assert result.raster("RASTER")[6, [6, 31]].tolist() == [3, 1]
    assert "too coarse for 1:5000" in result.warnings
    assert "1:25000" not in result.warnings
    assert "coarse" not in zone(tmp_path, [classes(tmp_path / "h.tif", hazard, cell=2.5)], LAND_CLASS=land).warnings
    assert "too coarse for 1:25000" in zone(tmp_path, [classes(tmp_path / "h.tif", hazard, cell=30)]).warnings


@pytest.mark.parametrize("seed", range(3))
def test_polygons_are_valid_fit_together_and_ignore_tiles_and_order(tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    maps = [
        classes(tmp_path / f"{cell}.tif", random.choice(4, (300 // cell,) * 2, p=[0.3, 0.4, 0.2, 0.1]), cell=cell)
        for cell in (6, 10, 15)
    ]
    result = zone(tmp_path, maps, MINIMUM_AREA=0.03 * seed)
    levels, rows = result.raster("RASTER"), result.rows()
    assert all(row["geometry"].isGeosValid() for row in rows)
    assert QgsGeometry.unaryUnion([row["geometry"] for row in rows]).area() == 36 * np.count_nonzero(levels)
    for level in (1, 2, 3):
        assert sum(row["geometry"].area() for row in rows if row["code"] == level) == 36 * (levels == level).sum()
    monkeypatch.setenv("LADERA_TILE", "7")
    assert (zone(tmp_path, maps[::-1], MINIMUM_AREA=0.03 * seed).raster("RASTER") == levels).all()


def test_maps_too_far_apart_are_refused_before_any_work(tmp_path):
    here, there = (
        classes(tmp_path / f"{it}.tif", [[1]], cell=0.5, west=WEST + it, north=NORTH + it) for it in (0, 9e5)
    )
    assert "CELL_SIZE" in refusal("hazardzoning", tmp_path, HAZARDS=[here, there])


def test_cancel_stops_the_tracing_between_polygons(tmp_path, monkeypatch):
    feedback, traced, from_wkb = Feedback(), [], tracing.from_wkb
    monkeypatch.setattr(tracing, "from_wkb", lambda wkb: traced.append(feedback.cancel()) or from_wkb(wkb))
    hazards = [classes(tmp_path / "h.tif", [[1, 2, 3] * 9])]
    assert "Cancelled" in refusal("hazardzoning", tmp_path, HAZARDS=hazards, MINIMUM_AREA=0, feedback=feedback)
    assert len(traced) == 1


def test_loaded_in_the_customary_colours(tmp_path):
    (layer,) = run_and_load(algorithm("hazardzoning"), "OUTPUT", HAZARDS=[classes(tmp_path / "h.tif", [[1, 3]])])
    assert [it.label() for it in layer.renderer().categories()] == ["Low", "Medium", "High"]


def test_polygons_name_their_process_and_what_only_arrives_makes_no_ground_low(tmp_path):
    slides, flows = classes(tmp_path / "a.tif", [[3, 3, 1, 1, 0, 0]]), classes(tmp_path / "b.tif", [[1, 3, 2, 1, 1, 3]])
    result = zone(tmp_path, [slides, flows], PROCESSES="deslizamiento; Flow")
    assert result.raster("RASTER").tolist() == [[3, 3, 2, 1, 0, 3]]
    assert [it["process"] for it in result.rows()] == ["Slides", "Slides + Flows", "Flows", None, "Flows"]
    assert zone(tmp_path, [flows], PROCESSES="flow").raster("RASTER").all()
    assert {it["process"] for it in zone(tmp_path, [slides, flows]).rows()} == {"Not stated", None}
    for wrong in ("slide", "slide; lava"):
        assert "needs 2 entries" in refusal("hazardzoning", tmp_path / "new", HAZARDS=[slides, flows], PROCESSES=wrong)


def test_a_map_can_be_kept_from_the_mapping_unit(tmp_path):
    maps = [classes(tmp_path / "a.tif", [[1] * 9]), classes(tmp_path / "b.tif", [[1] * 4 + [3] + [1] * 4])]
    kept, merged = (
        zone(tmp_path, maps, MINIMUM_AREA=0.03, NEVER_LOWERED=it).raster("RASTER").max() for it in ("2", "1")
    )
    assert (kept, merged) == (3, 1)
    assert "from 1 to 2" in refusal("hazardzoning", tmp_path / "new", HAZARDS=maps, NEVER_LOWERED="3")


def test_laderas_maps_state_their_own_process(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(60))
    slides = run("pseudostatic", tmp_path / "a", DEM=dem, **SOIL)["OUTPUT"]
    falls = run("rockfallsources", tmp_path / "b", DEM=dem)["OUTPUT"]
    reach = [run("runout", tmp_path / f"c{it}", DEM=dem, SOURCES=falls, PROCESS=it, MEDIUM_AREA=1) for it in (2, 3)]
    found = [
        {row["process"] for row in zone(tmp_path, [it]).rows()}
        for it in (slides, falls, *(it["OUTPUT"] for it in reach))
    ]
    assert [it - {None} for it in found] == [{"Slides"}, {"Falls and topples"}, {"Falls and topples"}, {"Flows"}]


def test_specks_merged_into_one_polygon_take_the_process_beside_them(tmp_path):
    slides = classes(tmp_path / "a.tif", [[3] * 20 + [1] * 4 + [2] * 6 + [3] * 20])
    result = zone(tmp_path, [slides], PROCESSES="slide", MINIMUM_AREA=0.08)
    assert "Minimum mapping unit" in {it["cause"] for it in result.rows()}
    assert {it["process"] for it in result.rows()} == {"Slides"}
