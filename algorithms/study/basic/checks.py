"""Opening every input before the long work starts, and saying all that is wrong at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ....inputs import quantities
from ....inputs.buildings import Buildings
from ....inputs.earthquakes import Earthquake, parse_earthquakes
from ....inputs.hazard_levels import HAZARD_WORDS
from ....inputs.inventory import Inventory
from ....inputs.land_classes import LandPolygons
from ....inputs.quantities import MINIMUM_AREA
from ....inputs.soil.block import Soil
from ....inputs.soil.properties import COHESION, CONDUCTIVITY, FRICTION, STRENGTH_AND_DEPTH
from ....inputs.terrain import Terrain
from ....kernels.newmark import REGRESSIONS
from ....layers.errors import UserError, listing
from ....layers.names import plain
from ....layers.rasters.aligned import no_overlap
from ....layers.rasters.grid import Tile
from ....layers.translation import tr
from ....layers.zones import Zones
from ...earthquake.seismic_coefficient import SeismicCoefficient
from ...planning.parts.building_inputs import open_stock
from ...planning.parts.land import open_land_classes
from ...rain.rain_exceedance import RainExceedance
from ...rain.rain_threshold import RainThreshold
from ...toolkit import ground
from ...toolkit.inventory import open_inventory
from ...toolkit.safety_breaks import open_breaks
from .parameters import EVENT_KEYS, INVENTORY_YEARS, RAIN_KEYS, RAINFALL, RISK_PROBABILITY, SEISMIC_KEYS
from .steps import Steps

LEAST_LANDSLIDES = 10
_QUANTITIES = {"MINIMUM_AREA": MINIMUM_AREA, "INVENTORY_YEARS": INVENTORY_YEARS, "RISK_PROBABILITY": RISK_PROBABILITY}
_VECTOR_KEYS = ("BUILDINGS", "EXPOSED", "ESSENTIAL", "DEVELOPMENT", "USE_CHANGE", "PARCELS", "ACTIVE")


@dataclass
class Inputs:
    """What the study has to work with. None or empty stands for what was not given."""

    terrain: Terrain
    urban_terrain: Terrain | None = None
    units: Zones | None = None
    cover: Zones | None = None
    soil: Soil | None = None
    inventory: Inventory | None = None
    land: LandPolygons = ()
    earthquakes: list[Earthquake] = field(default_factory=list)
    zoned_earthquakes: list[Earthquake] = field(default_factory=list)
    seismic_coefficient: float | None = None
    rain_mm_day: float | None = None

    @property
    def has_enough_landslides(self) -> bool:
        return self.inventory is not None and self.inventory.count >= LEAST_LANDSLIDES


class Checks:
    """The rain and seismic tools need nothing but the user's inputs, so running them is their check."""

    def __init__(self, steps: Steps) -> None:
        self._steps, self._job = steps, steps.job
        self._problems = list(steps.job.unreadable)

    def inputs(self) -> Inputs:
        job, inputs = self._job, None
        with self._checking("DEM"), job.log.stage(0, 0.1):
            if job.has("DEM"):
                terrain = ground.open_terrain(job)
                job.stream(terrain.grid, terrain.elevation_m)
                inputs = Inputs(terrain)
        seismic_coefficient, earthquakes, zoned = self._shaking()
        with job.log.stage(0.1, 0.5):
            rain_mm_day = self._rain()
        self._numbers()
        if inputs:
            inputs.seismic_coefficient, inputs.rain_mm_day = seismic_coefficient, rain_mm_day
            inputs.earthquakes, inputs.zoned_earthquakes = earthquakes, zoned
            with job.log.stage(0.5, 0.8):
                self._ground(inputs)
            self._plan(inputs)
        else:
            self._problems.append(tr("The other layers are checked against the DEM, once it can be used."))
        if not self._problems and inputs and not (inputs.soil or inputs.has_enough_landslides):
            message = tr("Give soil values or an inventory of at least {count} landslides.", count=LEAST_LANDSLIDES)
            self._problems.append(message)
        while job.log.has_final_checks:
            with self._checking():
                job.log.run_final_checks()
        if self._problems or inputs is None:
            listed = "".join(f"\n{number}. {text}" for number, text in enumerate(dict.fromkeys(self._problems), 1))
            raise UserError(tr("The study did not start. Correct these inputs:") + listed)
        return inputs

    @contextmanager
    def _checking(self, key: str = "") -> Iterator[None]:
        try:
            yield
        except UserError as error:
            prefix = f"{self._job.label(key)} [{key}]: " if key else ""
            self._problems += [prefix + line for line in str(error).split("\n")]

    def _numbers(self) -> None:
        with self._checking():
            open_breaks(self._job)
        for key, quantity in _QUANTITIES.items():
            with self._checking():
                if self._job.has(key):
                    self._job.quantity(key, quantity)

    def _shaking(self) -> tuple[float | None, list[Earthquake], list[Earthquake]]:
        job, coefficient, earthquakes = self._job, None, []
        with self._checking():
            if job.has("AA"):
                design = self._steps.run(SeismicCoefficient, **job.given(*SEISMIC_KEYS)).results
                coefficient, earthquakes = design["K"], [Earthquake("NSR-10", design["AMAX"])]
        with self._checking():
            if job.has("K"):
                coefficient = job.quantity("K", quantities.SEISMIC_COEFFICIENT)
        with self._checking():
            earthquakes = parse_earthquakes(job["EARTHQUAKES"] or "", job.log) or earthquakes
        regression = REGRESSIONS[job["MODEL"]]
        known = {"pga_g", "magnitude"} if all(it.magnitude for it in earthquakes) else {"pga_g"}
        if earthquakes and not set(regression.needs) <= known:
            message = tr(
                "{model} needs more than the earthquakes give. Add their magnitudes, or choose a regression (MODEL) "
                "that needs only the PGA.",
                model=regression.source,
            )
            self._problems.append(message)
        wanted = {plain(name): name.strip() for name in (job["ZONING_EARTHQUAKES"] or "").split(";") if name.strip()}
        if unknown := [name for key, name in wanted.items() if key not in {plain(it.name) for it in earthquakes}]:
            self._problems.append(tr("ZONING_EARTHQUAKES: there is no earthquake {names}.", names=listing(unknown)))
        return coefficient, earthquakes, [it for it in earthquakes if plain(it.name) in wanted or not wanted]

    def _rain(self) -> float | None:
        job, steps, rain_mm_day = self._job, self._steps, None
        with self._checking():
            if job.has("RAINFALL"):
                rain_mm_day = job.quantity("RAINFALL", RAINFALL)
        with self._checking():
            if job.has("RAIN") and not job.has("RAINFALL"):
                outputs = {
                    "OUTPUT": steps.layer("rain_frequency", tr("Rain by gauge and frequency")),
                    "REPORT": steps.scratch(),
                }
                given = job.given(*RAIN_KEYS, "RETURN_PERIOD")
                with job.log.stage(0, 0.4):
                    rain_mm_day = steps.run(RainExceedance, **given, **outputs).results["RAINFALL"]
        with self._checking():
            if job.has("RAIN") and job.has("EVENTS"):
                outputs = {
                    "OUTPUT": steps.layer("rain_thresholds", tr("Thresholds and their skill")),
                    "REPORT": steps.scratch(),
                }
                steps.run(RainThreshold, **job.given(*RAIN_KEYS, *EVENT_KEYS), **outputs)
        return rain_mm_day

    def _ground(self, inputs: Inputs) -> None:
        job, grid = self._job, inputs.terrain.grid
        with self._checking("URBAN_DEM"):
            if job.has("URBAN_DEM"):
                job.raster("URBAN_DEM", grid)
                dem = job.main_raster("URBAN_DEM")
                inputs.urban_terrain = Terrain(dem, job.log, ground.elevation_unit_m(job), job.mask(dem.grid))
        with self._checking("UNITS"):
            if job.has("UNITS"):
                inputs.units = job.zones("UNITS", job["UNIT_FIELD"], grid)
        with self._checking():
            if self._has_soil(inputs.units):
                inputs.soil = self._soil(inputs.terrain)
        with self._checking("LAND_COVER"):
            if job.has("LAND_COVER") and job.is_vector("LAND_COVER") and not job.has("COVER_FIELD"):
                fields = listing(job["LAND_COVER"].field_names, 30)
                raise UserError(tr("Choose the field that names the cover (COVER_FIELD): {fields}.", fields=fields))
            if job.has("LAND_COVER"):
                inputs.cover = job.zones("LAND_COVER", job["COVER_FIELD"], grid)
        with self._checking("INVENTORY"):
            if job.has("INVENTORY"):
                inputs.inventory = open_inventory(job, grid)
        for layer in job["EXTRA_FACTORS"] or ():
            with self._checking("EXTRA_FACTORS"):
                job.raster(layer, grid)

    def _has_soil(self, units: Zones | None) -> bool:
        """A study with no strength values at all goes without the physical methods; one with some must have all."""
        keys = [it.key + ending for it in STRENGTH_AND_DEPTH for ending in ("", "_RASTER", "_FIELD")]
        if self._job.given("SOIL_TABLE", *keys) or self._job["SOIL_PRESET"]:
            return True
        table = units.attributes if units else None
        return table is not None and any(it.find_column(table) is not None for it in (COHESION, FRICTION))

    def _soil(self, terrain: Terrain) -> Soil:
        job = self._job
        soil = ground.open_soil(job, terrain.grid, if_given=[CONDUCTIVITY])

        def read(tile: Tile) -> None:
            tile_soil = soil.on(tile, terrain.masked(terrain.elevation_m(tile), tile))
            for soil_property in soil.sources:
                tile_soil.value(soil_property)

        job.stream(terrain.grid, read)
        return soil

    def _plan(self, inputs: Inputs) -> None:
        job, grid = self._job, inputs.terrain.grid
        with self._checking("LAND_CLASS"):
            inputs.land = open_land_classes(job, grid.crs)
            if inputs.land and not any(it.boundingBox().intersects(grid.extent) for it, _ in inputs.land):
                raise no_overlap(job["LAND_CLASS"].name)
        for key, value in job.given(*_VECTOR_KEYS).items():
            for layer in value if isinstance(value, list) else [value]:
                with self._checking(key):
                    vector = job.vector(layer)
                    if vector.count and not next(vector.features(grid.crs, job.log, near=grid.extent), None):
                        raise no_overlap(vector.name)
        with self._checking("EXPERT"):
            if job.has("EXPERT"):
                HAZARD_WORDS.polygons(job.vector("EXPERT"), job["EXPERT_FIELD"], None, grid.crs, job.log)
        with self._checking("BUILDINGS"):
            if job.has("BUILDINGS") and (job.has("RISK_PROBABILITY") or inputs.rain_mm_day):
                open_stock(job, Buildings(job.vector("BUILDINGS"), job.log))
