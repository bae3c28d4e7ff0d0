"""Reading what a basic study wrote, and the least that one needs."""

import html
import re
import subprocess
import unicodedata
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from support.running import read_rows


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
