"""Keeping to the gauges and landslides near the study area: a download often covers a whole region."""

from __future__ import annotations

import numpy as np

from ....inputs.quantities import Quantity
from ....inputs.rain.events import Events
from ....inputs.rain.gauges import Gauge
from ....inputs.rain.places import Places
from ....inputs.rain.stations import positions_of
from ....kernels.arrays import Array
from ....layers.errors import NothingToUse, listing
from ....layers.rasters.main_grid import grid_of
from ....layers.translation import later, tr
from ....layers.vectors.overlay import Shapes, edges_of
from ...toolkit.form import POLYGONS, RASTERS, Form
from ...toolkit.job import Job

_NEAR_KM = Quantity(later("Gauges and dated landslides count within this distance of the study area"), "km", 0, 20_000)


def declare_vicinity(form: Form) -> None:
    form.advanced.optional.layer(
        "NEAR", tr("Leave out what is far from this layer, such as the DEM"), POLYGONS, RASTERS
    )
    form.advanced.optional.quantity("NEAR_KM", _NEAR_KM, 30.0)


class Vicinity:
    """Distances are to the rectangle around the layer NEAR. What has no position cannot be judged, and stays."""

    def __init__(self, job: Job) -> None:
        self._job, self._most_km = job, job.quantity("NEAR_KM", _NEAR_KM)
        if job.is_vector("NEAR"):
            crs = job.vector("NEAR").crs
            box = Shapes(it.geometry for it in job.vector("NEAR").features(crs, job.log, with_values=False)).extent
        else:
            grid = grid_of(job.raster_file("NEAR", 1), job.log)
            crs, box = grid.crs, grid.extent
        self.places, self._corners = (
            Places(crs, job.context.transformContext(), job.log, box, job["TABLE_CRS"]),
            np.reshape(edges_of(box), (2, 2)),
        )

    def near_gauges(self, gauges: list[Gauge]) -> list[Gauge]:
        job = self._job
        apart_km = self._apart_km(
            positions_of(gauges, job["STATIONS"], job["STATION_FIELD"] or "", self.places, job.log)
        )
        if unplaced := [gauge.label for gauge, km in zip(gauges, apart_km) if np.isnan(km)]:
            message = tr(
                "These gauges have no coordinates, and are taken to be near the study area: {gauges}. Give STATIONS "
                "to have that checked.",
                gauges=listing(unplaced),
            )
            job.log.warn(message)
        is_far = apart_km > self._most_km
        if is_far.any():
            message = tr(
                "These gauges are over {most:g} km from the study area, and are left out: {gauges}. To use them, "
                "raise NEAR_KM.",
                most=self._most_km,
                gauges=listing(
                    (f"{gauges[at].label}, {apart_km[at]:.0f} km" for at in np.argsort(apart_km) if is_far[at]), 30
                ),
            )
            if is_far.all():
                raise NothingToUse(message)
            job.log.warn(message)
        return [gauge for gauge, far in zip(gauges, is_far) if not far]

    def near_events(self, events: Events, fewest: int) -> Events:
        """`events` have their positions in the CRS of `places`."""
        if events.positions is None:
            self._job.log.warn(
                tr("“{name}” has no positions, so all its landslides are taken as inside.", name=events.name)
            )
            return events
        is_near = ~(self._apart_km(events.positions) > self._most_km)
        if not is_near.all():
            message = tr(
                "“{name}”: {far} landslides are over {most:g} km from the study area and are left out; {near} remain. "
                "To use more, raise NEAR_KM.",
                name=events.name,
                far=np.count_nonzero(~is_near),
                near=np.count_nonzero(is_near),
                most=self._most_km,
            )
            if len(np.unique(events.days[is_near])) < fewest:
                raise NothingToUse(message)
            self._job.log.warn(message)
        return Events(events.name, events.days[is_near], events.positions[is_near])

    def _apart_km(self, positions: Array) -> Array:
        ends = (self.places.in_km(it, self._corners) for it in (positions, np.clip(positions, *self._corners)))
        return np.hypot(*np.subtract(*ends).T)
