import math

import numpy as np
import pytest

from ladera.kernels.melton import likely_process, melton_ratio
from support.landslides import points_at
from support.rasters import NORTH, WEST, hills, write_raster
from support.running import refusal, run
from support.vectors import box, memory_layer

CHANNEL = 10


def valley(fall=0.2, rows=60):
    """It drains south along its middle column. Its sides are so steep that their water runs straight across."""
    row, column = np.indices((rows, 2 * CHANNEL + 1))
    return 100 + 10 * fall * (rows - 1 - row) + 10 * abs(column - CHANNEL)


def valleys(*falls):
    """Side by side, each 22 columns wide with the nodata that parts it from the next."""
    return np.hstack([np.pad(valley(fall), ((0, 0), (0, 1)), constant_values=np.nan) for fall in falls])


def towns(*boxes):
    return memory_layer([(box(*edges), {"nombre": name}) for name, *edges in boxes])


def basins(folder, elevation, *outputs, **given):
    dem = write_raster(folder / "dem.tif", elevation)
    result = run("torrentialbasins", folder, *outputs, DEM=dem, **{"BASIN_AREA": 1, "DISTANCE": 0} | given)
    return sorted(result.rows(), key=lambda it: it["rank"]), result


def rows_drained(found):
    return sorted(round(it["area_km2"] * 1e6 / 2100, 6) for it in found)


def test_the_published_ratio_and_limits():
    assert melton_ratio(900, 2e6) == pytest.approx(0.636, abs=5e-4)
    cases = [(0.29, 1000), (0.3, 1000), (0.6, 1000), (0.61, 2699), (0.61, 2700)]
    assert [likely_process(*case) for case in cases] == [1, 2, 2, 3, 2]


def test_nested_basins_of_a_valley_in_closed_form(tmp_path):
    found, result = basins(
        tmp_path, valley(), OUTLETS=points_at([39, 19], [CHANNEL] * 2, name=["=low", "up"]), FLOW_LENGTH=300
    )
    for basin, (name, rows) in zip(found, (("up", 20), ("=low", 40))):
        relief = 100 + 2 * (rows - 1)
        assert (basin["place"], basin["at_edge"], basin["high_pct"]) == (name, 1, None)
        assert basin["area_km2"] == pytest.approx(rows * 2100 / 1e6)
        assert basin["relief_m"] == pytest.approx(relief)
        assert basin["length_m"] == pytest.approx(math.hypot(105, 10 * rows - 5))
        assert basin["melton"] == pytest.approx(relief / math.sqrt(rows * 2100))
        assert basin["geometry"].area() == pytest.approx(rows * 2100)
        assert basin["geometry"].boundingBox().yMinimum() == NORTH - 10 * rows
    assert [it["process"] for it in found] == ["Debris flow", "Debris flood"]
    assert "not the study that art. 10" in result.notes
    assert "2 basins touch the edge" in result.warnings


def test_with_only_a_dem_the_basins_are_those_that_leave_it(tmp_path):
    found, _ = basins(tmp_path, valleys(0.1, 0.3))
    assert rows_drained(found) == [60, 60]
    assert [it["relief_m"] for it in found] == pytest.approx([100 + 3 * 59, 100 + 59])


def test_rough_ground_agrees_with_following_each_cell_down(tmp_path):
    row, column = np.indices((40, 41))
    # The tilt outweighs the noise, so there is no pit to fill.
    elevation = (500 - 5 * row + 1.5 * abs(column - 20) + np.random.default_rng(1).uniform(0, 4, row.shape)).astype("f")
    framed, paths = np.pad(elevation, 1, constant_values=np.inf), {}
    steps = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
    for r, c in sorted(np.ndindex(row.shape), key=lambda cell: elevation[cell]):
        drop, below = max(
            ((elevation[r, c] - framed[r + 1 + a, c + 1 + b]) / math.hypot(a, b), (r + a, c + b)) for a, b in steps
        )
        paths[r, c] = {(r, c)} | (paths[below] if drop > 0 else set())
    drained = {mouth: [cell for cell, path in paths.items() if mouth in path] for mouth in paths if mouth[0] % 9 == 0}
    drained = {mouth: cells for mouth, cells in drained.items() if len(cells) > 20}
    outlets = points_at(*zip(*drained), name=list(map(str, drained)))
    found = {it["place"]: it for it in basins(tmp_path, elevation, OUTLETS=outlets, BASIN_AREA=0.2)[0]}
    assert len(found) == len(drained) > 10
    for mouth, cells in drained.items():
        basin = found[str(mouth)]
        assert [basin["area_km2"] * 1e4, basin["geometry"].area() / 100] == pytest.approx([len(cells)] * 2)
        assert basin["relief_m"] == pytest.approx(max(elevation[cell] for cell in cells) - elevation[mouth])
        assert basin["geometry"].isGeosValid()


@pytest.mark.parametrize(
    ("places", "distance", "rows"),
    [
        ([("A", 51, 301, 149, 399)], 0, [31]),
        ([("A", 51, 301, 149, 399)], 50, [26]),
        # Coming back to a town is a new basin only with twice the area; another town always has its own.
        ([("A", 51, 201, 149, 249), ("B", 51, 301, 149, 349)], 0, [21, 31]),
        ([("A", 51, 201, 149, 299), ("B", 51, 299, 149, 349)], 0, [21]),
        # The channel begins at the fifth row, inside the town.
        ([("A", 1, 1, 209, 299)], 0, [30]),
    ],
)
def test_a_basin_closes_where_its_channel_reaches_a_town(places, distance, rows, tmp_path):
    found, _ = basins(tmp_path, valley(), TOWNS=towns(*places), DISTANCE=distance)
    assert rows_drained(found) == rows
    assert sorted(name for it in found for name in it["place"].split("; ")) == [name for name, *_ in places]


@pytest.mark.parametrize(("second", "rows"), [(301, [21]), (451, [21, 46])])
def test_a_channel_that_comes_back_is_listed_again_once_its_area_has_doubled(second, rows, tmp_path):
    parts = (box(51, north, 149, north + 40).removeprefix("POLYGON") for north in (201, second))
    town = memory_layer([(f"MULTIPOLYGON({','.join(parts)})", {"name": "A"})], "MultiPolygon")
    assert rows_drained(basins(tmp_path, valley(), TOWNS=town)[0]) == rows


def test_the_channel_runs_from_its_head_through_the_town(tmp_path):
    _, result = basins(tmp_path, valley(), "CHANNELS", TOWNS=towns(("A", 51, 301, 149, 399)))
    line = result.rows("CHANNELS")[0]["geometry"].asPolyline()
    assert [(it.x() - WEST, NORTH - it.y()) for it in line] == [(105, 5 + 10 * row) for row in range(4, 40)]


def test_a_point_goes_to_its_nearest_channel_and_one_with_none_is_named(tmp_path):
    points = points_at([29, 49], [CHANNEL + 2, 0], name=["near", "far"])
    found, result = basins(tmp_path, valley(), OUTLETS=points, DISTANCE=50)
    assert rows_drained(found) == [30]
    assert "No basin is listed for “far”" in result.warnings


def test_the_unstable_share_is_of_the_rated_ground_and_ranks_within_a_band(tmp_path):
    elevation = valleys(0.3, 0.2, 0.1)
    levels = np.ones(elevation.shape)
    levels[:6, :22], levels[:15, 22:44], levels[30:, 22:44], levels[:, 44:] = 3, 3, 0, 0
    found, result = basins(tmp_path, elevation, HAZARD=write_raster(tmp_path / "h.tif", levels, nodata=0))
    # Their ratios are 0.78, 0.61 and 0.45 from west to east.
    assert [(it["high_pct"], it["rated_pct"]) for it in found] == [(50, 50), (10, 100), (None, 0)]
    assert "under 90 % of 2 basins" in result.warnings


def test_a_long_steep_basin_is_not_ranked_under_a_gentler_short_one(tmp_path):
    outlets = points_at([59, 19], [CHANNEL, CHANNEL + 22], name=["long", "short"])
    found, _ = basins(tmp_path, valleys(0.3, 0.2), OUTLETS=outlets, FLOW_LENGTH=400)
    assert [(it["place"], it["code"]) for it in found] == [("long", 2), ("short", 3)]


def test_a_basin_within_the_dem_is_whole_and_a_hole_is_reported(tmp_path):
    elevation = np.pad(valley(), ((2, 0), (2, 2)), constant_values=-200.0)
    outlet = points_at([40], [CHANNEL + 2])
    assert basins(tmp_path, elevation, OUTLETS=outlet)[0][0]["at_edge"] == 0
    elevation[20, CHANNEL + 2] = np.nan
    assert basins(tmp_path, elevation, OUTLETS=outlet)[0][0]["at_edge"] == 1


def test_a_dem_in_degrees_is_measured_in_metres(tmp_path):
    # At the equator a degree is 111,319.5 m wide and 110,574.3 m high.
    cell = (10 / 111319.5, 10 / 110574.3)
    dem = write_raster(tmp_path / "dem.tif", valley(), cell, "EPSG:4326", west=-75, north=0.003)
    (basin,) = run("torrentialbasins", tmp_path, DEM=dem, BASIN_AREA=1).rows()
    assert (basin["area_km2"], basin["length_m"]) == pytest.approx((0.126, math.hypot(105, 595)), rel=1e-5)


def test_tiles_change_nothing(tmp_path, monkeypatch):
    def measured():
        found, _ = basins(tmp_path, hills(2), BASIN_AREA=0.3, TOWNS=towns(("A", 200, 200, 600, 500)))
        return [it | {"geometry": it["geometry"].asWkt()} for it in found]

    whole = measured()
    monkeypatch.setenv("LADERA_TILE", "16")
    assert len(whole) > 5
    assert measured() == whole


def test_refusals_name_their_cure(tmp_path):
    given = {"DEM": write_raster(tmp_path / "dem.tif", valley()), "BASIN_AREA": 1, "DISTANCE": 0}
    for change, message in (
        ({"BASIN_AREA": 20}, "Lower “Smallest basin (ha)” (BASIN_AREA)"),
        ({"TOWNS": towns(("A", 1, 301, 29, 399))}, "(DISTANCE) or lower"),
        ({"TOWNS": towns(("A", 5000, 0, 5100, 100))}, "CRS"),
        ({"FLOW_LENGTH": 2.7}, "multiply by 1000"),
        ({"FLOODS_UNDER": 0.7}, "Swap them"),
    ):
        assert message in refusal("torrentialbasins", tmp_path, **given | change)
