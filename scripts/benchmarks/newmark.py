"""Newmark's four rasters, against gdaldem with gdal_calc.py, QGIS's raster calculator and plain copying."""

from __future__ import annotations

from pathlib import Path

from .harness import Bench, Measure, copy_bytes, run_commands

SCENARIO = {"SATURATION": 0.5, "PGA": 0.25}
UNIFORM_SOIL = {"COHESION": 10, "FRICTION": 26, "UNIT_WEIGHT": 17.9, "DEPTH": 2}
FOUR_RASTERS = {"OUTPUT": "classes.tif", "FS": "fs.tif", "CRITICAL_ACCELERATION": "ac.tif", "DISPLACEMENT": "d.tif"}


def time_newmark(bench: Bench, size: int | None = None) -> Measure:
    """The yardstick that other benchmarks use too."""
    size = size or bench.size
    dem = bench.example(size) / "dem.tif"
    label = f"newmark, four rasters, {size**2 / 1e6:.0f} million cells"
    return bench.algorithm(label, "newmark", DEM=dem, **UNIFORM_SOIL, **SCENARIO, **FOUR_RASTERS)


def run(bench: Bench) -> None:
    example = bench.example()
    dem = example / "dem.tif"
    ours = time_newmark(bench)
    kept = (bench.folder / "classes.tif").replace(bench.temporary / "ours.tif")
    rival = bench.function("gdaldem and four gdal_calc.py calls", _gdal_chain, dem)
    bench.report("cells in the same class in both (%)", _agreement(kept, bench.folder / "classes.tif"), at_least=99.9)
    calculator = bench.function("QGIS's slope and raster calculator", _qgis_chain, dem, repeats=1)
    bench.report("cells in the same class in both (%)", _agreement(kept, bench.folder / "classes.tif"), at_least=99.9)
    floor = bench.function("reading the DEM and writing four rasters", copy_bytes, [dem], ["Byte", *["Float32"] * 3])
    units = {"UNITS": example / "geology.gpkg", "UNIT_FIELD": "unit", "SOIL_TABLE": example / "soil.csv"}
    by_unit = bench.algorithm("newmark, soil from polygons", "newmark", DEM=dem, **units, **SCENARIO, **FOUR_RASTERS)

    bench.report("times as fast as GDAL's tools (goal 8)", rival.seconds / ours.seconds, at_least=4)
    bench.report("times as fast as QGIS's calculator", calculator.seconds / ours.seconds)
    bench.report("cost over plain reading and writing (goal 1.5)", ours.seconds / floor.seconds)
    bench.report("cost of soil from polygons over uniform soil", by_unit.seconds / ours.seconds)
    bench.report("MB above idle QGIS", max(ours.megabytes, by_unit.megabytes), at_most=400)
    if bench.with_large:
        bench.report(
            "MB above idle QGIS at ten times the cells", time_newmark(bench, bench.large_size).megabytes, at_most=400
        )


def _gdal_chain(dem: Path) -> None:
    def calc(output: str, formula: str, data_type: str = "Float32", **inputs: str) -> list[str]:
        layers = [part for letter, path in inputs.items() for part in (f"-{letter}", path)]
        return ["gdal_calc.py", "--quiet", *layers, f"--outfile={output}", f"--type={data_type}", f"--calc={formula}"]

    safety = "10/(17.9*2*sin(radians(A)))+0.48773259*(1-0.5*9.81/17.9)/tan(radians(A))"
    run_commands(
        ["gdaldem", "slope", "-q", "-compute_edges", dem, "slope.tif"],
        calc("fs.tif", safety, A="slope.tif"),
        calc("ac.tif", "(B-1)*sin(radians(A))", A="slope.tif", B="fs.tif"),
        calc("d.tif", "10**0.215*(1-clip(A/0.25,1e-6,1))**2.341*clip(A/0.25,1e-6,1)**-1.438", A="ac.tif"),
        calc("classes.tif", "where(A<=0,6,1+(A<0.25)+(B>1)+(B>5)+(B>15))", "Byte", A="ac.tif", B="d.tif"),
    )


def _qgis_chain(dem: Path) -> None:
    from headless import run_algorithm
    from qgis.analysis import QgsRasterCalculator, QgsRasterCalculatorEntry
    from qgis.core import QgsCoordinateTransformContext, QgsRasterLayer

    def calculate(output: str, formula: str, *inputs: str) -> None:
        layers, entries = [QgsRasterLayer(f"{name}.tif") for name in inputs], []
        for name, layer in zip(inputs, layers):
            entries.append(QgsRasterCalculatorEntry())
            entries[-1].ref, entries[-1].raster, entries[-1].bandNumber = f"{name}@1", layer, 1
        frame = (layers[0].extent(), layers[0].width(), layers[0].height())
        calculator = QgsRasterCalculator(
            formula, f"{output}.tif", "GTiff", *frame, entries, QgsCoordinateTransformContext()
        )
        if calculator.processCalculation():
            raise RuntimeError(calculator.lastError())

    run_algorithm("native:slope", INPUT=dem, OUTPUT=Path("slope.tif").absolute())
    angle, ratio = "(slope@1*0.01745329252)", "min(max(ac@1/0.25,0.000001),1)"
    calculate("fs", f"10/(17.9*2*sin{angle})+0.48773259*(1-0.5*9.81/17.9)/tan{angle}", "slope")
    calculate("ac", f"(fs@1-1)*sin{angle}", "slope", "fs")
    calculate("d", f"10^0.215*(1-{ratio})^2.341/{ratio}^1.438", "ac")
    calculate("classes", "(ac@1<=0)*6+(ac@1>0)*(1+(ac@1<0.25)+(d@1>1)+(d@1>5)+(d@1>15))", "ac", "d")


def _agreement(first: Path, second: Path) -> float:
    from osgeo import gdal

    return 100 * float((gdal.Open(str(first)).ReadAsArray() == gdal.Open(str(second)).ReadAsArray())[1:-1, 1:-1].mean())
