"""The land classes of a Colombian land-use plan, and what Decreto 1807 asks of each."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ..layers.errors import UserError
from ..layers.legends import Classes, MapClass
from ..layers.log import Log
from ..layers.rasters.grid import Grid
from ..layers.scratch import Scratch
from ..layers.translation import later, tr
from ..layers.vectors.burning import BurntGeometries
from ..layers.vectors.features import VectorInput
from .vocabulary import Vocabulary

# Where polygons overlap the lower code holds, so a village may be drawn on top of the rural land.
UNCLASSIFIED, URBAN, EXPANSION, SETTLEMENT, SUBURBAN, PROTECTED, RURAL = range(7)
# Art. 11: only here can there be an área con condición de amenaza.
DEVELOPABLE = (URBAN, EXPANSION, SETTLEMENT, SUBURBAN)
# Art. 5: the basic study is at 1:5,000 here, and at 1:25,000 elsewhere.
FINELY_MAPPED = (URBAN, EXPANSION, SETTLEMENT)

_NAMES = (
    later("Unclassified"),
    later("Urban"),
    later("Urban expansion"),
    later("Rural settlement"),
    later("Rural suburban"),
    later("Protected"),
    later("Rural"),
)
_COLOURS = ("#ffffff", "#e8b4b8", "#f6dcae", "#c9b3dd", "#cfe3f0", "#a9cfa4", "#eef2e0")
LAND_WORDS = Vocabulary(
    {
        URBAN: "urban,urbano,urbana,perímetro urbano,casco urbano,cabecera,cabecera municipal",
        EXPANSION: "expansion,expansión,expansión urbana,expansión urbano,urban expansion",
        SETTLEMENT: "settlement,centro poblado,centros poblados,centro poblado rural,centros poblados rurales,"
        "rural settlement",
        SUBURBAN: "suburban,suburbano,suburbana,rural suburbano,rural suburbana,rural suburban",
        PROTECTED: "protected,protección,protection,rural de protección,protección rural",
        RURAL: "rural,rural disperso",
        UNCLASSIFIED: "none,ninguna,unclassified,sin clasificar",
    },
    ("landclass", "clasesuelo", "clasedesuelo", "clasesuel", "clasificacion", "clase", "class", "suelo"),
    "LAND_MAPPING",
)

LandPolygons = Sequence[tuple[QgsGeometry, int]]


def land_class_name(code: int) -> str:
    return tr(_NAMES[code])


def land_legend(codes: Sequence[int]) -> Classes:
    return Classes([MapClass(code, land_class_name(code), _COLOURS[code]) for code in codes])


def map_scale(code: int) -> int:
    """The denominator of the coarsest scale that the decree allows for the basic study."""
    return 5000 if code in FINELY_MAPPED else 25000


def read_land_classes(
    layer: VectorInput, field: str | None, mapping: str | None, crs: QgsCoordinateReferenceSystem, log: Log
) -> LandPolygons:
    """Each polygon with its code, in `crs`. They may overlap."""
    polygons = LAND_WORDS.polygons(layer, field, mapping, crs, log)
    if not polygons:
        raise UserError(tr("“{name}” has no polygon with a class. Check its field and its filter.", name=layer.name))
    return polygons


def burn_land_classes(polygons: LandPolygons, grid: Grid, scratch: Scratch, log: Log) -> BurntGeometries:
    """The code at each cell's centre."""
    return BurntGeometries(sorted(polygons, key=lambda polygon: -polygon[1]), grid, scratch, log)
