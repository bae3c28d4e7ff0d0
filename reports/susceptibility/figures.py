"""The charts of the statistical reports. Layouts are fixed and bars are drawn in bulk, which keeps them quick."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...kernels.arrays import Array
from ..charts import SERIES_COLOURS, WIDTH_IN, as_png, literal, quick_chart

_LINE_IN, _MOST_BARS, _LONGEST_LABEL, _FONT_POINTS = 0.15, 24, 27, 7.5


@dataclass(frozen=True)
class BarGroup:
    """`values` has a row for each series and a column for each label. `errors` are half-widths for one series."""

    title: str
    labels: list[str]
    values: Array
    errors: Array | None = None


def curve_frame(axes: Any, across: str, up: str) -> None:
    """Axes from 0 to 100 %, with the diagonal of chance."""
    axes.plot([0, 100], [0, 100], color="#999999", linestyle=":", linewidth=1)
    axes.set(xlim=(0, 100), ylim=(0, 101), xticks=range(0, 101, 20), yticks=range(0, 101, 20))
    axes.tick_params(labelsize=8)
    for axis, label, place in ((axes.xaxis, across, (0.5, -0.1)), (axes.yaxis, up, (-0.13, 0.5))):
        axis.set_label_text(label, fontsize=9)
        axis.set_label_coords(*place)


def draw_curve(axes: Any, shares: tuple[Array, Array], **style: Any) -> None:
    axes.plot(100 * shares[0], 100 * shares[1], **style)


def bar_chart(groups: Sequence[BarGroup], axis_label: str, series: Sequence[str] = ()) -> bytes:
    """Horizontal bars under their group's title, in two columns on one scale. One series is coloured by its sign."""
    groups = [_longest_bars(group) for group in groups]
    ends = np.cumsum([len(group.labels) + 1.5 for group in groups])
    cut = int(np.abs(ends - ends[-1] / 2).argmin()) + 1
    columns = [column for column in (groups[:cut], groups[cut:]) if column]
    lines, width_in = max(ends[cut - 1], ends[-1] - ends[cut - 1]), WIDTH_IN / len(columns)
    frames = [(width_in * at + 1.7, 0.5, width_in - 1.85, lines * _LINE_IN) for at in range(len(columns))]
    figure, all_axes = quick_chart(lines * _LINE_IN + (0.85 if series else 0.55), *frames)
    values = np.concatenate([[0], *(group.values.ravel() for group in groups)])
    margin = 0.12 * np.ptp(values) or 1
    for axes, column in zip(all_axes, columns):
        _draw_bars(axes, column, -1.6 / (width_in - 1.85))
        axes.set(xlim=(values.min() - margin * (values.min() < 0), values.max() + margin), ylim=(lines - 0.8, -0.8))
        axes.set_xlabel(axis_label, fontsize=8)
    if series:
        keys = [all_axes[0].plot([], [], color=colour, linewidth=6)[0] for colour in SERIES_COLOURS[: len(series)]]
        figure.legend(keys, series, loc="upper center", ncol=len(series), frameon=False, fontsize=8)
    return as_png(figure)


def _draw_bars(axes: Any, groups: Sequence[BarGroup], title_at: float) -> None:
    from matplotlib.collections import PolyCollection

    beside, line = axes.get_yaxis_transform(), 0.0
    for group in groups:
        axes.text(title_at, line + 0.25, _label(group.title, 48), transform=beside, fontsize=8, weight="bold")
        places, thickness = line + 1 + np.arange(len(group.labels)), 0.76 / len(group.values)
        for place, label in zip(places, group.labels):
            axes.text(-0.03, place + 0.25, _label(label), transform=beside, ha="right", fontsize=_FONT_POINTS)
        for index, values in enumerate(group.values):
            tops = places - 0.38 + index * thickness
            bars = [[(0, y), (x, y), (x, y + thickness), (0, y + thickness)] for x, y in zip(values, tops)]
            colours = [SERIES_COLOURS[index if len(group.values) > 1 else int(value > 0)] for value in values]
            axes.add_collection(PolyCollection(bars, facecolors=colours), autolim=False)
        if group.errors is not None:
            gaps = np.full(len(places), np.nan)
            whiskers = np.column_stack([group.values[0] - group.errors, group.values[0] + group.errors, gaps])
            axes.plot(whiskers.ravel(), places.repeat(3), color="#222222", linewidth=0.7)
        line += len(group.labels) + 1.5
    axes.axvline(0, color="#555555", linewidth=0.8)
    axes.yaxis.set_visible(False)
    axes.spines["left"].set_visible(False)
    axes.locator_params(axis="x", nbins=5)
    axes.tick_params(labelsize=8)


def _longest_bars(group: BarGroup) -> BarGroup:
    if len(group.labels) <= _MOST_BARS:
        return group
    kept = np.sort(np.abs(group.values).max(axis=0).argsort()[-_MOST_BARS:])
    title, errors = f"{group.title} ({_MOST_BARS} / {len(group.labels)})", group.errors
    labels = [group.labels[at] for at in kept]
    return BarGroup(title, labels, group.values[:, kept], None if errors is None else errors[kept])


def _label(text: str, longest: int = _LONGEST_LABEL) -> str:
    return literal(text if len(text) <= longest else text[: longest - 1] + "…")
