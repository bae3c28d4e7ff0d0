"""The landslide inventory as a parameter."""

from __future__ import annotations

from ...inputs.inventory import Inventory, presence_inventory, raster_inventory, vector_inventory
from ...layers.rasters.grid import Grid
from ...layers.translation import tr
from .form import ANY_GEOMETRY, RASTERS, Form
from .job import Job


def declare_inventory(form: Form) -> None:
    form.layer("INVENTORY", tr("Landslide inventory (points, polygons or raster)"), ANY_GEOMETRY, RASTERS)


def declare_presence_field(form: Form) -> None:
    label = tr("Field with 1 for landslide and 0 for stable, if the points are your own sample")
    form.advanced.optional.field("PRESENCE_FIELD", label, of="INVENTORY")


def open_inventory(job: Job, grid: Grid) -> Inventory:
    with job.log.stage(0, 0.05):
        if job.has("PRESENCE_FIELD"):
            return presence_inventory(job.vector("INVENTORY"), job["PRESENCE_FIELD"], grid, job.log)
        if job.is_vector("INVENTORY"):
            return vector_inventory(job["INVENTORY"], grid, job.scratch, job.log)
        return raster_inventory(job.raster("INVENTORY", grid, is_classes=True), job.context.transformContext(), job.log)
