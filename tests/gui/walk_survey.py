"""Runs inside QGIS: importing a point file, measuring with snapping, and labelling a plat."""

import os

import processing
import qgis.utils
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface
from window import FOLDER, choose, click_map, layers, press_run, screenshot, settle, type_in, wait_until, walk

# The first two are the workbook's CAS-2 and CAS-3, easting first; the rest are made up.
POINTS = """Job 117
CAS-2;540432,685;1291805,295;5466,883;2" BRASS CAP
CAS-3;540867,361;1291942,505;5445,959;REBAR; BENT
007;540790,120;1292260,480;5451,200;PIPE
8;54O400,000;1292100,000;5460,000;NAIL
"""
CORNERS = [(540432.685, 1291805.295), (540867.361, 1291942.505), (540790.12, 1292260.48)]


def importing():
    (FOLDER / "job 117.txt").write_text(POINTS, encoding="utf-16")
    dialog = choose("importpoints")
    assert "Choose the point file" in press_run(dialog)
    # So that the manual's picture shows no folder.
    os.chdir(FOLDER)
    dialog.file.setFilePath("job 117.txt")
    dialog.crs.setCrs(QgsCoordinateReferenceSystem("EPSG:2223"))
    dialog.columns.setCurrentText("PENZD")
    assert [dialog.preview.item(1, column).text() for column in (0, 1, 4)] == ["CAS-3", "1291942.5050", "REBAR; BENT"]
    screenshot("importpoints", dialog)
    assert "line 5: easting" in press_run(dialog)
    assert layers("job 117")[0].featureCount() == 3
    dialog.close()


def measuring():
    snapping = QgsProject.instance().snappingConfig()
    snapping.setEnabled(True)
    snapping.setMode(snapping.AllLayers if hasattr(snapping, "AllLayers") else qgis.core.Qgis.SnappingMode.AllLayers)
    QgsProject.instance().setSnappingConfig(snapping)
    choose("measure")
    iface.mapCanvas().setExtent(QgsRectangle(540300, 1291700, 541000, 1292400))
    iface.mapCanvas().refresh()
    settle()
    iface.mapCanvas().snappingUtils().snapToMap(QgsPointXY(*CORNERS[0]))
    dock = iface.mainWindow().findChild(QDockWidget, "plumblineInspector")
    dock.source.setCurrentText("Snapped Z")
    dock.heights.type.setCurrentIndex(1)
    for count, (x, y) in enumerate(CORNERS, start=1):
        click_map(QgsPointXY(x + 3, y - 3))
        wait_until(lambda: not dock.worker.is_busy)
        if count == 2:
            assert all(text in dock.results.toPlainText() for text in ("455.969", "N 72°10′50″ E")), (
                dock.results.toPlainText()
            )
    click_map(QgsPointXY(*CORNERS[0]), Qt.MouseButton.RightButton)
    assert "acres" in dock.results.toPlainText()
    iface.messageBar().clearWidgets()
    screenshot("measure")
    assert iface.mainWindow().height() == 768
    dock.source.setCurrentText("One height")
    type_in(dock.height_value, "high")
    for corner in CORNERS[:2]:
        click_map(QgsPointXY(*corner))
    assert "is not a number" in dock.results.toPlainText()


def plat():
    ring = ", ".join(f"{x} {y}" for x, y in [*CORNERS, CORNERS[0]])
    (FOLDER / "lot.csv").write_text(f'WKT,sd\n"POLYGON(({ring}))",1\n')
    lot = QgsVectorLayer(str(FOLDER / "lot.csv"))
    lot.setCrs(QgsCoordinateReferenceSystem("EPSG:2223"))
    outputs = {"OUTPUT": "memory:", "COURSES": "memory:"}
    processing.runAndLoadResults("plumbline:groundmeasure", {"INPUT": lot, "HEIGHT": 5456, "HEIGHT_TYPE": 1, **outputs})
    marks = layers("job 117")[0]
    for name, value in (("sd_n", 0.006), ("sd_e", 0.01), ("sd_u", 0.015), ("corr_ne", 0.4)):
        parameters = {"INPUT": marks, "FIELD_NAME": name, "FORMULA": str(value), "OUTPUT": "memory:"}
        marks = processing.run("native:fieldcalculator", parameters)["OUTPUT"]
    processing.runAndLoadResults("plumbline:errorellipses", {"INPUT": marks, "OUTPUT": "memory:", "CIRCLES": "memory:"})
    assert layers("Courses")[0].labelsEnabled()
    assert qgis.utils.unloadPlugin("plumbline")
    settle()
    assert not [
        item
        for item in iface.mapCanvas().scene().items()
        if isinstance(item, QgsRubberBand) and item.numberOfVertices()
    ]
    screenshot("plat")


def steps():
    importing()
    measuring()
    plat()


walk(steps)
