"""The land class parameters that the planning tools share."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ....inputs.land_classes import LandPolygons, read_land_classes
from ....layers.translation import tr
from ...toolkit.form import POLYGONS, Form
from ...toolkit.job import Job


def declare_land_classes(form: Form) -> None:
    form.optional.features("LAND_CLASS", tr("Land classes of the land-use plan"), POLYGONS)
    form.optional.field("LAND_CLASS_FIELD", tr("Field with the land class"), of="LAND_CLASS")
    form.advanced.optional.text("LAND_MAPPING", tr("Meaning of other land classes, as in “SU = urban; SR = rural”"))


def open_land_classes(job: Job, crs: QgsCoordinateReferenceSystem) -> LandPolygons:
    """Empty if the layer was not given."""
    if not job.has("LAND_CLASS"):
        return []
    return read_land_classes(job.vector("LAND_CLASS"), job["LAND_CLASS_FIELD"], job["LAND_MAPPING"], crs, job.log)
