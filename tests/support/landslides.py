"""Inventories and factors for the tests of the statistical tools."""

import numpy as np

from support.rasters import NORTH, WEST, write_raster
from support.running import run
from support.vectors import memory_layer


def points_at(rows, columns, cell=10.0, **fields):
    """A layer with a point in the middle of each of these cells of the test rasters."""
    shapes = [f"POINT({WEST + (c + 0.5) * cell} {NORTH - (r + 0.5) * cell})" for r, c in zip(rows, columns)]
    attributes = [{"n": n} | {key: values[n] for key, values in fields.items()} for n in range(len(shapes))]
    return memory_layer(list(zip(shapes, attributes)), "Point", name="slides")


def points_where(is_landslide):
    return points_at(*np.nonzero(is_landslide))


def random_study(folder, seed=0, shape=(90, 110)):
    """Two continuous factors and three rock types; landslides favour the first factor and the third rock."""
    random = np.random.default_rng(seed)
    slope, noise = random.uniform(0, 45, shape).astype(np.float32), random.normal(size=shape).astype(np.float32)
    rock = random.integers(1, 4, shape)
    slid = random.random(shape) < 1 / (1 + np.exp(6 - 0.09 * slope - (rock == 3)))
    given = {
        "FACTORS": [write_raster(folder / "slope.tif", slope), write_raster(folder / "noise.tif", noise)],
        "CATEGORIES": [write_raster(folder / "rock.tif", rock, dtype=np.uint8)],
        "INVENTORY": write_raster(folder / "slides.tif", slid, dtype=np.uint8),
        "BLOCK_SIZE": 200,
    }
    return given, {"slope": slope, "noise": noise, "rock": rock, "slid": slid}


def example_study(example, folder):
    dem = example / "dem.tif"
    slope = run("terrain", folder, "SLOPE", DEM=dem)["SLOPE"]
    classes = [
        run("categories", folder, INPUT=example / f"{name}.gpkg", FIELD=field, DEM=dem, OUTPUT=folder / f"{name}.tif")
        for name, field in (("geology", "unit"), ("landcover", "cover"))
    ]
    return {
        "FACTORS": [slope],
        "CATEGORIES": [it["OUTPUT"] for it in classes],
        "INVENTORY": example / "landslides.gpkg",
    }


def exact_auc(positives, negatives):
    """From the Mann-Whitney U of scipy."""
    from scipy.stats import mannwhitneyu

    return mannwhitneyu(positives, negatives).statistic / len(positives) / len(negatives)
