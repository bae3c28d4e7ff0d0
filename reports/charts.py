"""Figures in one style, drawn without pyplot so that any thread may make them."""

from __future__ import annotations

import io
from typing import Any

# Okabe and Ito's colour-blind safe series.
SERIES_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


def new_chart(rows: int = 1, columns: int = 1, height_in: float = 4.2, **layout: Any) -> tuple[Any, list[Any]]:
    """A page-wide figure and its axes in reading order. `layout` goes to `Figure.subplots`."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.2, height_in), dpi=130, constrained_layout=True)
    all_axes = list(figure.subplots(rows, columns, squeeze=False, **layout).flat)
    for axes in all_axes:
        axes.set_prop_cycle(color=SERIES_COLOURS)
        axes.set_axisbelow(True)
        axes.grid(color="#e6e6e6")
        for side in ("top", "right"):
            axes.spines[side].set_visible(False)
    return figure, all_axes


def literal(text: str) -> str:
    """Users' text for a label: matplotlib reads dollar signs as mathematics, and hides labels that start with “_”."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def as_png(figure: Any) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    buffer = io.BytesIO()
    FigureCanvasAgg(figure).print_png(buffer)
    return buffer.getvalue()
