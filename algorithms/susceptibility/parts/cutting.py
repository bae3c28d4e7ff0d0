"""Cutting an index into low, medium and high by the share of the landslides that each class holds."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

import numpy as np

from ....inputs.inventory import Inventory, cells_on
from ....inputs.quantities import Quantity
from ....inputs.susceptibility.survey import Survey
from ....kernels.arrays import Array
from ....kernels.ranking import score_holding
from ....layers.errors import UserError
from ....layers.legends import hazard_legend
from ....layers.outputs.class_areas import ClassAreas
from ....layers.outputs.vector_writer import Records
from ....layers.rasters.grid import Tile
from ....layers.translation import later, tr
from ...toolkit.form import Form
from ...toolkit.job import Job
from .validating import AS_FRACTION

_UNSEEN_KEY, _MOST_UNSEEN = "LADERA_UNSEEN_SCORES", 1000
_PRESET_PERCENTS = ((60.0, 90.0), (75.0, 98.0))
_SHARES = {
    key: Quantity(name, "%", 0, 100, (AS_FRACTION,), must_be_positive=True)
    for key, name in (
        ("HIGH_SHARE", later("Landslides in the high class, instead of the preset's")),
        ("MEDIUM_SHARE", later("Landslides in the high and medium classes, instead of the preset's")),
    )
}
_LANDSLIDE_COLUMNS = (("landslide_cells", int), ("landslide_percent", float), ("spatial_probability", float))


def declare_shares(form: Form) -> None:
    presets = [tr("60 % and 90 % (Aristizábal et al. 2022)"), tr("75 % and 98 % (SGC 2017)")]
    form.choice("PRESET", tr("Landslides in the high class, and in high and medium"), presets)
    for key, quantity in _SHARES.items():
        form.advanced.optional.quantity(key, quantity)


def open_percents(job: Job) -> list[float]:
    """The share of the landslide cells in high, and in high and medium."""
    presets = _PRESET_PERCENTS[job["PRESET"]]
    high, medium = (job.quantity(key, _SHARES[key]) if job.has(key) else it for key, it in zip(_SHARES, presets))
    if high >= medium:
        raise UserError(
            tr(
                "The share in the high class ({high:g} %) must be less than that in high and medium ({medium:g} %).",
                high=high,
                medium=medium,
            )
        )
    return [high, medium]


def limits_of(scores: Array, unseen_scores: Array | None, percents: Sequence[float]) -> list[float]:
    """Where high and medium start. `unseen_scores` are the landslides' from models that were fitted without them.

    A flexible model rates its own landslides too high, and limits from those alone would leave new ones in low.
    """
    both = [scores] if unseen_scores is None else [scores, unseen_scores]
    return [min(score_holding(it, percent / 100) for it in both) for percent in percents]


def unseen_metadata(unseen_scores: Array) -> dict[str, str]:
    """Enough of them to give the same limits at any tenth of a per cent."""
    held = [score_holding(unseen_scores, step / _MOST_UNSEEN) for step in range(1, _MOST_UNSEEN + 1)]
    return {_UNSEEN_KEY: json.dumps([float(f"{it:.9g}") for it in held])}


def stored_unseen(metadata: Mapping[str, str]) -> Array | None:
    try:
        scores = np.array(json.loads(metadata[_UNSEEN_KEY]), np.float32).reshape(_MOST_UNSEEN)
    except (KeyError, TypeError, ValueError):
        return None
    return scores if np.isfinite(scores).all() else None


class ClassTally:
    """The area and the landslides of each class, added up tile by tile on any thread."""

    def __init__(self, inventory: Inventory, survey: Survey) -> None:
        self._grid, self._survey, self._beyond = inventory.grid, survey, inventory.beyond
        self._areas = ClassAreas(self._grid, hazard_legend())
        self._landslide_codes = np.zeros(len(survey.landslides), np.uint8)
        self._mapped_cells: list[Array] = []
        self._beyond_codes: list[Array] = []

    def add(self, tile: Tile, codes: Array) -> None:
        which, where = cells_on(self._survey.landslides.cells, self._grid, tile)
        self._landslide_codes[which] = codes[where]
        self._areas.add(tile, codes)
        if self._survey.mapped:
            self._mapped_cells.append(np.bincount(codes[self._survey.mapped(tile)], minlength=4))
        if self._beyond is not None:
            self._beyond_codes.append(codes[cells_on(self._beyond, self._grid, tile)[1]])

    @property
    def mapped_cells(self) -> list[int]:
        """Of low, medium and high; empty if all the area was mapped."""
        return np.sum(self._mapped_cells, axis=0)[1:].tolist() if self._mapped_cells else []

    def summary(self, job: Job) -> Records:
        areas, rows = self._areas.summary(job.log), []
        counts = np.bincount(self._landslide_codes, minlength=4).tolist()
        for row in areas.rows:
            code, name, _, cells, *_ = row
            mapped = self.mapped_cells[code - 1] if self._survey.mapped else cells
            rows.append(
                (*row, counts[code], 100 * counts[code] / sum(counts), counts[code] / mapped if mapped else None)
            )
            if not cells:
                message = tr(
                    "No cell is in the class “{name}”. The map has too few different values, the landslides are too "
                    "few, or the minimum mapping unit is too large.",
                    name=name,
                )
                job.log.warn(message)
        chances = [row[-1] for row in rows if row[-1] is not None]
        if chances != sorted(chances):
            job.log.warn(
                tr("Landslides are not denser in the higher classes. Check the map and which values are worse.")
            )
        if self._beyond_codes:
            _test_beyond(job, np.bincount(np.concatenate(self._beyond_codes), minlength=4)[1:])
        return Records([*areas.columns, *_LANDSLIDE_COLUMNS], rows)


def _test_beyond(job: Job, counts: Array) -> None:
    """The landslides outside the mapped area are the only test of the map there."""
    if counts.any():
        low, medium, high = (100 * counts / counts.sum()).tolist()
        message = tr(
            "Of the {count} landslide cells outside MAPPED_AREA, {low:.0f} % lie in low, {medium:.0f} % in medium and "
            "{high:.0f} % in high.",
            count=int(counts.sum()),
            low=low,
            medium=medium,
            high=high,
        )
        (job.log.warn if low > 100 - open_percents(job)[1] else job.log.info)(message)
