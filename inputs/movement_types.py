"""The type of each movement of an inventory, from a field in Spanish or English."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Callable

from ..layers.log import Log
from ..layers.translation import later, tr
from ..layers.vectors.features import VectorInput
from .vocabulary import Vocabulary

UNTYPED, SLIDE, FALL, FLOW, CREEP, OTHER = range(6)
TYPES = (SLIDE, FALL, FLOW, CREEP, OTHER)

_NAMES = (later("No type"), later("Slides"), later("Falls and topples"), later("Flows"), later("Creep"), later("Other"))
# Whole names only: by its first word, “deslizamiento por flujo” would be a slide, and SIMMA files it under flows.
TYPE_WORDS = Vocabulary(
    {
        SLIDE: "slide,deslizamiento,slides,deslizamientos,landslide,landslides,rotational,translational,"
        "rotational slide,translational slide,planar slide,wedge slide,rock slide,debris slide,earth slide,soil slide,"
        "shallow slide,shallow landslide,rotational landslide,translational landslide,slump,rotacional,traslacional,"
        "deslizamiento rotacional,deslizamiento traslacional,deslizamiento traslacional planar,deslizamiento planar,"
        "deslizamiento traslacional en cuña,deslizamiento en cuña,deslizamiento por licuación,"
        "deslizamiento superficial,deslizamiento de roca,deslizamiento de rocas,deslizamiento de detritos,"
        "deslizamiento de tierra,deslizamiento de tierras,deslizamiento de suelos",
        FALL: "fall,caída,falls,caídas,rock fall,rock falls,debris fall,earth fall,soil fall,topple,topples,toppling,"
        "rock topple,flexural topple,caída de roca,caída de rocas,caídas de rocas,caída de bloques,caída de detritos,"
        "caída de tierra,caída de tierras,caída de suelos,desprendimiento,desprendimientos,desprendimiento de rocas,"
        "volcamiento,volcamientos,vuelco,volcamiento de roca,volcamiento de rocas,volcamiento flexural,"
        "volcamiento flexural de roca,volcamiento del macizo rocoso",
        FLOW: "flow,flujo,flows,flujos,debris flow,debris flows,mud flow,mud flows,earth flow,earth flows,flow slide,"
        "debris flood,debris avalanche,rock avalanche,avalanche,lahar,flujo de detritos,flujos de detritos,"
        "flujo de escombros,flujo de lodo,flujo de lodos,flujos de lodo,flujo de tierra,flujo de tierras,"
        "flujos de tierra,deslizamiento por flujo,crecida de detritos,avalancha,avalancha de detritos,"
        "avalancha de roca,avalancha de rocas,avenida torrencial,flujo torrencial",
        CREEP: "creep,reptación,soil creep,solifluction,reptamiento,reptación de suelos,solifluxión",
        OTHER: "other,otro,otros,spread,lateral spread,lateral spreading,slope deformation,propagación lateral,"
        "propagación lateral lenta,propagación lateral por licuación,deformaciones gravitacionales,"
        "deformaciones gravitacionales profundas,deformación gravitacional profunda",
        UNTYPED: "unknown,desconocido,none,ninguno,sin datos,sin información,sin clasificar",
    },
    (
        *("movementtype", "landslidetype", "tipomovimiento", "tipodemovimiento", "tipomov", "tipomm", "tipo", "type"),
        *("subtipo", "subtype", "clasmapa", "proceso", "process"),
    ),
    "TYPE_MAPPING",
)


def type_name(code: int) -> str:
    return tr(_NAMES[code])


@dataclass(frozen=True)
class Movements:
    """`type_of` is by feature id."""

    layer: VectorInput
    type_of: dict[int, int]

    def ids(self, *types: int) -> set[int]:
        return {feature for feature, code in self.type_of.items() if code in types}

    def of(self, *types: int) -> VectorInput:
        """A layer of these types alone, fit to hand on to a step. Its `count` may be 0."""
        return self.layer.only(self.ids(*types))


def read_movements(
    layer: VectorInput,
    field: str | None,
    mapping: str | None,
    log: Log,
    is_movement: Callable[[int], bool] = lambda feature_id: True,
) -> Movements | None:
    """None if no `field` is named and none of the usual ones holds types. A value of unknown meaning stops the run."""
    explained = TYPE_WORDS.explained(mapping, layer.name)
    usual = (layer.usual_field([name]) for name in TYPE_WORDS.fields)
    for column in [layer.field_index(field)] if field else [it for it in usual if it is not None]:
        names = {feature: term for feature, term in layer.terms_by_id(column) if is_movement(feature)}
        code_of = {name: TYPE_WORDS.class_of(name, explained) for name in set(names.values())}
        # A field called “tipo” may be about something else.
        if not field and not any(code_of.values()):
            continue
        if None in code_of.values():
            raise TYPE_WORDS.unknown(layer.name, sorted(str(name) for name, code in code_of.items() if code is None))
        movements = Movements(layer, {feature: code_of[name] or UNTYPED for feature, name in names.items()})
        _announce(movements, layer.field_names[column], log)
        return movements
    return None


def _announce(movements: Movements, field: str, log: Log) -> None:
    counts, name = Counter(movements.type_of.values()), movements.layer.name
    listed = "; ".join(f"{type_name(code)}: {counts[code]}" for code in TYPES)
    log.info(tr("“{name}”: types from the field “{field}”. {counts}.", name=name, field=field, counts=listed))
    if counts[UNTYPED]:
        message = tr(
            "“{name}”: {count} features have no type, so they count under none. Fill in the field “{field}”.",
            name=name,
            count=counts[UNTYPED],
            field=field,
        )
        log.warn(message)
