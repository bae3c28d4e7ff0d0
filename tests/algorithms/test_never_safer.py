"""Making the ground worse never lowers a class or a risk. Seeded, through the tools."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsGeometry
from scipy import ndimage

from support.rasters import hills, plane, write_raster
from support.running import run
from support.vectors import box, memory_layer

WEAK = {"COHESION": 10, "FRICTION": 30, "UNIT_WEIGHT": 18, "DEPTH": 2}
SPREADS = {"COHESION_SD": 3, "FRICTION_SD": 2, "UNIT_WEIGHT_SD": 1}
DEGREES = np.arange(1, 90)


def by_slope(tool, folder, *outputs, **given):
    """A cell for each whole degree."""
    rasters = {"DEM": 0 * DEGREES, "SLOPE_RASTER": DEGREES}
    if tool == "shalstab":
        rasters["AREA_RASTER"] = 0 * DEGREES + 100
    paths = {key: write_raster(folder / f"{key}.tif", np.tile(values, (3, 1))) for key, values in rasters.items()}
    return run(tool, folder / "out", *outputs, **paths, **given)


def random_soil(random):
    limits = {"COHESION": (0, 25), "FRICTION": (15, 42), "UNIT_WEIGHT": (14, 22), "DEPTH": (0.5, 5)}
    return {key: random.uniform(*pair) for key, pair in limits.items()}


@pytest.mark.parametrize(
    ("tool", "given", "high"),
    [
        ("pseudostatic", {}, 3),
        ("shalstab", {"CONDUCTIVITY": 1e-7, "RAINFALL": 100}, 3),
        ("newmark", {"PGA": 0.2, "DEPTH_TYPE": 0}, 6),
        ("failureprobability", {"K": 0.05, **SPREADS}, 6),
    ],
)
def test_a_cliff_is_as_high_as_a_steep_slope(tmp_path, tool, given, high):
    for degrees in (50, 80):
        result = run(tool, tmp_path, DEM=write_raster(tmp_path / "dem.tif", plane(degrees)), **WEAK, **given)
        assert (result.raster() >= high).all()
    assert "192 cells are so steep" in result.notes


def test_the_stored_factor_of_safety_of_a_cliff_is_the_published_one(tmp_path):
    angle = np.radians(DEGREES)
    published = 10 / (36 * np.sin(angle) * np.cos(angle)) + np.tan(np.radians(30)) / np.tan(angle)
    result = by_slope("pseudostatic", tmp_path, "FS", **WEAK, SATURATION=0)
    assert_allclose(result.raster("FS")[1], np.minimum(published, 10), rtol=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_each_slope_has_the_worst_class_of_all_gentler_ones(tmp_path, seed):
    random = np.random.default_rng(seed)
    soil, m, k, is_normal = random_soil(random), random.uniform(0, 1), random.uniform(0, 0.5), seed % 3 == 0
    angle = np.radians(np.arange(0.01, 89.005, 0.01))
    cos, sin, tan_friction = np.cos(angle), np.sin(angle), np.tan(np.radians(soil["FRICTION"]))
    weight = soil["UNIT_WEIGHT"] * soil["DEPTH"] * (1 if is_normal else cos)
    normal = weight * cos * (1 - m * 9.81 / soil["UNIT_WEIGHT"])
    strength = soil["COHESION"] + np.maximum(normal - k * weight * sin, 0) * tan_friction
    safety = np.minimum.accumulate(strength / (weight * (sin + k * cos)))[99::100]
    critical_g = np.minimum.accumulate((soil["COHESION"] + normal * tan_friction) / weight - sin)[99::100]

    given = soil | {"SATURATION": m, "DEPTH_TYPE": int(is_normal)}
    assert_array_equal(by_slope("pseudostatic", tmp_path, **given, K=k).raster()[1], 1 + (safety <= 1.5) + (safety < 1))
    newmark = by_slope("newmark", tmp_path, "CRITICAL_ACCELERATION", **given, PGA=k)
    assert_allclose(newmark.raster("CRITICAL_ACCELERATION")[1], critical_g, atol=2e-5)
    assert (np.diff(newmark.raster()[1].astype(int)) >= 0).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("tool", "triggers"),
    [
        ("pseudostatic", {"SATURATION": 0.4, "K": 0.1}),
        ("newmark", {"SATURATION": 0.4, "PGA": 0.2}),
        ("shalstab", {"RAINFALL": 40}),
    ],
)
def test_weaker_wetter_or_more_shaken_ground_is_no_safer(tmp_path, tool, triggers, seed):
    dem = write_raster(tmp_path / "dem.tif", hills(seed), cell=4)
    # A thin cohesive layer is stable on all these hills, and then no change could show.
    soil = random_soil(np.random.default_rng(seed)) | {"DEPTH": 3 + seed / 2}
    given = {"DEM": dem, "DEPTH_TYPE": 0, "CONDUCTIVITY": 1e-5, **soil, **triggers}
    before = run(tool, tmp_path, **given).raster()
    for key, factor in {"COHESION": 0.7, "FRICTION": 0.8, **dict.fromkeys(triggers, 2)}.items():
        after = run(tool, tmp_path, **given | {key: given[key] * factor}).raster()
        assert (after >= before).all(), key
        assert (after > before).any(), key


def test_ground_that_fails_unshaken_needs_no_earthquake_to_be_zoned_high(tmp_path):
    soil = {"COHESION": 16, "FRICTION": 19, "UNIT_WEIGHT": 17.9, "DEPTH": 5}
    given = soil | {"COHESION_SD": 8, "FRICTION_SD": 1.9, "UNIT_WEIGHT_SD": 0.89, "SATURATION_PROBABILITY": 0.1}
    for degrees, level in ((35, 3), (8, 1)):
        dem = write_raster(tmp_path / "dem.tif", plane(degrees))
        classes = run("failureprobability", tmp_path, DEM=dem, **given, K=0.05)["OUTPUT"]
        assert (run("hazardzoning", tmp_path, "RASTER", HAZARDS=[classes]).raster("RASTER") == level).all()


def test_a_slip_mass_takes_the_gentle_crest_with_it(tmp_path):
    east_m = np.arange(100) * 2.5
    dem = write_raster(tmp_path / "dem.tif", np.tile(np.clip((east_m - 80) * 0.839, 0, 34), (60, 1)), cell=2.5)
    soil = {"COHESION": 15, "FRICTION": 28, "UNIT_WEIGHT": 19, "DEPTH": 2}
    deep = run("stability3d", tmp_path, DEM=dem, **soil, DENSITY=300)
    is_high = deep.raster() == 3
    assert is_high[:, east_m > 124].any()
    zoned = run("hazardzoning", tmp_path, "RASTER", HAZARDS=[deep["OUTPUT"]], DEM=dem, MINIMUM_AREA=0)
    assert (zoned.raster("RASTER")[is_high] == 3).all()


def test_a_narrow_bank_on_the_finer_dem_stays_high_and_a_building_let_off_is_named(tmp_path):
    hazard = np.ones((60, 60))
    hazard[10:16, 10:50] = 3
    given = {
        "HAZARDS": [write_raster(tmp_path / "hazard.tif", hazard, cell=2)],
        "EXPOSED": [memory_layer([(box(30, 22, 38, 30), {}), (box(30, 80, 38, 88), {})], name="houses")],
    }
    dem = write_raster(tmp_path / "dem.tif", plane(30, hazard.shape, 2), cell=2)
    urban, rural = (run("hazardzoning", tmp_path, **given, DETAIL_DEM=it) for it in (dem, None))
    assert (urban["HIGH_HA"], urban["LOWERED_BUILDINGS"]) == (pytest.approx(0.096, rel=2e-3), 0)
    assert (rural["LOWERED_HA"], rural["LOWERED_BUILDINGS"]) == (pytest.approx(0.096), 1)
    assert "took 1 buildings out of high hazard: “houses #1”" in rural.warnings


@pytest.mark.parametrize("has_parcels", [False, True])
def test_high_hazard_under_a_change_of_use_is_conditioned_like_medium(tmp_path, has_parcels):
    plot, elsewhere = memory_layer([(box(0, 0, 200, 200), {})]), memory_layer([(box(0, 190, 1, 200), {})])
    shed = box(300, 0, 303, 3) if has_parcels else box(90, 90, 93, 93)
    given = {"USE_CHANGE": plot, "DEVELOPMENT": elsewhere, "EXPOSED": [memory_layer([(shed, {})])]}
    for level in ("Media", "Alta"):
        hazard = memory_layer([(box(0, 0, 200, 200), {"Amenaza": level})])
        result = run("conditionareas", tmp_path, HAZARD=hazard, **given, PARCELS=plot if has_parcels else None)
        assert result["ACR_HA"] == pytest.approx(4, rel=2e-3)


def test_a_shed_takes_only_its_own_ground_from_a_parcels_aca(tmp_path):
    parcel = memory_layer([(box(0, 0, 400, 250), {"Amenaza": "Media"})])
    shed = memory_layer([(box(90, 90, 93, 93), {})])
    result = run("conditionareas", tmp_path, HAZARD=parcel, PARCELS=parcel, DEVELOPMENT=parcel, EXPOSED=[shed])
    assert result["ACA_HA"] == pytest.approx((1e5 - 9 - 120 - np.pi * 100) / 1e4 / 0.9992**2, rel=2e-4)


@pytest.mark.parametrize("seed", range(4))
def test_adding_sources_lowers_no_buildings_risk(tmp_path, seed):
    random, elevation = np.random.default_rng(seed), hills(seed, holes=False)
    houses = [
        (box(x, y, x + 8, y + 8), {"occupants": 4, "value": 1e4}) for x, y in random.uniform(20, 660, (40, 2)).tolist()
    ]
    given = {
        "DEM": write_raster(tmp_path / "dem.tif", elevation),
        "PROBABILITY_RASTER": write_raster(tmp_path / "p.tif", 10 ** random.uniform(-6, -1, elevation.shape)),
        "BUILDINGS": memory_layer(houses),
    }
    lottery, losses = random.random(elevation.shape), []
    for share in (0.02, 0.1, 0.4):
        hazard = write_raster(tmp_path / "hazard.tif", np.where(lottery < share, 3, 1))
        rows = run("buildingrisk", tmp_path, HAZARD=hazard, **given).rows()
        losses.append([[row[key] or 0 for key in ("loss_money", "loss_lives", "v_building")] for row in rows])
    assert np.count_nonzero(losses[0]) > 30
    assert (np.diff(losses, axis=0) >= 0).all()


def test_the_loss_is_that_of_the_source_that_gives_the_most(tmp_path):
    """On a profile of 1:2 and then 1:1, sources 40 m and 80 m from the house have Z of 0.447 and about 0.59."""
    profile = np.interp(np.arange(14), [0, 2, 6, 13], [0, 0, 20, 90])
    hazard, chance = np.ones((9, 14)), np.zeros((9, 14))
    hazard[4, [6, 10]], chance[4, [6, 10]] = 3, (1e-2, 1e-6)
    rasters = {"DEM": np.tile(profile, (9, 1)), "HAZARD": hazard, "PROBABILITY_RASTER": chance}
    given = {key: write_raster(tmp_path / f"{key}.tif", values) for key, values in rasters.items()}
    house = memory_layer([(box(20, 40, 30, 50), {"occupants": 1})])
    (row,) = run("buildingrisk", tmp_path / "out", **given, BUILDINGS=house).rows()
    damage = 1 / (1 + (5**-0.5 / row["resistance"] / 0.55) ** -3.5)
    assert row["z_gradient"] == pytest.approx(60 / (20 * 5**0.5 + 40 * 2**0.5))
    assert row["loss_lives"] == pytest.approx(1e-2 * 0.0014 * np.exp(6.07 * damage), rel=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_in_steady_rain_each_slope_has_the_worst_class_of_all_gentler_ones(tmp_path, seed):
    random = np.random.default_rng(seed)
    soil, is_normal, with_cosine = random_soil(random), seed % 3 == 0, seed % 4 == 0
    soil["COHESION"] *= seed % 2
    angle = np.radians(np.arange(0.01, 89.005, 0.01))
    cos, sin, tan_friction = np.cos(angle), np.sin(angle), np.tan(np.radians(soil["FRICTION"]))
    z = soil["DEPTH"] / (cos if is_normal else 1)
    wetness = soil["UNIT_WEIGHT"] / 9.81 * (1 - sin / cos / tan_friction) + soil["COHESION"] / (
        9.81 * z * cos**2 * tan_friction
    )
    critical = np.where(wetness < 1, wetness * 1e-5 * z * (cos if with_cosine else 1) * sin / 10 * 864e5, np.inf)
    least = np.minimum.accumulate(critical)
    # The rain that tells the two readings apart, if any does.
    gap = np.where(np.isfinite(least) & (least > 0) & (wetness < 1), critical, least)[99::100] > 1.001 * np.abs(
        least[99::100]
    )
    rain = float((critical + least)[99::100][gap][0] / 2) if gap.any() else 20.0
    given = soil | {
        "CONDUCTIVITY": 1e-5,
        "RAINFALL": rain,
        "DEPTH_TYPE": int(is_normal),
        "TRANSMISSIVITY": int(with_cosine),
    }
    least = least[99::100]
    assert_array_equal(
        by_slope("shalstab", tmp_path, **given).raster()[1], 1 + np.isfinite(least) + (least <= rain) + (least <= 0)
    )


@pytest.mark.parametrize("seed", range(8))
def test_a_steeper_plane_has_no_lower_class_of_probability(tmp_path, seed):
    random = np.random.default_rng(seed)
    given = random_soil(random) | SPREADS | {"K": random.uniform(0.05, 0.4), "SATURATION_PROBABILITY": seed % 2 / 1000}
    classes = by_slope("failureprobability", tmp_path, **given, RETURN_PERIOD=(475, 10)[seed > 4]).raster()[1]
    assert (np.diff(classes.astype(int)) >= 0).all()


@pytest.mark.parametrize("cohesion", [15, 30, 45, 60, 120])
def test_a_steeper_plane_has_no_lower_class_in_3d(tmp_path, cohesion):
    worst = []
    for degrees in (15, 30, 45, 60, 70, 80):
        dem = write_raster(tmp_path / "dem.tif", plane(degrees, (50, 50), 5), cell=5)
        worst.append(run("stability3d", tmp_path, DEM=dem, **WEAK | {"COHESION": cohesion}, DENSITY=60).raster().max())
    assert worst == sorted(worst)


TURNS = {"turned": np.rot90, "mirrored": np.fliplr, "transposed": np.transpose}


@pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)
@pytest.mark.parametrize("seed", range(2))
def test_turning_or_mirroring_the_site_changes_no_class(tmp_path, seed, turn):
    def classes(elevation, houses, folder):
        folder.mkdir()
        given = {"DEM": write_raster(folder / "dem.tif", elevation), **WEAK, "COHESION": 5, "SATURATION": 0.5}
        triggers = {
            "newmark": {"PGA": 0.2},
            "pseudostatic": {"K": 0.05},
            "shalstab": {"RAINFALL": 20, "CONDUCTIVITY": 1e-4},
        }
        maps = [run(tool, folder / tool, **given, **more) for tool, more in triggers.items()]
        zoned = run("hazardzoning", folder, "RASTER", HAZARDS=[it["OUTPUT"] for it in maps], DEM=given["DEM"])
        rows, columns = np.nonzero(houses)
        town = memory_layer([(box(10 * x + 1, 10 * y + 1, 10 * x + 9, 10 * y + 9), {}) for y, x in zip(rows, columns)])
        risk = run(
            "buildingrisk", folder / "risk", DEM=given["DEM"], HAZARD=zoned["RASTER"], BUILDINGS=town, PROBABILITY=1e-3
        )
        at_risk = np.zeros(houses.shape)
        at_risk[rows, columns] = [4 * row["risk_code"] + row["code"] for row in risk.rows()]
        return [*(it.raster() for it in maps), zoned.raster("RASTER"), at_risk]

    elevation = 0.6 * hills(seed)
    houses = np.random.default_rng(seed).random(elevation.shape) < 0.01
    for first, second in zip(
        classes(elevation, houses, tmp_path / "a"), classes(turn(elevation), turn(houses), tmp_path / "b")
    ):
        assert len(np.unique(first)) > 2
        assert_array_equal(turn(first), second)


@pytest.mark.parametrize("degrees", [0, 20, 45, 70, 90, 135])
@pytest.mark.parametrize(("strip", "around"), [(3, 1), (2, 1), (1, 3)])
def test_a_narrow_strip_keeps_its_class_in_any_direction(tmp_path, degrees, strip, around):
    direction = np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
    hazard = np.full((50, 50), around)
    hazard[tuple(np.rint(25 + np.arange(-15, 15) * (direction / np.abs(direction).max())[:, None]).astype(int))] = strip
    zoned = run("hazardzoning", tmp_path, "RASTER", HAZARDS=[write_raster(tmp_path / "hazard.tif", hazard)])
    assert_array_equal(zoned.raster("RASTER"), hazard)


@pytest.mark.parametrize("seed", range(6))
def test_generalising_changes_only_patches_under_the_unit_and_names_each_building_that_it_lets_off(tmp_path, seed):
    random = np.random.default_rng(seed)
    hazard = np.digitize(ndimage.gaussian_filter(random.normal(size=(70, 90)), 1.2), [0, 0.2]) + 1
    cells = random.integers(0, 70, (150, 2)).tolist()
    town = memory_layer([(box(10 * x + 1, 10 * y + 1, 10 * x + 9, 10 * y + 9), {}) for y, x in cells])
    zoned = run(
        "hazardzoning",
        tmp_path,
        "RASTER",
        "LOWERED",
        HAZARDS=[write_raster(tmp_path / "h.tif", hazard)],
        EXPOSED=[town],
    )
    final = zoned.raster("RASTER")
    for level in (1, 2, 3):
        patches = ndimage.label(hazard == level, np.ones((3, 3)))[0]
        assert np.bincount(patches.ravel())[patches[(hazard == level) & (final != level)]].max() < 25
    let_off = [number for number, (y, x) in enumerate(cells, 1) if hazard[y, x] == 3 > final[y, x]]
    assert [row["feature"] for row in zoned.rows("LOWERED")] == let_off != []
    assert zoned["LOWERED_HA"] == pytest.approx(np.count_nonzero((hazard == 3) & (final < 3)) / 100)


@pytest.mark.parametrize("has_parcels", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_raising_the_hazard_frees_no_ground_and_lowers_no_risk(tmp_path, seed, has_parcels):
    random = np.random.default_rng(seed)

    def boxes(count, size, **values):
        return memory_layer(
            [(box(x, y, x + size, y + size), values) for x, y in random.uniform(0, 600, (count, 2)).tolist()]
        )

    field, town = ndimage.gaussian_filter(random.normal(size=(70, 90)), 3), boxes(40, 9, occupants=3)
    plots = [(box(x, y, x + 100, y + 70), {}) for x in range(0, 900, 100) for y in range(0, 700, 70)]
    plan = {
        "DEVELOPMENT": boxes(4, 250),
        "USE_CHANGE": boxes(2, 120),
        "PARCELS": memory_layer(plots) if has_parcels else None,
    }
    dem, before = write_raster(tmp_path / "dem.tif", hills(seed, holes=False)), None
    for lift in (-0.06, 0, 0.06):
        hazard = write_raster(tmp_path / "hazard.tif", np.digitize(field + lift, [0, 0.07]) + 1)
        areas = run("conditionareas", tmp_path, "ACA", "ACR", HAZARD=hazard, EXPOSED=[town], **plan)
        conditioned = QgsGeometry.unaryUnion([row["geometry"] for key in ("ACA", "ACR") for row in areas.rows(key)])
        risk = run("buildingrisk", tmp_path, DEM=dem, HAZARD=hazard, BUILDINGS=town, PROBABILITY=1e-3).rows()
        risk = np.array([[row["risk_code"], row["loss_lives"] or 0] for row in risk])
        if before:
            assert before[0].difference(conditioned).area() < 1
            assert areas["ACR_HA"] >= before[1] - 1e-6
            assert (risk >= before[2]).all()
        before = conditioned, areas["ACR_HA"], risk


def test_corners_can_be_kept_from_lowering_any_class(tmp_path):
    hazard = np.full((20, 20), 3)
    hazard[:8, :8] = hazard[8, 8] = 1
    given = {"HAZARDS": [write_raster(tmp_path / "hazard.tif", hazard)]}
    assert [
        run("hazardzoning", tmp_path, "RASTER", **given, RAISE_CORNERS=it).raster("RASTER")[8, 8]
        for it in (False, True)
    ] == [1, 3]


def test_neither_the_gentle_rule_nor_the_mapping_unit_erases_ground_that_a_mass_reaches(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", np.tile(np.clip(100 - 10.0 * np.arange(40), 0, None), (30, 1)))
    source = memory_layer([(box(0, 140, 30, 170), {})])
    reach = run("runout", tmp_path, DEM=dem, SOURCES=source, MEDIUM_AREA=20, HIGH_AREA=200)
    assert (reach.raster()[:, 12:] == 3).any()
    zoned = run("hazardzoning", tmp_path, "RASTER", HAZARDS=[reach["OUTPUT"]], DEM=dem, MINIMUM_AREA=5)
    assert (zoned.raster("RASTER") >= reach.raster()).all()
