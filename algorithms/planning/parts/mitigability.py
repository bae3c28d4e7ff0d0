"""The professional's judgement of whether each building's risk is mitigable, kept from one run to the next."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from osgeo import gdal
from qgis.core import QgsCsException, QgsGeometry

from ....inputs.buildings import Buildings
from ....kernels.arrays import Array
from ....layers.crs import horizontal_crs, transform_between
from ....layers.errors import listing, reading
from ....layers.file_places import Place
from ....layers.names import as_text
from ....layers.translation import later, tr
from ....layers.vectors.overlay import Shapes
from ...toolkit.form import Form
from ...toolkit.job import Job

FIELD = "mitigable"


def declare_mitigability(form: Form) -> None:
    form.advanced.optional.field("MITIGABLE_FIELD", tr("Field that says whether the risk is mitigable"), of="BUILDINGS")


def mitigability(job: Job, buildings: Buildings) -> Array:
    """What was written in the result that this run replaces, or else in the buildings' own field."""
    column = buildings.column(job["MITIGABLE_FIELD"], (FIELD, "mitigabilidad", "mitigability"), FIELD)
    own = ["" if column is None else buildings.layer.term(row, column).text for row in buildings.table.rows]
    place, texts = job.outputs.replaced("OUTPUT"), list(own)
    earlier = list(judgements_in(place, "" if column is None else buildings.table.headers[column])) if place else []
    shapes, lost, overruled = Shapes(buildings.geometries if earlier else ()), [], []
    for shape, crs_wkt, text in earlier:
        with suppress(QgsCsException):
            shape.transform(
                transform_between(horizontal_crs(crs_wkt), buildings.layer.crs, job.context.transformContext())
            )
        inside, near = shape.pointOnSurface(), shapes.near(shape.boundingBox()).tolist()
        same = [at for at in near if buildings.geometries[at].isGeosEqual(shape)]
        same = same or [at for at in near if buildings.geometries[at].intersects(inside)]
        lost += [] if same else [f"{text}: {inside.asWkt(6)}"]
        overruled += [f"#{buildings.table.row_numbers[at]}: {text}" for at in same if own[at] not in ("", text)]
        for at in same:
            texts[at] = text
    if earlier:
        kept = len(earlier) - len(lost)
        job.log.info(tr("The mitigability of {count} buildings is kept from the earlier result.", count=kept))
    for entries, message in (
        (lost, later("The earlier result gave a mitigability to buildings that are no longer there: {entries}.")),
        (
            overruled,
            later(
                "This mitigability, written in the earlier result, differs from the buildings' own and is "
                "kept: {entries}."
            ),
        ),
    ):
        if entries:
            job.log.warn(tr(message, entries=listing(entries, len(entries))))
    return np.array([text or None for text in texts], object)


def judgements_in(place: Place, own_field: str = "") -> Iterator[tuple[QgsGeometry, str, str]]:
    """The shape, CRS and text of each building whose mitigability is not just a copy of its `own_field`."""
    with reading(place.path.name):
        is_layer = place.path.is_file() and gdal.IdentifyDriverEx(str(place.path), gdal.OF_VECTOR)
        dataset = gdal.OpenEx(str(place.path), gdal.OF_VECTOR) if is_layer else None
        layer = dataset and (dataset.GetLayerByName(place.layer) if place.layer else dataset.GetLayer(0))
        if layer is None or layer.GetLayerDefn().GetFieldIndex(FIELD) < 0:
            return
        crs_wkt = layer.GetSpatialRef().ExportToWkt() if layer.GetSpatialRef() else ""
        copied = layer.GetLayerDefn().GetFieldIndex(own_field + "_" * (own_field.casefold() == FIELD))
        for feature in layer:
            text, shape = as_text(feature.GetField(FIELD)), feature.GetGeometryRef()
            if text and shape and (copied < 0 or text != as_text(feature.GetField(copied))):
                yield QgsGeometry.fromWkt(shape.ExportToWkt()), crs_wkt, text
