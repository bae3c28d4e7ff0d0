"""The parameters that the statistical tools share: factors, their classes, zones, and a single map of scores."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from ....inputs.susceptibility import classes
from ....inputs.susceptibility.classes import Classing
from ....inputs.susceptibility.factors import ASPECT, CLASSES, CONTINUOUS, Factor, Factors
from ....inputs.susceptibility.survey import Survey
from ....kernels.binning import equal_breaks, quantile_breaks
from ....kernels.sampling import Sample
from ....layers.errors import UserError, listing
from ....layers.legends import CLASSES_KEY
from ....layers.names import as_text, plain
from ....layers.rasters.file import RasterFile
from ....layers.rasters.grid import Grid
from ....layers.rasters.main_grid import grid_of
from ....layers.translation import later, tr
from ....layers.vectors.features import VectorInput
from ....layers.zones import Zones
from ...toolkit import ground
from ...toolkit.form import POLYGONS, RASTERS, Form
from ...toolkit.job import Job
from ...toolkit.layer_fields import fields_of
from .polygon_factors import polygon_factor

FACTORS_HELP = later(
    "The first factor sets the grid, and a cell that lacks any factor is nodata. Each band of a raster is a factor. "
    "Aspect from Ladera is recognised and cut into compass sectors; give any other as the aspect parameter. Class "
    "factors may be polygons, under the advanced parameters; they take the grid of the first raster."
)
_ASPECT_NAME = re.compile(r"aspect|orientacion")
_MOST_ZONES = 100


def declare_factors(form: Form) -> None:
    form.optional.layers("FACTORS", tr("Continuous factors"), RASTERS)
    form.optional.layers("CATEGORIES", tr("Class factors, such as geology and land cover"), RASTERS)
    form.advanced.optional.raster("ASPECT", tr("Aspect from another program (degrees from north; −1 is flat)"))
    form.advanced.optional.layers("CLASS_POLYGONS", tr("Class factors, as polygons"), POLYGONS)
    label = tr("Field with the class in each factor of polygons, with semicolons between them")
    form.advanced.optional.text("CLASS_FIELDS", label)
    form.advanced.optional.text("NAMES", tr("Names for the factors, in the order above, with semicolons between"))
    ground.declare_mask(form)


def declare_classes(form: Form) -> None:
    form.choice("BINNING", tr("Classes of continuous factors"), [tr("Quantiles"), tr("Equal intervals")])
    form.integer("CLASS_COUNT", tr("Number of classes"), 8, least=2, greatest=classes.MOST_INTERVALS)
    label = tr("Your own breaks, a line per factor, as in “slope: 5 15 30”")
    form.advanced.optional.text("BREAKS", label, multiline=True)


def declare_zones(form: Form, label: str) -> None:
    form.advanced.optional.layer("ZONES", label, POLYGONS, RASTERS)
    form.advanced.optional.field("ZONE_FIELD", tr("Field that names the zone"), of="ZONES")


def declare_scores(form: Form) -> None:
    form.raster("INPUT", tr("Susceptibility index, probability, factor of safety or classes"))
    form.choice("DIRECTION", tr("Worse ground has"), [tr("Higher values"), tr("Lower values, as a factor of safety")])
    ground.declare_mask(form)


def open_factors(job: Job) -> Factors:
    files = dict(_factor_files(job))
    if not files:
        raise UserError(tr("Give at least one continuous or class factor."))
    first = next((it for it in files if isinstance(it, RasterFile)), None)
    if first is None:
        raise UserError(tr("Polygons have no cells of their own. Give at least one factor as a raster, such as slope."))
    grid = grid_of(first, job.log)
    polygons = [it for it in files if isinstance(it, VectorInput)]
    fields = dict(zip(polygons, fields_of(job, "CLASS_FIELDS", polygons)))
    members = []
    for (file, kind), name in zip(files.items(), _names(job, list(files))):
        if isinstance(file, VectorInput):
            members.append(Factor(name, kind, polygon_factor(job, file, fields[file], grid)))
            continue
        # Interpolating between 359° and 1° would give south.
        members.append(Factor(name, kind, job.align(file, grid, is_classes=kind != CONTINUOUS)))
        if kind == CONTINUOUS and _ASPECT_NAME.match(plain(name)):
            message = tr(
                "“{name}” is treated as a plain number. If it is an aspect in degrees, give it as ASPECT under the "
                "advanced parameters. If it is an aspect, remove it and choose the aspect in TERRAIN_FACTORS.",
                name=name,
            )
            job.log.warn(message)
    return Factors(members, job.mask(grid), _open_zones(job, grid))


def open_scores(job: Job) -> tuple[Factors, float]:
    """INPUT as the only factor, and the sign that makes its higher values worse."""
    raster = job.main_raster("INPUT")
    factors = Factors([Factor(raster.name, CONTINUOUS, raster)], job.mask(raster.grid), _open_zones(job, raster.grid))
    return factors, -1.0 if job["DIRECTION"] else 1.0


def made_with(file: RasterFile) -> dict[str, Any]:
    """The parameters that one of Ladera's maps records; none for other rasters."""
    try:
        return dict(json.loads(file.metadata["LADERA_PARAMETERS"]))
    except (KeyError, TypeError, ValueError):
        return {}


class Classer:
    """Cuts factors into classes. Breaks that the user did not type are learned from the ground that it is shown."""

    def __init__(self, job: Job, factors: Factors, survey: Survey) -> None:
        self._factors, self._codes, self._count = factors.members, survey.codes, job["CLASS_COUNT"]
        self._learn = equal_breaks if job["BINNING"] else quantile_breaks
        self.typed = classes.typed_breaks(job["BREAKS"] or "", factors.members)

    def classing(self, place: int, ground: Sample) -> Classing:
        factor = self._factors[place]
        if factor.kind == CLASSES:
            return classes.coded_classes(factor, self._codes[place])
        if factor.kind == ASPECT:
            return classes.compass_classes(factor)
        breaks = self.typed.get(place) or self._learn(ground.readings.values[place], self._count)
        return classes.interval_classes(factor, breaks)

    def classings(self, ground: Sample) -> list[Classing]:
        return [self.classing(place, ground) for place in range(len(self._factors))]


def _factor_files(job: Job) -> Iterator[tuple[RasterFile | VectorInput, str]]:
    aspect = job.raster_file("ASPECT") if job.has("ASPECT") else None
    for key, kind in (("FACTORS", CONTINUOUS), ("CATEGORIES", CLASSES)):
        for layer in job[key] or ():
            if isinstance(layer, VectorInput):
                yield layer, CLASSES
                continue
            first = job.raster_file(layer, 1)
            for file in (first, *(job.raster_file(layer, band) for band in range(2, first.band_count + 1))):
                is_named_aspect = aspect and aspect.files and (file.files, file.band) == (aspect.files, aspect.band)
                aspect = None if is_named_aspect else aspect
                if is_named_aspect or file.metadata.get("LADERA_KIND") == ASPECT:
                    yield file, ASPECT
                else:
                    yield file, CLASSES if CLASSES_KEY in file.metadata else kind
    if aspect:
        yield aspect, ASPECT
    yield from ((job.vector(layer), CLASSES) for layer in job["CLASS_POLYGONS"] or ())


def _names(job: Job, files: list[RasterFile | VectorInput]) -> list[str]:
    names = [
        as_text(
            it.name if isinstance(it, VectorInput) or it.band_count == 1 else it.band_name or f"{it.name} {it.band}"
        )
        for it in files
    ]
    if not job.has("NAMES"):
        counts = [list(map(plain, names[:place])).count(plain(name)) for place, name in enumerate(names)]
        return [f"{name} {count + 1}" if count else name for name, count in zip(names, counts)]
    typed = [as_text(name) for name in job["NAMES"].strip("; ").split(";")]
    if not len(names) == len(typed) == len(set(map(plain, typed)) - {""}):
        raise UserError(
            tr(
                "NAMES needs {count} different names with semicolons between them, for: {layers}.",
                count=len(names),
                layers=listing(names, 30),
            )
        )
    return typed


def _open_zones(job: Job, grid: Grid) -> Zones | None:
    if not job.has("ZONES"):
        return None
    zones = job.zones("ZONES", job["ZONE_FIELD"], grid).merged()
    if not 0 < len(zones.names) <= _MOST_ZONES:
        raise UserError(
            tr(
                "“{name}” has {count} zones. Choose a field that names from 1 to {most}.",
                name=zones.layer_name,
                count=len(zones.names),
                most=_MOST_ZONES,
            )
        )
    return zones
