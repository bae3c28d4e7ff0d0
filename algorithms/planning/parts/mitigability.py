"""The professional's judgement of whether each building's risk is mitigable, kept from one run to the next."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from osgeo import gdal
from qgis.core import QgsGeometry

from ....inputs.buildings import Buildings
from ....kernels.arrays import Array
from ....layers.errors import listing, reading
from ....layers.file_places import Place
from ....layers.names import as_text
from ....layers.translation import tr
from ....layers.vectors.overlay import Shapes
from ...toolkit.form import Form
from ...toolkit.job import Job

FIELD = "mitigable"


def declare_mitigability(form: Form) -> None:
    form.advanced.optional.field("MITIGABLE_FIELD", tr("Field that says whether the risk is mitigable"), of="BUILDINGS")


def mitigability(job: Job, buildings: Buildings) -> Array:
    """What was written in the result that this run replaces, or else in the buildings' own field."""
    column = buildings.column(job["MITIGABLE_FIELD"], (FIELD, "mitigabilidad", "mitigability"), FIELD)
    texts = np.array([""] * len(buildings) if column is None else buildings.table.texts(column), object)
    place = job.outputs.replaced("OUTPUT")
    earlier = list(_written_in(place)) if place else []
    shapes, lost = Shapes(buildings.geometries if earlier else ()), []
    for shape, text in earlier:
        inside = shape.pointOnSurface()
        near = shapes.near(shape.boundingBox()).tolist()
        same = [at for at in near if buildings.geometries[at].isGeosEqual(shape)]
        same = same or [at for at in near if buildings.geometries[at].intersects(inside)]
        texts[same] = text
        if not same:
            lost.append(f"{text}: {inside.asWkt(6)}")
    if earlier:
        job.log.info(
            tr("The mitigability of {count} buildings is kept from the earlier result.", count=len(earlier) - len(lost))
        )
    if lost:
        message = tr(
            "The earlier result gave a mitigability to buildings that are no longer there: {entries}.",
            entries=listing(lost, len(lost)),
        )
        job.log.warn(message)
    return np.array([text or None for text in texts], object)


def _written_in(place: Place) -> Iterator[tuple[QgsGeometry, str]]:
    with reading(place.path.name):
        is_layer = place.path.is_file() and gdal.IdentifyDriverEx(str(place.path), gdal.OF_VECTOR)
        dataset = gdal.OpenEx(str(place.path), gdal.OF_VECTOR) if is_layer else None
        layer = dataset and (dataset.GetLayerByName(place.layer) if place.layer else dataset.GetLayer(0))
        for feature in layer if layer is not None and layer.GetLayerDefn().GetFieldIndex(FIELD) >= 0 else ():
            if (text := as_text(feature.GetField(FIELD))) and feature.GetGeometryRef():
                yield QgsGeometry.fromWkt(feature.GetGeometryRef().ExportToWkt()), text
