"""Runs inside QGIS: from an empty project to a design and its map, with no network and then with a loopback server."""

import zipfile

import numpy as np
import processing
from designer import dock, enter, idle, pick
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QMessageBox
from qgis.utils import iface
from server import serving
from window import FOLDER, choose, click, layers, press_run, screenshot, settle, type_in, wait_until, walk

YES, NO = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
TILE = "Copernicus_DSM_COG_10_N39_00_W106_00_DEM"
MARK = QgsPointXY(-105.53, 39.53)
canvas, project = iface.mapCanvas(), QgsProject.instance()


def write_tile(path):
    """Ground that rises to the east, so that the best axis lies far to the west."""
    path.parent.mkdir(parents=True, exist_ok=True)
    y, x = np.mgrid[0.5:-0.5:361j, -0.5:0.5:361j]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 361, 361, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((-106 - 1 / 720, 1 / 360, 0, 40 + 1 / 720, 0, -1 / 360))
    dataset.SetProjection(QgsCoordinateReferenceSystem("EPSG:4326").toWkt())
    dataset.GetRasterBand(1).WriteArray(2500 + 900 * x + 260 * np.sin(60 * x) * np.cos(50 * y))


def said():
    return dock().messages.toPlainText()


def go_to(text, button):
    """Returns the one question that was asked."""
    asked = []

    def press():
        box = QApplication.activeModalWidget()
        if box is not None:
            timer.stop()
            asked.append(box.text())
            box.button(button).click()

    timer = QTimer(timeout=press)
    timer.start(50)
    page = dock().site_page
    dock().tabs.setCurrentIndex(0)
    page.place.edit.setText(text)
    QTest.keyClick(page.place.edit, Qt.Key.Key_Return)
    timer.stop()
    wait_until(lambda: page.terrain.job is None)
    idle()
    return "".join(asked)


def assert_readable():
    settle()
    assert dock().messages.isVisible()
    assert dock().messages.verticalScrollBar().maximum() == 0
    assert (iface.mainWindow().width(), iface.mainWindow().height()) == (1366, 768)


def pixels():
    settle()
    settle()
    image = canvas.viewport().grab().toImage()
    return lambda x, y: QColor(image.pixel(x, y))


def with_no_network():
    choose("designer")
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    assert layers("Countries")[0].isValid()
    assert canvas.extent().width() > 300
    page = dock().site_page
    assert "0.5 ppm" in page.heights.caution.text()
    assert page.area_layer.currentLayer() is None
    screenshot("first_empty")
    type_in(page.place.edit, "Oreg")
    assert page.place.edit.completer().currentCompletion() == "Oregon, United States of America"
    page.place.edit.completer().popup().hide()
    assert not go_to("Oregn", NO)
    assert "Oregon" in said()
    assert "Delaware" in go_to("delaware", YES)
    assert all(words in said() for words in ("no network", "One height"))
    assert canvas.extent().contains(QgsPointXY(-75.5, 39))
    assert_readable()
    assert "metre" in page.heights.unit.currentText()
    screenshot("first_no_network")
    enter(page.one_height, "20")
    assert dock().session.study.design is not None
    assert all(words in said() for words in ("one height, 20 in the metre", "approximate"))
    assert_readable()
    screenshot("first_one_height")


def with_terrain(server):
    assert "Colorado" in go_to("39 30 N 105 30 W", NO)
    assert (server.requests, dock().site_page.one_height.text(), dock().session.site) == ([], "", None)
    assert "1 tile" in go_to("39.5, -105.5", YES)
    assert server.requests == [f"/copernicus30/{TILE}/{TILE}.tif"]
    assert dock().session.site.ground.height.mean() > 2000
    assert "approximate" in said()
    assert canvas.layers()[0] == layers("Terrain")[0]
    assert not project.readEntry("plumbline", "dialogs/project")[0]


def assert_under_the_mark():
    """The mark is green and its label magenta, which the overlay never is."""
    colour_at = pixels()
    at = canvas.getCoordinateTransform().transform(MARK).toQPointF().toPoint()
    assert colour_at(at.x(), at.y()).name() == "#00ff00"
    around = (colour_at(at.x() + x, at.y() + y) for x in range(-70, 70) for y in range(-40, 40))
    assert sum(each.red() > 245 and each.green() < 10 and each.blue() > 245 for each in around) > 30


def under_points_and_labels():
    from plumbline.plugin.layers.styles import labels_of, show_labels

    path = FOLDER / "marks.geojson"
    point = f'{{"type": "Point", "coordinates": [{MARK.x()}, {MARK.y()}]}}'
    path.write_text(f'{{"type": "Feature", "properties": {{"h": 2500.0}}, "geometry": {point}}}')
    marks = QgsVectorLayer(str(path), "Marks")
    marks.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple({"color": "#00ff00", "size": "4"})))
    labels = labels_of("'BM 12'", 16)
    text = labels.format()
    text.setColor(QColor("#ff00ff"))
    labels.setFormat(text)
    labels.dist = 3
    show_labels(marks, labels)
    project.addMapLayer(marks, False)
    project.layerTreeRoot().insertLayer(0, marks)
    assert_under_the_mark()
    colour_at = pixels()
    assert "#ffff8c" in {colour_at(18, y).name() for y in range(canvas.height() - 250, canvas.height() - 10)}

    redraws = []
    canvas.renderStarting.connect(lambda: redraws.append(1))
    start = dock().overlay.axis_on_screen()[16].toPoint()
    before = dock().session.study.design
    QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(canvas.viewport(), start + QPoint(80, 80))
    wait_until(lambda: dock().session.shown != before)
    assert_under_the_mark()
    QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, pos=start + QPoint(80, 80))
    assert not redraws
    canvas.zoomByFactor(0.8)
    assert_under_the_mark()


def far_axis_and_its_map():
    page = dock().design_page
    pick(page.method, 0)
    assert "convergence" not in said()
    click(page.optimize)
    idle()
    assert all(words in said() for words in ("The cause is", "km from the area", "convergence"))
    assert_readable()
    screenshot("first_optimized")
    assert not page.optimize.visibleRegion().isEmpty()
    assert all(button.isVisible() for button in dock().redo.associatedWidgets())

    dock().keep.trigger()
    (kept,) = layers("Distortion of")
    assert all(words in kept.metadata().abstract() for words in ("approximate", "Central meridian", "convergence"))
    parameters = {"DEM": layers("Terrain")[0], "GEOID": "EGM96 (approximate)", "OUTPUT": "TEMPORARY_OUTPUT"}
    by_proj = processing.runAndLoadResults(
        "plumbline:distortionraster", {**parameters, "GRID_CRS": dock().session.study.design.wkt}
    )
    (other,) = (layer for layer in project.mapLayers().values() if layer.source() == by_proj["OUTPUT"])
    for at in (MARK, QgsPointXY(-105.42, 39.44)):
        centre = cell_centre(kept, at)
        assert abs(kept.dataProvider().sample(centre, 1)[0] - other.dataProvider().sample(centre, 1)[0]) < 0.03
    project.removeMapLayer(other)


def cell_centre(layer, point):
    size = layer.rasterUnitsPerPixelX()
    left, top = layer.extent().xMinimum(), layer.extent().yMaximum()
    return QgsPointXY(left + ((point.x() - left) // size + 0.5) * size, top - ((top - point.y()) // size + 0.5) * size)


def zones():
    dock().tabs.setCurrentIndex(4)
    assert not dock().keep.isEnabled()
    click(dock().zones_page.design)
    idle()
    assert dock().zoner.shown is not None
    assert_under_the_mark()
    assert_readable()
    screenshot("first_zones")
    dock().keep.trigger()
    assert len(layers("Distortion of")) == 2


def dialogs():
    dialog = choose("combinedfactors")
    dialog.field.setField("h")
    dialog.grid_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:6427"))
    assert "The geoid is approximate" in press_run(dialog)
    screenshot("first_factors", dialog)
    assert not project.readEntry("plumbline", "dialogs/project")[0]
    click(dialog.heights.better)
    assert (dialog.heights.geoid_model.currentText(), dialog.heights.caution.isVisible()) == ("GEOID18", False)
    dialog.close()
    dialog = choose("distortionraster")
    assert dialog.heights.is_approximate
    dialog.close()
    dialog = choose("project")
    assert dialog.heights.choices(require_geoid=False)["GEOID"] is None
    dialog.close()


def on_another_computer():
    """Nothing in the saved project says where the plugin or QGIS is installed."""
    study = dock().session.study
    assert project.write(str(FOLDER / "first.qgz"))
    with zipfile.ZipFile(FOLDER / "first.qgz") as archive:
        text = archive.read("first.qgs").decode()
    assert "egm96_15_cm" not in text
    assert "inbuilt:/data/world_map.gpkg" in text
    iface.newProject(False)
    settle()
    assert len(project.mapLayers()) == 2
    assert project.read(str(FOLDER / "first.qgz"))
    idle()
    assert (dock().session.study, len(layers("Countries"))) == (study, 1)
    assert dock().session.site is not None
    assert dock().site_page.heights.is_approximate
    assert all(layer.isValid() for layer in layers("Distortion of"))


def steps():
    with_no_network()
    write_tile(FOLDER / "served" / "copernicus30" / TILE / f"{TILE}.tif")
    with serving(FOLDER / "served", FOLDER / "cache") as server:
        with_terrain(server)
        for step in (under_points_and_labels, far_axis_and_its_map, zones, dialogs, on_another_computer):
            step()
    assert len(server.requests) == 1


walk(steps)
