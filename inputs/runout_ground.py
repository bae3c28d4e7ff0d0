"""A whole DEM held in memory, for following masses over it."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ..kernels.arrays import Array
from ..kernels.runout.mass import Mass
from ..kernels.runout.paths import Paths
from ..kernels.runout.voids import bridge_gaps
from ..layers.log import Log
from ..layers.memory import require_memory
from ..layers.rasters.grid import Tile
from ..layers.translation import tr
from .drainage import Drainage
from .terrain import Terrain

BYTES_PER_CELL = 48
_WIDEST_GAP_M = 100.0


class RunoutGround(Drainage):
    """The mask plays no part, so that masses from outside the study area still arrive.

    Making one only checks its size; call `load` next.
    """

    def __init__(self, terrain: Terrain, log: Log, extra_bytes_per_cell: float = 0) -> None:
        cure = tr(
            "Runout holds the whole DEM at once. Clip the DEM to the slopes above the study area, or resample it to "
            "larger cells."
        )
        require_memory((BYTES_PER_CELL + extra_bytes_per_cell) * terrain.grid.height * terrain.grid.width, cure)
        super().__init__(terrain, log)
        self.lattice, self.cell_m = self._lattice, self.grid.typical_cell_size_m

    def load(self) -> None:
        """Narrow gaps in `elevation_m` are `bridged`. `rims` are the cells beside the voids that are left."""
        self.elevation_m = self.held(self._terrain.elevation_m, np.nan)
        self.bridged, self.rims = bridge_gaps(self.lattice.as_rows(self.elevation_m), self.cell_m, _WIDEST_GAP_M)
        if len(self.bridged):
            message = tr(
                "{count} cells of nodata lie in gaps of up to {width:g} m, which the mass crosses in a straight line.",
                count=len(self.bridged),
                width=_WIDEST_GAP_M,
            )
            self._log.info(message)

    def warn_of_stops(self, is_reached: Callable[[Array], Array], is_trap: Array) -> None:
        """Where a mass ends because of the DEM, the ground below is rated too low. `is_reached` takes cells."""
        if count := np.count_nonzero(is_reached(self.rims)):
            message = tr(
                "The mass reaches a wide hole in the DEM at {count} cells, and is not followed across it. The ground "
                "below is rated too low: interpolate the hole.",
                count=count,
            )
            self._log.warn(message)
        if count := np.count_nonzero(is_reached(np.flatnonzero(is_trap))):
            message = tr(
                "{count} cells lie in depressions too deep for the mass to leave. If a bridge or an error of "
                "the DEM closes them, the ground below is rated too low: cut the barrier in the DEM.",
                count=count,
            )
            self._log.warn(message)

    def held(self, read: Callable[[Tile], Array], border: float = 0) -> Array:
        return self._load(self.lattice.full(border, np.float32), read)

    def lattice_cells(self, rows: Any, columns: Any) -> Any:
        return (rows + 1) * self.lattice.width + columns + 1

    def paths(self, mass: Mass) -> Paths:
        return Paths(self.lattice, self.elevation_m, self.cell_m, mass, self._log.stage)
