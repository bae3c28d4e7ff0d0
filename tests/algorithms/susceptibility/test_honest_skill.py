"""The skill that `susceptibility` reports, and its checks of the inventory."""

import csv
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsPointXY

from ladera.fitting.learners import Learners, draw_examples
from ladera.kernels.learning.additive import fit_splines
from ladera.kernels.sampling import Readings, Sample
from support.landslides import exact_auc, points_at
from support.learning import Stepped, sklearn_trees, statsmodels_splines
from support.rasters import hills, read_raster, write_raster
from support.running import read_rows, run
from support.vectors import memory_layer

SEEDS, LINEAR = range(1, 6), 1
SHIFTED, PARTIAL = "seems to lie", "seems to cover only part"


def mean_skill(tool, folder, **given):
    return np.mean([run(tool, folder, **given, SEED=seed)["AUC_SPATIAL"] for seed in SEEDS])


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    return write_raster(tmp_path_factory.mktemp("rough") / "dem.tif", hills(1, (300, 300), holes=False))


def test_landslides_placed_at_random_score_one_half(rough, tmp_path):
    for seed in range(3):
        slides = points_at(*np.random.default_rng(seed).integers(0, 300, (2, 2000)))
        result = run("susceptibility", tmp_path, DEM=rough, INVENTORY=slides, BLOCK_SIZE=500)
        assert result["AUC_SPATIAL"] == pytest.approx(0.5, abs=0.02)
        assert "Do not zone land with this map" in result.warnings


def test_no_fit_behind_a_folds_figure_has_seen_that_fold_or_a_held_back_landslide(rough, tmp_path, monkeypatch):
    from ladera.algorithms.susceptibility.parts import validating
    from ladera.fitting import folds

    seen, fit, trial, split, checked = [], Learners.fit, folds.trial, validating.split_landslides, []

    def blocks(*cells):
        return set(zip(*(it // 50 for it in np.divmod(np.concatenate(cells), 300))))

    def watched_fit(self, kind, landslides, stable):
        seen.append((landslides.cells, stable.cells))
        return fit(self, kind, landslides, stable)

    def watched_trial(name, landslides, stable, score):
        assert not blocks(landslides.cells, stable.cells) & blocks(*(it for pair in seen for it in pair))
        checked.append(len(seen))
        seen.clear()
        return trial(name, landslides, stable, score)

    def watched_trials(job, blocks_dealt, survey, learn):
        assert not np.isin(split(job, survey).held_back.cells, np.concatenate([it for it, _ in seen])).any()
        seen.clear()
        return blocks_dealt.trials(learn, survey.landslides, survey.stable, job.log)

    monkeypatch.setattr(Learners, "fit", watched_fit)
    monkeypatch.setattr(folds, "trial", watched_trial)
    monkeypatch.setattr(validating, "spatial_trials", watched_trials)
    slides = points_at(*np.random.default_rng(1).integers(0, 300, (2, 300)))
    run("susceptibility", tmp_path, DEM=rough, INVENTORY=slides, BLOCK_SIZE=500, MODELS=[0, LINEAR])
    # Two models on each of the four other folds, and then the preferred one.
    assert checked == [9] * 5


def test_a_large_landslide_counts_once():
    def sample(groups):
        return Sample(np.arange(len(groups)), groups, Readings([groups.astype(np.uint8)], None))

    examples = draw_examples(
        sample(np.repeat([0, 1, 2], [900, 4, 1])), sample(np.full(50, 9)), np.random.default_rng(1)
    )
    assert np.bincount(examples.steps[0], examples.weights)[[0, 1, 2, 9]] == pytest.approx([1, 1, 1, 50])


def test_a_shift_and_an_unmapped_half_are_found_and_the_clean_example_has_neither(tmp_path):
    example = Path(run("example", tmp_path, OUTPUT=tmp_path / "example")["OUTPUT"])
    points = np.array([tuple(it["geometry"].asPoint()) for it in read_rows(example / "landslides.gpkg")])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2

    def warnings(places, **more):
        slides = memory_layer([(f"POINT({x} {y})", {"n": 1}) for x, y in places], "Point")
        return run(
            "susceptibility", tmp_path, DEM=example / "dem.tif", INVENTORY=slides, MODELS=[LINEAR], **more
        ).warnings

    assert "The inventory seems" not in warnings(points)
    shifted = warnings(points + np.array([20, 0]))
    assert any(f"{SHIFTED} {metres} m east" in shifted for metres in range(16, 25))
    western = points[points[:, 0] < middle[0]]
    assert PARTIAL in warnings(western)
    west = QgsGeometry.fromPointXY(QgsPointXY(middle[0] - 5000, middle[1])).buffer(5000, 1).boundingBox()
    assert PARTIAL not in warnings(western, MAPPED_AREA=memory_layer([(west.asWktPolygon(), {"n": 1})]))


@pytest.fixture(scope="module")
def la_iguana(shared_data):
    folder = shared_data("la-iguana")
    layers = {
        "UNITS": folder / "geosurface_map.gpkg",
        "UNIT_FIELD": "Nombre",
        "LAND_COVER": folder / "landcover_5m.tif",
    }
    return {"DEM": folder / "DEM_10m.tif", "INVENTORY": folder / "Deslizamientos_Iguana.gpkg", **layers}


def test_la_iguana_reaches_its_skill_and_keeps_the_gain_on_large_blocks(la_iguana, tmp_path):
    assert mean_skill("susceptibility", tmp_path, **la_iguana) >= 0.825
    large = la_iguana | {"BLOCK_SIZE": 2500}
    assert (
        mean_skill("susceptibility", tmp_path, **large)
        > mean_skill("susceptibility", tmp_path, **large, MODELS=[0]) + 0.03
    )


def test_ecuador_reaches_its_skill_within_the_hull_of_its_points(shared_data, tmp_path):
    folder = shared_data("ecuador-rbsf")
    with (folder / "lsl.csv").open() as file:
        rows = [(f"POINT({row['x']} {row['y']})", {"lslpts": row["lslpts"]}) for row in csv.DictReader(file)]
    hull = QgsGeometry.collectGeometry([QgsGeometry.fromWkt(shape) for shape, _ in rows]).convexHull()
    slides = memory_layer([it for it in rows if it[1]["lslpts"] == "TRUE"], "Point", "EPSG:32717")
    given = {"DEM": folder / "ta.tif", "BAND": 4, "INVENTORY": slides}
    mapped = memory_layer([(hull.asWkt(), {"n": 1})], crs="EPSG:32717")
    assert mean_skill("susceptibility", tmp_path, **given, MAPPED_AREA=mapped) >= 0.81


def test_on_la_iguanas_own_samples_the_models_match_their_peers(la_iguana, tmp_path):
    saved = Path(run("susceptibility", tmp_path, "FACTOR_FOLDER", **la_iguana, MODELS=[LINEAR])["FACTOR_FOLDER"])
    names = (
        "slope elevation plan_curvature profile_curvature stream_distance position_150m roughness_150m mean_slope_50m"
    )
    maps = np.array([read_raster(saved / f"{name}.tif") for name in names.split()])
    west, width, _, north, _, height = gdal.Open(str(la_iguana["DEM"])).GetGeoTransform()
    x, y = np.transpose([tuple(it["geometry"].centroid().asPoint()) for it in read_rows(la_iguana["INVENTORY"])])
    slid, random = np.array([(y - north) / height, (x - west) / width]).astype(int), np.random.default_rng(1)
    slid = slid[:, ~np.isnan(maps[0][tuple(slid)])]
    cells = np.hstack([slid, random.permutation(np.argwhere(~np.isnan(maps[0])))[:5000].T])
    values, is_landslide = maps[:, cells[0], cells[1]].astype(float), np.arange(cells.shape[1]) < slid.shape[1]
    folds, aucs = (cells[0] // 100 + 2 * (cells[1] // 100)) % 5, []
    for fold in range(5):
        learned, tested = (values[:, folds != fold], is_landslide[folds != fold]), values[:, folds == fold]
        sample, truth = Stepped(*learned), is_landslide[folds == fold]
        ours = [model(sample.steps(tested)) for model in (fit_splines(sample.scales, sample.examples), sample.trees())]
        theirs = [peer(*learned, tested) for peer in (statsmodels_splines, sklearn_trees)]
        aucs.append([exact_auc(it[truth], it[~truth]) for it in (*ours, *theirs)])
    splines, trees, statsmodels, sklearn = np.mean(aucs, axis=0)
    assert splines == pytest.approx(statsmodels, abs=0.005)
    assert trees == pytest.approx(sklearn, abs=0.01)
