"""Rasters as other programs leave them."""

import struct
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer
from qgis.PyQt.QtGui import QColor

from support.rasters import NORTH, WEST

LOCAL_CRS = 'LOCAL_CS["Obra",UNIT["metre",1]]'


def add_vat(path, columns, encoding="cp1252", language_driver=87):
    """ArcGIS's dBASE table beside the raster. `columns` has each text column's names by code."""
    codes = list(next(iter(columns.values())))
    fields = [("Value", b"N", 9), ("Count", b"N", 9), *((name, b"C", 40) for name in columns)]
    sizes = 33 + 32 * len(fields), 1 + sum(width for *_, width in fields)
    content = struct.pack("<4BIHH17xB2x", 3, 120, 1, 1, len(codes), *sizes, language_driver)
    content += b"".join(struct.pack("<11sc4xB15x", name.encode(), kind, width) for name, kind, width in fields) + b"\r"
    for code in codes:
        content += b" %9d%9d" % (code, 1) + b"".join(it[code].encode(encoding).ljust(40) for it in columns.values())
    Path(f"{path}.vat.dbf").write_bytes(content + b"\x1a")
    return str(path)


def add_attribute_table(path, columns, has_codes=True):
    """GDAL's table, which it keeps in the .aux.xml."""
    fields = [*[("Value", 0)] * has_codes, *((name, 2) for name in columns)]
    table = "".join(
        f'<FieldDefn index="{index}"><Name>{name}</Name><Type>{kind}</Type><Usage>0</Usage></FieldDefn>'
        for index, (name, kind) in enumerate(fields)
    )
    for row, code in enumerate(next(iter(columns.values()))):
        cells = [*[code] * has_codes, *(it[code] for it in columns.values())]
        table += f'<Row index="{row}">' + "".join(f"<F>{it}</F>" for it in cells) + "</Row>"
    band = f'<PAMRasterBand band="1"><GDALRasterAttributeTable>{table}</GDALRasterAttributeTable></PAMRasterBand>'
    Path(f"{path}.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>", encoding="utf-8")
    return str(path)


def contours_of(dem, interval, folder):
    """Three-dimensional lines, with their elevation in COTA too."""
    raster, path = gdal.Open(str(dem)), str(folder / "contours.gpkg")
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    layer = dataset.CreateLayer("contours", raster.GetSpatialRef(), ogr.wkbLineString25D)
    layer.CreateField(ogr.FieldDefn("COTA", ogr.OFTReal))
    layer.StartTransaction()
    band = raster.GetRasterBand(1)
    gdal.ContourGenerate(band, interval, 0, [], 1, band.GetNoDataValue() or -9999, layer, -1, 0)
    layer.CommitTransaction()
    return path


def labelled_layer(path, names):
    layer = QgsRasterLayer(str(path), "map")
    classes = [QgsPalettedRasterRenderer.Class(code, QColor("red"), name) for code, name in names.items()]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    return layer


def write_esri_grid(folder, values, names=None, cell=10.0, west=WEST, north=NORTH):
    """An uncompressed ArcInfo binary grid in EPSG:9377, which GDAL cannot write. `names` go in its INFO table."""
    folder.mkdir(exist_ok=True)
    (height, width), is_float = values.shape, values.dtype.kind == "f"
    header = bytearray(308)
    header[:8] = b"GRID1.2\0"
    struct.pack_into(">2i", header, 16, 1 + is_float, 1)
    struct.pack_into(">4d5i", header, 256, cell, cell, 0, 0, 1, height, width, 1, 1)
    (folder / "hdr.adf").write_bytes(header)
    (folder / "dblbnd.adf").write_bytes(struct.pack(">4d", west, north - height * cell, west + width * cell, north))
    (folder / "sta.adf").write_bytes(struct.pack(">4d", values.min(), values.max(), values.mean(), values.std()))
    # Each row is a block. Sizes and offsets count pairs of bytes.
    blocks = b"".join(
        struct.pack(">H", 2 * width) + row.tobytes() for row in values.astype(">f4" if is_float else ">i4")
    )
    index = b"".join(struct.pack(">2i", 50 + row * (2 * width + 1), 2 * width) for row in range(height))
    for name, body in (("w001001.adf", blocks), ("w001001x.adf", index)):
        (folder / name).write_bytes(struct.pack(">6s18xi72x", b"\0\0\x27\x0a\xff\xff", 50 + len(body) // 2) + body)
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(9377)
    (folder / "prj.adf").write_text(reference.ExportToWkt(["FORMAT=WKT1_ESRI"]))
    if names:
        _write_info_table(folder, names, values)
    return str(folder)


def _write_info_table(grid, names, values):
    info, title = grid.with_name("info"), f"{grid.name.upper()}.VAT".encode().ljust(32)
    info.mkdir()
    (info / "arc.dir").write_bytes(
        struct.pack(">32s8s2h18xhi10x2s300x", title, b"ARC0000 ", 3, 48, 0, len(names), b"  ")
    )
    fields = [(b"VALUE", 4, 1, 5), (b"COUNT", 4, 5, 5), (b"CLASE", 40, 9, 2)]
    definitions = [
        struct.pack(
            ">16s13h16s56xh28x", name.ljust(16), size, -1, at, 4, -1, 10, -1, kind, 0, *[-1] * 4, b" " * 16, number
        )
        for number, (name, size, at, kind) in enumerate(fields, 1)
    ]
    (info / "arc0000.nit").write_bytes(b"".join(definitions))
    rows = [
        struct.pack(">2i", it, np.sum(values == it)) + name.encode("cp1252").ljust(40) for it, name in names.items()
    ]
    (info / "arc0000.dat").write_bytes(b"".join(rows))
