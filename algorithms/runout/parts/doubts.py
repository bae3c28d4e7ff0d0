"""Warning of the ways in which ground that a mass reaches can come out low."""

from __future__ import annotations

import numpy as np

from ....kernels.arrays import Array
from ....layers.log import Log
from ....layers.translation import tr


class Doubts:
    """Sees every tile, and warns at the end of the run."""

    def __init__(self, medium_m2: float, log: Log) -> None:
        self._medium_m2, self._log = medium_m2, log
        self._seen: list[tuple[float, int, int]] = []
        log.check_at_end(self._warn)

    def see(self, area_m2: Array, around_m: Array, is_trap: Array) -> None:
        """`around_m` is the tile's elevation with a halo of one cell."""
        rows_m, matters = around_m[:-2] + around_m[1:-1] + around_m[2:], area_m2 >= self._medium_m2
        is_on_edge = np.isnan(rows_m[:, :-2] + rows_m[:, 1:-1] + rows_m[:, 2:])
        self._seen.append((area_m2.max(), np.count_nonzero(matters & is_on_edge), np.count_nonzero(matters & is_trap)))

    def _warn(self) -> None:
        greatest_m2, on_edge, trapped = zip(*self._seen)
        if 0 < max(greatest_m2) < self._medium_m2:
            message = tr(
                "All the ground is low, because at most {greatest:.0f} m² arrives and medium hazard begins at "
                "{limit:g} m². If the sources are small scars or annual probabilities, lower MEDIUM_AREA and "
                "HIGH_AREA.",
                greatest=max(greatest_m2),
                limit=self._medium_m2,
            )
            self._log.warn(message)
        if sum(on_edge):
            message = tr(
                "{count} cells of medium or high hazard lie beside nodata or the edge of the DEM. The mass is not "
                "followed across them: interpolate any holes in its way.",
                count=sum(on_edge),
            )
            self._log.warn(message)
        if sum(trapped):
            message = tr(
                "{count} cells of medium or high hazard lie in depressions too deep for the mass to leave. If a bridge "
                "or an error of the DEM closes them, the ground below is rated too low: cut the barrier in the DEM.",
                count=sum(trapped),
            )
            self._log.warn(message)
