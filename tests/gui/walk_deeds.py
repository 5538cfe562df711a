"""Runs inside QGIS: typing a deed's calls, keeping them, and writing the parcel out again."""

import processing
import qgis.utils
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface
from window import FOLDER, choose, click, click_map, layers, press_run, screenshot, settle, type_in, wait_until, walk

DEED = """Commencing at a brass cap; thence N 60°00'00" E 80.00 feet to the point of beginning;
thence North 200.00 feet to a 5/8 inch rebar;
thence along a curve to the right having a radius of 100.00 feet, an arc distance of 157.08 feet;
thence East, passing a pin at 100.00 feet, in all 300.00 feet;
"""


def bands():
    return [item for item in iface.mapCanvas().scene().items() if isinstance(item, QgsRubberBand)]


def steps():
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:6576"))
    iface.mapCanvas().setExtent(QgsRectangle(2_469_900, 809_900, 2_470_600, 810_500))
    at_first = len(bands())
    dialog = choose("plotcalls")
    assert "Pick the start" in press_run(dialog)
    click(dialog.pick_button)
    click_map(QgsPointXY(2_470_000, 810_000))
    assert dialog.start.text().endswith("[EPSG:6576]")
    type_in(dialog.factor, "1.0001")
    dialog.calls.insertPlainText(DEED)
    QTest.keyClicks(dialog.calls, "thence South")
    wait_until(lambda: 'line 5: "thence South"' in dialog.messages.toPlainText())
    assert dialog.preview.boundary.size() == 3
    screenshot("deed_half_typed")
    QTest.keyClicks(dialog.calls, " 300.00 feet; thence West 399.95 feet to the point of beginning.")
    wait_until(lambda: "Misclosure 0.050" in dialog.messages.toPlainText())
    assert dialog.preview.boundary.size() == 5
    screenshot("plotcalls", dialog)
    dialog.compass_rule.setChecked(True)
    summary = press_run(dialog)
    assert "By the compass rule" in summary, summary
    assert layers("Calls")[0].featureCount() == 6
    dialog.close()
    settle()
    assert len(bands()) == at_first
    screenshot("deed_kept")

    given = {"INPUT": layers("Parcel")[0], "FACTOR": 1.0001, "OUTPUT": "memory:", "REPORT": str(FOLDER / "parcel.html")}
    assert processing.run("plumbline:describeparcel", given)["TEXT"].count("radius") == 1
    choose("describeparcel")
    (form,) = (each for each in QApplication.topLevelWidgets() if each.isVisible() and "Metes" in each.windowTitle())
    screenshot("describeparcel", form)
    form.close()

    dialog = choose("plotcalls")
    wait_until(lambda: dialog.preview.boundary.size() == 5)
    qgis.utils.unloadPlugin("plumbline")
    settle()
    assert not any(band.numberOfVertices() for band in bands())


walk(steps)
