"""Gauges and dated landslides, joined into one record of rain and landslides by day."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPoint

from ....inputs.rain.events import Events, read_events
from ....inputs.rain.gauges import Gauge, on_common_days
from ....inputs.rain.places import Places
from ....kernels import thiessen
from ....kernels.arrays import Array
from ....kernels.daily_rain import years_of
from ....kernels.rain_thresholds import Record
from ....layers.crs import DEGREES, crs_named
from ....layers.errors import UserError
from ....layers.translation import tr
from ....layers.vectors.features import POLYGON
from ...toolkit.catalogues import open_choice
from ...toolkit.job import Job
from .gauge_inputs import locate_gauges, warn_if_far
from .threshold_inputs import most_missing_share
from .vicinity import Vicinity

MEAN, THIESSEN_MEAN, NEAREST = range(3)
LEAST_LANDSLIDE_DAYS = 5
_AREA_POINTS, _MOST_LATTICE_POINTS = 10_000, 300_000


def combination_names() -> list[str]:
    return [
        tr("Mean of the gauges"),
        tr("Mean weighted by Thiessen area"),
        tr("Each Thiessen polygon with its own gauge and landslides"),
    ]


def open_record(job: Job, gauges: list[Gauge]) -> Record:
    vicinity = Vicinity(job) if job.has("NEAR") else None
    is_placed = vicinity is not None and vicinity.places.crs.isValid()
    crs = vicinity.places.crs if vicinity and is_placed else _crs(job)
    area = _study_area(job, crs)
    places = Places(crs, job.context.transformContext(), job.log, area and area.boundingBox(), job["TABLE_CRS"])
    places = vicinity.places if vicinity and is_placed else places
    events = _events(job, places, area) if job.has("EVENTS") else None
    if vicinity and is_placed and events:
        events = vicinity.near_events(events, LEAST_LANDSLIDE_DAYS)
    positions = np.empty((0, 2))
    if job["COMBINE"] != MEAN:
        gauges, positions = locate_gauges(job, gauges, places)
    first_day, mm = on_common_days(gauges)
    if job["COMBINE"] == MEAN:
        mm = thiessen.mean_rain(mm)[None]
    elif job["COMBINE"] == THIESSEN_MEAN:
        mm = _thiessen_mean(job, gauges, mm, places, positions, area)[None]

    years, has_landslide = years_of(first_day + np.arange(mm.shape[1])), np.zeros(mm.shape, bool)
    first_year, last_year = job["FIRST_YEAR"] or years[0], job["LAST_YEAR"] or years[-1]
    if events is not None:
        rows = _nearest_gauges(job, events, places, positions) if job["COMBINE"] == NEAREST else 0 * events.days
        columns = events.days - first_day
        is_recorded = (columns >= 0) & (columns < len(years))
        _report_overlap(job, events, is_recorded, years)
        has_landslide[rows[is_recorded], columns[is_recorded]] = True
        # A year that the catalogue does not cover is not a year without landslides.
        first_year = job["FIRST_YEAR"] or max(first_year, years_of(events.days).min())
        last_year = job["LAST_YEAR"] or min(last_year, years_of(events.days).max())
    job.log.info(tr("Days from {first} to {last} are counted.", first=first_year, last=last_year))
    return Record(mm, has_landslide, years, (years >= first_year) & (years <= last_year), most_missing_share(job))


def _crs(job: Job) -> QgsCoordinateReferenceSystem:
    layers = [job.vector(key) for key in ("MASK", "EVENTS", "STATIONS") if job.is_vector(key)]
    return next((layer.crs for layer in layers if layer.crs.isValid()), crs_named(DEGREES))


def _study_area(job: Job, crs: QgsCoordinateReferenceSystem) -> QgsGeometry | None:
    if not job.has("MASK"):
        return None
    area = QgsGeometry.unaryUnion([it.geometry for it in job.vector("MASK").features(crs, job.log, kind=POLYGON)])
    if area.isEmpty():
        raise UserError(tr("“{name}” has no feature with a usable geometry.", name=job["MASK"].name))
    return area


def _inside(job: Job, area: QgsGeometry, points: Array) -> Array:
    engine = QgsGeometry.createGeometryEngine(area.constGet())
    engine.prepareGeometry()
    is_inside = np.zeros(len(points), bool)
    for index, (x, y) in enumerate(points.tolist()):
        job.log.check_cancelled()
        is_inside[index] = engine.intersects(QgsPoint(x, y))
    return is_inside


def _events(job: Job, places: Places, area: QgsGeometry | None) -> Events:
    events = read_events(
        job["EVENTS"], job["DATE_FIELD"] or "", job["DATE_ORDER"], places, job.log, open_choice(job, "EVENT")
    )
    if events.positions is None and job["COMBINE"] == NEAREST:
        raise UserError(
            tr(
                "“{name}” has no positions. Give points, or columns of longitude and latitude or east and north.",
                name=events.name,
            )
        )
    if area is None:
        return events
    if events.positions is None:
        job.log.warn(tr("“{name}” has no positions, so all its landslides are taken as inside.", name=events.name))
        return events
    inside = _inside(job, area, events.positions)
    job.log.info(tr("{count} of {total} landslides are in the study area.", count=inside.sum(), total=len(inside)))
    if not inside.any():
        raise UserError(tr("No landslide of “{name}” is in the study area. Check both layers' CRS.", name=events.name))
    return Events(events.name, events.days[inside], events.positions[inside])


def _thiessen_mean(
    job: Job, gauges: list[Gauge], mm: Array, places: Places, positions: Array, area: QgsGeometry | None
) -> Array:
    if area is None:
        job.log.warn(tr("With no study area (MASK), the Thiessen areas are cut at the rectangle around the gauges."))
        points = _lattice(positions.min(axis=0), positions.max(axis=0), _AREA_POINTS)
    else:
        box = area.boundingBox()
        count = min(_AREA_POINTS * box.area() / area.area(), _MOST_LATTICE_POINTS)
        points = _lattice((box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum()), count)
        points = points[_inside(job, area, points)]
        if not len(points):
            raise UserError(tr("The study area is too thin or scattered for Thiessen areas. Use the plain mean."))
    positions, points = places.in_km(positions, positions), places.in_km(points, positions)
    warn_if_far(job, thiessen.distances(points, positions))
    for gauge, share in zip(gauges, thiessen.thiessen_shares(positions, points)):
        job.log.info(tr("Gauge “{gauge}”: {percent:.1f} % of the area.", gauge=gauge.label, percent=100 * share))
    return thiessen.thiessen_rain(mm, positions, points, job.log.check_cancelled)


def _lattice(south_west: Array | tuple[float, float], north_east: Array | tuple[float, float], count: float) -> Array:
    """Points spread evenly over a rectangle. Stepping by the golden ratio lines them up with no edge."""
    steps = np.arange(round(count)) + 0.5
    shares = np.column_stack([steps / len(steps), steps * (math.sqrt(5) - 1) / 2 % 1])
    return south_west + shares * np.subtract(north_east, south_west)


def _nearest_gauges(job: Job, events: Events, places: Places, positions: Array) -> Array:
    apart_km = thiessen.distances(
        places.in_km(np.asarray(events.positions), positions), places.in_km(positions, positions)
    )
    warn_if_far(job, apart_km)
    job.log.warn(tr("Each day is counted once for each gauge, so the probabilities are for one gauge's polygon."))
    return apart_km.argmin(axis=1)


def _report_overlap(job: Job, events: Events, is_recorded: Array, years: Array) -> None:
    facts = {"name": events.name, "first": years[0], "last": years[-1], "count": np.count_nonzero(~is_recorded)}
    if not is_recorded.any():
        raise UserError(tr("No landslide of “{name}” is dated within the rain record, {first} to {last}.", **facts))
    if not is_recorded.all():
        job.log.warn(tr("“{name}”: {count} landslides are dated outside the rain record, {first} to {last}.", **facts))
