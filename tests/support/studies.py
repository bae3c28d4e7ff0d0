"""Reading what a basic study wrote, and small ones to run."""

import html
import re
import subprocess
import unicodedata
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from support.rasters import plane, read_raster, write_raster
from support.running import algorithm, read_rows
from support.vectors import memory_layer


def small_study(example):
    """Two Newmark maps and their zoning."""
    ground = {"DEM": example / "dem.tif", "UNITS": example / "geology.gpkg", "SOIL_TABLE": example / "soil.csv"}
    return ground | {"UNIT_FIELD": "unit", "AA": 0.25, "LANGUAGE": 1}


def table(folder, name):
    return read_rows(f"{folder}/study.gpkg|layername={name}")


def report_text(folder):
    return html.unescape(re.sub(r"<[^>]+>", " ", (Path(folder) / "report.html").read_text(encoding="utf-8")))


def pdf_text(path):
    text = subprocess.run(["pdftotext", path, "-"], capture_output=True, encoding="utf-8", check=True).stdout
    return " ".join(unicodedata.normalize("NFKC", text).split())


def word_text(path):
    """Every XML part must parse, and every part that is referred to must exist."""
    with zipfile.ZipFile(path) as archive:
        trees = {it: ElementTree.fromstring(archive.read(it)) for it in archive.namelist() if not it.endswith(".png")}
        assert all(f"word/{it.get('Target')}" in archive.namelist() for it in trees["word/_rels/document.xml.rels"])
    return " ".join(trees["word/document.xml"].itertext())


def recommended():
    tool = algorithm("basicstudy")
    return tool.parameterDefinition("SCENARIOS").defaultValueForGui()


def on_a_plane(folder, degrees, soil, land=None, shape=(30, 40)):
    """A study of a plane of 5 m cells that rises to the east. `soil` is c, φ, γ and z."""
    given = dict(zip(("COHESION", "FRICTION", "UNIT_WEIGHT", "DEPTH"), soil))
    given["DEM"] = write_raster(folder / "dem.tif", plane(degrees, shape, 5, 90), cell=5)
    return given | {"LANGUAGE": 1, "LAND_CLASS": land and all_of(land)}


def all_of(land_class):
    """One land class over all Colombia's Andes."""
    return memory_layer([("POLYGON((-76 5, -72 5, -72 7, -76 7, -76 5))", {"clase": land_class})], crs="EPSG:4326")


def study_raster(result, name):
    return read_raster(Path(result["OUTPUT"]) / "rasters" / f"{name}.tif")


def checked(result, check, column="percent"):
    """One of the study's checks of itself, by subject and hazard."""
    rows = table(result["OUTPUT"], "verdict")
    return {
        (it["subject"] or "", it["hazard"] or ""): it[column]
        for it in rows
        if it["check"] == check and it["percent"] is not None
    }
