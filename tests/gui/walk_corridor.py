"""Runs inside QGIS: a design for a line at its profile, with people from a raster."""

import numpy as np
from files import raster
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface
from window import FOLDER, choose, click, screenshot, settle, type_in, wait_until, walk

project = QgsProject.instance()


def dock():
    return iface.mainWindow().findChild(QDockWidget, "plumblineDesigner")


def idle():
    wait_until(lambda: not any(worker.is_busy for worker in dock().session.workers))
    settle()


def railway():
    """Its Z is 1,000 to 1,600 m above the ellipsoid, which only its file says."""
    along = np.linspace(0, 1, 60)
    vertices = zip(-105 + 1.5 * along, 40 + along / 2 + np.sin(9 * along) / 5, 1300 - 300 * np.cos(4 * np.pi * along))
    text = ",".join(f"{x} {y} {z}" for x, y, z in vertices)
    (FOLDER / "line.csv").write_text(f'WKT,id\n"LINESTRING Z({text})",1\n')
    options = "-a_srs EPSG:6319 -nlt LINESTRINGZ"
    gdal.VectorTranslate(str(FOLDER / "line.gpkg"), str(FOLDER / "line.csv"), options=options)
    return project.addMapLayer(QgsVectorLayer(str(FOLDER / "line.gpkg"), "railway"))


def steps():
    layer = railway()
    settle()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:6342"))
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    choose("designer")
    page = dock().site_page
    page.area_layer.setLayer(layer)
    click(page.whole_layer)
    idle()
    assert page.line_z.isChecked()
    type_in(page.corridor, "8000")
    page.population_raster.restore(raster(FOLDER / "people.tif", np.ones((200, 300)), (-106, 0.01, 0, 41.5, 0, -0.01)))
    click(page.load)
    idle()
    dock().tabs.setCurrentIndex(0)
    screenshot("corridor_site")
    assert iface.mainWindow().height() <= 768
    dock().tabs.setCurrentIndex(1)
    click(dock().design_page.optimize)
    idle()
    screenshot("corridor_design")
    numbers = dock().design_page.numbers.text()
    assert "% of the line" in numbers
    assert "% of people" in numbers
    assert "places" not in numbers
    overlay = dock().overlay
    assert overlay.ppm_at(QgsPointXY(*overlay.placement.line[0])) == dock().session.frame.ppm[0]
    assert project.write(str(FOLDER / "corridor.qgz"))
    project.clear()
    assert project.read(str(FOLDER / "corridor.qgz"))
    idle()
    assert dock().session.site.ground.height[0] == 1000
    assert dock().session.site.has_population


walk(steps)
