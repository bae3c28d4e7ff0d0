"""Human works as a parameter."""

from __future__ import annotations

from ...inputs.works import Works
from ...layers.rasters.aligned import no_overlap
from ...layers.rasters.grid import Grid
from ...layers.translation import later, tr
from .form import POLYGONS, Form
from .job import Job

WORKS_HELP = later(
    "Human works are polygons with any of these fields: a surcharge in kPa, soil values that replace the ground's, and "
    "a least hazard class for the zoning. They act on every cell that they touch."
)


def declare_works(form: Form) -> None:
    form.optional.features("WORKS", tr("Human works: cuts, fills and loads"), POLYGONS)
    form.advanced.optional.field("SURCHARGE_FIELD", tr("Field with the works' surcharge (kPa)"), of="WORKS")
    form.advanced.optional.field("LEAST_CLASS_FIELD", tr("Field with the works' least hazard class"), of="WORKS")


def open_works(job: Job, grid: Grid) -> Works | None:
    """None if none are given, or none is on the grid."""
    if not job.has("WORKS"):
        return None
    works = Works(job.vector("WORKS"), job.given("SURCHARGE_FIELD", "LEAST_CLASS_FIELD"), grid, job.scratch, job.log)
    if not works.polygons:
        job.log.warn(str(no_overlap(job["WORKS"].name)))
    return works if works.polygons else None
