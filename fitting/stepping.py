"""A run's factors as steps for the learning models, and the ground that is unlike what those learned from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..inputs.susceptibility.classes import Classing, coded_classes, compass_classes
from ..inputs.susceptibility.factors import ASPECT, CONTINUOUS, Factor
from ..inputs.susceptibility.survey import Survey
from ..kernels.arrays import Array
from ..kernels.learning.steps import MOST_STEPS, Scale, Stepper
from ..kernels.sampling import Readings, Sample
from ..layers.errors import UserError
from ..layers.translation import tr

# A model draws some 4,000 stable cells, so it may never meet what is rarer than this.
_RARE_SHARE = 0.0005
_RANGE_MARGIN = 0.1


@dataclass(frozen=True)
class SteppedFactor:
    """`is_unfamiliar` takes the values and their steps. A continuous factor has no `class_names`."""

    factor: Factor
    scale: Scale
    steps: Callable[[Array], Array]
    is_unfamiliar: Callable[[Array, Array], Array]
    class_names: Sequence[str] = ()


class Stepping:
    """Learned from the ground alone, so it knows nothing of any landslide."""

    def __init__(self, factors: Sequence[Factor], survey: Survey) -> None:
        self.members = [
            _continuous(factor, values)
            if factor.kind == CONTINUOUS
            else _classed(
                compass_classes(factor) if factor.kind == ASPECT else coded_classes(factor, survey.codes[at]), values
            )
            for at, (factor, values) in enumerate(zip(factors, survey.ground.readings.values))
        ]

    def __call__(self, readings: Readings) -> Readings:
        return Readings([it.steps(values) for it, values in zip(self.members, readings.values)], None)

    def sample(self, sample: Sample) -> Sample:
        """The same cells, with steps for readings."""
        return replace(sample, readings=self(sample.readings))

    def survey(self, survey: Survey) -> Survey:
        return replace(survey, landslides=self.sample(survey.landslides), ground=self.sample(survey.ground))

    def unfamiliar(self, readings: Readings, steps: Readings) -> list[Array]:
        """For each factor, the cells well beyond the range of the ground learned from, or of a class rare in it."""
        return [it.is_unfamiliar(*pair) for it, *pair in zip(self.members, readings.values, steps.values)]


def _continuous(factor: Factor, values: Array) -> SteppedFactor:
    stepper, (least, greatest) = Stepper(values), np.quantile(values, [_RARE_SHARE, 1 - _RARE_SHARE]).tolist()
    margin = _RANGE_MARGIN * (greatest - least)
    return SteppedFactor(factor, stepper.scale, stepper, lambda it, _: (it < least - margin) | (it > greatest + margin))


def _classed(classing: Classing, values: Array) -> SteppedFactor:
    factor, binning, names = classing.factor, classing.binning, [it.name for it in classing.members]
    if len(names) > MOST_STEPS:
        message = tr(
            "“{name}” has {count} classes, and the limit is {most}. Merge them, or choose a field that names fewer.",
            name=factor.name,
            count=len(names),
            most=MOST_STEPS,
        )
        raise UserError(message)
    of_intervals = np.array(binning.classes, np.uint8)
    shares = np.bincount(binning.classify(values), minlength=len(names)) / len(values)
    # Ground with no aspect is flat, and the slope says whether that is familiar.
    is_rare = (shares < _RARE_SHARE) & (factor.kind != ASPECT)
    return SteppedFactor(
        factor,
        Scale(shares),
        lambda it: of_intervals.take(binning.intervals(it)),
        lambda _, steps: is_rare.take(steps),
        names,
    )
