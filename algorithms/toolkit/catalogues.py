"""Inventories and catalogues as tables, and the choice among their rows."""

from __future__ import annotations

import re
from datetime import date
from pathlib import Path

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...inputs.catalogue import Choice, chosen_rows
from ...inputs.coordinates import Placing, read_positions, stated_crs
from ...inputs.rain.events import date_column, days_of
from ...kernels.arrays import Array
from ...layers.crs import with_layer
from ...layers.errors import NothingToUse, UserError, cannot_read, listing
from ...layers.names import as_text
from ...layers.outputs.vector_writer import Records, write_records
from ...layers.rasters.grid import Grid
from ...layers.tables.attributes import labelled
from ...layers.tables.dates import DETECT, PART_HEADERS, as_days
from ...layers.tables.table import Table
from ...layers.translation import tr
from ...layers.vectors.features import MULTIPART, VectorInput
from ...layers.vectors.overlay import edges_of
from .form import Form
from .job import Job

_CHOICE_KEYS = ("INVENTORY_TYPES", "INVENTORY_TRIGGERS", "INVENTORY_PERIOD")
_DAY = r"(\d{4})(?:-(\d\d?)-(\d\d?))?"
_PERIOD = re.compile(rf"(?:{_DAY})? ?(?:\.\.|to|a|/|–|-) ?(?:{_DAY})?")


def declare_table_crs(form: Form) -> None:
    form.advanced.optional.text("TABLE_CRS", tr("CRS of the coordinates in tables, such as EPSG:3116"))


def declare_event_choice(form: Form) -> None:
    rare = form.advanced.optional
    rare.text("EVENT_TYPES", tr("Types of dated landslides to use, as in “deslizamiento; flujo”"))
    rare.text("EVENT_TRIGGERS", tr("Triggers of dated landslides to use, as in “lluvia”"))


def declare_inventory_choice(form: Form) -> None:
    rare = form.advanced.optional
    rare.text("INVENTORY_TYPES", tr("Types of the inventory to use, in its own words"))
    rare.text("INVENTORY_TRIGGERS", tr("Triggers of the inventory to use, as in “lluvia”"))
    rare.text("INVENTORY_PERIOD", tr("Dates of the inventory to use, as in “2000..2020-06-30”"))
    declare_table_crs(form)


def open_choice(job: Job, prefix: str) -> Choice:
    keys = f"{prefix}_TYPES", f"{prefix}_TRIGGERS"
    return Choice(job[keys[0]], job[keys[1]], *keys)


def prepare_inventory(job: Job, grid: Grid) -> None:
    """Afterwards INVENTORY is a raster, or a layer of just the chosen landslides, for the job and for its steps."""
    source = job["INVENTORY"]
    if isinstance(source, str) or (isinstance(source, VectorInput) and source.geometry_type not in MULTIPART):
        job.substitute("INVENTORY", _as_layer(job, source, grid))
    if not job.is_vector("INVENTORY"):
        if job.given(*_CHOICE_KEYS):
            raise UserError(
                tr("A raster inventory has no types, triggers or dates to choose by. Give points or polygons.")
            )
        return
    layer = job.vector("INVENTORY")
    if not layer.count or not (layer.field_names or job.given(*_CHOICE_KEYS)):
        return
    coded = [column for column in range(len(layer.field_names)) if layer.is_coded(column)]
    rows = [labelled(layer, row, coded) for row in layer.rows()]
    table = Table(layer.name, layer.field_names, rows, list(range(1, len(rows) + 1)), aliases=layer.aliases)
    ids = [feature for feature, _ in layer.terms_by_id(0)] if layer.field_names else []
    is_chosen = chosen_rows(table, open_choice(job, "INVENTORY"), job.log)
    if job.has("INVENTORY_PERIOD"):
        is_chosen &= _in_period(job, table)
    if not is_chosen.any():
        raise NothingToUse(tr("No row of “{name}” fits all that was chosen. Choose more.", name=table.name))
    if not is_chosen.all():
        chosen = layer.only({feature for feature, is_kept in zip(ids, is_chosen) if is_kept})
        # A saved study repeats the choice from the whole file.
        chosen.file_source = layer.file_source
        job.substitute("INVENTORY", chosen)


def _as_layer(job: Job, source: str | VectorInput, grid: Grid) -> VectorInput:
    table = job.table("INVENTORY")
    placing = Placing(
        grid.crs, job.context.transformContext(), np.reshape(edges_of(grid.extent), (2, 2)), job["TABLE_CRS"]
    )
    if isinstance(source, str) and table.columns_named({"wkt"}):
        path = source
    elif (positions := read_positions(table, placing, job.log)) is not None:
        path = _write_points(job, table, positions, grid)
    else:
        message = tr(
            "“{name}” has no positions. Call its columns of coordinates “longitud” and “latitud”, or “este” and "
            "“norte”. Its columns are: {columns}.",
            name=table.name,
            columns=listing(table.headers, 30),
        )
        raise UserError(message)
    layer = with_layer(path, job.context, lambda it: it and VectorInput(it, table.name, placing.transforms))
    if layer is None:
        raise cannot_read(table.name, tr("it is missing, or not a raster or vector layer"))
    if path == source and (crs := stated_crs(job["TABLE_CRS"])) is not None:
        layer.crs = crs
    layer.file_source = source if isinstance(source, str) else source.file_source
    return layer


def _write_points(job: Job, table: Table, positions: Array, grid: Grid) -> str:
    is_placed, path = np.isfinite(positions).all(axis=1), Path(job.scratch.new_path(".gpkg"))
    if not is_placed.all():
        message = tr(
            "“{name}”: {count} landslides {problem}. Rows: {rows}.",
            name=table.name,
            count=np.count_nonzero(~is_placed),
            problem=tr("have missing or impossible coordinates and are left out"),
            rows=listing(table.with_rows(~is_placed).row_numbers, 8),
        )
        job.log.warn(message)
    folded = [header.casefold() for header in table.headers]
    names = [
        it if it and folded.index(it.casefold()) == at else f"{it}_{at + 1}" for at, it in enumerate(table.headers)
    ]
    points = (QgsGeometry.fromPointXY(QgsPointXY(*it)) for it in positions[is_placed].tolist())
    rows = ((point, *map(as_text, row)) for point, row in zip(points, table.with_rows(is_placed).rows))
    records = Records([(name, str) for name in names], rows, QgsWkbTypes.Type.Point, grid.crs)
    write_records(path, "", table.name, records, job.provenance, job.log)
    return str(path)


def _in_period(job: Job, table: Table) -> Array:
    column, _, period = job["INVENTORY_PERIOD"].rpartition(":")
    found = _PERIOD.fullmatch(period.strip())
    try:
        first, last = (
            as_days(date(int(found[at]), int(found[at + 1] or month), int(found[at + 2] or day))) if found[at] else end
            for at, month, day, end in ((1, 1, 1, -np.inf), (4, 12, 31, np.inf))
            if found
        )
    except ValueError:
        message = tr(
            "INVENTORY_PERIOD: “{value}” is not a period. Write two years or year-month-day dates, as in “2000..2020”.",
            value=job["INVENTORY_PERIOD"],
        )
        raise UserError(message) from None
    days = _days(job, table, column.strip(), by_years=found is not None and not (found[2] or found[5]))
    is_within = (days >= first) & (days <= last)
    facts = {"name": table.name, "count": np.count_nonzero(is_within), "undated": np.count_nonzero(np.isnan(days))}
    message = tr("“{name}”: {count} rows are in the period. Another {undated} have no date and are left out.", **facts)
    (job.log.warn if facts["undated"] else job.log.info)(message)
    return is_within


def _days(job: Job, table: Table, column: str, by_years: bool) -> Array:
    """For whole years, a year is enough, and the order of day and month does not matter."""
    years = table.columns_named(PART_HEADERS[0])
    try:
        at = table.column(column) if column else years[0] if years and by_years else None
        at = date_column(table) if at is None and (by_years or not years) else at
    except UserError as error:
        cure = tr("Write the column first in INVENTORY_PERIOD, as in “fecha: 2000..2020”.")
        raise UserError(f"{error} {cure}") from None
    if by_years and at is not None:
        found = [re.search(r"(?<!\d)(1[5-9]|20)\d\d(?!\d)", text) for text in table.texts(at)]
        if any(found):
            return np.array([as_days(date(int(it[0]), 1, 1)) if it else np.nan for it in found])
    order = job["DATE_ORDER"] if job.has("DATE_ORDER") else DETECT
    return days_of(table, "" if at is None else table.headers[at], order, job.log)
