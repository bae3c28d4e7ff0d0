"""Which headers state a soil property's uncertainty."""

import pytest

from ladera.inputs.soil.properties import COHESION, DEPTH, FRICTION, UNIT_WEIGHT
from ladera.inputs.soil.spreads import SPREADS
from ladera.layers.tables.table import Table

OTHERS = ["Desc", "σc (MPa)", "Cohesion", "Phi", "Gamma_kN_m", "z", "Des_Phii", "Des_Cohesii", "Des_Gamaa", "Med_Phi"]


@pytest.mark.parametrize(
    ("mean", "way", "header", "factor"),
    [
        (COHESION, "deviation", "cohesion_sd (kPa)", 1),
        (COHESION, "deviation", "Des_Cohesi", 1),
        (COHESION, "deviation", "Desv. c (Pa)", 1e-3),
        (COHESION, "deviation", "Desviación estándar de la cohesión", 1),
        (COHESION, "variation", "CV c (%)", 0.01),
        (FRICTION, "deviation", "Des_Phi", 1),
        (FRICTION, "deviation", "σφ (°)", 1),
        (FRICTION, "deviation", "sigma_phi", 1),
        (FRICTION, "variation", "friction_cov", 1),
        (UNIT_WEIGHT, "deviation", "Des_Gamma", 1),
        (UNIT_WEIGHT, "deviation", "unit_weight_sd (kN/m3)", 1),
        (DEPTH, "deviation", "depth_sd_cm", 0.01),
    ],
)
def test_spreads_are_told_from_means_and_from_look_alikes(mean, way, header, factor):
    table, spread = Table("soil", [header, *OTHERS], [], []), getattr(SPREADS[mean], way)
    assert spread.find_column(table) == 0
    assert spread.factor(table, 0) == factor
    assert table.headers[mean.find_column(table)] in ("Cohesion", "Phi", "Gamma_kN_m", "z")
