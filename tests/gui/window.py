"""Helpers for scripts that run inside the real QGIS window."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication
from qgis.utils import iface

FOLDER = Path(os.environ["PLUMBLINE_WALK_FOLDER"])
PATIENCE = float(os.environ.get("PLUMBLINE_WALK_PATIENCE", 60))


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.01)


def settle():
    end = time.monotonic() + 0.3
    wait_until(lambda: time.monotonic() > end and not iface.mapCanvas().isDrawing())


def choose(name):
    """Use a menu item. Returns the dialog that it opens, if any."""
    iface.mainWindow().findChild(QAction, f"plumbline_{name}").trigger()
    settle()
    shown = (widget for widget in QApplication.topLevelWidgets() if widget.isVisible())
    return next((widget for widget in shown if widget.windowTitle().startswith("Plumbline")), None)


def click(widget):
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)


def click_map(point, button=Qt.MouseButton.LeftButton):
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(point)
    QTest.mouseClick(canvas.viewport(), button, pos=QPoint(round(pixel.x()), round(pixel.y())))


def type_in(edit, text):
    edit.selectAll()
    QTest.keyClick(edit, Qt.Key.Key_Delete)
    QTest.keyClicks(edit, text)


def press_run(dialog):
    click(dialog.run_button)
    wait_until(lambda: dialog.job is None)
    settle()
    return dialog.messages.toPlainText()


def previewed(dialog):
    """The cells of the preview, once it has caught up with the choices."""
    wait_until(lambda: not dialog.is_previewing)
    table = dialog.preview
    return [
        [table.item(row, column).text() for column in range(table.columnCount())] for row in range(table.rowCount())
    ]


def layers(start):
    found = (node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers())
    return [layer for layer in found if layer.name().startswith(start)]


def screenshot(name, widget=None):
    settle()
    (widget or iface.mainWindow()).grab().save(str(FOLDER / f"{os.environ.get('PLUMBLINE_LOOK', '')}{name}.png"))


def walk(steps):
    """Run `steps` once QGIS is up, write what came of it, and quit as a user would."""
    errors = []
    sys.excepthook = lambda *error: errors.append("".join(traceback.format_exception(*error)))
    QgsApplication.messageLog().messageReceived.connect(
        lambda text, tag, _level: (
            errors.append(text) if tag.startswith(("Python", "Plumbline")) and "plumbline" in text else None
        )
    )

    def close_what_blocks():
        nonlocal blocking
        if (modal := QApplication.activeModalWidget()) is not None and modal is blocking:
            errors.append(f'"{modal.windowTitle()}" is waiting for an answer.')
            modal.grab().save(str(FOLDER / "modal.png"))
            modal.close()
        blocking = modal

    blocking, watch = None, QTimer(iface.mainWindow(), timeout=close_what_blocks)
    watch.start(int(1000 * PATIENCE))

    def run():
        iface.mainWindow().setGeometry(0, 0, 1366, 768)
        try:
            steps()
        except BaseException:
            errors.append(traceback.format_exc())
            screenshot("failure")
        (FOLDER / "errors.json").write_text(json.dumps(errors))
        QgsProject.instance().clear()
        iface.actionExit().trigger()

    QTimer.singleShot(0, run)
