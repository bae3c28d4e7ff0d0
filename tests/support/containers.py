"""Vector files as ArcGIS, Google Earth, a GPS and CAD write them. Positions are metres east and south, as in `box`."""

import zipfile
from pathlib import Path

from osgeo import gdal, ogr, osr

from support.rasters import NORTH, WEST

DRIVERS = {".gpkg": "GPKG", ".gdb": "OpenFileGDB", ".shp": "ESRI Shapefile"}


def reference(code):
    found = osr.SpatialReference()
    found.ImportFromEPSG(code)
    found.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return found


def in_degrees(x, y):
    return osr.CoordinateTransformation(reference(9377), reference(4326)).TransformPoint(WEST + x, NORTH - y)[:2]


def ring(west, north, east, south):
    return [(west, north), (east, north), (east, south), (west, south), (west, north)]


def write_layers(path, layers, domains=None, aliases=None, crs=9377):
    """`layers` has (WKT, attributes) rows by name. A field takes the domain of its own name."""
    dataset = gdal.GetDriverByName(DRIVERS[path.suffix]).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    for name, labels in (domains or {}).items():
        assert dataset.AddFieldDomain(ogr.CreateCodedFieldDomain(name, "", ogr.OFTInteger, ogr.OFSTNone, labels))
    for name, rows in layers.items():
        shapes = [ogr.CreateGeometryFromWkt(wkt) for wkt, _ in rows]
        kinds = {it.GetGeometryType() for it in shapes}
        layer = dataset.CreateLayer(name, crs and reference(crs), ogr.wkbUnknown if len(kinds) > 1 else kinds.pop())
        for key, value in rows[0][1].items():
            field = ogr.FieldDefn(key, {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString}[type(value)])
            field.SetDomainName(key if key in (domains or {}) else "")
            field.SetAlternativeName((aliases or {}).get(key, ""))
            layer.CreateField(field)
        for shape, (_, values) in zip(shapes, rows):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(shape)
            for key, value in values.items():
                feature[key] = value
            assert layer.CreateFeature(feature) == 0
    return str(path)


def add_subtypes(path, layer_name, field, subtypes):
    """`subtypes` has a name and each field's domain by code. GDAL cannot write them, so the catalogue is edited."""
    entries = "".join(
        f"<Subtype><SubtypeName>{name}</SubtypeName><SubtypeCode>{code}</SubtypeCode><FieldInfos>"
        + "".join(
            f"<SubtypeFieldInfo><FieldName>{key}</FieldName><DomainName>{domain}</DomainName></SubtypeFieldInfo>"
            for key, domain in domains.items()
        )
        + "</FieldInfos></Subtype>"
        for code, (name, domains) in subtypes.items()
    )
    added = f"<SubtypeFieldName>{field}</SubtypeFieldName><Subtypes>{entries}</Subtypes><HasOID>"
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE, open_options=["LIST_ALL_TABLES=YES"])
    items = dataset.GetLayerByName("GDB_Items")
    (item,) = (it for it in items if it["Name"] == layer_name)
    item["Definition"] = item["Definition"].replace("<HasOID>", added)
    assert items.SetFeature(item) == 0


def _coordinates(points):
    return "<coordinates>" + " ".join("{:.11f},{:.11f},0".format(*in_degrees(*it)) for it in points) + "</coordinates>"


def kml_point(x, y):
    return f"<Point>{_coordinates([(x, y)])}</Point>"


def kml_line(points):
    return f"<LineString>{_coordinates(points)}</LineString>"


def kml_polygon(outer, *holes):
    rings = [("outer", outer), *(("inner", it) for it in holes)]
    sides = (f"<{side}BoundaryIs><LinearRing>{_coordinates(it)}</LinearRing></{side}BoundaryIs>" for side, it in rings)
    return f"<Polygon>{''.join(sides)}</Polygon>"


def write_kml(path, folders, more="", encoding="utf-8"):
    """`folders` has the insides of its placemarks by name."""
    body = "".join(
        f"<Folder><name>{name}</name>{''.join(f'<Placemark>{it}</Placemark>' for it in marks)}</Folder>"
        for name, marks in folders.items()
    )
    start = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    data = f"{start}<Document>{body}{more}</Document></kml>".encode(encoding)
    if path.suffix == ".kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", data)
    else:
        path.write_bytes(data)
    return str(path)


def write_gpx(path, waypoints=(), tracks=()):
    def marks(tag, points):
        return "".join('<{} lon="{:.11f}" lat="{:.11f}"/>'.format(tag, *in_degrees(*it)) for it in points)

    body = marks("wpt", waypoints) + "".join(f"<trk><trkseg>{marks('trkpt', it)}</trkseg></trk>" for it in tracks)
    path.write_text(f'<?xml version="1.0"?><gpx version="1.1" creator="GPS">{body}</gpx>')
    return str(path)


def dxf_polyline(points, layer="0", more=""):
    """One that ends at its start is written as CAD does: with the flag, and without the last vertex."""
    is_closed = points[0] == points[-1]
    vertices = points[:-1] if is_closed else points
    head = f"0\nLWPOLYLINE\n8\n{layer}\n{more}90\n{len(vertices)}\n70\n{int(is_closed)}\n"
    return head + "".join(f"10\n{WEST + x}\n20\n{NORTH - y}\n" for x, y in vertices)


def dxf_text(x, y, text):
    return f"0\nTEXT\n8\nTextos\n10\n{WEST + x}\n20\n{NORTH - y}\n1\n{text}\n"


def write_dxf(path, *entities, encoding="cp1252"):
    path.write_bytes(f"0\nSECTION\n2\nENTITIES\n{''.join(entities)}0\nENDSEC\n0\nEOF\n".encode(encoding))
    return str(path)


def zipped(path, *datasets, folder=""):
    """As macOS compresses them, with a shadow of each file."""
    with zipfile.ZipFile(path, "w") as archive:
        for dataset in map(Path, datasets):
            for file in dataset.iterdir() if dataset.is_dir() else dataset.parent.glob(f"{dataset.stem}.*"):
                if file != path:
                    archive.write(file, folder + file.relative_to(dataset.parent).as_posix())
                    archive.writestr(f"__MACOSX/{folder}._{file.name}", "shadow")
    return str(path)
