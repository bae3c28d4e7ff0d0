"""Saved models and scripts depend on these ids and keys. Add to them; never take one away."""

import pytest

from support.running import algorithm

SOIL = "DEM UNITS UNIT_FIELD SOIL_TABLE DEPTH_TYPE MASK " + " ".join(
    name + ending for name in ("COHESION", "FRICTION", "UNIT_WEIGHT", "DEPTH") for ending in ("", "_RASTER", "_FIELD")
)
FITTING = "FACTORS CATEGORIES INVENTORY SEED OUTPUT REPORT"
SKILL = "AUC_SUCCESS AUC_PREDICTION AUC_SPATIAL"
KEYS = {
    "example": "SIZE SEED OUTPUT",
    "basicstudy": f"{SOIL} INVENTORY RAIN AA LAND_CLASS BUILDINGS SCENARIOS LANGUAGE OUTPUT",
    "repeatstudy": "SETTINGS OUTPUT",
    "terrain": "DEM SLOPE ASPECT CURVATURE RELIEF ROUGHNESS TPI",
    "flow": "DEM ROUTING OUTPUT FILLED TWI HAND",
    "soildepth": "DEM OUTPUT",
    "categories": "INPUT FIELD DEM OUTPUT",
    "newmark": f"{SOIL} SLOPE_RASTER SATURATION PGA PGA_RASTER MODEL OUTPUT DISPLACEMENT FS CRITICAL_ACCELERATION",
    "pseudostatic": f"{SOIL} SATURATION SATURATION_RASTER K K_RASTER OUTPUT FS SUMMARY",
    "seismiccoefficient": "AA PROFILE USE_GROUP MATERIAL AMAX K",
    "groundmotion": "DEM MAGNITUDE OUTPUT",
    "slidingblock": "RECORD CRITICAL_ACCELERATION CRITICAL_ACCELERATION_RASTER DISPLACEMENT OUTPUT",
    "moravahrson": "DEM OUTPUT INDEX",
    "shalstab": f"{SOIL} CONDUCTIVITY RAINFALL ROUTING AREA_RASTER OUTPUT CRITICAL_RAINFALL LOG_QT SUMMARY",
    "rainexceedance": "RAIN OUTPUT RAINFALL",
    "rainthreshold": "RAIN STATIONS EVENTS OUTPUT",
    "saturationprobability": "RAIN STATIONS OUTPUT",
    "rainhazard": "ZONES INVENTORY OUTPUT",
    "failureprobability": f"{SOIL} COHESION_SD K SATURATION_PROBABILITY OUTPUT PROBABILITY "
    "ANNUAL_PROBABILITY RELIABILITY",
    "stability3d": f"{SOIL} SATURATION K OUTPUT FS PROBABILITY",
    "screenfactors": FITTING,
    "weightsofevidence": f"{FITTING} WEIGHTS {SKILL}",
    "logisticregression": f"{FITTING} PRESENCE_FIELD COEFFICIENTS {SKILL}",
    "ahp": "INPUT OUTPUT",
    "validate": "INPUT INVENTORY OUTPUT",
    "susceptibilityzones": "INPUT INVENTORY OUTPUT",
    "hazardzoning": "HAZARDS DEM OUTPUT RASTER SUMMARY",
    "conditionareas": "HAZARD HAZARD_FIELD EXPOSED BUFFER LAND_CLASS DEVELOPMENT USE_CHANGE ACA ACR SUMMARY",
    "buildingrisk": "BUILDINGS DEM HAZARD PROBABILITY OUTPUT REPORT",
}


@pytest.mark.parametrize("name", KEYS)
def test_public_keys(name):
    tool = algorithm(name)
    assert set(KEYS[name].split()) <= {it.name() for it in (*tool.parameterDefinitions(), *tool.outputDefinitions())}
