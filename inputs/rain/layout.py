"""Which column of a rain file is which, and whether a series is daily rain at all."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import zip_longest

from ...layers.errors import UserError, listing
from ...layers.names import as_text, plain
from ...layers.tables.dates import DATE_HEADERS, PART_HEADERS, is_date
from ...layers.tables.numbers import is_blank, looks_numeric
from ...layers.tables.streaming import LongTable
from ...layers.tables.table import Table, is_row_of_units, split_unit, with_units
from ...layers.translation import tr
from ..coordinates import LATITUDE_HEADERS, LONGITUDE_HEADERS

# What describes a row's series. Where two columns fit, the name listed earlier counts.
_DESCRIPTIONS = {
    "code": "codigoestacion codestacion idestacion stationid stationcode codigo code estacion station gauge",
    "name": "nombreestacion stationname nombre name estacion station",
    "variable": "variable idparametro descripcionsensor",
    "series": "parametro descripcionserie",
    "frequency": "frecuencia frequency",
    "unit": "unidad unidadmedida unidades unit units",
    "longitude": " ".join(LONGITUDE_HEADERS),
    "latitude": " ".join(LATITUDE_HEADERS),
}
_VALUE_HEADERS = frozenset({"valor", "value", "valorobservado", "dato", "p", "pp", "ppt", "pcp", "mm", "pmm"})
_TIME_HEADERS = frozenset({"hora", "hour", "time"})
_RAIN = re.compile("precip|lluvia|rain|pluvio|prcp")
_NOT_A_DEPTH = re.compile("numero|diascon|raindays|intensi|maxim|acumuladaanual|cumulative|anomal")
_NOT_DAILY = re.compile("mensual|anual|decad|semanal|monthly|annual|yearly|weekly")
_OTHER_VARIABLE = re.compile(
    r"temperatur|humedad|humidity|caudal|discharge|evapo|brillo|radia[ct]ion|^(presion|pressure|nivel|level|viento|wind)"
    r"|^t(emp)?(max|min|med|mean|avg|media)?c?$"
)
_NOT_A_GAUGE = re.compile(
    r"(f?id|no|n|unnamed\d*|index|total|promedio|media|mean|average|notas?|notes?|flag|calidad|quality|grado|"
    r"calificador|observaciones|comentarios?|comments?|fuente|source|altitud|elevation|doy|)"
)
_MM_PER_UNIT = {
    **dict.fromkeys(("", "mm", "mmd", "mmdia", "mmday", "milimetros", "millimetres", "millimeters", "lm2"), 1.0),
    **dict.fromkeys(("in", "inch", "inches", "pulg", "pulgadas"), 25.4),
    "cm": 10.0,
}
_OTHER_UNIT = re.compile(r"[°º%/]|^(m|c|k|ft|hpa|kpa|h|horas)$|\b(inch(es)?|pulgadas|cm)\b", re.IGNORECASE)
_SCALED_UNIT = re.compile(
    r"(tenths|hundredths|d[eé]cimas|cent[eé]simas)\b|0[.,]0?1 ?(mm|in)|mm ?[x×*] ?10", re.IGNORECASE
)
# “In” is a unit only after a word for rain: “precip_in”, “PrecipitationIn”.
_UNBRACKETED_UNIT = re.compile(
    rf"(.+?)[ _](?:(?:en|in)[ _])?(cm|inch|inches|pulg|pulgadas)|((?:{_RAIN.pattern})(?:itation|fall)?)[ _]?(in)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """`date` is one column, or year, month and day. `values` is one column, or one for each gauge."""

    headers: list[str]
    date: list[int]
    time: list[int]
    values: list[int]
    descriptions: dict[str, int]


def find_layout(file: LongTable, value_header: str) -> Layout:
    """Also tells `file` where its data starts."""
    table = Table(file.name, _find_headers(file), [], [])
    names = [plain(split_unit(header)[0]) for header in table.headers]
    parts = [column for part in PART_HEADERS if (column := table.find(part, tr("Date"))) is not None]
    time = table.columns_named(_TIME_HEADERS)[:1]
    date = table.find(DATE_HEADERS, tr("Date"))
    if date is None and len(parts) < 3:
        first_rows = [row for row in file.preview[file.start :] if any(map(is_date, row))][:1]
        dated = [column for row in first_rows for column, cell in enumerate(row[: len(names)]) if is_date(cell)]
        date = table.only(dated, tr("Date"))
        if date is None:
            raise _no_dates(file.name)
    described = {
        meaning: columns[0]
        for meaning, known in _DESCRIPTIONS.items()
        if (columns := [names.index(name) for name in known.split() if name in names])
    }
    is_stacked = "code" in described or "name" in described
    if not is_stacked:
        # One gauge has one position, so an “X” or a “Y” that changes from row to row is a gauge.
        described = {key: at for key, at in described.items() if names[at] not in ("x", "y") or _is_fixed(file, at)}
    free = [column for column in range(len(names)) if column not in (date, *parts, *time, *described.values())]
    values = [table.column(value_header)] if value_header else _value_columns(table, free, is_stacked)
    return Layout(table.headers, parts if date is None else [date], [] if date in time else time, values, described)


def gauge_in(header: str) -> str:
    """The gauge that a column's header names, or nothing if it only says “rain”."""
    name, unit = _name_and_unit(header)
    name = name if plain(unit) in _MM_PER_UNIT else header
    is_generic = re.fullmatch(rf"(daily|total)*({_RAIN.pattern})(itacion|itation|fall)?(total|diaria|mm)*", plain(name))
    return "" if is_generic or plain(name) in _VALUE_HEADERS else name


def mm_per_unit(header: str, description: dict[str, str]) -> float | None:
    """What turns the series into mm, or None if it is not rain measured daily or more often."""
    name, bracket = _name_and_unit(header)
    stated = plain(description.get("variable", "") + description.get("series", ""))
    about = stated + plain(description.get("frequency", "")) + (plain(name) if _RAIN.search(plain(name)) else "")
    if (stated and not _RAIN.search(stated)) or _NOT_DAILY.search(about) or _NOT_A_DEPTH.search(about):
        return None
    if _is_other_variable(header) or _SCALED_UNIT.search(header):
        return None
    if description.get("unit"):
        return _MM_PER_UNIT.get(plain(description["unit"]) or "%")
    # A bracket that holds no unit is part of the gauge's name.
    return _MM_PER_UNIT.get(plain(bracket) or bracket, None if _OTHER_UNIT.search(bracket) else 1.0)


def not_daily_rain(file_name: str, series: list[str]) -> UserError:
    return UserError(
        tr(
            "“{name}” holds {series}, not daily rain. Download the precipitation in mm, daily or more often: monthly "
            "totals and other variables cannot be used.",
            name=file_name,
            series=listing(series, 5),
        )
    )


def _name_and_unit(header: str) -> tuple[str, str]:
    found = _UNBRACKETED_UNIT.fullmatch(header)
    return (found[1] or found[3], found[2] or found[4]) if found else split_unit(header)


def _find_headers(file: LongTable) -> list[str]:
    """The header names a date or, failing that, stands over the first one. Gauges' codes may look like data."""
    rows = [(at, cells) for at, row in enumerate(file.preview) if any(cells := [as_text(cell) for cell in row])]
    first_data = next((index for index, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    named = [index for index, (_, cells) in enumerate(rows) if _names_a_date(cells) and not any(map(is_date, cells))]
    above = [index for index in range(first_data) if not is_row_of_units(rows[index][1])]
    if not named and first_data == len(rows):
        raise _no_dates(file.name)
    if not named and not (above and sum(map(bool, rows[above[-1]][1])) > 1):
        file.start = rows[first_data][0]
        return _headers_by_content(file.name, [cells for _, cells in rows[first_data:] if _is_data(cells)])
    index = named[0] if named else above[-1]
    file.start, headers = rows[index][0] + 1, [cell.lstrip("# ") for cell in rows[index][1]]
    if index + 1 < len(rows) and is_row_of_units(units := rows[index + 1][1]):
        file.start, headers = rows[index + 1][0] + 1, with_units(headers, units)
    elif index + 1 < len(rows) and _names_variables(rows[index + 1][1]):
        raise UserError(
            tr(
                "“{name}”, row {row} is a second row of headers, with variables other than rain. Keep only the columns "
                "of rain, under one row that names their gauges.",
                name=file.name,
                row=rows[index + 1][0] + 1,
            )
        )
    while not headers[-1] and len(headers) > 1:
        headers.pop()
    return headers


def _headers_by_content(file_name: str, rows: list[list[str]]) -> list[str]:
    """With no header, only a date, a time, a gauge's code or name, and one value can be told apart."""
    if sum(map(bool, rows[0])) <= 2:
        return ["date", "value"]
    headers = []
    for column in zip_longest(*rows, fillvalue=""):
        cells = [cell for cell in column if not is_blank(cell)]
        if len(cells) < len(column):
            headers.append("value" if cells else "")
        elif all(map(is_date, cells)):
            headers.append("date")
        elif all(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for cell in cells):
            headers.append("time")
        elif all(re.fullmatch(r"\d{5,}", cell) for cell in cells):
            headers.append("code")
        else:
            headers.append("value" if any(map(looks_numeric, cells)) else "name")
    named = list(filter(None, headers))
    if len(set(named)) < len(named) or not {"date", "value"} <= set(named):
        raise UserError(
            tr(
                "“{name}” has no header, and its columns cannot be told apart. Add a first row that names them, such "
                "as “Fecha; Estación; Valor”.",
                name=file_name,
            )
        )
    return headers[: len(headers) - headers[::-1].index(named[-1])]


def _is_fixed(file: LongTable, column: int) -> bool:
    cells = {row[column] for row in file.preview[file.start :] if len(row) > column}
    return sum(map(looks_numeric, cells)) == 1


def _is_data(cells: list[str]) -> bool:
    return any(map(is_date, cells)) and not next(filter(None, cells)).endswith(":") and sum(map(bool, cells)) > 1


def _names_variables(cells: list[str]) -> bool:
    is_worded = not any(is_date(cell) or looks_numeric(cell) for cell in cells)
    return is_worded and any(map(_is_other_variable, cells))


def _names_a_date(cells: list[str]) -> bool:
    names = {plain(split_unit(cell)[0]) for cell in cells if cell}
    return len(names) > 1 and bool(names & DATE_HEADERS or all(names & part for part in PART_HEADERS))


def _no_dates(file_name: str) -> UserError:
    return UserError(
        tr(
            "“{name}” has no column of daily dates. It needs a header row with “Fecha” or “Date”, or with the year, "
            "month and day. Monthly totals cannot be used.",
            name=file_name,
        )
    )


def _is_other_variable(header: str) -> bool:
    return bool(_OTHER_VARIABLE.search(plain(split_unit(header)[0])))


def _value_columns(table: Table, free: list[int], is_stacked: bool) -> list[int]:
    names = {column: plain(split_unit(table.headers[column])[0]) for column in free}
    generic = [column for column in free if names[column] and not gauge_in(table.headers[column])]
    rainy = [column for column in free if _RAIN.search(names[column])]
    possible = [column for column in free if not _NOT_A_GAUGE.fullmatch(names[column])]
    gauges = [column for column in possible if not _is_other_variable(table.headers[column])]
    columns = generic or (rainy if is_stacked else []) or gauges
    if not columns:
        raise not_daily_rain(table.name, [table.headers[column] for column in possible] or table.headers)
    if generic or is_stacked:
        table.only(columns, tr("Rain"))
    return columns
