"""The search for 3D slip surfaces, against a plain numpy loop over the same kind of ellipsoids."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from headless import run_algorithm

from .harness import Bench

# On the example's cells of 5 m, these give about 200 columns a surface.
LENGTH_M, WIDTH_M, DEPTH_M, OFFSET = (60, 150), (40, 110), (4, 20), (0.5, 0.8)
COHESION, FRICTION, UNIT_WEIGHT, SATURATION, K = 15, 28, 18, 0.5, 0.1
_SIZE, _CELL_M = 1000, 5
_LOOP_DRAWS = 40_000


def run(bench: Bench) -> None:
    dem = bench.example(_SIZE) / "dem.tif"
    # A million surfaces accepted at the default size.
    density = 400 * bench.size / 5000
    ranges = {"LENGTH": LENGTH_M, "WIDTH": WIDTH_M, "DEPTH": DEPTH_M, "OFFSET": OFFSET}
    given = {f"{end}_{name}": limit for name, pair in ranges.items() for end, limit in zip(("MIN", "MAX"), pair)}
    given |= {"COHESION": COHESION, "FRICTION": FRICTION, "UNIT_WEIGHT": UNIT_WEIGHT, "SATURATION": SATURATION, "K": K}
    given |= {"DEM": dem, "OUTPUT": "classes.tif", "FS": "fs.tif", "CRITICAL_DEPTH": "depth.tif", "COUNT": "count.tif"}

    def ours(label: str, share: float, job: Any = run_algorithm, **more: Any) -> tuple[float, Any]:
        measure = bench.function(label, job, "stability3d", DENSITY=density * share, **given, **more)
        return measure.result["SURFACE_COUNT"] / measure.seconds, measure

    rate, full = ours("stability3d, revised Hovland", 1)
    one_rate, _ = ours("a quarter of the surfaces, on one thread", 0.25, _on_one_thread)
    spreads = {"COHESION_SD": 5, "FRICTION_SD": 3, "PROBABILITY": "probability.tif"}
    sampled_rate, _ = ours("a quarter, with 1,000 samples of c and φ", 0.25, **spreads)
    bishop_rate, _ = ours("a quarter, by Bishop's method", 0.25, METHOD=2)
    _, quarter = ours("a quarter", 0.25)
    loop_share = _LOOP_DRAWS * _mean_area_m2() / (_SIZE * _CELL_M) ** 2 / density
    ours("as many as the loop draws", loop_share)
    our_median = _median(bench.folder / "fs.tif")
    loop = bench.function(f"plain numpy loop, {_LOOP_DRAWS:,} draws", _plain_loop, dem, repeats=1)
    loop_surfaces, loop_columns, loop_median = loop.result

    surfaces, columns = full.result["SURFACE_COUNT"], full.result["COLUMN_COUNT"]
    bench.report("million surfaces", surfaces / 1e6)
    bench.report("columns a surface", columns / surfaces)
    bench.report("columns a surface in the loop", loop_columns / loop_surfaces)
    bench.report("surfaces accepted per draw, over the loop's", surfaces * loop_share / loop_surfaces, 0.97, 1.03)
    bench.report("median FS of the map, over the loop's", our_median / loop_median, 0.99, 1.01)
    bench.report("thousand surfaces a second", rate / 1e3)
    bench.report("million columns a second", columns / full.seconds / 1e6)
    bench.report("thousand surfaces a second, with probability", sampled_rate / 1e3)
    bench.report("thousand surfaces a second, by Bishop's method", bishop_rate / 1e3)
    bench.report("times as fast as the loop", rate * loop.seconds / loop_surfaces, at_least=5)
    bench.report("times as fast as the loop, on one thread", one_rate * loop.seconds / loop_surfaces)
    bench.report("memory for four times the surfaces", full.megabytes / quarter.megabytes, at_most=1.25)


def _on_one_thread(algorithm_id: str, **parameters: Any) -> Any:
    os.environ["LADERA_THREADS"] = "1"
    return run_algorithm(algorithm_id, **parameters)


def _mean_area_m2() -> float:
    return math.pi / 16 * sum(LENGTH_M) * sum(WIDTH_M)


def _median(path: Path) -> float:
    from osgeo import gdal

    return float(np.nanmedian(gdal.Open(str(path)).ReadAsArray()))


def _plain_loop(dem: Path) -> tuple[int, int, float]:
    """One ellipsoid at a time, each on its own bounding box. It solves the quadric, so it checks the geometry too."""
    from osgeo import gdal

    border = 60
    ground = np.pad(gdal.Open(str(dem)).ReadAsArray().astype(float), border, constant_values=np.nan)
    rise_y, rise_x = np.gradient(ground, _CELL_M)
    least, critical_depth, count = np.full(ground.shape, np.inf), np.zeros(ground.shape), np.zeros(ground.shape, int)
    random, tan_friction, surfaces = np.random.default_rng(1), math.tan(math.radians(FRICTION)), 0
    places = random.integers(border, border + _SIZE, (_LOOP_DRAWS, 2)).tolist()
    shapes = random.uniform(*zip(LENGTH_M, WIDTH_M, DEPTH_M, OFFSET, (0.5, 1)), (_LOOP_DRAWS, 5)).tolist()
    for (row, column), (length, width, depth, offset, spread) in zip(places, shapes):
        step = round(spread * max(length, width) / 2 / _CELL_M)
        ring = ground[row - step : row + step + 1 : step, column - step : column + step + 1 : step]
        fall_x, fall_y = (ring[:, 0] - ring[:, 2]) @ (1, 2, 1), (ring[0] - ring[2]) @ (1, 2, 1)
        if math.isnan(fall_x + fall_y):
            continue
        tilt, aspect = math.atan(math.hypot(fall_x, fall_y) / (8 * step * _CELL_M)), math.atan2(fall_y, fall_x)
        cos, sin, east, south = math.cos(tilt), math.sin(tilt), math.cos(aspect), math.sin(aspect)
        a, b = length / 2 / cos / math.sqrt(1 - offset**2), width / 2 / math.sqrt(1 - offset**2)
        c = min(depth * cos / (1 - offset), a)
        lift = min(max((ring[1, 0] + ring[1, 2] + ring[0, 1] + ring[2, 1]) / 4 - ring[1, 1], 0), 0.8 * c * (1 - offset))
        shift, along = offset * c * sin, math.hypot(a * cos, c * sin)
        rows = int((math.hypot(along * south, b * east) + abs(shift * south)) / _CELL_M)
        columns = int((math.hypot(along * east, b * south) + abs(shift * east)) / _CELL_M)
        box = np.s_[row - rows : row + rows + 1, column - columns : column + columns + 1]
        y, x = np.arange(-rows, rows + 1)[:, None] * _CELL_M, np.arange(-columns, columns + 1) * _CELL_M
        u, v = x * east + y * south - shift, y * east - x * south
        zz, uz, uu = (sin / a) ** 2 + (cos / c) ** 2, sin * cos * (c**-2 - a**-2), (cos / a) ** 2 + (sin / c) ** 2
        discriminant = (uz * u) ** 2 - zz * (uu * u**2 + (v / b) ** 2 - 1)
        root = np.sqrt(np.maximum(discriminant, 0))
        base = ring[1, 1] + lift + offset * c * cos - (uz * u + root) / zz
        inside = (discriminant > 0) & ~(ground[box] <= base)
        height, u, v, root = (ground[box] - base)[inside], u[inside], v[inside], root[inside]
        if len(height) < 9 or not (height < 2 * root / zz).all() or height.max() > DEPTH_M[1]:
            continue
        if abs(u + shift).max() > LENGTH_M[1] / 2 or abs(v).max() > WIDTH_M[1] / 2:
            continue
        base_u, base_v = (uu * u - uz * (uz * u + root) / zz) / root, v / b**2 / root
        gx, gy = rise_x[box][inside], rise_y[box][inside]
        pressure, weight = SATURATION * 9.81 * height / (1 + gx**2 + gy**2), UNIT_WEIGHT * height
        push, secant = K * weight - pressure * (gx * east + gy * south), np.sqrt(1 + base_u**2 + base_v**2)
        normal = np.maximum(weight - pressure + push * base_u - pressure * (gy * east - gx * south) * base_v, 0)
        cos_dip = 1 / np.sqrt(1 + base_u**2)
        driving = ((push - (weight - pressure) * base_u) * cos_dip**2).sum()
        resisting = ((COHESION * secant + normal / secant * tan_friction) * cos_dip).sum()
        safety = resisting / driving if driving > 0 else 1e6
        critical_depth[box] = np.where(inside & (safety < least[box]), ground[box] - base, critical_depth[box])
        least[box][inside] = np.minimum(least[box][inside], safety)
        count[box] += inside
        surfaces += 1
    return surfaces, int(count.sum()), float(np.median(np.minimum(least[count > 0], 10)))
