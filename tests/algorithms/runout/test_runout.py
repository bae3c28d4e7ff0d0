"""Runout through Processing. Expected values are those of the energy line and of conserving the source area."""

import math

import numpy as np
import pytest

from support.rasters import hills
from support.runouts import (
    CAP_M,
    DEBRIS_FLOW,
    MAPS,
    MUDFLOW,
    ROCKFALL,
    SLIDE,
    TAN_10,
    TORRENT,
    points,
    runout,
    slope_and_plain,
    turned,
)
from support.vectors import box, memory_layer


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
