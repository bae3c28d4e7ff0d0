"""The soil properties: their public keys, plausible values, and the names and units that tables give them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from ...layers.errors import UserError, listing
from ...layers.names import plain
from ...layers.tables.numbers import looks_numeric
from ...layers.tables.table import Table, split_unit
from ...layers.translation import later, tr
from .. import quantities
from ..quantities import IN_RADIANS, Quantity, Slip

_STANDARD_GRAVITY = 9.80665
_SHIFTED = later("Check that the columns are not shifted.")


@dataclass(frozen=True, eq=False)
class SoilProperty:
    """`names` are `plain` headers. `factors` turn each unit that a header may state into the quantity's own."""

    key: str
    quantity: Quantity
    names: frozenset[str]
    factors: Mapping[str, float]
    is_optional: bool = False

    def find_column(self, table: Table) -> int | None:
        """The column whose header is one of the usual names, alone or followed by a unit."""
        fitting = [index for index, header in enumerate(table.headers) if self._fits(header)]
        fitting = fitting or [index for index, alias in table.aliases.items() if self._fits(alias)]
        return table.only(fitting, tr(self.quantity.name))

    def factor(self, table: Table, column: int) -> float:
        """What converts the column's values, going by the unit in its header."""
        header, alias = table.headers[column], table.aliases.get(column, "")
        if self._unit_among(alias) or (split_unit(alias)[1] and self._fits(alias)):
            header = alias
        name, unit = split_unit(header)
        stated = "" if unit_spelling(unit) in _QUALIFIERS else unit_spelling(unit)
        unit = stated or self._trailing_unit(name) or self._unit_among(name)
        if unit == "%":
            _refuse_fractions(table, column)
        # Shapefiles cut names short: “Gamma_kN_m” still means kN/m³.
        known = [factor for spelling, factor in self.factors.items() if unit in (spelling, spelling.rstrip("23"))]
        if known or not unit:
            return known[0] if known else 1.0
        raise UserError(
            tr(
                "“{table}”, column “{column}”: the unit is not one that fits {quantity}. Use one of {units}.",
                table=table.name,
                column=header,
                quantity=self.quantity.label,
                units=listing(self.factors),
            )
        )

    def _fits(self, header: str) -> bool:
        name = split_unit(header)[0]
        return not self.names.isdisjoint(_symbol_names(name)) or self._trailing_unit(name) is not None

    def _unit_among(self, name: str) -> str:
        """In a header that the user had to name, such as “Cohesión (t/m2) pico” or “c_res_kg_cm2”."""
        words = [unit_spelling(word) for word in re.split(r"[\s_,/()\[\]]+", name)[1:]]
        ratios = map("/".join, zip(words, words[1:]))
        return next((unit for unit in (*ratios, *words) if unit in self.factors), "")

    def _trailing_unit(self, name: str) -> str | None:
        for text, spelling in product(_symbol_names(name), self.factors):
            for ending in {plain(spelling), plain(spelling).rstrip("23")} - {""}:
                stem = text.removesuffix(ending)
                # “cm” is not c in metres: a one-letter symbol must stand apart from its unit.
                if stem != text and stem in self.names and (len(stem) > 1 or not name.strip()[1].isalpha()):
                    return spelling
        return None


def _refuse_fractions(table: Table, column: int) -> None:
    """A spreadsheet shows “40%” and stores 0.4."""
    rows = [row for row, cells in enumerate(table.rows) if looks_numeric(cells[column])]
    if 0 < max((table.number(row, column) for row in rows), default=0) <= 1:
        raise UserError(
            tr(
                "“{table}”, column “{column}”: no value is over 1, so these look like fractions, as cells formatted "
                "as percentages hold. Remove “%” from the header, or write 40 for 40 %.",
                table=table.name,
                column=table.headers[column],
            )
        )


def _symbol_names(name: str) -> list[str]:
    """The `plain` name with Greek spelt out and no words such as “effective”; also without a repeated symbol."""
    words = re.split(r"[\s,_]+", name.translate(_GREEK).strip())
    kept = [word for word in map(plain, words) if word and word not in _QUALIFIERS]
    if len(kept) > 1 and len(kept[0]) > 3 and kept[-1] in ("c", "phi", "gamma", "z", "ks"):
        return ["".join(kept), "".join(kept[:-1])]
    return ["".join(kept)]


def unit_spelling(unit: str) -> str:
    text = unicodedata.normalize("NFKD", unit.replace("º", "°")).casefold()
    return re.sub(r"[\s^.\u0300-\u036f]", "", text).replace("seg", "s").replace("kgf", "kg").replace("tonf", "t")


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_GREEK = str.maketrans({**dict.fromkeys("φϕΦɸØø∅", "phi"), **dict.fromkeys("γΓɣϒ", "gamma"), "ρ": "rho"})
_QUALIFIERS = _names("de del la of efectiva efectivo effective interna interno internal suelo soil")
_ANGLE = {
    **dict.fromkeys(("°", "deg", "degrees", "grados", "grad"), 1.0),
    **dict.fromkeys(("rad", "radians", "radianes"), math.degrees(1)),
}

COHESION = SoilProperty(
    "COHESION",
    Quantity(
        later("Cohesion"),
        "kPa",
        0,
        999,
        (
            Slip(999, math.inf, later("It looks like Pa: divide by 1000 to get kPa.")),
            Slip(250, 1000, later("If it is in Pa, divide by 1000 to get kPa."), is_error=False),
            Slip(0, 0.5, later("If it is in MPa or kg/cm², multiply by 1000 or 98 to get kPa."), is_error=False),
        ),
    ),
    _names("c coh cohesion cohesi cprima"),
    {
        "kpa": 1,
        "kn/m2": 1,
        "pa": 1e-3,
        "n/m2": 1e-3,
        "mpa": 1e3,
        "kg/cm2": 10 * _STANDARD_GRAVITY,
        "t/m2": _STANDARD_GRAVITY,
        "ton/m2": _STANDARD_GRAVITY,
    },
)
FRICTION = SoilProperty(
    "FRICTION",
    Quantity(
        later("Friction angle"),
        later("degrees"),
        0,
        70,
        (IN_RADIANS, Slip(1.5, 12, _SHIFTED, is_error=False), Slip(50, math.inf, _SHIFTED, is_error=False)),
    ),
    _names("phi fi friction friccion frictionangle anglefriction angulofriccion angfriccion angulorozamiento"),
    _ANGLE,
)
UNIT_WEIGHT = SoilProperty(
    "UNIT_WEIGHT",
    Quantity(
        later("Unit weight"),
        "kN/m³",
        4,
        29.9,
        (
            Slip(0, 4, later("It looks like a density in g/cm³: multiply by 9.81 to get kN/m³.")),
            Slip(29.9, 60, _SHIFTED),
            Slip(400, 4000, later("It looks like a density in kg/m³: multiply by 0.00981 to get kN/m³.")),
            Slip(3999, math.inf, later("It looks like N/m³: divide by 1000 to get kN/m³.")),
            Slip(3.99, 11, _SHIFTED, is_error=False),
        ),
    ),
    _names(
        "gamma gama gammad gammas gammat gammasat unitweight specificweight bulkunitweight totalunitweight "
        "pesounitario pesounit pesounita pesounitar pesoespecifico pesovolumetrico pesounitariototal pesounitarioseco "
        "pesounitariohumedo pesounitariosaturado density densidad rho"
    ),
    {
        "kn/m3": 1,
        "n/m3": 1e-3,
        "kg/m3": _STANDARD_GRAVITY / 1e3,
        **dict.fromkeys(("g/cm3", "gr/cm3", "t/m3", "ton/m3"), _STANDARD_GRAVITY),
    },
)
DEPTH = SoilProperty(
    "DEPTH",
    Quantity(
        later("Soil depth"),
        "m",
        0,
        100,
        (Slip(25, math.inf, later("If it is in cm, divide by 100 to get m."), is_error=False),),
        must_be_positive=True,
    ),
    _names("z h depth thickness espesor profundidad profundida prof"),
    {"m": 1, "metros": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
)
CONDUCTIVITY = SoilProperty(
    "CONDUCTIVITY",
    Quantity(
        later("Saturated hydraulic conductivity"),
        "m/s",
        0,
        1,
        (Slip(0.06, math.inf, later("If it is in cm/h or m/day, convert it to m/s."), is_error=False),),
    ),
    _names(
        "k ks ksat conductivity hydraulicconductivity saturatedhydraulicconductivity permeability permeabilidad "
        "conductividad conductividadhidraulica conductividadhidraulicasaturada"
    ),
    {
        "m/s": 1,
        "cm/s": 0.01,
        "m/h": 1 / 3600,
        "cm/h": 0.01 / 3600,
        "mm/h": 0.001 / 3600,
        **dict.fromkeys(("m/d", "m/day", "m/dia"), 1 / 86400),
    },
)
THRESHOLD_ANGLE = SoilProperty(
    "THRESHOLD_ANGLE",
    Quantity(later("Steepest slope to which the method applies"), later("degrees"), 0, 90, (IN_RADIANS,), True),
    _names("umbral threshold thresholdangle anguloumbral"),
    _ANGLE,
    is_optional=True,
)
SATURATION = SoilProperty(
    "SATURATION",
    quantities.SATURATION,
    _names("saturation saturacion saturatedshare fraccionsaturada"),
    {"%": 0.01, "-": 1},
)
WATER_DEPTH = SoilProperty(
    "WATER_DEPTH",
    quantities.WATER_DEPTH,
    frozenset(
        before + name + after
        for name in _names("waterdepth watertable groundwater nivelfreatico nivelfreat nfreatico freatico nf naf zw")
        for before, after in (("", ""), ("prof", ""), ("profundidad", ""), ("depthto", ""), ("", "depth"))
    ),
    DEPTH.factors,
)
SURCHARGE = SoilProperty(
    "SURCHARGE",
    Quantity(
        later("Surcharge"),
        "kPa",
        0,
        2000,
        (Slip(2000, math.inf, later("It looks like Pa: divide by 1000 to get kPa.")),),
    ),
    _names("q surcharge load sobrecarga carga"),
    COHESION.factors,
)

STRENGTH_AND_DEPTH = (COHESION, FRICTION, UNIT_WEIGHT, DEPTH)
