import csv

import pytest

from support.running import run
from support.vectors import memory_layer


def test_the_published_regression_of_ecuador(tmp_path, shared_data):
    """Lovelace, Nowosad and Muenchow, Geocomputation with R, and a refit of their table for more digits."""
    folder = shared_data("ecuador-rbsf")
    with (folder / "lsl.csv").open() as file:
        rows = [(f"POINT({row['x']} {row['y']})", {"lslpts": row["lslpts"]}) for row in csv.DictReader(file)]
    given = {"FACTORS": [folder / "ta.tif"], "INVENTORY": memory_layer(rows, "Point", "EPSG:32717")}
    result = run("logisticregression", tmp_path, "COEFFICIENTS", **given, PRESENCE_FIELD="lslpts", HOLDOUT=0)
    terms = result.rows("COEFFICIENTS")
    assert [row["factor"] for row in terms[1:]] == ["slope", "cplan", "cprof", "elev", "log10_carea"]
    coefficients = [row["coefficient"] for row in terms]
    assert [float(f"{it:.3g}") for it in coefficients] == [2.51, 0.0790, -28.9, -17.6, 1.79e-4, -2.27]
    assert coefficients == pytest.approx([2.511364, 0.0790106, -28.94196, -17.56360, 1.78924e-4, -2.274878], rel=5e-6)
    assert result["DEVIANCE"] == pytest.approx(372.833, abs=5e-4)
    assert result["AUC_ROC"] == pytest.approx(0.8216, abs=5e-5)
    held = run("logisticregression", tmp_path, **given, PRESENCE_FIELD="lslpts")
    assert held["NULL_DEVIANCE"] == pytest.approx(result["NULL_DEVIANCE"] * 0.8, rel=0.01)


def test_la_iguana_from_the_raw_files(tmp_path, shared_data):
    folder, keys = shared_data("la-iguana"), ("SLOPE", "ASPECT", "CURVATURE", "TPI", "RELIEF")
    dem, inventory = folder / "DEM_10m.tif", folder / "Deslizamientos_Iguana.gpkg"
    terrain = run("terrain", tmp_path, *keys, DEM=dem)
    geology = run("categories", tmp_path / "geology", INPUT=folder / "geosurface_map.gpkg", FIELD="Nombre", DEM=dem)
    given = {"FACTORS": [terrain[key] for key in keys], "CATEGORIES": [geology["OUTPUT"], folder / "landcover_5m.tif"]}
    for tool, least in (("weightsofevidence", 0.77), ("logisticregression", 0.78)):
        results = [run(tool, tmp_path, **given, INVENTORY=inventory, SEED=seed) for seed in range(1, 6)]
        assert sum(result["AUC_SPATIAL"] for result in results) / 5 >= least
        assert "580 separate landslides" in results[0].notes
    zones = run("susceptibilityzones", tmp_path / "zones", "SUMMARY", INPUT=results[0]["OUTPUT"], INVENTORY=inventory)
    assert [row["landslide_cells"] for row in zones.rows("SUMMARY")] == [58, 174, 348]
