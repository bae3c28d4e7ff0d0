"""The report on the probability of saturation: each gauge's share, the variogram and the leave-one-out check."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..inputs.rain.gauges import Gauge
from ..kernels.arrays import Array
from ..kernels.kriging import SPHERICAL, InverseDistance, OrdinaryKriging, Variogram
from ..kernels.thiessen import distances
from ..layers.translation import tr
from .charts import as_png, new_chart
from .document import Document

_LAG_BINS = 8


@dataclass(frozen=True)
class GaugeShares:
    """`left_out` is each gauge's share as the others predict it."""

    gauges: list[Gauge]
    days: Array
    shares: Array
    left_out: Array
    points_m: Array

    @property
    def error(self) -> float:
        return math.sqrt(np.mean((self.left_out - self.shares) ** 2))

    @property
    def error_of_mean(self) -> float:
        """The same error when each gauge is predicted by the mean of the others."""
        return self.shares.std() * len(self.shares) / (len(self.shares) - 1)

    def error_statement(self) -> str:
        return tr(
            "The leave-one-out error is {error:.3g}, against {plain:.3g} for the plain mean of the other gauges.",
            error=self.error,
            plain=self.error_of_mean,
        )


def method_statement(surface: OrdinaryKriging | InverseDistance) -> str:
    if isinstance(surface, InverseDistance):
        return tr("Interpolated by inverse squared distance.")
    variogram = surface.variogram
    return tr(
        "Ordinary kriging. Variogram: {model}, range {range:.0f} m, sill {sill:.6g}, nugget {nugget:.6g}.",
        model=tr("spherical") if variogram.model == SPHERICAL else tr("exponential"),
        range=variogram.range_m,
        sill=variogram.sill,
        nugget=variogram.nugget,
    )


def saturation_document(
    title: str, threshold: str, found: GaugeShares, surface: OrdinaryKriging | InverseDistance
) -> Document:
    document = Document(title)
    document.paragraph(
        tr("The soil is taken as saturated on days with {threshold}. The probability is per day.", threshold=threshold)
    )
    document.paragraph(method_statement(surface))
    if not math.isnan(found.error):
        document.paragraph(found.error_statement())
        figure, all_axes = new_chart(columns=1 + isinstance(surface, OrdinaryKriging), height_in=3.4)
        _draw_left_out(all_axes[0], found)
        if isinstance(surface, OrdinaryKriging):
            _draw_variogram(all_axes[1], found, surface.variogram)
            document.paragraph(
                tr("The variogram follows the near pairs. Far pairs rise over it if the rain has a trend.")
            )
        document.picture(tr("How well the interpolation fits the gauges"), as_png(figure))
    document.table(
        tr("Probability at each gauge"),
        [tr("Gauge"), tr("Usable days"), tr("Share over the threshold"), tr("Predicted from the others")],
        zip((gauge.label for gauge in found.gauges), found.days, found.shares, found.left_out),
        ["", ".0f", ".4f", ".4f"],
    )
    return document


def _draw_left_out(axes: Any, found: GaugeShares) -> None:
    span = [found.shares.min(), found.shares.max()]
    axes.plot(span, span, color="grey", lw=1)
    axes.plot(found.shares, found.left_out, "o")
    axes.set(xlabel=tr("Share over the threshold"), ylabel=tr("Predicted from the others"))


def _draw_variogram(axes: Any, found: GaugeShares, variogram: Variogram) -> None:
    first, second = np.triu_indices(len(found.shares), 1)
    apart_m = distances(found.points_m, found.points_m)[first, second]
    halves = (found.shares[first] - found.shares[second]) ** 2 / 2
    bins = np.array_split(np.argsort(apart_m), _LAG_BINS)
    drawn_m = np.linspace(0, apart_m.max(), 200)
    axes.plot(drawn_m / 1000, variogram(drawn_m), label=tr("Fitted variogram"))
    means = [(apart_m[pairs].mean() / 1000, halves[pairs].mean()) for pairs in bins]
    axes.plot(*zip(*means), "o", label=tr("Pairs of gauges, grouped"))
    axes.set(xlabel=tr("Distance (km)"), ylabel=tr("Semivariance"))
    axes.legend(fontsize="small")
