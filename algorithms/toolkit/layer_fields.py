"""A field for each layer of a list, typed as text because QGIS has no widget for that."""

from __future__ import annotations

from collections.abc import Sequence

from ...layers.errors import UserError, listing
from ...layers.translation import tr
from ...layers.vectors.features import VectorInput
from .job import Job


def fields_of(job: Job, key: str, layers: Sequence[VectorInput]) -> list[str]:
    """One name serves all the layers. A field that is not named is empty."""
    names = [name.strip() for name in (job[key] or "").split(";")]
    if len(names) == 1 or not layers:
        return names[:1] * len(layers)
    if len(names) != len(layers):
        message = tr(
            "{key} needs one field, or else one for each of these layers with semicolons between them: {layers}.",
            key=key,
            layers=listing((layer.name for layer in layers), 30),
        )
        raise UserError(message)
    return names
