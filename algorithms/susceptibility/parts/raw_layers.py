"""The layers that `susceptibility` takes as they come, and the factors that it makes of them."""

from __future__ import annotations

from ....inputs.susceptibility.dem_factors import CLASSIC_COUNT, DemFactors
from ....inputs.susceptibility.distances import Distances
from ....inputs.susceptibility.factors import Factor, Factors
from ....layers.errors import UserError
from ....layers.names import plain
from ....layers.rasters.grid import Grid
from ....layers.translation import later, tr
from ...toolkit import ground
from ...toolkit.form import POLYGONS, RASTERS, Form
from ...toolkit.inventory import declare_typed_inventory
from ...toolkit.job import Job
from . import factor_inputs
from .polygon_factors import polygon_factor

# The keys of the layer and its field, the name of its file in a study, and its title.
CLASS_LAYERS = (
    ("UNITS", "UNIT_FIELD", "geology", later("Geology")),
    ("LAND_COVER", "COVER_FIELD", "land_cover", later("Land cover")),
)
_MOST_FACTORS, _LONGEST_FILE_NAME = 100, 40


def declare_raw_layers(form: Form) -> None:
    ground.declare_dem(form)
    declare_typed_inventory(form)
    ground.declare_geology(form)
    declare_land_cover(form)
    factor_inputs.declare_factors(form)


def declare_land_cover(form: Form) -> None:
    form.optional.layer("LAND_COVER", tr("Land cover (polygons or class raster)"), POLYGONS, RASTERS)
    form.optional.field("COVER_FIELD", tr("Field that names the cover"), of="LAND_COVER")


class RawLayers:
    """`classic` are the places of the factors for weights of evidence. `made` names a file for those computed."""

    def __init__(self, job: Job) -> None:
        self.terrain = ground.open_terrain(job)
        grid = self.terrain.grid
        self.of_dem = DemFactors(self.terrain, job.log)
        own, given = self.of_dem.factors, [*_class_factors(job, grid), *factor_inputs.given_factors(job, grid)]
        members = factor_inputs.told_apart([*own.values(), *given])
        if len(members) > _MOST_FACTORS:
            message = tr(
                "The layers make {count} factors, and the limit is {most}. Each band of a raster is one.",
                count=len(members),
                most=_MOST_FACTORS,
            )
            raise UserError(message)
        self.factors = Factors(members, job.mask(grid), is_costly=True)
        self.classic = [*range(CLASSIC_COUNT), *range(len(own), len(members))]
        distances = [place for place, it in enumerate(members) if isinstance(it.raster, Distances)]
        self.made = dict(enumerate(own)) | {
            place: f"distance_{number}_{_file_name(layer.name)}".rstrip("_")
            for number, (place, layer) in enumerate(zip(distances, job["DISTANCE_TO"] or ()), 1)
        }


def _class_factors(job: Job, grid: Grid) -> list[Factor]:
    return [
        factor_inputs.class_factor(tr(title), polygon_factor(job, job[key], job[field] or "", grid, field))
        if job.is_vector(key)
        else factor_inputs.class_factor(tr(title), job.raster(key, grid, is_classes=True), job[field])
        for key, field, _, title in CLASS_LAYERS
        if job.has(key)
    ]


def _file_name(name: str) -> str:
    return "".join(it for it in plain(name) if it.isascii() and it.isalnum())[:_LONGEST_FILE_NAME]
