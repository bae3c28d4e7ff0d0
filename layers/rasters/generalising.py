"""The minimum mapping unit of a class map."""

from __future__ import annotations

import numpy as np

from ...kernels.arrays import Array
from ...kernels.patches import Runs, absorb_small
from ..log import Log
from ..memory import require_memory
from ..translation import tr
from .grid import Grid

_BYTES_PER_CELL, _BYTES_PER_RUN = 5, 220


def generalise(
    codes: Array,
    grid: Grid,
    least_ha: float,
    log: Log,
    finer: tuple[Array, float] | None = None,
    within: Array | None = None,
    joins_corners: bool = True,
) -> Array:
    """The whole map with each patch under `least_ha` given the code along most of its border, smallest first.

    Cells that meet at a corner are one patch, or a narrow strip would survive only if it ran along the grid. Code 0 is
    nodata: it neither grows nor shrinks, so a small island in it stays. `finer` is a mask and the unit, in hectares,
    that holds on it. With `within`, another class map, patches merge only inside its classes.
    """
    if not least_ha and not (finer and finer[1]):
        return codes
    changes = np.count_nonzero(codes[:, 1:] != codes[:, :-1])
    require_memory(_BYTES_PER_CELL * codes.size + _BYTES_PER_RUN * changes, tr("Use larger cells or a smaller map."))
    runs = Runs(*(it for it in (codes, within, finer[0] if finer else None) if it is not None))
    log.progress(0.2)
    run_codes = runs.values(codes)
    cell_m2 = np.broadcast_to(np.ravel(grid.cell_area_m2(grid.whole)), grid.height)[runs.starts // grid.width]
    unit_m2 = 1e4 * (np.where(runs.values(finer[0]), finer[1], least_ha) if finer else least_ha)
    sizes = runs.lengths * cell_m2 / np.maximum(unit_m2, cell_m2)

    first, second, sides = runs.contacts()
    if joins_corners:
        above, below = runs.corners()
        first, second, sides = np.append(first, above), np.append(second, below), np.pad(sides, (0, len(above)))
    may_merge = (run_codes[first] != 0) & (run_codes[second] != 0)
    if within is not None:
        groups = runs.values(within)
        may_merge &= groups[first] == groups[second]
    contacts = first[may_merge], second[may_merge], sides[may_merge]
    log.progress(0.4)
    return runs.cells(absorb_small(run_codes, sizes, contacts, log.check_cancelled))
