"""The first pass over the factors: their values under the landslides and in a sample of stable ground."""

from __future__ import annotations

import math
from copy import deepcopy
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ...kernels.arrays import Array
from ...kernels.sampling import Sample, joined, one_per_square
from ...layers.errors import UserError, listing
from ...layers.log import Log
from ...layers.rasters.grid import Tile
from ...layers.rasters.tiling import in_parallel
from ...layers.translation import tr
from ...layers.zones import checked_codes, distinct_codes
from ..inventory import Inventory, cells_on
from .distances import Distances
from .factors import ASPECT, CLASSES, Factor, Factors

SAMPLE_CELLS = 150_000
_UNMAPPED_SHARE, _ON_FEATURES_SHARE, _ON_FEATURES_RATIO = 0.01, 0.3, 10
_NO_CELLS = np.empty(0, np.int64)


@dataclass(frozen=True)
class Survey:
    """Only cells that count. `ground` is every cell without a landslide, or on a large map an even random sample.

    `absences` are the user's own stable points. `codes` has the codes found in each class factor, by its place.
    If the inventory has a `mapped` area, the samples and `cell_count` are of that alone, and `codes` of the whole map.
    """

    landslides: Sample
    ground: Sample
    absences: Sample | None
    cell_count: int
    codes: dict[int, Array]
    zones: list[int]
    mapped: Callable[[Tile], Array] | None = None

    @property
    def stable(self) -> Sample:
        return self.absences or self.ground


class _Gaps(NamedTuple):
    """Cells of the study area that lack some factor, and that have them all."""

    lacking: int
    complete: int


def survey_factors(factors: Factors, inventory: Inventory | None, seed: int, log: Log) -> Survey:
    side = _square_side(factors.grid.height * factors.grid.width)
    with log.stage(0, 0.9):
        survey, gaps = _survey(factors, inventory, side, seed, log)
    if not gaps.complete:
        raise UserError(tr("No cell has every factor. Check that the layers, the zones and the mask overlap."))
    if len(survey.ground) < SAMPLE_CELLS / 6 and 0 < _square_side(survey.cell_count) < side:
        # Most of the grid is nodata, so the sample came out thin.
        survey, _ = _survey(factors, inventory, _square_side(survey.cell_count), seed, log)
    if gaps.lacking:
        message = tr(
            "{count} cells ({percent:.1f} % of the study area) lack some input and are left as nodata.",
            count=gaps.lacking,
            percent=100 * gaps.lacking / sum(gaps),
        )
        log.warn(message)
    if inventory:
        _check_landslides(survey, inventory, log)
        _check_distances(factors, survey, log)
    if survey.cell_count < (1 - _UNMAPPED_SHARE) * gaps.complete:
        _warn_of_unmapped(factors, survey, 1 - survey.cell_count / gaps.complete, log)
    for factor, values in zip(factors.members, survey.ground.readings.values):
        _check_values(factor, values, log)
    return survey


def _square_side(cell_count: int) -> int:
    return math.ceil(math.sqrt(cell_count / SAMPLE_CELLS))


def _survey(factors: Factors, inventory: Inventory | None, side: int, seed: int, log: Log) -> tuple[Survey, _Gaps]:
    grid, mapped = factors.grid, inventory.mapped if inventory else None
    slid, numbers = (inventory.cells, inventory.landslides) if inventory else (_NO_CELLS, _NO_CELLS)
    absent = inventory.absences if inventory and inventory.absences is not None else _NO_CELLS
    codes = {place: np.empty(0) for place, factor in enumerate(factors.members) if factor.kind == CLASSES}

    def visit(tile: Tile) -> tuple[Survey, _Gaps]:
        found = factors.read(tile)
        is_left_out = found.is_missing
        if mapped:
            is_left_out = ~mapped(tile) if is_left_out is None else is_left_out | ~mapped(tile)

        def sample(where: tuple[Array, Array], groups: Array | None = None) -> Sample:
            cells = (where[0] + tile.row) * grid.width + where[1] + tile.column
            places = where[0] * tile.width + where[1]
            taken = Sample(cells, cells if groups is None else groups, found.readings.at(places))
            return taken if is_left_out is None else taken.at(~is_left_out.take(places))

        which, where = cells_on(slid, grid, tile)
        zones = found.readings.zones
        part = Survey(
            sample(where, numbers[which]),
            sample(one_per_square(tile.rows, tile.columns, side, seed)),
            sample(cells_on(absent, grid, tile)[1]) if len(absent) else None,
            tile.height * tile.width - (0 if is_left_out is None else np.count_nonzero(is_left_out)),
            {place: distinct_codes(found.counted(found.readings.values[place])) for place in codes},
            [0] if zones is None else distinct_codes(found.counted(zones)).tolist(),
        )
        missing = 0 if found.is_missing is None else np.count_nonzero(found.is_missing)
        return part, _Gaps(found.lacking, tile.height * tile.width - missing)

    parts, gaps = [], _Gaps(0, 0)
    for part, in_this in in_parallel(factors.tiles, visit, log):
        # Left among a worker's tile buffers, these small arrays would fragment its heap more with every tile.
        parts.append(deepcopy(part))
        gaps = _Gaps(gaps.lacking + in_this.lacking, gaps.complete + in_this.complete)
        for place, in_tile in part.codes.items():
            codes[place] = checked_codes(np.union1d(codes[place], in_tile), factors.members[place].name)
    ground = _in_order([part.ground for part in parts])
    survey = Survey(
        _in_order([part.landslides for part in parts]),
        ground.at(~np.isin(ground.cells, slid)),
        _in_order([part.absences for part in parts if part.absences is not None]) if len(absent) else None,
        int(sum(part.cell_count for part in parts)),
        codes,
        sorted({zone for part in parts for zone in part.zones}),
        mapped,
    )
    return survey, gaps


def _in_order(samples: list[Sample]) -> Sample:
    """By cell, so that nothing depends on the tiles."""
    whole = joined(samples)
    return whole.at(np.argsort(whole.cells, kind="stable"))


def _check_landslides(survey: Survey, inventory: Inventory, log: Log) -> None:
    facts = {"name": inventory.name, "count": inventory.count - survey.landslides.group_count}
    if not len(survey.landslides):
        raise UserError(tr("Every landslide of “{name}” lies on nodata or outside the study area.", name=facts["name"]))
    if facts["count"]:
        log.warn(tr("“{name}”: {count} landslides lie on nodata or outside the study area and are left out.", **facts))
    if not len(survey.ground) or (inventory.absences is not None and not survey.absences):
        raise UserError(tr("“{name}” leaves no stable ground to compare the landslides with.", name=inventory.name))
    if inventory.absences is not None and (lost := len(inventory.absences) - len(survey.absences or ())):
        facts["count"] = lost
        log.warn(tr("“{name}”: {count} stable points lie on nodata or outside the study area.", **facts))


def _check_distances(factors: Factors, survey: Survey, log: Log) -> None:
    near_m = 1.5 * max(factors.grid.typical_cell_size_m)
    for factor, *values in zip(factors.members, survey.landslides.readings.values, survey.ground.readings.values):
        if not isinstance(factor.raster, Distances):
            continue
        slid, stable = (float(np.mean(it <= near_m)) for it in values)
        if slid > max(_ON_FEATURES_SHARE, _ON_FEATURES_RATIO * stable):
            message = tr(
                "{percent:.0f} % of the landslide cells lie on the features of “{name}”. If those are the landslides "
                "themselves, or landslides were looked for only there, leave the layer out: it flatters the AUC, and "
                "makes all other ground look safe.",
                percent=100 * slid,
                name=factor.raster.name,
            )
            log.warn(message)


def _warn_of_unmapped(factors: Factors, survey: Survey, share: float, log: Log) -> None:
    message = tr(
        "{percent:.0f} % of the map lies outside MAPPED_AREA. Nothing was learned or tested there, so low may hold far "
        "more landslides than it does in the mapped part. Check that ground by a physical method.",
        percent=100 * share,
    )
    log.warn(message)
    unmet = [
        f"{factors.members[place].name}: {factors.members[place].class_names.get(int(code), int(code))}"
        for place, codes in survey.codes.items()
        for code in np.setdiff1d(codes, survey.ground.readings.values[place])
    ]
    if unmet:
        log.warn(
            tr("These classes hardly occur in MAPPED_AREA, so nothing is known of them: {names}.", names=listing(unmet))
        )


def _check_values(factor: Factor, values: Array, log: Log) -> None:
    if not len(values):
        return
    least, greatest = float(values.min()), float(values.max())
    if least == greatest:
        log.warn(tr("“{name}” is {value:g} almost everywhere, so it explains nothing.", name=factor.name, value=least))
    elif factor.kind == ASPECT and (least < -1 or greatest > 360 or greatest <= 10):
        raise UserError(
            tr(
                "“{name}” runs from {least:g} to {greatest:g}. An aspect must be in degrees from 0 to 360, with −1 "
                "for flat ground. If it is already in sectors, give it as a class raster.",
                name=factor.name,
                least=least,
                greatest=greatest,
            )
        )
