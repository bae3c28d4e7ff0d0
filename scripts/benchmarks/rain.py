"""Reading 100 gauges of 50 years in four layouts, against one pass of Python's csv module."""

from __future__ import annotations

import csv
from collections import deque
from pathlib import Path

import numpy as np

from .harness import Bench

GAUGES, DAYS = 100, 18262
STACKED = {
    "DHIME, new layout": (
        "CodigoEstacion,NombreEstacion,Variable,Parametro,Fecha,Unidad,Valor,NivelAprobacion",
        "{0},SINTETICA [{0}],PRECIPITACION,Día pluviométrico (convencional),{1} 00:00,mm,{2:g},Definitivo",
    ),
    "DHIME, old layout": (
        "CodigoEstacion,NombreEstacion,Latitud,Longitud,Altitud,Categoria,Entidad,AreaOperativa,Departamento,"
        "Municipio,FechaInstalacion,FechaSuspension,IdParametro,Etiqueta,DescripcionSerie,Frecuencia,Fecha,Valor,"
        "Grado,Calificador,NivelAprobacion",
        "{0},SINTETICA [{0}],6.2,-75.5,1500,Pluviométrica,ENTIDAD SINTETICA,Area Operativa 01,Antioquia,Sintético,"
        "15/01/1970 00:00,,PRECIPITACION,PTPM_CON,Día pluviométrico,Diaria,{1} 00:00,{2:g},50,,900",
    ),
    "station, date, value": ("station,date,value", "{0},{1},{2:g}"),
}


def run(bench: Bench) -> None:
    random, path = np.random.default_rng(1), bench.temporary / "rain.csv"
    mm = np.round(random.exponential(11, (GAUGES, DAYS)) * (random.random((GAUGES, DAYS)) < 0.5), 1)
    days, codes = (
        (np.datetime64("1971-01-01") + np.arange(DAYS)).astype(str).tolist(),
        range(27010000, 27010000 + GAUGES),
    )
    for layout, (header, row) in STACKED.items():
        with path.open("w", encoding="utf-8") as file:
            print(header, file=file)
            for code, series in zip(codes, mm.tolist()):
                print("\n".join(row.format(code, *reading) for reading in zip(days, series)), file=file)
        _compare(bench, layout, path, mm.sum())
    rows = (",".join([day, *(f"{value:g}" for value in values)]) for day, values in zip(days, mm.T.tolist()))
    path.write_text("\n".join([",".join(["date", *map(str, codes)]), *rows]))
    _compare(bench, "a column for each gauge", path, mm.sum())


def _compare(bench: Bench, layout: str, path: Path, total_mm: float) -> None:
    ours = bench.function(f"{layout}, {path.stat().st_size / 1e6:.0f} MB", _read, path)
    floor = bench.function("the csv module's pass", _pass_over, path)
    if abs(ours.result - total_mm) > 0.01:
        raise RuntimeError(f"{layout}: read {ours.result} mm instead of {total_mm}")
    bench.report("cost over the csv module", ours.seconds / floor.seconds, at_most=5)


def _read(path: Path) -> float:
    from qgis.core import QgsProcessingFeedback

    from ladera.inputs.rain.gauges import read_gauges
    from ladera.layers.log import Log

    return sum(gauge.mm.sum() for gauge in read_gauges([str(path)], Log(QgsProcessingFeedback())))


def _pass_over(path: Path) -> None:
    with path.open(encoding="utf-8", newline="") as file:
        deque(csv.reader(file), maxlen=0)
