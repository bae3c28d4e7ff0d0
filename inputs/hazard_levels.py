"""Anyone's hazard map read as low, medium and high."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..kernels.arrays import Array
from ..layers.legends import HIGH, LOW, MEDIUM, Classes
from ..layers.log import Log
from ..layers.names import plain
from ..layers.rasters.aligned import AlignedRaster
from ..layers.rasters.class_names import STYLE, Names
from ..layers.rasters.file import RasterFile, value_range
from ..layers.rasters.grid import Tile
from ..layers.rasters.main_grid import unchecked_grid_of
from ..layers.rasters.tiling import in_parallel, tiles_of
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
    says_its_own = [bool(Classes.stored_in(file.metadata) or hazard_names(file)) for file in files]
    has_bare_map = bool(other_layers) or not all(says_its_own)
    return [_levels_of(file, mappings, has_bare_map, log) for file in files]


def hazard_names(file: RasterFile) -> Names:
    """Of the raster's namings, the one that says low, medium and high in words; empty if none does."""
    worded = {origin: names for origin, names in file.namings.items() if _worded_levels(names)}
    if STYLE in worded:
        return worded[STYLE]
    worded = {it: names for it, names in worded.items() if plain(it) in HAZARD_WORDS.fields} or worded
    first = next(iter(worded.values()), {})
    # Which of two hazards is meant is the user's to say, so the codes stay unknown until MAPPING explains them.
    return first if all(_worded_levels(it) == _worded_levels(first) for it in worded.values()) else {}


def assume_levels(file: RasterFile, log: Log, cure: str = "") -> dict[int, int]:
    """Reads bare codes as Ladera's own, and shows what comes of it: in many offices 1 is high."""
    low_ha, medium_ha, high_ha = _hectares(file, log)
    message = tr(
        "“{name}” does not say what its codes mean. They are read as 1 low, 2 medium and 3 high, which gives "
        "{low:.2f} ha low, {medium:.2f} ha medium and {high:.2f} ha high. On many maps 1 is high.",
        name=file.name,
        low=low_ha,
        medium=medium_ha,
        high=high_ha,
    )
    log.warn(f"{message} {cure or tr('If it is here, label the classes in the symbology of the layer.')}")
    return {LOW: LOW, MEDIUM: MEDIUM, HIGH: HIGH}


def _levels_of(
    file: RasterFile, mappings: Mapping[str, Mapping[str, int]], has_bare_map: bool, log: Log
) -> dict[int, int]:
    """A line with no name is for the map that needs it, if there is one, and not for those that name their codes."""
    legend = Classes.stored_in(file.metadata)
    stored = {it.code: it.level for it in legend.members if it.level in (LOW, MEDIUM, HIGH)} if legend else {}
    own = mappings.get(plain(file.name))
    worded = {} if stored else hazard_names(file)
    keeps_its_own = stored or (worded and has_bare_map)
    if keeps_its_own and not own and "" in mappings:
        log.warn(tr("“{name}” keeps its own classes. To change them, start a line with its name.", name=file.name))
    given = own or ({} if keeps_its_own else mappings.get("", {}))
    levels = stored or _worded_levels(worded)
    if worded and not given:
        reading = ", ".join(f"{code} = {name}" for code, name in list(worded.items())[:12])
        log.info(tr("“{name}” names its codes: {reading}.", name=file.name, reading=reading))
    for names in reversed(file.namings.values()):
        levels |= {code: given[essence(name)] for code, name in names.items() if essence(name) in given}
    levels |= {int(key): level for key, level in given.items() if key.removeprefix("-").isdecimal()}
    if overruled := [code for code, level in _worded_levels(worded).items() if levels[code] != level]:
        message = tr(
            "{key} contradicts what “{name}” says of its own codes, and is followed: {readings}.",
            key="MAPPING",
            name=file.name,
            readings="; ".join(f"{it} ({worded[it]}) = {HAZARD_WORDS.word(levels[it])}" for it in overruled),
        )
        log.warn(message)
    if levels or given or legend or file.namings:
        return levels
    return assume_levels(file, log, tr("If it is here, explain the codes in MAPPING."))


def _worded_levels(names: Names) -> dict[int, int]:
    words = {code: essence(name) for code, name in names.items()}
    levels = {
        code: HAZARD_WORDS.codes[it] for code, it in words.items() if it in HAZARD_WORDS.codes and not it.isdecimal()
    }
    return levels if any(levels.values()) else {}


def _hectares(file: RasterFile, log: Log) -> Array:
    """Of the codes 1, 2 and 3, on the raster's own cells."""
    grid = unchecked_grid_of(file)

    def measure(tile: Tile) -> list[float]:
        values, row_m2 = file.read(tile), np.ravel(grid.cell_area_m2(tile))
        if len(row_m2) == 1:
            return [np.count_nonzero(values == code) * row_m2[0] for code in (LOW, MEDIUM, HIGH)]
        return [np.count_nonzero(values == code, axis=1) @ row_m2 for code in (LOW, MEDIUM, HIGH)]

    with log.stage(0, 0):
        return np.sum(list(in_parallel(tiles_of(grid), measure, log)), axis=0) / 1e4
