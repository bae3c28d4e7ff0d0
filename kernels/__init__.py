"""The science: numpy and scipy on arrays. No QGIS, no GDAL, no files."""
