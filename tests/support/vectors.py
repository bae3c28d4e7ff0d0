"""Small vector layers for tests."""

from qgis.core import QgsCoordinateTransformContext, QgsFeature, QgsGeometry, QgsVectorFileWriter, QgsVectorLayer

from ladera.layers.outputs.vector_writer import make_field
from support.rasters import NORTH, WEST


def box(west, north, east, south):
    """WKT of a rectangle given in metres east and south of the test rasters' corner."""
    corners = [(west, north), (east, north), (east, south), (west, south), (west, north)]
    return "POLYGON((" + ", ".join(f"{WEST + x} {NORTH - y}" for x, y in corners) + "))"


def memory_layer(rows, kind="Polygon", crs="EPSG:9377", name="units"):
    """`rows` are (WKT, attributes) pairs. Field types follow the first value that is not None."""
    layer = QgsVectorLayer(f"{kind}?crs={crs}", name, "memory")
    kinds = {}
    for _, attributes in rows:
        kinds = {key: type(value) for key, value in attributes.items() if value is not None} | kinds
    names = list(rows[0][1])
    layer.dataProvider().addAttributes([make_field(key, kinds.get(key, str)) for key in names])
    layer.updateFields()
    for wkt, attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt or ""))
        feature.setAttributes([attributes[key] for key in names])
        assert layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return layer


def save_layer(layer, path, layer_name=None):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.layerName, options.fileEncoding = layer_name or path.stem, "UTF-8"
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), QgsCoordinateTransformContext(), options)[0]
    return str(path)
