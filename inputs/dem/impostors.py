"""Rasters that are chosen for a DEM by mistake, and elevations in the wrong unit."""

from __future__ import annotations

import math

import numpy as np

from ...layers.errors import UserError
from ...layers.log import Log
from ...layers.rasters.class_names import STYLE
from ...layers.rasters.file import RasterFile
from ...layers.translation import tr
from .sample import Sample

_WRITERS_OF_ELEVATIONS = ("ladera:example", "ladera:flow", "ladera:basicstudy")
_MOST_CLASSES = 60
# Slope and hillshade maps have over 0.08 of their low ground in closed hollows, and real DEMs under 0.005.
_ENCLOSED_SHARE = 0.04
_IMPOSSIBLE_DEGREES, _UNLIKELY_DEGREES = 80, 62


def refuse_a_result(name: str, method: str | None) -> None:
    """A dialog starts with the active raster as its DEM. Taken for elevations, the last result is flat and safe."""
    if method and method not in _WRITERS_OF_ELEVATIONS:
        message = tr(
            "“{name}” is a result of {method}, not an elevation model. Choose your DEM in the list.",
            name=name,
            method=method,
        )
        raise UserError(message)


def check_content(file: RasterFile, sample: Sample, is_vouched_for: bool, log: Log) -> None:
    """A user who states the elevations' unit vouches for them, and is only warned."""
    refuse_a_result(file.name, file.metadata.get("LADERA_METHOD"))
    if kind := _other_kind(file, sample):
        message = tr("“{name}” does not seem to hold elevations: {cause}.", name=file.name, cause=kind)
        if not is_vouched_for:
            cure = tr("Choose the DEM itself. If this is one, state its unit in ELEVATION_UNIT.")
            raise UserError(f"{message} {cure}")
        log.warn(message)


def check_unit(name: str, sample: Sample, metres_per_unit: float, log: Log) -> None:
    """A plane or a cliff may be as steep as it likes, but not a whole landscape."""
    if not sample.is_enough or not len(sample.rises):
        return
    scale = metres_per_unit / sample.cell_m
    is_steep = np.mean(sample.rises * scale > math.tan(math.radians(_UNLIKELY_DEGREES))) > 0.5
    if _is_tiny(sample, metres_per_unit):
        message = tr(
            "“{name}” has values only from {least:.3g} to {greatest:.3g}, so all of it is gentle ground. If they are "
            "kilometres, convert them to metres; if they are a curvature or an index, choose the DEM itself.",
            name=name,
            least=sample.least,
            greatest=sample.greatest,
        )
        log.warn(message)
    if not is_steep or not sample.is_irregular or sample.persistence < 3:
        return
    degrees = math.degrees(math.atan(np.median(sample.rises) * scale))
    message = tr(
        "Half of “{name}” is steeper than {degrees:.0f}°, so its elevations do not fit its cells of {cell:.3g} m. If "
        "they are feet, say so in ELEVATION_UNIT; if centimetres or decimetres, convert them to metres. Otherwise "
        "check its CRS and cell size.",
        name=name,
        degrees=degrees,
        cell=sample.cell_m,
    )
    if degrees > _IMPOSSIBLE_DEGREES:
        raise UserError(message)
    log.warn(message)


def _is_tiny(sample: Sample, metres_per_unit: float) -> bool:
    """A plain by the sea may be so too, so this is never refused."""
    if (
        max(-sample.least, sample.greatest) * metres_per_unit > 7
        or not sample.is_irregular
        or sample.persistence < 1.15
    ):
        return False
    is_flat = sample.least > 0 and sample.rises.max() * metres_per_unit < 0.02 * sample.cell_m
    return bool(is_flat or sample.enclosed_share > _ENCLOSED_SHARE)


def _other_kind(file: RasterFile, sample: Sample) -> str:
    if file.is_picture:
        return tr("it is a colour picture")
    if not sample.is_enough or sample.least < -1 or sample.least == sample.greatest:
        return ""
    limits = {"least": sample.least, "greatest": sample.greatest}
    if sample.is_whole and _are_classes(sample, is_named=bool(file.namings.keys() - {STYLE})):
        return tr("it has patches of a few codes from {least:g} to {greatest:g}, like a map of classes", **limits)
    if sample.greatest > 1000 or sample.least > 100 or not sample.is_irregular:
        return ""
    if _is_aspect(sample):
        return tr("its values jump from 360 to 0, like an aspect map")
    # Noise on a plain has closed hollows too, but is low or has no pattern.
    if not 1.5 < sample.persistence < 10 or sample.enclosed_share < _ENCLOSED_SHARE:
        return ""
    if sample.is_whole and 180 <= sample.greatest <= 255:
        return tr("it has shades from {least:g} to {greatest:g}, like a hillshade or a grey picture", **limits)
    is_rugged = sample.greatest > 20 and sample.rises.mean() > 0.05 * min(sample.cell_m, 30)
    if 0 <= sample.least < 0.04 * sample.greatest and is_rugged and sample.persistence < 7:
        return tr("it runs from {least:.3g} to {greatest:.3g} and is full of hollows, like a slope map", **limits)
    return ""


def _is_aspect(sample: Sample) -> bool:
    lower, higher = sample.neighbours
    wraps = np.count_nonzero((lower < 20) & (higher > 340))
    is_between = (sample.values > 45) & (sample.values < 315)
    return bool(sample.greatest <= 360 and wraps >= 10 and is_between.mean() > 0.1)


def _are_classes(sample: Sample, is_named: bool) -> bool:
    codes = np.unique(sample.values)
    if len(codes) > _MOST_CLASSES or is_named:
        return len(codes) <= _MOST_CLASSES
    if not sample.is_irregular or np.mean(sample.rises == 0) < 0.5:
        return False
    if codes[0] >= 1 and codes[-1] <= 5:
        return True
    # Terraces border on the next level, and blocks on the ground that they stand on. Classes border on any other.
    lower, higher = (np.searchsorted(codes, it[sample.rises > 0]) for it in sample.neighbours)
    borders_on_one = np.bincount(np.append(lower, higher)).max() / len(lower)
    are_counted = codes[0] >= 0 and codes[-1] <= 2 * len(codes)
    return bool(np.mean(higher - lower > 1) > 0.25 and (are_counted or (len(codes) > 4 and borders_on_one < 0.9)))
