"""Two checks of an inventory against the DEM: that it is in place, and that it covers the whole study area."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...kernels.arrays import Array
from ...kernels.inventory_coverage import LEAST_SHARE, Gap, Places, find_gap
from ...kernels.inventory_shift import Offsets, Shift, Surroundings, find_shift, surroundings, witnesses
from ...kernels.sampling import Sample
from ...kernels.slope import horn_tan_slope
from ...kernels.sparse_patches import middle_cells
from ...layers.log import Log
from ...layers.rasters.grid import Grid, Tile
from ...layers.rasters.points import points_by_tile
from ...layers.rasters.tiling import in_parallel
from ...layers.translation import later, tr
from ..terrain import Terrain

LEAST_LANDSLIDES = 30
_COMPASS = (
    later("north"),
    later("north-east"),
    later("east"),
    later("south-east"),
    later("south"),
    later("south-west"),
    later("west"),
    later("north-west"),
)


@dataclass(frozen=True)
class InventoryCheck:
    """`reach_m` is the longest shift that was looked for."""

    shift: Shift | None = None
    gap: Gap | None = None
    was_checked: bool = False
    reach_m: float = 0.0

    def sentences(self) -> list[str]:
        """What was checked and passed. `warnings` has the rest."""
        if not self.was_checked:
            message = tr(
                "The inventory was not checked for a shift or for unmapped ground, which takes {count} landslides.",
                count=LEAST_LANDSLIDES,
            )
            return [message]
        in_place = tr(
            "No shift of the inventory against the DEM was found: no move of up to {reach:.0f} m puts the landslides "
            "on clearly steeper ground, whichever way their slopes face.",
            reach=self.reach_m,
        )
        covered = tr(
            "No sign of unmapped ground was found: no part of {percent:.0f} % of the area or more is nearly without "
            "the landslides that its slopes lead one to expect, beyond what their clustering explains.",
            percent=100 * LEAST_SHARE,
        )
        return [sentence for sentence, finding in ((in_place, self.shift), (covered, self.gap)) if finding is None]

    def warnings(self) -> list[str]:
        """Each finding, with its cure."""
        return ([_shift_warning(self.shift)] if self.shift else []) + ([_gap_warning(self.gap)] if self.gap else [])


def check_inventory(terrain: Terrain, landslides: Sample, ground: Sample, slope_place: int, log: Log) -> InventoryCheck:
    """Warns of each finding. The readings at `slope_place` are slopes in degrees."""
    if landslides.group_count < LEAST_LANDSLIDES or not len(ground):
        return InventoryCheck()
    grid = terrain.grid
    offsets = Offsets(*grid.typical_cell_size_m)
    chosen = witnesses(landslides.groups)
    rows, columns = np.divmod(landslides.cells[chosen], grid.width)
    around = _read_around(terrain, rows, columns, offsets, log)
    shift = find_shift(around, rows, columns, landslides.groups[chosen], offsets, ground.readings.values[slope_place])
    gap = find_gap(_places(_middles(landslides, grid), slope_place, grid), _places(ground, slope_place, grid))
    check = InventoryCheck(shift, gap, True, offsets.reach_m)
    for message in check.warnings():
        log.warn(message)
    return check


def _read_around(terrain: Terrain, rows: Array, columns: Array, offsets: Offsets, log: Log) -> Surroundings:
    """Unmasked, since the right place for a landslide may lie outside the study area."""
    halo = [int(axis.max()) for axis in offsets.cells]

    def read(here: Array) -> Surroundings:
        top, left = int(rows[here].min()), int(columns[here].min())
        window = Tile(top, left, int(rows[here].max()) + 1 - top, int(columns[here].max()) + 1 - left).grown(*halo)
        elevation_m = terrain.elevation_m(window.grown(1))
        slope_degrees = np.degrees(np.arctan(horn_tan_slope(elevation_m, *terrain.grid.cell_size_m(window))))
        inside = rows[here] - window.row, columns[here] - window.column
        return surroundings(np.ascontiguousarray(elevation_m[1:-1, 1:-1]), slope_degrees, *inside, offsets)

    batches = [here for _, here in points_by_tile(terrain.grid, rows, columns)]
    parts = list(in_parallel(batches, read, log))
    order = np.argsort(np.concatenate(batches))
    return Surroundings(
        np.concatenate([part.slope_degrees for part in parts])[order],
        np.concatenate([part.uphill for part in parts])[order],
    )


def _middles(landslides: Sample, grid: Grid) -> Sample:
    """One cell of each landslide."""
    cells = middle_cells(landslides.cells, np.unique(landslides.groups, return_inverse=True)[1], grid.width)
    return landslides.at(np.searchsorted(landslides.cells, cells))


def _places(sample: Sample, slope_place: int, grid: Grid) -> Places:
    rows, columns = np.divmod(sample.cells, grid.width)
    width_m, height_m = grid.typical_cell_size_m
    return Places(columns * width_m, -rows * height_m, sample.readings.values[slope_place])


def _compass_word(azimuth_degrees: float) -> str:
    return tr(_COMPASS[round(azimuth_degrees / 45) % len(_COMPASS)])


def _shift_warning(shift: Shift) -> str:
    return tr(
        "The inventory seems to lie {distance:.0f} m {direction} of where the DEM would have it: moving it back raises "
        "the AUC of slope from {before:.2f} to {after:.2f}. Check the CRS and datum of both layers and the "
        "registration of the imagery, or move the inventory by {east:+d} m east and {north:+d} m north.",
        distance=shift.distance_m,
        direction=_compass_word(math.degrees(math.atan2(shift.east_m, shift.north_m))),
        before=shift.auc_before,
        after=shift.auc_after,
        east=round(-shift.east_m),
        north=round(-shift.north_m),
    )


def _gap_warning(gap: Gap) -> str:
    if gap.azimuth_degrees is None:
        place = tr("around the edges") if gap.is_rim else tr("in the middle")
    else:
        place = tr("toward the {direction}", direction=_compass_word(gap.azimuth_degrees))
    return tr(
        "The inventory seems to cover only part of the study area: {percent:.0f} % of the area, {place}, has {found} "
        "of the landslides, where like slopes in the rest lead one to expect about {expected:.0f}. Ground that nobody "
        "mapped is taken as stable, so the map may make it look safe. If that part was not mapped, give the area that "
        "was in MAPPED_AREA.",
        percent=100 * gap.share,
        place=place,
        found=gap.found,
        expected=gap.expected,
    )
