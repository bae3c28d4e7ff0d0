"""The example's fault, accelerogram and lithology scores."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ....kernels.sliding_block import high_passed
from ....layers.outputs.styles import VectorStyle
from ....layers.outputs.vector_writer import Records
from ....layers.translation import tr
from .site import Site

_STEP_S, _SAMPLES = 0.01, 3000
_PEAKS_G = {"EW": 0.30, "NS": 0.26, "VER": 0.17}
_LITHOLOGY_SCORES = (("Qal", 2), ("Qat", 3), ("Qv", 5), ("Kg", 4), ("Pze", 4), ("Kv", 3))


def write(site: Site) -> None:
    south_m = np.linspace(-15_000, 15_000, 13)
    east_m = site.side_m / 2 + 10_000 - 0.15 * south_m + site.random("fault").normal(0, 200, len(south_m))
    trace = QgsGeometry.fromPolylineXY([QgsPointXY(x, y) for x, y in zip(*site.to_map(east_m, south_m))])
    rows = [(trace, tr("Fault (synthetic)"), 6.7)]
    columns = [("name", str), ("magnitude", float)]
    fault = Records(columns, rows, QgsWkbTypes.Type.LineString, site.grid.crs, VectorStyle("#8c0a32"))
    site.write_records("fault.gpkg", tr("Trace of a fault east of the municipality"), fault)
    site.write_records("accelerogram.csv", tr("Three channels of shaking (g)"), _accelerogram(site))
    scores = Records([("unit", str), ("Sl", int)], _LITHOLOGY_SCORES)
    site.write_records("lithology.csv", tr("Mora-Vahrson lithology score of each unit"), scores)


def _accelerogram(site: Site) -> Records:
    """Noise that is strongest near 2.5 Hz, swelling for 4 s and then dying away."""
    time_s, ratio = np.arange(_SAMPLES) * _STEP_S, np.fft.rfftfreq(_SAMPLES, _STEP_S) / 2.5
    gain, envelope = ratio**2 / (0.1 + ratio**2) / np.hypot(1 - ratio**2, 1.2 * ratio), time_s**2 * np.exp(-time_s / 2)
    channels = []
    for name, peak_g in _PEAKS_G.items():
        noise = np.fft.irfft(np.fft.rfft(site.random(f"shaking {name}").standard_normal(_SAMPLES)) * gain)
        shaking = high_passed(noise * envelope, _STEP_S)
        channels.append(np.round(shaking * peak_g / np.abs(shaking).max(), 6))
    columns = [(header, float) for header in ("time (s)", *(f"{name} (g)" for name in _PEAKS_G))]
    return Records(columns, list(zip(np.round(time_s, 2), *channels)))
