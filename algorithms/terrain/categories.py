"""Polygons to a class raster that carries its class names."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...layers.errors import UserError, listing
from ...layers.legends import named_classes
from ...layers.names import plain
from ...layers.outputs.class_areas import ClassAreas
from ...layers.rasters.grid import Tile
from ...layers.tables.numbers import looks_numeric
from ...layers.translation import later, tr
from ...layers.zones import MOST_CLASSES
from ..toolkit.base import LaderaAlgorithm
from ..toolkit.form import POLYGONS, Form
from ..toolkit.job import Job


class Categories(LaderaAlgorithm):
    ID = "categories"
    TITLE = later("Polygons to a class raster")
    SOURCE = "Ladera"
    TAGS = "rasterize,rasterizar,geology,geología,land cover,cobertura,categories,categorías,classes,clases"
    HELP = (
        later(
            "Turns geology, land cover or any other polygons into classes on the DEM's grid. Each value of the field "
            "is a class, and its name follows it into every table and legend."
        ),
        later(
            "A cell takes the polygon over its centre, and the later one where polygons overlap. Classes are numbered "
            "from 1 in the order of their names. Polygons with no value, and cells with no elevation, are nodata."
        ),
    )

    def declare(self, form: Form) -> None:
        form.features("INPUT", tr("Polygons"), POLYGONS)
        form.field("FIELD", tr("Field that names the class"), of="INPUT")
        form.raster("DEM", tr("Digital elevation model"))
        form.raster_output("OUTPUT", tr("Classes"))
        form.optional.vector_output("SUMMARY", tr("Area by class"), by_default=False)

    def compute(self, job: Job) -> None:
        dem = job.main_raster("DEM")
        polygons = job.zones("INPUT", job["FIELD"], dem.grid)
        classes = polygons.merged()
        _check_names(job, polygons.names, classes.names)

        legend = named_classes(dict(enumerate(classes.names, 1)))
        areas, classes_out = ClassAreas(dem.grid, legend), job.outputs.required_raster("OUTPUT", dem.grid, legend)

        def work(tile: Tile) -> None:
            codes, elevation = classes.read(tile), dem.read(tile)
            codes[np.isnan(elevation)] = 0
            areas.add(tile, codes, elevation)
            classes_out.write(tile, codes)

        job.stream(dem.grid, work)
        job.outputs.records("SUMMARY", areas.summary(job.log))


def _check_names(job: Job, of_polygons: list[str], distinct: list[str]) -> None:
    field = job["FIELD"]
    if not 0 < len(distinct) <= MOST_CLASSES:
        raise UserError(
            tr(
                "The field “{field}” has {count} different values. Choose one that names from 1 to {most} classes.",
                field=field,
                count=len(distinct),
                most=MOST_CLASSES,
            )
        )
    if unnamed := of_polygons.count(""):
        job.log.warn(tr("{count} polygons have no value in “{field}” and are nodata.", count=unnamed, field=field))
    # Geological symbols do differ by case alone, so look-alikes are reported and not merged.
    spellings = Counter(map(plain, distinct))
    if alike := [name for name in distinct if spellings[plain(name)] > 1 and not looks_numeric(name)]:
        message = tr(
            "These classes differ only in case, accents or punctuation: {names}. If they are the same, correct the "
            "field.",
            names=listing(alike),
        )
        job.log.warn(message)
