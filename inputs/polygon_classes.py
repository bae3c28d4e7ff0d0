"""Polygons as the classes that one field names."""

from __future__ import annotations

from collections import Counter

from ..layers.errors import UserError, listing
from ..layers.log import Log
from ..layers.names import plain
from ..layers.tables.numbers import looks_numeric
from ..layers.translation import tr
from ..layers.zones import MOST_CLASSES, Zones


def polygon_classes(polygons: Zones, field: str, log: Log) -> Zones:
    """One zone for each name, checked for being fit to serve as classes."""
    classes = polygons.merged()
    if not 0 < len(classes.names) <= MOST_CLASSES:
        raise UserError(
            tr(
                "The field “{field}” has {count} different values. Choose one that names from 1 to {most} classes.",
                field=field,
                count=len(classes.names),
                most=MOST_CLASSES,
            )
        )
    if unnamed := polygons.names.count(""):
        log.warn(tr("{count} polygons have no value in “{field}” and are nodata.", count=unnamed, field=field))
    # Geological symbols do differ by case alone, so look-alikes are reported and not merged.
    spellings = Counter(map(plain, classes.names))
    if alike := [name for name in classes.names if spellings[plain(name)] > 1 and not looks_numeric(name)]:
        message = tr(
            "These classes differ only in case, accents or punctuation: {names}. If they are the same, correct the "
            "field.",
            names=listing(alike),
        )
        log.warn(message)
    return classes
