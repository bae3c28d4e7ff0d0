from qgis.PyQt.QtGui import QImage

from ladera.reports.map_image import save_map_image
from support.rasters import plane, write_raster
from support.running import SOIL, run


def test_the_picture_shows_the_class_colour(tmp_path):
    dem = write_raster(tmp_path / "dem.tif", plane(45))
    save_map_image(run("pseudostatic", tmp_path, DEM=dem, **SOIL)["OUTPUT"], dem, "Hazard", str(tmp_path / "map.png"))
    colour = QImage(str(tmp_path / "map.png")).pixelColor(300, 300)
    assert colour.red() > 120
    assert colour.green() == colour.blue() == 0
