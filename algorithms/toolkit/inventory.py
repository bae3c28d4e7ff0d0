"""The landslide inventory as a parameter."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsProcessingParameterMapLayer

from ...inputs.inventory import (
    Inventory,
    presence_inventory,
    raster_inventory,
    stable_points,
    vector_inventory,
    within_mapped_area,
)
from ...inputs.movement_types import TYPES, Movements, read_movements, type_name
from ...kernels.arrays import Array
from ...layers.errors import UserError, listing
from ...layers.rasters.grid import Grid, Tile
from ...layers.translation import tr
from ...layers.vectors.features import VectorInput
from .catalogues import declare_inventory_choice, prepare_inventory
from .form import ANY_GEOMETRY, POLYGONS, RASTERS, TABLE_MARK, TABLES, Form
from .job import Job


def declare_inventory(form: Form) -> None:
    label = tr("Landslide inventory (points, polygons, raster or table)")
    parameter = QgsProcessingParameterMapLayer("INVENTORY", label, types=[ANY_GEOMETRY, RASTERS, TABLES])
    parameter.setMetadata({TABLE_MARK: True})
    form.add(parameter)
    declare_inventory_choice(form)
    form.optional.features("MAPPED_AREA", tr("Area where landslides were mapped, if not all of it"), POLYGONS)


def declare_typed_inventory(form: Form) -> None:
    """The inventory, with the choice of types that `open_inventory` then applies."""
    declare_inventory(form)
    names = [type_name(code) for code in TYPES]
    form.optional.choices("MOVEMENT_TYPES", tr("Types of movement to use (all, if none is chosen)"), names)
    declare_type_field(form.advanced)


def declare_type_field(form: Form, of: str = "INVENTORY") -> None:
    form.optional.field("TYPE_FIELD", tr("Field with the type of movement"), of=of)
    form.advanced.optional.text("TYPE_MAPPING", tr("Meaning of other types, as in “D, DT = slide; C = fall”"))


def declare_presence_field(form: Form) -> None:
    label = tr("Field with 1 for landslide and 0 for stable, if the points are your own sample")
    form.advanced.optional.field("PRESENCE_FIELD", label, of="INVENTORY")


def open_inventory(job: Job, grid: Grid) -> Inventory:
    """The landslides to learn from: those in MAPPED_AREA, if that is given."""
    with job.log.stage(0, 0.05):
        inventory, mapped = whole_inventory(job, grid), mapped_area(job, grid)
        return within_mapped_area(inventory, mapped, job.log) if mapped else inventory


def mapped_area(job: Job, grid: Grid) -> Callable[[Tile], Array] | None:
    if not job.has("MAPPED_AREA"):
        return None
    area = job.zones("MAPPED_AREA", None, grid)
    return lambda tile: area.read(tile) > 0


def open_movements(job: Job, key: str = "INVENTORY") -> Movements | None:
    """After `declare_type_field`. None if there is no such layer, or it does not tell types apart."""
    if not job.has(key) or not (job.is_vector(key) or job.has("TYPE_FIELD")):
        return None
    return read_movements(job.vector(key), job["TYPE_FIELD"], job["TYPE_MAPPING"], job.log)


def whole_inventory(job: Job, grid: Grid) -> Inventory:
    prepare_inventory(job, grid)
    chosen = _chosen_types(job)
    if job.has("PRESENCE_FIELD"):
        return presence_inventory(chosen or job.vector("INVENTORY"), job["PRESENCE_FIELD"], grid, job.log)
    if job.is_vector("INVENTORY"):
        return vector_inventory(chosen or job["INVENTORY"], grid, job.scratch, job.log)
    return raster_inventory(job.raster("INVENTORY", grid, is_classes=True), job.context.transformContext(), job.log)


def _chosen_types(job: Job) -> VectorInput | None:
    """The movements of the chosen types, with any stable points; None if no type is chosen."""
    if not job.has("MOVEMENT_TYPES"):
        if job.options("MOVEMENT_TYPES") and job.given("TYPE_FIELD", "TYPE_MAPPING"):
            job.log.warn(tr("No type of movement is chosen (MOVEMENT_TYPES), so the whole inventory is used."))
        return None
    if not job.is_vector("INVENTORY"):
        raise UserError(tr("A raster inventory has no types. Give points or polygons, or leave MOVEMENT_TYPES empty."))
    layer, types = job.vector("INVENTORY"), [TYPES[choice] for choice in job["MOVEMENT_TYPES"]]
    stable = stable_points(layer, job["PRESENCE_FIELD"]) if job.has("PRESENCE_FIELD") else set()
    movements = read_movements(layer, job["TYPE_FIELD"], job["TYPE_MAPPING"], job.log, lambda it: it not in stable)
    if movements is None:
        message = tr(
            "Say in TYPE_FIELD which field of “{name}” holds the type of movement: {fields}.",
            name=layer.name,
            fields=listing(layer.field_names, 30),
        )
        raise UserError(message)
    if not (chosen := movements.ids(*types)):
        message = tr(
            "“{name}” has no movement of the chosen types: {types}. Choose others, or check the field.",
            name=layer.name,
            types=listing(map(type_name, types)),
        )
        raise UserError(message)
    return layer.only(chosen | stable)
