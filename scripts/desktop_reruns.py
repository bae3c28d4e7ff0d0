"""A working day in QGIS Desktop: real studies, again and again, with pauses and the earlier results loaded."""

from __future__ import annotations

import hashlib
import shutil
from pathlib import Path
from typing import Any

from desktop_user import User, expect, pause
from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.utils import iface

# Qt ends an idle worker after 30 s: one pause lets that happen during the next run, and the other before it.
_PAUSES_S = (28, 60)
_ROUNDS = 3
_MADE_UP_SOIL = (
    "Codigo,c,phi,gamma,depth\n1,12,28.5,18.5,3\n2,16,27,18,2\n3,18,30,18.2,2\n4,14,31,17.9,2.5\n5,18,30,18.2,2"
)


def study_again_and_again(user: User, la_iguana: Path, folder: Path) -> None:
    data = Path(shutil.copytree(la_iguana, folder / "datos", copy_function=shutil.copyfile))
    (data / "soil.csv").write_text(_MADE_UP_SOIL, encoding="utf-8")
    QgsProject.instance().setDirty(False)
    iface.newProject(False)
    dem, cover = _add(data / "DEM_10m.tif"), _add(data / "landcover_5m.tif")
    units, basin = _add(data / "geosurface_map.gpkg"), _add(data / "Cuenca_Iguana.shp")
    inventory = _add(data / "Deslizamientos_Iguana.gpkg")
    slope = user.run("terrain", DEM=dem, SLOPE=folder / "slope.tif")[0]["SLOPE"]
    common = {"INVENTORY": inventory, "MASK": basin}
    ground = {"DEM": dem, "UNITS": units, "UNIT_FIELD": "Codigo", "SOIL_TABLE": _add(data / "soil.csv")}
    runs: dict[str, dict[str, Any]] = {
        "weightsofevidence": {**common, "FACTORS": [slope], "CATEGORIES": [cover], "OUTPUT": folder / "evidence.tif"},
        "basicstudy": {**common, **ground, "LAND_COVER": cover, "AA": 0.15, "OUTPUT": folder / "study"},
    }
    maps = []
    for round_number in range(_ROUNDS):
        for (name, values), seconds in zip(runs.items(), _PAUSES_S):
            user.run(name, **values)
            iface.mapCanvas().zoomToFullExtent()
            pause(seconds)
        for layer in QgsProject.instance().mapLayers().values():
            expect(layer.isValid() and (layer.crs().toWkt() or not layer.isSpatial()), f"{layer.name()} is broken")
        maps.append({path.name: _fingerprint(path) for path in folder.rglob("*.tif") if data not in path.parents})
        maps[-1]["zoning"] = _fingerprint_of_polygons(folder / "study" / "study.gpkg")
        expect(maps[-1] == maps[0], f"Round {round_number + 1} gave other maps")
        user.photograph(iface.mainWindow(), f"round-{round_number + 1}")
    print(f"{len(maps[0])} maps were identical in {_ROUNDS} rounds", flush=True)


def _add(path: Path) -> QgsMapLayer:
    kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
    return QgsProject.instance().addMapLayer(kind(str(path), path.stem))


def _fingerprint(path: Path) -> tuple[Any, ...]:
    raster = gdal.Open(str(path))
    expect(raster.GetProjection(), f"{path.name} has no CRS")
    return hashlib.sha256(raster.ReadRaster()).hexdigest(), raster.GetProjection(), raster.GetGeoTransform()


def _fingerprint_of_polygons(path: Path) -> tuple[Any, ...]:
    database = gdal.OpenEx(str(path))
    zoning = database.GetLayerByName("zoning")
    features = "".join(feature.ExportToJson() for feature in zoning)
    return hashlib.sha256(features.encode()).hexdigest(), zoning.GetSpatialRef().ExportToWkt()
