import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.landslides import random_study
from support.rasters import write_raster
from support.running import refusal, run
from support.studies import study_raster
from support.vectors import box, memory_layer


def rocks():
    """Bands of 30, 40 and 30 columns, which leave the last 10 bare."""
    bands = [(0, 300, 1), (300, 700, 2), (700, 1000, 3)]
    return memory_layer([(box(west, 0, east, 900), {"ug": n, "age": "K"}) for west, east, n in bands], name="rock")


@pytest.mark.parametrize(
    ("tool", "table"),
    [("screenfactors", "OUTPUT"), ("weightsofevidence", "WEIGHTS"), ("logisticregression", "COEFFICIENTS")],
)
def test_polygons_give_what_their_raster_gives(tmp_path, tool, table):
    given = random_study(tmp_path)[0]
    write_raster(tmp_path / "rock.tif", np.tile(np.repeat([1, 2, 3, 0], [30, 40, 30, 10]), (90, 1)), nodata=0)
    expected = run(tool, tmp_path / "raster", table, **given).rows(table)
    for key in ("CATEGORIES", "CLASS_POLYGONS"):
        polygons = given | {"CATEGORIES": None, key: [rocks()], "CLASS_FIELDS": "ug"}
        assert run(tool, tmp_path / key, table, **polygons).rows(table) == expected


def test_what_is_missing_is_named(tmp_path):
    given = random_study(tmp_path)[0] | {"CATEGORIES": [rocks()]}
    assert "(CLASS_FIELDS) which field of “rock”" in refusal("screenfactors", tmp_path, **given)
    assert "at least one factor as a raster" in refusal("screenfactors", tmp_path, **given | {"FACTORS": None})


def test_the_study_takes_polygons_as_it_takes_its_land_cover(tmp_path, every_request):
    study = every_request["basicstudy"]
    given = {key: study[key] for key in ("DEM", "INVENTORY", "LANGUAGE")} | {"RUNOUT": False, "FALLS": False}
    as_cover = run("basicstudy", tmp_path / "a", **given, LAND_COVER=study["LAND_COVER"], COVER_FIELD="cover")
    as_polygons = run("basicstudy", tmp_path / "b", **given, CLASS_POLYGONS=[study["LAND_COVER"]], CLASS_FIELDS="cover")
    assert_array_equal(*(study_raster(it, "weightsofevidence") for it in (as_cover, as_polygons)))
