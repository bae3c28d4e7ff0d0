"""Both methods on real layers, against GDAL's tools and the papers' equations written out with angles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal

from support.rasters import read_raster, write_raster
from support.running import run

IGUANA_SOIL = (
    "Código;c' (kPa);φ (°);γ (kN/m³);Espesor (m)\n1;12;28,5;18,5;3\n2;16;27;18;2\n3;18;30;18,2;2\n4;14;31;17,9;2,5\n"
)


def burnt(polygons, field, dem):
    like = gdal.Open(str(dem))
    canvas = gdal.GetDriverByName("MEM").Create("", like.RasterXSize, like.RasterYSize, 1, gdal.GDT_Float64)
    canvas.SetGeoTransform(like.GetGeoTransform())
    canvas.SetProjection(like.GetProjection())
    gdal.Rasterize(canvas, str(polygons), attribute=field)
    values = canvas.ReadAsArray()
    return np.where(values > 0, values, np.nan)


def check_both_methods(folder, dem, units, cohesion, friction, weight, depth):
    gdal.DEMProcessing(str(folder / "slope.tif"), str(dem), "slope")
    slope, tan_friction = np.radians(read_raster(folder / "slope.tif").astype(float)), np.tan(np.radians(friction))
    sin, cos = np.sin(slope) + 1e-12, np.cos(slope)
    static = cohesion / (weight * depth * sin) + tan_friction * cos / sin * (1 - 0.5 * 9.81 / weight)
    normal = np.maximum(weight * depth * cos * (cos - 0.18 * sin) - 0.5 * 9.81 * depth * cos**2, 0)
    dynamic = (cohesion + normal * tan_friction) / (weight * depth * cos * (sin + 0.18 * cos))
    for tool, shaking, expected in (("newmark", {"PGA": 0.225}, static), ("pseudostatic", {"K": 0.18}, dynamic)):
        result = run(tool, folder, "FS", DEM=dem, **units, SATURATION=0.5, **shaking)
        known = ~np.isnan(expected)
        assert known.sum() > 500_000
        # gdaldem sums elevations in float32, which costs it up to 2e-4 in the gradient.
        assert_allclose(result.raster("FS")[known], np.minimum(expected, 10)[known], rtol=2e-3)
        assert ((result.raster() > 0) == ~np.isnan(read_raster(dem) + cohesion)).all()


def test_medellin_with_strength_from_the_polygons(shared_data, tmp_path):
    data = shared_data("medellin-sw")
    dem, geology = data / "dem.tif", data / "geology.geojson"
    fields = [burnt(geology, field, dem) for field in ("Cohesion", "Phi", "Gamma_kN_m")]
    check_both_methods(tmp_path, dem, {"UNITS": geology, "DEPTH": 2}, *fields, 2)


def test_iguana_with_a_compound_crs_and_geology_in_another(shared_data, tmp_path):
    data = shared_data("la-iguana")
    dem, geology, table = data / "DEM_10m.tif", data / "geosurface_map.gpkg", tmp_path / "suelos.csv"
    table.write_text(IGUANA_SOIL + "5;18;30;18,2;2\n", encoding="utf-8")
    codes = np.nan_to_num(burnt(geology, "Codigo", dem)).astype(int)
    values = np.array(
        [[np.nan] * 4, [12, 28.5, 18.5, 3], [16, 27, 18, 2], [18, 30, 18.2, 2], [14, 31, 17.9, 2.5], [18, 30, 18.2, 2]]
    )
    units = {"UNITS": geology, "UNIT_FIELD": "Codigo", "SOIL_TABLE": table}
    check_both_methods(tmp_path, dem, units, *np.moveaxis(values[codes], -1, 0))


def test_iguana_with_a_class_raster_and_its_invalid_basin_as_mask(shared_data, tmp_path):
    data = shared_data("la-iguana")
    (tmp_path / "suelos.csv").write_text(IGUANA_SOIL, encoding="utf-8")
    layers = {"DEM": data / "DEM_10m.tif", "UNITS": data / "geology_5m.tif", "MASK": data / "Cuenca_Iguana.shp"}
    result = run("newmark", tmp_path, "SUMMARY", **layers, SOIL_TABLE=tmp_path / "suelos.csv", PGA=0.2)
    assert "1 invalid geometries were repaired" in result.warnings
    assert sum(row["area_ha"] for row in result.rows("SUMMARY")) == pytest.approx(525_044 * 0.0100105, rel=0.02)


def test_infinite_slope_agrees_with_trigrs(shared_data, tmp_path):
    data = shared_data("trigrs-tutorial")
    zones, slope = read_raster(data / "zones.asc"), read_raster(data / "slope.asc")
    head, depth, expected = (
        read_raster(data / "output" / f"TR{name}_prg_2.asc") for name in ("p_at_fs_min", "z_at_fs_min", "fs_min")
    )
    saturation = head * 9.8 / 9.81 / (depth * np.cos(np.radians(slope)) ** 2)
    comparable = (expected < 10) & (saturation >= 0) & (saturation <= 1)
    fields = {
        "SLOPE": slope,
        "COHESION": np.where(zones == 1, 3.5, 8),
        "FRICTION": np.where(zones == 1, 35, 31),
        "DEPTH": depth,
        "SATURATION": np.where(comparable, saturation, np.nan),
    }
    rasters = {f"{key}_RASTER": write_raster(tmp_path / f"{key}.tif", values) for key, values in fields.items()}
    result = run(
        "pseudostatic", tmp_path, "FS", DEM=write_raster(tmp_path / "dem.tif", zones), UNIT_WEIGHT=22, **rasters
    )
    assert comparable.sum() > 50
    assert_allclose(result.raster("FS")[comparable], expected[comparable], rtol=1e-3)
