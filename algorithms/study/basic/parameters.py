"""The basic study's parameters. Most are the blocks of the tools that it runs, under the same keys."""

from __future__ import annotations

from ....inputs import quantities
from ....inputs.quantities import MINIMUM_AREA, Quantity
from ....inputs.soil.properties import CONDUCTIVITY, STRENGTH_AND_DEPTH, THRESHOLD_ANGLE
from ....layers.translation import language, later, tr
from ....reports.map_sheet import PAPERS_MM
from ...earthquake.newmark import Newmark
from ...earthquake.seismic_coefficient import SeismicCoefficient
from ...planning.building_risk import BuildingRisk
from ...planning.condition_areas import ConditionAreas
from ...planning.hazard_zoning import HazardZoning
from ...planning.parts.building_inputs import declare_stock
from ...planning.parts.land import declare_land_classes
from ...probability.stability3d import Stability3D
from ...rain.rain_exceedance import RainExceedance
from ...rain.rain_threshold import RainThreshold
from ...susceptibility.susceptibility_zones import SusceptibilityZones
from ...susceptibility.weights_of_evidence import WeightsOfEvidence
from ...toolkit import ground
from ...toolkit.form import ANY_GEOMETRY, POLYGONS, RASTERS, Form
from ...toolkit.inventory import declare_inventory
from ...toolkit.safety_breaks import declare_breaks

LANGUAGES = ("es", "en")
# These orders are public: they are those of the SCENARIOS and TERRAIN_FACTORS choices.
SUSCEPTIBILITY, NEWMARK_DRY, NEWMARK_WET, PSEUDOSTATIC_DRY, PSEUDOSTATIC_WET, SHALSTAB, DEEP = range(7)
TERRAIN_FACTORS = (
    ("ASPECT", later("Aspect")),
    ("CURVATURE", later("Curvature")),
    ("RELIEF", later("Relative relief")),
    ("ROUGHNESS", later("Roughness")),
    ("TPI", later("Topographic position")),
)

RAINFALL = Quantity(later("Design rain, instead of the gauges'"), later("mm/day"), 0, 2000, must_be_positive=True)
INVENTORY_YEARS = Quantity(later("Period that the inventory covers"), later("years"), 1, 1000)
RISK_PROBABILITY = Quantity(
    later("Annual probability that high-hazard ground fails, for building risk"),
    later("0 to 1"),
    0,
    1,
    (quantities.IN_PERCENT,),
)

RAIN_KEYS = ("RAIN", "DROP_SUSPICIOUS", "EXCLUDE", "DATE_ORDER", "RAIN_FIELD")
EVENT_KEYS = ("EVENTS", "DATE_FIELD", "STATIONS", "STATION_FIELD")
SEISMIC_KEYS = ("AA", "PROFILE", "USE_GROUP", "MATERIAL", "SITE_FA")
FITTING_KEYS = ("HOLDOUT", "BLOCK_SIZE", "SEED")
DEEP_KEYS = ("MIN_LENGTH", "MAX_LENGTH", "MIN_WIDTH", "MAX_WIDTH", "MIN_DEPTH", "MAX_DEPTH", "DENSITY", "TRUNCATE")
ZONING_KEYS = ("GENTLE_SLOPE", "URBAN_MINIMUM_AREA", "EXPERT", "EXPERT_FIELD")
PLAN_KEYS = ("BUFFER", "USE_CHANGE", "PARCELS", "PARCEL_FIELD")


def declare_soil(form: Form) -> None:
    ground.declare_units(form)
    for soil_property in (*STRENGTH_AND_DEPTH, CONDUCTIVITY, THRESHOLD_ANGLE):
        ground.declare_soil_property(form.advanced, soil_property)
    form.advanced.borrow(Stability3D, "DEPTH_TYPE")


def declare_study(form: Form) -> None:
    form.optional.text("NAME", tr("Name of the municipality"))
    ground.declare_dem(form)
    form.optional.raster("URBAN_DEM", tr("Finer elevation model for urban and expansion land"))
    declare_soil(form)
    form.optional.layer("LAND_COVER", tr("Land cover (polygons or class raster)"), POLYGONS, RASTERS)
    form.optional.field("COVER_FIELD", tr("Field that names the cover"), of="LAND_COVER")
    declare_inventory(form.optional)
    form.optional.quantity("INVENTORY_YEARS", INVENTORY_YEARS)
    form.optional.borrow(RainThreshold, "RAIN", "EVENTS")
    form.optional.borrow(SeismicCoefficient, "AA")
    form.borrow(SeismicCoefficient, "PROFILE")
    form.optional.text("EARTHQUAKES", tr("Earthquakes with their PGA (g), as in “near: 0.35 M6.5; far: 0.15”"))
    declare_land_classes(form)
    form.optional.features("BUILDINGS", tr("Buildings"))
    form.optional.layers("EXPOSED", tr("Roads and other exposed elements"), ANY_GEOMETRY)
    form.borrow(ConditionAreas, "ESSENTIAL", "DEVELOPMENT")
    form.borrow(HazardZoning, "ACTIVE")
    scenarios = [
        tr("Rural: susceptibility and rain"),
        tr("Rural: Newmark, dry"),
        tr("Rural: Newmark, saturated"),
        tr("Urban: pseudostatic, dry"),
        tr("Urban: pseudostatic, saturated"),
        tr("Urban: SHALSTAB"),
        tr("Urban: 3D, if requested"),
    ]
    form.choices("SCENARIOS", tr("Scenarios that enter the zoning"), scenarios, range(len(scenarios)))
    form.choice("LANGUAGE", tr("Language of the study"), ["Español", "English"], int(language() != "es"))
    _declare_rare(form.advanced)
    form.folder_output("OUTPUT", tr("Study folder"))
    form.page_output("REPORT", tr("Technical report"))


def _declare_rare(form: Form) -> None:
    ground.declare_mask(form)
    factors = [tr(name) for _, name in TERRAIN_FACTORS]
    form.choices("TERRAIN_FACTORS", tr("Terrain factors of susceptibility, besides slope"), factors, (0, 1))
    form.optional.layers("EXTRA_FACTORS", tr("Further susceptibility factors"), RASTERS)
    form.borrow(WeightsOfEvidence, *FITTING_KEYS)
    form.borrow(SusceptibilityZones, "PRESET")
    form.borrow(RainThreshold, *RAIN_KEYS[1:], *EVENT_KEYS[1:])
    form.borrow(RainExceedance, "RETURN_PERIOD")
    form.optional.quantity("RAINFALL", RAINFALL)
    form.borrow(SeismicCoefficient, *SEISMIC_KEYS[2:])
    form.optional.number("K", tr("Seismic coefficient K (g), instead of NSR-10's"))
    form.borrow(Newmark, "MODEL")
    form.optional.text("ZONING_EARTHQUAKES", tr("Only these earthquakes enter the zoning (names, with semicolons)"))
    declare_breaks(form)
    form.flag("DEEP", tr("Search for deep landslides (3D) on urban land"))
    form.borrow(Stability3D, *DEEP_KEYS)
    form.quantity("MINIMUM_AREA", MINIMUM_AREA, 0.25)
    form.borrow(HazardZoning, *ZONING_KEYS)
    form.borrow(ConditionAreas, *PLAN_KEYS)
    form.optional.quantity("RISK_PROBABILITY", RISK_PROBABILITY)
    form.borrow(BuildingRisk, "REACH")
    declare_stock(form)
    form.choice("PAPER", tr("Paper of the map sheets"), list(PAPERS_MM))
    form.creation_options()
