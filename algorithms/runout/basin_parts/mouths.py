"""Where basins are closed: where channels reach towns, at the user's points, or at the edge of the DEM."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....inputs.drainage import Drainage
from ....inputs.quantities import Quantity
from ....kernels.stems import Stems
from ....layers.errors import listing
from ....layers.rasters.aligned import no_overlap
from ....layers.rasters.grid import Grid, Tile
from ....layers.rasters.points import values_at
from ....layers.translation import later, tr
from ....layers.vectors.burning import BurntGeometries
from ....layers.vectors.features import POINT
from ....layers.vectors.ruler import Ruler
from ...toolkit.form import POINTS, Form
from ...toolkit.job import Job

_DISTANCE = Quantity(later("Distance from a town or point to its channels"), "m", 0, 5000)
_NAME_FIELDS = ("name", "nombre")
# A point may have been meant for a channel that drains this many times as much as its nearest.
_RIVAL_AREA = 5


@dataclass(frozen=True)
class Mouth:
    """Positions on the stems: of the basin's lowest cell, and of the end of the channel to be studied."""

    at: int
    channel_end: int
    places: tuple[str, ...] = ()


def declare_places(form: Form) -> None:
    form.optional.features("TOWNS", tr("Towns and other places to protect"))
    form.optional.field("TOWN_FIELD", tr("Field that names the town"), of="TOWNS")
    form.optional.features("OUTLETS", tr("Points on channels"), POINTS)
    form.optional.field("OUTLET_FIELD", tr("Field that names the point"), of="OUTLETS")
    form.quantity("DISTANCE", _DISTANCE, 100.0)


class Places:
    """Read before the routing, so that their faults show at once."""

    def __init__(self, job: Job, grid: Grid, dem_name: str) -> None:
        self._job, self._grid = job, grid
        self._distance_m = job.quantity("DISTANCE", _DISTANCE)
        self._towns = self._named("TOWNS", "TOWN_FIELD")
        self._points = self._named("OUTLETS", "OUTLET_FIELD", POINT)
        if self._towns:
            shapes = [(shape, number) for number, (shape, _) in enumerate(self._towns, 1)]
            ruler = Ruler(grid.crs, grid.extent, dem_name, job.log)
            margins = [(ruler.buffer(shape, self._distance_m), number) for shape, number in shapes if self._distance_m]
            # The towns go last, so that a neighbour's margin does not hide one.
            self._burnt = BurntGeometries(margins + shapes, grid, job.scratch, job.log, all_touched=True)
            if self._burnt.is_empty:
                raise no_overlap(job["TOWNS"].name)

    def mouths(self, stems: Stems, drainage: Drainage) -> list[Mouth]:
        """No two are on one cell."""
        if not self._towns and not self._points:
            self._job.log.info(tr("With no towns or points, the basins are those that drain off the DEM."))
            return [Mouth(at, at) for at in stems.outlets.tolist()]
        found: dict[int, Mouth] = {}
        for mouth in (*self._at_towns(stems, drainage), *self._at_points(stems, drainage)):
            twin = found.get(mouth.at, mouth)
            places = tuple(dict.fromkeys(twin.places + mouth.places))
            found[mouth.at] = Mouth(mouth.at, max(twin.channel_end, mouth.channel_end), places)
        met = {name for mouth in found.values() for name in mouth.places}
        if unmet := sorted({name for _, name in self._towns + self._points} - met):
            message = tr(
                "No basin is listed for {names}, as no channel of theirs lies within {distance:g} m. That does not "
                "make them safe: raise DISTANCE or lower BASIN_AREA.",
                names=listing(unmet),
                distance=self._distance_m,
            )
            self._job.log.warn(message)
        return list(found.values())

    def _named(self, key: str, field_key: str, kind: object = None) -> list[tuple[QgsGeometry, str]]:
        if not self._job.has(key):
            return []
        layer, field = self._job.vector(key), self._job[field_key]
        column = layer.field_index(field) if field else layer.usual_field(_NAME_FIELDS)
        # A town just off the map still takes the channels that leave it.
        margin = self._distance_m / min(self._grid.typical_cell_size_m) * self._grid.cell_width
        features = list(layer.features(self._grid.crs, self._job.log, self._grid.extent.buffered(margin), kind))
        if not features:
            raise no_overlap(layer.name)
        names = ["" if column is None else layer.term(it.values, column).text for it in features]
        return [(it.geometry, name or f"{layer.name} #{it.id}") for it, name in zip(features, names)]

    def _at_towns(self, stems: Stems, drainage: Drainage) -> Iterator[Mouth]:
        if self._towns:
            towns = values_at(self._burnt.read, self._grid, *drainage.rows_and_columns(stems.cells), self._job.log)
            for at, end, crossed in stems.crossings(towns.astype(np.int64)):
                yield Mouth(at, end, tuple(self._towns[number - 1][1] for number in crossed))

    def _at_points(self, stems: Stems, drainage: Drainage) -> Iterator[Mouth]:
        """The nearest channel cell: the one that drains most would draw a tributary's point to the river."""
        rows, columns = drainage.rows_and_columns(stems.cells)
        for point, name in ((point, name) for shape, name in self._points for point in shape.vertices()):
            self._job.log.check_cancelled()
            row, column = self._grid.to_cells(point.x(), point.y())
            width_m, height_m = self._grid.cell_size_m(Tile(int(row), 0, 1, 1))
            away_m = np.hypot((rows - row) * height_m, (columns - column) * width_m).ravel()
            at = int(away_m.argmin())
            is_on_it = max(abs(rows[at] - row), abs(columns[at] - column)) <= 0.5
            if away_m[at] > self._distance_m and not is_on_it:
                self._job.log.warn(tr("A point of “{name}” is on no channel and was skipped.", name=name))
                continue
            if stems.area_m2[away_m <= self._distance_m].max(initial=0) > _RIVAL_AREA * stems.area_m2[at]:
                message = tr(
                    "“{name}” was put on its nearest channel, but a much larger one is close. Check its basin.",
                    name=name,
                )
                self._job.log.warn(message)
            yield Mouth(at, at, (name,))
