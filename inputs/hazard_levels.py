"""Anyone's hazard map read as low, medium and high."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..kernels.arrays import Array
from ..layers.legends import HIGH, LOW, MEDIUM, Classes
from ..layers.log import Log
from ..layers.names import as_text, plain
from ..layers.rasters.aligned import AlignedRaster
from ..layers.rasters.file import RasterFile, value_range
from ..layers.rasters.grid import Tile
from ..layers.translation import tr
from .vocabulary import Vocabulary, essence

HAZARD_WORDS = Vocabulary(
    {
        HIGH: "high,alta,alto,3,very high,muy alta,muy alto",
        MEDIUM: "medium,media,medio,2,moderate,moderada,moderado",
        LOW: "low,baja,bajo,1,very low,muy baja,muy bajo",
        0: "none,ninguna,nodata,sin datos",
    },
    ("hazard", "amenaza", "gradoamenaza", "nivelamenaza", "grado", "nivel", "level", "class", "clase", "categoria"),
    "MAPPING",
)
# For layers that MAPPING does not reach: the expert's corrections and human works.
UNMAPPED_HAZARD_WORDS = replace(HAZARD_WORDS, mapping_key="")


class LevelRaster:
    """`read` gives 1 low, 2 medium, 3 high and 0 for nodata. A value of unknown meaning stops the run."""

    def __init__(self, raster: AlignedRaster, level_of: Mapping[int, int]) -> None:
        self.name, self.grid = raster.name, raster.grid
        self._raster, self._level_of = raster, level_of

    def read(self, tile: Tile) -> Array:
        values = self._raster.read(tile)
        least, greatest = value_range(values)
        levels, is_known = np.zeros(tile.shape, np.uint8), np.isnan(values)
        for code, level in self._level_of.items():
            if least <= code <= greatest:
                here = values == code
                is_known |= here
                levels += here.view(np.uint8) * np.uint8(level)
        if not is_known.all():
            raise HAZARD_WORDS.unknown(self.name, (f"{value:.7g}" for value in np.unique(values[~is_known])[:12]))
        return levels


def levels_of_codes(
    files: Sequence[RasterFile], mapping: str | None, log: Log, other_layers: Sequence[str] = ()
) -> list[dict[int, int]]:
    """For each raster the first of: its own line of the mapping, its legend, the unnamed line, its class names."""
    mappings = HAZARD_WORDS.mappings(mapping, [*(file.name for file in files), *other_layers])
    return [_levels_of(file, mappings, log) for file in files]


def _levels_of(file: RasterFile, mappings: Mapping[str, Mapping[str, int]], log: Log) -> dict[int, int]:
    legend = Classes.stored_in(file.metadata)
    stored = {it.code: it.level for it in legend.members if it.level in (LOW, MEDIUM, HIGH)} if legend else {}
    names = {code: essence(name) for code, name in enumerate(file.category_names) if as_text(name)}
    own = mappings.get(plain(file.name))
    if stored and not own and "" in mappings:
        log.warn(tr("“{name}” keeps its own classes. To change them, start a line with its name.", name=file.name))
    given = own or ({} if stored else mappings.get("", {}))
    levels = stored or {code: HAZARD_WORDS.codes[name] for code, name in names.items() if name in HAZARD_WORDS.codes}
    levels |= {code: given[name] for code, name in names.items() if name in given}
    levels |= {int(key): level for key, level in given.items() if key.removeprefix("-").isdecimal()}
    if levels or given or legend or names:
        return levels
    log.warn(
        tr(
            "“{name}” does not say what its codes mean. They are read as 1 low, 2 medium and 3 high; if that is "
            "wrong, explain them in MAPPING.",
            name=file.name,
        )
    )
    return {LOW: LOW, MEDIUM: MEDIUM, HIGH: HIGH}
