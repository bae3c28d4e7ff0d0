"""Each factor's part in a fitted model: its response, and how much skill is lost without it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ..kernels.learning.responses import Response, response_of
from ..kernels.ranking import roc_auc
from ..kernels.sampling import Readings, Sample, joined
from ..layers.log import Log
from ..layers.outputs.vector_writer import Records
from .folds import Scorer
from .stepping import SteppedFactor, Stepping

_GROUND_CELLS, _CELLS_TESTED, _SHUFFLES = 300, 1500, 2
_LEAST_IMPORTANCE, _LEAST_ERRORS = 0.002, 2.5
_COLUMNS = (
    ("factor", str),
    ("importance", float),
    ("value", float),
    ("class", str),
    ("response", float),
    ("observed", float),
)


@dataclass(frozen=True)
class Role:
    """`importance` is the AUC lost on the tested folds when the factor's values are shuffled (Breiman 2001).

    `importance_error` is its standard error between the folds.
    """

    stepped: SteppedFactor
    response: Response
    importance: float
    importance_error: float
    is_borne_out: bool

    @property
    def is_useful(self) -> bool:
        """Any smooth map picks up some of where the landslides happen to lie, but not in fold after fold."""
        return self.importance >= max(_LEAST_IMPORTANCE, _LEAST_ERRORS * self.importance_error)

    @property
    def values(self) -> list[float]:
        """Where the response is given; empty for classes."""
        values = self.stepped.scale.values
        return [] if values is None else values[self.response.steps].tolist()

    @property
    def class_names(self) -> list[str]:
        names = self.stepped.class_names
        return [names[step] for step in self.response.steps] if names else []


def explain(
    stepping: Stepping,
    score: Scorer,
    sample: tuple[Sample, Sample],
    tests: Sequence[tuple[Scorer, tuple[Sample, Sample]]],
    generator: np.random.Generator,
    log: Log,
) -> list[Role]:
    """From the most important. `tests` are models with the landslides and stable cells that each did not learn from."""
    landslides, ground = sample[0].readings.values, sample[1].thinned(_GROUND_CELLS, generator).readings.values
    losses = np.array([_losses(model, *tested, generator, log) for model, tested in tests])
    means, errors = losses.mean(axis=0).tolist(), (losses.std(axis=0, ddof=1) / np.sqrt(len(tests))).tolist()
    roles, count = [], sample[0].group_count
    for place, stepped in enumerate(stepping.members):
        log.check_cancelled()
        response = response_of(
            lambda rows: score(Readings(list(rows), None)), place, stepped.scale, ground, landslides[place]
        )
        roles.append(Role(stepped, response, means[place], errors[place], response.is_borne_out(count)))
    return sorted(roles, key=lambda it: -it.importance)


def role_records(roles: Sequence[Role]) -> Records:
    rows = []
    for role in roles:
        places = zip_longest(role.values, role.class_names)
        figures = zip(places, role.response.modelled.tolist(), role.response.observed.tolist())
        rows += [(role.stepped.factor.name, role.importance, *place, *ratios) for place, *ratios in figures]
    return Records(_COLUMNS, rows)


def _losses(score: Scorer, landslides: Sample, stable: Sample, generator: np.random.Generator, log: Log) -> list[float]:
    landslides, stable = (it.thinned(_CELLS_TESTED, generator) for it in (landslides, stable))
    rows = [np.tile(row, _SHUFFLES) for row in joined([landslides, stable]).readings.values]
    is_landslide = np.tile(np.arange(len(landslides) + len(stable)) < len(landslides), _SHUFFLES)
    donors = generator.integers(len(stable), size=len(is_landslide))

    def auc(shuffled: int | None) -> float:
        log.check_cancelled()
        given = [stable.readings.values[at].take(donors) if at == shuffled else row for at, row in enumerate(rows)]
        scores = score(Readings(given, None))
        return roc_auc(scores[is_landslide], scores[~is_landslide])

    whole = auc(None)
    return [whole - auc(place) for place in range(len(rows))]
