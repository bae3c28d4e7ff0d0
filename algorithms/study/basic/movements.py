"""The study's inventory by type of movement: what trains which model, and what seeds which runout."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ....inputs.inventory import Inventory, vector_inventory
from ....inputs.movement_types import CREEP, FALL, FLOW, OTHER, SLIDE, TYPE_WORDS, UNTYPED, Movements
from ....inputs.terrain import Terrain
from ....kernels.arrays import Array
from ....layers.errors import UserError
from ....layers.log import Log
from ....layers.rasters.grid import Tile
from ....layers.rasters.points import values_at
from ....layers.translation import tr
from ....layers.vectors.features import VectorInput
from ...toolkit.form import Form
from ...toolkit.inventory import declare_type_field, open_movements
from .steps import Steps

LEAST_LANDSLIDES = 10


@dataclass(frozen=True)
class Types:
    """`slides` train the main model. Flows train their own if `has_flow_model`, and are otherwise among those."""

    movements: Movements
    slides: VectorInput
    has_flow_model: bool
    has_only_slides: bool

    def mapped(self, code: int) -> VectorInput | None:
        layer = self.movements.of(code)
        return layer if layer.count else None


def declare_types(form: Form) -> None:
    form.optional.flag("BY_TYPE", tr("Treat slides, falls, flows and creep apart, if the inventory names them"))
    form.recommend("BY_TYPE", True)
    declare_type_field(form)


def open_types(steps: Steps, terrain: Terrain, mapped: Callable[[Tile], Array] | None) -> Types | None:
    """None if the inventory has no types, or they are not to be used."""
    job = steps.job
    if not (job["BY_TYPE"] or job.given("TYPE_FIELD", "TYPE_MAPPING")):
        _say_if_unused(steps)
        return None
    movements = open_movements(job)
    if movements is None:
        return None

    def count(*codes: int) -> int:
        log = job.log.for_step("", is_quiet=True)
        try:
            inventory = vector_inventory(movements.of(*codes), terrain.grid, job.scratch, log)
            return studied_count(inventory, terrain, mapped, log)
        except UserError:
            return 0

    like_slides = [SLIDE, OTHER, UNTYPED, *[FALL] * (not job["FALLS"])]
    has_flow_model = min(count(FLOW), count(*like_slides)) >= LEAST_LANDSLIDES
    like_slides += [FLOW] * (not has_flow_model)
    if count(*like_slides) < LEAST_LANDSLIDES:
        steps.assume(tr("The inventory has too few slides for a model of their own, so all its types train one."))
        like_slides += [FALL, CREEP]
    elif not has_flow_model and movements.ids(FLOW):
        steps.assume(tr("The inventory has too few slides or flows for a model of each, so both train one."))
    has_only_slides = not movements.ids(FLOW, UNTYPED) and count(SLIDE) >= LEAST_LANDSLIDES
    return Types(movements, movements.of(*like_slides), has_flow_model, has_only_slides)


def studied_count(inventory: Inventory, terrain: Terrain, mapped: Callable[[Tile], Array] | None, log: Log) -> int:
    """Of the separate landslides in the study area that a model can learn from."""

    def studied_m(tile: Tile) -> Array:
        elevation_m = terrain.masked(terrain.elevation_m(tile), tile)
        return np.where(mapped(tile), elevation_m, np.nan) if mapped else elevation_m

    ground_m = values_at(studied_m, terrain.grid, *np.divmod(inventory.cells, terrain.grid.width), log)
    return len(np.unique(inventory.landslides[~np.isnan(ground_m)]))


def _say_if_unused(steps: Steps) -> None:
    layer = steps.job["INVENTORY"]
    if steps.job.is_vector("INVENTORY") and (column := layer.usual_field(TYPE_WORDS.fields)) is not None:
        text = tr(
            "All the inventory is taken as one type. If its field “{field}” tells slides, falls and flows apart, set "
            "BY_TYPE.",
            field=layer.field_names[column],
        )
        steps.assume(text)
