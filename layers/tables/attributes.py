"""The attributes of features as a table."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from ..vectors.features import Feature, VectorInput
from .table import Table


def attribute_table(layer: VectorInput, features: Sequence[Feature]) -> Table:
    """Cells are as stored; `layer.term` says what a code stands for. Rows are numbered by feature id."""
    rows, ids = [list(it.values) for it in features], [it.id for it in features]
    return Table(layer.name, layer.field_names, rows, ids, aliases=layer.aliases)


def labelled(layer: VectorInput, values: Sequence[Any], coded: Collection[int]) -> list[Any]:
    """A feature's values, with those of the coded columns as the attribute table shows them."""
    return [layer.term(values, at).text if at in coded else value for at, value in enumerate(values)]
