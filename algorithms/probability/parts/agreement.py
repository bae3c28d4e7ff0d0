"""How far some sets of cells agree with a landslide inventory, and how far chance would."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....inputs.inventory import Inventory, cells_on
from ....kernels.arrays import Array
from ....layers.errors import UserError
from ....layers.log import Log
from ....layers.rasters.grid import Grid, Tile
from ....layers.translation import tr

COLUMNS = (
    ("criterion", str),
    *((name, float) for name in ("area_ha", "area_pct", "slides", "slides_pct", "ratio", "near_pct")),
)


class Agreement:
    """The last set must be all the ground that has a result. With no inventory only areas are measured."""

    def __init__(self, grid: Grid, inventory: Inventory | None, near_m: float, set_count: int) -> None:
        self._grid, self._inventory, self._near_m = grid, inventory, near_m
        if inventory:
            from scipy.spatial import cKDTree

            self._is_in_set = np.zeros((set_count, len(inventory.cells)), bool)
            self._tree = cKDTree(self._in_metres(*np.divmod(inventory.cells, grid.width)))

    def measure(self, tile: Tile, sets: Sequence[Array]) -> Array:
        """For each set, its hectares where landslides were mapped, and those of them that are near one."""
        hectares = np.broadcast_to(self._grid.cell_area_m2(tile), tile.shape).astype(float) / 1e4
        is_near = np.zeros(tile.shape, bool)
        if inventory := self._inventory:
            if inventory.mapped:
                hectares *= inventory.mapped(tile)
            which, where = cells_on(inventory.cells, self._grid, tile)
            self._is_in_set[:, which] = [it[where] for it in sets]
            rows, columns = np.nonzero(sets[-1])
            places = self._in_metres(rows + tile.row, columns + tile.column)
            is_near[rows, columns] = np.isfinite(self._tree.query(places, distance_upper_bound=self._near_m + 1e-6)[0])
        return np.array([(hectares[it].sum(), hectares[it & is_near].sum()) for it in sets])

    def rows(self, names: Sequence[str], measured: Array, log: Log) -> list[tuple]:
        """Those of `COLUMNS`, from the sum of what was `measured`."""
        slides, rows = self._landslides(log), []
        for at, (name, (area_ha, near_ha)) in enumerate(zip(names, measured.tolist())):
            area_percent = 100 * area_ha / float(measured[-1, 0])
            found: list[float | None] = [None] * 4
            if slides:
                percent = 100 * slides[at] / slides[-1]
                found[:2] = slides[at], percent
                if area_ha:
                    found[2:] = percent / area_percent, 100 * near_ha / area_ha
            rows.append((name, area_ha, area_percent, *found))
        return rows

    def _landslides(self, log: Log) -> list[float]:
        """In each set. A landslide counts by the share of its cells, or large ones would agree with any map."""
        if not self._inventory:
            return []
        cells = np.array([np.bincount(self._inventory.landslides, it) for it in self._is_in_set.astype(float)])
        has_result, name = cells[-1] > 0, self._inventory.name
        if not has_result.any():
            raise UserError(
                tr("No landslide of “{name}” lies on ground with a result. Check the study area.", name=name)
            )
        if count := np.count_nonzero(~has_result):
            log.warn(
                tr(
                    "“{name}”: {count} landslides lie on ground with no result and are left out.",
                    name=name,
                    count=count,
                )
            )
        return (cells[:, has_result] / cells[-1, has_result]).sum(axis=1).tolist()

    def _in_metres(self, rows: Array, columns: Array) -> Array:
        width_m, height_m = self._grid.typical_cell_size_m
        return np.column_stack([rows * height_m, columns * width_m])
