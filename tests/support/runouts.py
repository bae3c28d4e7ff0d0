"""Ground and sources for the tests of runout."""

import math

import numpy as np

from support.rasters import NORTH, WEST, write_raster
from support.running import run
from support.vectors import memory_layer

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
