"""Runs inside QGIS: a design from a drawn area to a CRS, files and a saved project."""

import sys

import processing
import qgis.utils
from designer import dock, enter, idle, pick, save_as
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget
from qgis.utils import iface
from window import FOLDER, choose, click, layers, screenshot, settle, wait_until, walk

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
canvas, project = iface.mapCanvas(), QgsProject.instance()


def design():
    return dock().session.study.design


def move_to(at, buttons=NONE):
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(at), NONE, buttons, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(canvas.viewport(), event)


def drag(start, by, meanwhile=lambda: None):
    start = start.toPoint()
    QTest.mousePress(canvas.viewport(), LEFT, pos=start)
    for share in (0.5, 1):
        move_to(start + by * share, LEFT)
    meanwhile()
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=start + by)
    idle()


def middle_of_axis():
    axis = dock().overlay.axis_on_screen()
    return axis[len(axis) // 2]


def site():
    choose("sample")
    wait_until(lambda: layers("Combined factors"))
    project.removeMapLayers([layer.id() for layer in layers(("Combined", "Distortion"))])
    iface.messageBar().clearWidgets()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    choose("designer")
    iface.setActiveLayer(layers("Sample terrain")[0])
    iface.zoomToActiveLayer()
    page = dock().site_page
    assert "First choose the area" in dock().hint.text()
    assert iface.mainWindow().height() <= 768
    screenshot("designer_site")
    click(page.load)
    assert "Choose the area first" in dock().messages.toPlainText()
    click(page.draw)
    corners = [(2440000, 868000), (2520000, 872000), (2528000, 800000), (2490000, 778000), (2442000, 790000)]
    for corner in corners:
        QTest.mouseClick(
            canvas.viewport(),
            LEFT,
            pos=canvas.getCoordinateTransform().transform(QgsPointXY(*corner)).toQPointF().toPoint(),
        )
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.RightButton)
    assert "Load the site" in dock().hint.text()
    page.places.setLayer(layers("Sample points")[0])
    click(page.load)
    idle()
    assert (design().datum.datum, design().unit.name, dock().tabs.currentIndex()) == (
        "NAD83(2011)",
        "US survey foot",
        1,
    )


def dragging():
    page, first = dock().design_page, design()
    before = page.numbers.text(), canvas.grab().toImage()

    def meanwhile():
        assert design() == first
        assert page.numbers.text() != before[0]
        assert canvas.grab().toImage() != before[1]

    drag(middle_of_axis(), QPoint(90, -90), meanwhile)
    second = design()
    assert second.longitude > first.longitude or second.latitude > first.latitude
    dock().undo.trigger()
    assert design() == first
    dock().redo.trigger()
    assert design() == second

    enter(page.scale, "1.00007")
    page.slider.setFocus()
    QTest.keyClick(page.slider, Qt.Key.Key_Right)
    assert design().scale == 1.000071
    pick(page.method, 1)
    enter(page.latitude, "36 40 30 N")
    enter(page.latitude, "36 70")
    assert "out of range" in dock().messages.toPlainText()
    assert (design().latitude, page.latitude.text()) == (36.675, "36°40′30″N")

    enter(page.latitude, "36 40 S")
    assert "Check the hemisphere" in dock().messages.toPlainText()

    pick(page.method, 2)
    assert not dock().messages.toPlainText()
    enter(page.azimuth, "40")
    drag(dock().overlay.handles()[1], QPoint(50, 50))
    assert 50 < design().azimuth < 85
    centre = canvas.center()
    drag(QPointF(8, 8), QPoint(15, 15))
    assert canvas.center() != centre


def in_any_canvas_crs():
    """The cursor's value at a sample point is what the factors algorithm gives there."""
    points, page = layers("Sample points")[0], dock().design_page
    parameters = {"INPUT": points, "DEM": layers("Sample terrain")[0], "GEOID_HEIGHT": -29.5, "GRID_CRS": design().wkt}
    for code, rotation in (("EPSG:4326", 0), ("EPSG:3857", 30), ("EPSG:6576", 0)):
        project.setCrs(QgsCoordinateReferenceSystem(code))
        canvas.setRotation(rotation)
        iface.zoomToActiveLayer()
        settle()
        parameters["GRID_CRS"] = design().wkt
        result = processing.run("plumbline:combinedfactors", {**parameters, "OUTPUT": "memory:"})["OUTPUT"].getFeature(
            5
        )
        at = canvas.mapSettings().layerToMapCoordinates(points, result.geometry().asPoint())
        assert abs(dock().overlay.ppm_at(at) - result["dist_ppm"]) < 0.001
        move_to(canvas.getCoordinateTransform().transform(at).toQPointF().toPoint())
        assert page.at_cursor.text().startswith("At the cursor")
        screenshot(f"designer_{code[5:]}")
        before = design()
        drag(middle_of_axis(), QPoint(35, 35))
        assert (design().latitude, design().longitude) != (before.latitude, before.longitude)


def optimizing():
    page, before = dock().design_page, design()
    click(page.optimize)
    click(page.optimize)
    idle()
    assert "cancelled" in dock().messages.toPlainText()
    assert design() == before
    dock().pin.trigger()
    click(page.optimize)
    idle()
    assert "The cause is relief" in dock().messages.toPlainText()
    assert "out of view" in dock().hint.text()
    dock().zoom.trigger()
    assert "Drag the axis" in dock().hint.text()
    screenshot("designer_sample")
    dock().tabs.setCurrentIndex(2)
    table = dock().compare_page.table
    rows = {table.item(row, 0).text(): table.item(row, 1).text() for row in range(table.rowCount())}
    assert {"State Plane Tennessee", "State Plane Tennessee, scaled to ground", "UTM zone 16N"} <= set(rows)
    assert len(dock().session.study.pinned) == 4
    assert float(rows["This design"]) > float(rows["State Plane Tennessee, scaled to ground"])
    click(dock().compare_page.rank)
    wait_until(lambda: layers("CRSs by distortion"))
    screenshot("designer_compare")

    best = design()
    dock().compare_page.start_crs.setCrs(QgsCoordinateReferenceSystem("EPSG:6576"))
    idle()
    assert "two-parallel" in dock().messages.toPlainText()
    assert table.item(0, 1).text() == rows["State Plane Tennessee"]
    dock().undo.trigger()
    assert design() == best


def leaving():
    dock().tabs.setCurrentIndex(3)
    page = dock().export_page
    enter(page.name, 'Jacksboro <"LDP">')
    pick(page.unit, 1)
    click(page.in_both_units)
    assert design().false_easting % 1250 == 0
    for _ in range(2):
        click(page.use)
    assert project.crs().authid().startswith("USER:")
    assert len(QgsApplication.coordinateReferenceSystemRegistry().userCrsList()) == 1
    iface.zoomFull()
    screenshot("designer_export")
    save_as(page.export, FOLDER / "zone.jxl")
    assert "Jacksboro &lt;" in (FOLDER / "zone.jxl").read_text(encoding="utf-8")
    page.write_report(FOLDER / "report.html", show=False)
    idle()
    assert "Jacksboro &lt;" in (FOLDER / "report.html").read_text(encoding="utf-8")
    (FOLDER / "design.wkt").write_text(design().wkt, encoding="utf-8")


def coming_back():
    study, numbers = dock().session.study, dock().design_page.numbers.text()
    assert project.write(str(FOLDER / "design.qgz"))
    project.clear()
    assert design() is None
    assert project.read(str(FOLDER / "design.qgz"))
    idle()
    assert (dock().session.study, dock().design_page.numbers.text()) == (study, numbers)
    project.removeMapLayers([layer.id() for layer in layers("Sample")])
    assert "was removed" in dock().messages.toPlainText()
    assert design() == study.design
    enter(dock().design_page.scale, "1.00005")
    assert "places" in dock().design_page.numbers.text()

    click(dock().design_page.optimize)
    items = len(canvas.scene().items())
    assert qgis.utils.unloadPlugin("plumbline")
    settle()
    assert (dock(), len(canvas.scene().items())) == (None, items - 2)
    assert not [name for name in sys.modules if name.startswith("plumbline")]
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    move_to(QPoint(50, 50))


def steps():
    for step in (site, dragging, in_any_canvas_crs, optimizing, leaving, coming_back):
        step()


walk(steps)
