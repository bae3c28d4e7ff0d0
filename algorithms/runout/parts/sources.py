"""Where the masses start."""

from __future__ import annotations

import numpy as np

from ....inputs.hazard_levels import HAZARD_WORDS
from ....inputs.runout_ground import RunoutGround
from ....inputs.runout_sources import add_movements, raster_sources_m2, sampling_grid, shape_sources_m2
from ....kernels.arrays import Array
from ....layers.errors import UserError
from ....layers.legends import HIGH, MEDIUM
from ....layers.translation import tr
from ....layers.vectors.features import POLYGON
from ...toolkit.form import ANY_GEOMETRY, POINTS, POLYGONS, RASTERS, Form
from ...toolkit.job import Job

MEDIUM_GIVES_MEDIUM = 2


def declare_sources(form: Form) -> None:
    form.layer("SOURCES", tr("Sources (hazard, probability, marks, points or polygons)"), RASTERS, POINTS, POLYGONS)
    form.advanced.optional.field("SOURCE_FIELD", tr("Field with the hazard class"), of="SOURCES")
    unstable = [tr("High hazard"), tr("High or medium hazard"), tr("Both, but medium gives no more than medium")]
    form.advanced.choice("UNSTABLE", tr("Unstable ground is"), unstable)
    form.advanced.optional.layers(
        "MOVEMENTS", tr("Mapped movements that also start, each from its highest point"), ANY_GEOMETRY
    )
    form.advanced.optional.text("MAPPING", tr("Meaning of other hazard values, as in “1, 2 = low; 3-5 = high”"))
    form.advanced.optional.number("SOURCE_THRESHOLD", tr("Least raster value that is a source"))


def open_sources(job: Job, ground: RunoutGround, point_m2: float) -> Array:
    """The area that fails in each cell of the ground's lattice. It may be none."""
    source_m2, name = sources_from(job, ground, point_m2, MEDIUM if job["UNSTABLE"] else HIGH), job["SOURCES"].name
    if area_m2 := total_m2(ground, source_m2):
        job.log.info(tr("“{name}”: {area:.2f} ha of sources.", name=name, area=area_m2 / 1e4))
    elif job.is_vector("SOURCES") and not job.has("SOURCE_FIELD"):
        raise UserError(tr("“{name}” has no source on the DEM. Check its CRS, its extent and any filter.", name=name))
    else:
        job.log.warn(tr("“{name}” marks no source on the DEM, so all the ground is low.", name=name))
    return source_m2


def total_m2(ground: RunoutGround, source_m2: Array) -> float:
    return float(sum(ground.lattice.collect(lambda strip: source_m2[strip].sum(dtype=np.float64), (1, 1))))


def sources_from(job: Job, ground: RunoutGround, point_m2: float, least_level: int) -> Array:
    """As `open_sources`, with this least class of a hazard map."""
    grid, name = ground.grid, job["SOURCES"].name
    if not job.is_vector("SOURCES"):
        file = job.raster_file("SOURCES")
        raster = job.align(file, sampling_grid(file, grid), is_classes=True)
        source_m2 = raster_sources_m2(raster, ground, least_level, job["MAPPING"], job["SOURCE_THRESHOLD"], job.log)
    else:
        layer = job.vector("SOURCES")
        if job.has("SOURCE_FIELD"):
            if layer.geometry_type != POLYGON:
                raise UserError(tr("SOURCE_FIELD needs polygons. Clear it, and filter “{name}” instead.", name=name))
            classed = HAZARD_WORDS.polygons(layer, job["SOURCE_FIELD"], job["MAPPING"], grid.crs, job.log)
            shapes = [polygon for polygon, level in classed if level >= least_level]
        else:
            shapes = [it.geometry for it in layer.features(grid.crs, job.log, near=grid.extent, with_values=False)]
            if layer.geometry_type == POLYGON and layer.usual_field(HAZARD_WORDS.fields) is not None:
                message = tr(
                    "Every polygon of “{name}” is taken as a source. If it is a hazard map, choose its field in "
                    "SOURCE_FIELD.",
                    name=name,
                )
                job.log.warn(message)
        source_m2 = shape_sources_m2(name, shapes, ground, point_m2, job.scratch, job.log)
    for mapped in job["MOVEMENTS"] or ():
        add_movements(job.vector(mapped), ground, point_m2, source_m2, job.log)
    return source_m2
