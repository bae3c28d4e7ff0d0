"""All the checks of a DEM, made once in a run."""

from __future__ import annotations

import numpy as np

from ...layers.log import Log
from ...layers.rasters.file import RasterFile
from ...layers.rasters.grid import Grid
from ...layers.rasters.sampling import sample_windows
from .collar import Collar
from .impostors import check_content, check_unit
from .sample import Sample
from .terraces import warn_of_terraces


def examine(file: RasterFile, grid: Grid, metres_per_unit: float, is_vouched_for: bool, log: Log) -> Collar:
    """Refuses what is plainly no DEM, warns of what falsifies its slopes, and returns its collar."""
    key = (Collar, metres_per_unit)
    if key not in file.findings:
        with np.errstate(invalid="ignore"):
            windows = [file.read(window, np.float64) for window in sample_windows(file.whole)]
            collar = Collar(file, grid, windows, metres_per_unit, log)
            sample = Sample(list(map(collar.blank, windows)), float(np.mean(grid.typical_cell_size_m)))
            check_content(file, sample, is_vouched_for, log)
            check_unit(file.name, sample, metres_per_unit, log)
            warn_of_terraces(file.name, sample, metres_per_unit, log)
        file.findings[key] = collar
    return file.findings[key]
