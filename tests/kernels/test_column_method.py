import math

import numpy as np
import pytest

from ladera.kernels.column_method import BISHOP, HOVLAND, REVISED_HOVLAND, Equilibrium, Ground
from ladera.kernels.ellipsoids import Ellipsoids
from ladera.kernels.slip_masses import Masses

METHODS = (REVISED_HOVLAND, HOVLAND, BISHOP)


def section(method, x, ground_z, base_z, axis_z, rise=None, **soil):
    """The FS of a section without end faces that slides toward +x."""
    depth, zeros = ground_z - base_z, np.zeros(len(x))
    shape = dict.fromkeys(Ellipsoids._fields, np.zeros(1)) | {"downslope_x": np.ones(1), "axis_m": np.array([axis_z])}
    rise = np.gradient(base_z, x) if rise is None else rise
    masses = Masses(Ellipsoids(**shape), np.array([0]), zeros.astype(int), np.arange(len(x)), depth, rise, zeros)
    return Equilibrium(method, masses, Ground(ground_z, np.gradient(ground_z, x), zeros, **soil)).factor_of_safety()[0]


def fredlund_krahn():
    x = np.linspace(40.1, 180, 20_000)
    ground_z, base_z = np.interp(x, (0, 60, 140, 180), (60, 60, 20, 20)), 90 - np.sqrt(80**2 - (x - 120) ** 2)
    return [values[ground_z > base_z] for values in (x, ground_z, base_z)]


@pytest.mark.parametrize(
    ("method", "expected", "tolerance"),
    [(HOVLAND, 1.928, 1e-3), (BISHOP, 2.080, 5e-3), (BISHOP, 2.076, 1e-3), (REVISED_HOVLAND, 2.147, 1e-3)],
)
def test_fredlund_and_krahns_cylinder(method, expected, tolerance):
    soil = {"cohesion_kpa": 600, "tan_friction": math.tan(math.radians(20)), "unit_weight_kn_m3": 120}
    assert section(method, *fredlund_krahn(), 90, **soil) == pytest.approx(expected, abs=tolerance)


def test_bishop_with_water_and_shaking_against_the_textbook_iteration():
    x, ground_z, base_z = fredlund_krahn()
    depth, alpha = ground_z - base_z, np.arcsin((120 - x) / 80)
    weight, pore_pressure = 19 * depth, 9.81 * np.maximum(depth - 8, 0) / (1 + np.gradient(ground_z, x) ** 2)
    driving = (weight * np.sin(alpha) + 0.1 * weight * (90 - base_z - depth / 2) / 80).sum()
    expected = 1
    for _ in range(100):
        m_alpha = np.cos(alpha) + np.sin(alpha) * 0.6 / expected
        expected = ((30 + (weight - pore_pressure) * 0.6) / m_alpha).sum() / driving
    soil = {"cohesion_kpa": 30, "tan_friction": 0.6, "unit_weight_kn_m3": 19, "water_depth_m": 8}
    found = section(BISHOP, x, ground_z, base_z, 90, -np.tan(alpha), seismic_coefficient=0.1, **soil)
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_base_parallel_to_the_ground_is_the_infinite_slope(method):
    x, tan = np.arange(20.0), math.tan(math.radians(30))
    soil = {"cohesion_kpa": 5, "tan_friction": tan, "unit_weight_kn_m3": 15 + 0.4 * 9.81, "saturation": 1}
    assert section(method, x, -tan * x, -tan * x - 2, 30, **soil) == pytest.approx(0.7867, abs=5e-5)


@pytest.mark.parametrize("method", METHODS)
def test_shaking_acts_on_the_total_weight(method):
    """The check case of the pseudostatic equation. With a far axis Bishop's moments become forces."""
    x, tan = np.arange(20.0), math.tan(math.radians(25))
    soil = {"cohesion_kpa": 10, "tan_friction": math.tan(math.radians(26)), "unit_weight_kn_m3": 17.9, "saturation": 1}
    found = section(method, x, -tan * x, -tan * x - 2, 1e6, seismic_coefficient=0.16, **soil)
    assert found == pytest.approx(0.8368, abs=5e-5)


@pytest.mark.parametrize("method", [REVISED_HOVLAND, HOVLAND])
def test_seepage_against_the_published_angles(method):
    """Mergili et al. (2014), on random bases under a water table that dips another way."""
    random = np.random.default_rng(3)
    dip, azimuth = random.uniform(0, 0.7, 50), random.uniform(-2, 2, 50)
    water_dip, water_azimuth, sliding, depth = 0.5, 0.7, 0.3, random.uniform(1, 9, 50)
    apparent = np.arctan(np.tan(dip) * np.cos(azimuth - sliding))
    buoyant, seepage = (19 - 0.6 * 9.81) * depth, 9.81 * 0.6 * depth * np.sin(water_dip)
    level, down = seepage * np.cos(water_dip), seepage * np.sin(water_dip)
    normal = (buoyant + down) * np.cos(dip) - level * np.cos(water_azimuth - azimuth) * np.sin(dip)
    shear = (buoyant + down) * np.sin(apparent) + level * np.cos(water_azimuth - sliding) * np.cos(apparent)
    factor = np.cos(apparent) if method == REVISED_HOVLAND else 1
    expected = ((8 / np.cos(dip) + normal * 0.5) * factor).sum() / (shear * factor).sum()

    direction = {"downslope_x": np.cos([sliding]), "downslope_y": np.sin([sliding])}
    rises = -np.tan(dip) * np.cos(azimuth - sliding), -np.tan(dip) * np.sin(azimuth - sliding)
    shape = Ellipsoids(**dict.fromkeys(Ellipsoids._fields) | direction)
    masses = Masses(shape, np.array([0]), np.zeros(50, int), np.arange(50), depth, *rises)
    rise_x, rise_y = -np.tan(water_dip) * np.cos(water_azimuth), -np.tan(water_dip) * np.sin(water_azimuth)
    ground = Ground(None, rise_x, rise_y, 8, 0.5, 19, saturation=0.6)
    assert Equilibrium(method, masses, ground).factor_of_safety()[0] == pytest.approx(expected)
