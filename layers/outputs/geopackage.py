"""Removing layers from a GeoPackage that may also hold the user's."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from osgeo import gdal

from ..errors import writing


def drop_layers(path: Path, names: Collection[str]) -> None:
    if not names or not path.exists():
        return
    with writing(path.name):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
        for index in reversed(range(dataset.GetLayerCount())):
            if dataset.GetLayer(index).GetName() in names:
                dataset.DeleteLayer(index)
        del dataset
