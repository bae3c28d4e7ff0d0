"""What the factors say of the landslides one by one, and of each other."""

from __future__ import annotations

from itertools import combinations
from typing import Any, NamedTuple

from ..inputs.susceptibility.classes import Classing, FactorClass
from ..inputs.susceptibility.factors import CONTINUOUS
from ..inputs.susceptibility.survey import Survey
from ..inputs.susceptibility.weights_table import CLASS_COLUMNS
from ..kernels.association import association_matrix
from ..kernels.evidence import Evidence
from ..kernels.ranking import area_under
from ..kernels.sampling import joined
from ..layers.outputs.vector_writer import Records

_MEASURES = ("spearman", "correlation_ratio", "cramers_v")
_SHARES = ("area_percent", "stable_percent", "landslide_percent", "frequency_ratio")


class Pair(NamedTuple):
    first: str
    second: str
    measure: str
    value: float


class Screening:
    def __init__(self, classings: list[Classing], evidence: list[Evidence], survey: Survey) -> None:
        self.classings, self.evidence = classings, evidence
        self.names = [it.factor.name for it in classings]
        self._is_classes = [it.factor.kind != CONTINUOUS for it in classings]
        is_whole_map = len(survey.ground) + len(survey.landslides) == survey.cell_count
        sample = joined([survey.ground, survey.landslides]) if is_whole_map else survey.ground
        self.sample_cells = len(sample)
        columns = [
            classing.binning.classify(values) if is_classes else values
            for classing, values, is_classes in zip(classings, sample.readings.values, self._is_classes)
        ]
        self.associations = association_matrix(columns, self._is_classes)

    def pairs(self) -> list[Pair]:
        return [
            Pair(
                self.names[i],
                self.names[j],
                _MEASURES[self._is_classes[i] + self._is_classes[j]],
                self.associations[i, j],
            )
            for i, j in combinations(range(len(self.names)), 2)
        ]

    def auc_alone(self, place: int) -> float:
        """The area under the ROC curve of the factor's classes, ranked by their frequency ratios."""
        evidence = self.evidence[place]
        order = evidence.frequency_ratio[0].argsort()
        return area_under(evidence.a3[0, order], evidence.a1[0, order])

    def frequencies(self, place: int) -> list[tuple[FactorClass, tuple[Any, ...]]]:
        """For each class its cells, its landslide cells, three percentages and its frequency ratio."""
        it = self.evidence[place]
        shares = (100 * share for share in (it.area_share, it.stable_share, it.landslide_share))
        columns = (column[0] for column in (it.a1 + it.a3, it.a1, *shares, it.frequency_ratio))
        return list(zip(self.classings[place].members, zip(*columns)))

    def frequency_records(self) -> Records:
        counts = (("cells", int), ("landslide_cells", int))
        rows = [
            (name, member.name, member.code, member.least, member.below, *figures)
            for place, name in enumerate(self.names)
            for member, figures in self.frequencies(place)
        ]
        return Records([("factor", str), *CLASS_COLUMNS, *counts, *((name, float) for name in _SHARES)], rows)

    def association_records(self) -> Records:
        return Records([("first", str), ("second", str), ("measure", str), ("value", float)], self.pairs())
