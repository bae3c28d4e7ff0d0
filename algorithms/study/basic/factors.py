"""The factors of the study's statistical models."""

from __future__ import annotations

from typing import Any

from ....layers.names import numbered
from ....layers.rasters.grid import Grid
from ....layers.translation import later, tr
from ....reports.study.findings import TERRAIN
from ...susceptibility.parts.factor_inputs import distance_name
from ...susceptibility.parts.polygon_factors import polygon_factor
from ...susceptibility.parts.raw_layers import CLASS_LAYERS
from ...susceptibility.weights_of_evidence import WeightsOfEvidence
from ...terrain.categories import Categories
from ...terrain.terrain import TerrainFactors
from ...toolkit.form import RASTERS, Form
from ...toolkit.layer_fields import fields_of
from .given import DEM_KEYS
from .steps import Steps

# The order is public: it is that of the TERRAIN_FACTORS choices.
_TERRAIN_FACTORS = (
    ("ASPECT", later("Aspect")),
    ("CURVATURE", later("Curvature")),
    ("RELIEF", later("Relative relief")),
    ("ROUGHNESS", later("Roughness")),
    ("TPI", later("Topographic position")),
)
_POLYGON_KEYS = ("CLASS_POLYGONS", "CLASS_FIELDS")


def declare_factors(form: Form) -> None:
    factors = [tr(name) for _, name in _TERRAIN_FACTORS]
    form.choices("TERRAIN_FACTORS", tr("Terrain factors of susceptibility, besides slope"), factors, (0, 1))
    form.optional.layers("EXTRA_FACTORS", tr("Further susceptibility factors"), RASTERS)
    form.borrow(WeightsOfEvidence, *_POLYGON_KEYS)


class StudyFactors:
    def __init__(self, steps: Steps, grid: Grid) -> None:
        self._steps, self._job, self._grid, job = steps, steps.job, grid, steps.job
        chosen = sorted(set(job["TERRAIN_FACTORS"]))
        self._of_terrain = [("SLOPE", later("Slope")), *(_TERRAIN_FACTORS[at] for at in chosen)]
        self._classes = [it for it in CLASS_LAYERS if job.has(it[0]) and (job.has(it[1]) or not job.is_vector(it[0]))]

    @property
    def names(self) -> list[str]:
        rasters, polygons, distant = (
            [it.name.replace(";", ",") for it in self._job[key] or ()]
            for key in ("EXTRA_FACTORS", "CLASS_POLYGONS", "DISTANCE_TO")
        )
        own, classes = [tr(name) for _, name in self._of_terrain], [tr(it[3]) for it in self._classes]
        return numbered([*own, *rasters, *classes, *polygons, *map(distance_name, distant)])

    def check(self) -> None:
        job, steps = self._job, self._steps
        for layer in job["EXTRA_FACTORS"] or ():
            with steps.checking("EXTRA_FACTORS"):
                job.raster(layer, self._grid)
        with steps.checking("CLASS_POLYGONS"):
            polygons = [job.vector(it) for it in job["CLASS_POLYGONS"] or ()]
            for layer, field in zip(polygons, fields_of(job, "CLASS_FIELDS", polygons)):
                polygon_factor(job, layer, field, self._grid)
        for layer in job["DISTANCE_TO"] or ():
            with steps.checking("DISTANCE_TO"), job.log.stage(0, 0.05):
                job.distances(layer, self._grid)

    def make(self) -> dict[str, Any]:
        """Writes their rasters, and returns the parameters for a fitting tool."""
        steps, job = self._steps, self._job
        rasters = {key: steps.raster(key.lower(), tr(name), TERRAIN) for key, name in self._of_terrain}
        with job.log.stage(0, 0.6):
            steps.run(TerrainFactors, **job.given(*DEM_KEYS), **rasters)
        classes = []
        for factor in CLASS_LAYERS:
            key, field, name, title = *factor[:3], tr(factor[3])
            if factor not in self._classes:
                steps.skip(tr("The use of “{factor}” as a factor", factor=title), steps.inputs(key, field))
                continue
            classes.append(steps.raster(name, title, TERRAIN) if job.is_vector(key) else job[key])
            if job.is_vector(key):
                steps.run(Categories, title, INPUT=job[key], FIELD=job[field], DEM=rasters["SLOPE"], OUTPUT=classes[-1])
        given = {"FACTORS": [*rasters.values(), *(job["EXTRA_FACTORS"] or ())], "CATEGORIES": classes}
        return given | {"NAMES": ";".join(self.names)} | job.given(*_POLYGON_KEYS, "DISTANCE_TO")

    def without_terrain(self, given: dict[str, Any]) -> dict[str, Any]:
        """For the tool that makes its own factors from the DEM."""
        count = len(self._of_terrain)
        return given | {"FACTORS": given["FACTORS"][count:], "NAMES": ";".join(self.names[count:])}
