"""The soil under each tile, wherever each property came from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Callable

import numpy as np

from ...kernels.arrays import Array, Field
from ...kernels.infinite_slope import InfiniteSlope
from ...layers.rasters.grid import Tile
from ..fields import CellValues
from ..works import Works
from .by_unit import SoilByUnit, UnitValues
from .properties import COHESION, DEPTH, FRICTION, SURCHARGE, UNIT_WEIGHT, SoilProperty
from .spreads import SPREADS


class Soil:
    def __init__(
        self,
        sources: Mapping[SoilProperty, CellValues | UnitValues],
        units: SoilByUnit | None,
        depth_is_normal: bool,
        works: Works | None = None,
    ) -> None:
        self.sources, self.units, self.depth_is_normal, self.works = sources, units, depth_is_normal, works

    def __contains__(self, soil_property: SoilProperty) -> bool:
        return soil_property in self.sources

    def has_spread(self, soil_property: SoilProperty) -> bool:
        """Whether a standard deviation or a coefficient of variation was given."""
        return SPREADS[soil_property].deviation in self or SPREADS[soil_property].variation in self

    def on(self, tile: Tile, guide: Array, studied: Array | None = None) -> TileSoil:
        """`guide` is any array of the tile that is NaN where no soil is needed, usually the slope.

        If soil is read beyond the study area, `studied` is NaN there, and units may lack their values.
        """
        return TileSoil(self, tile, guide, guide if studied is None else studied)


class TileSoil:
    """Each property is a Python float, or a float32 array with NaN where it is unknown."""

    def __init__(self, soil: Soil, tile: Tile, guide: Array, studied: Array) -> None:
        self._soil, self._tile, self._guide, self._studied = soil, tile, guide, studied

    def value(self, soil_property: SoilProperty, convert: Callable[[Field], Field] = lambda value: value) -> Field:
        """`convert` is applied once per unit where it can be, instead of once per cell."""
        natural, replaced = self._natural(soil_property, convert), self._of_works(soil_property)
        if replaced is None:
            return natural
        return np.where(np.isnan(replaced), natural, convert(replaced)).astype(np.float32)

    @property
    def surcharge_kpa(self) -> Field:
        """The load of human works on each square metre of the map."""
        load = self._of_works(SURCHARGE)
        return 0.0 if load is None else np.nan_to_num(load)

    def standard_deviation(self, soil_property: SoilProperty) -> Field:
        """In the property's own unit, however it was stated; 0 if it was not."""
        spread = SPREADS[soil_property]
        if spread.variation in self._soil:
            return self.value(spread.variation) * self.value(soil_property)
        return self.value(spread.deviation) if spread.deviation in self._soil else 0.0

    def tangent(self, angle: SoilProperty) -> Field:
        return self.value(angle, lambda degrees: np.tan(np.minimum(degrees, 89.9999) * (math.pi / 180)))

    def infinite_slope(self, tan_slope: Array) -> InfiniteSlope:
        slope = InfiniteSlope(
            tan_slope,
            self.value(COHESION),
            self.tangent(FRICTION),
            self.value(UNIT_WEIGHT),
            self.value(DEPTH),
            self._soil.depth_is_normal,
        )
        return slope.loaded(load) if np.ndim(load := self.surcharge_kpa) else slope

    def _natural(self, soil_property: SoilProperty, convert: Callable[[Field], Field]) -> Field:
        source = self._soil.sources[soil_property]
        if isinstance(source, UnitValues):
            return convert(source.values).astype(np.float32).take(self._zones, mode="clip")
        converted = convert(source.read(self._tile, self._guide))
        return converted if np.ndim(converted) else float(converted)

    def _of_works(self, soil_property: SoilProperty) -> Array | None:
        return self._soil.works.read(soil_property, self._tile) if self._soil.works else None

    @cached_property
    def _zones(self) -> Array | None:
        return self._soil.units.read(self._tile, self._studied) if self._soil.units else None
