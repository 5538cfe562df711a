"""Helpers for the walks through the designer."""

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLineEdit
from qgis.utils import iface
from window import click, settle, type_in, wait_until


def dock():
    return iface.mainWindow().findChild(QDockWidget, "plumblineDesigner")


def idle():
    wait_until(lambda: not any(worker.is_busy for worker in dock().session.workers))
    settle()


def enter(edit, text):
    type_in(edit, text)
    QTest.keyClick(edit, Qt.Key.Key_Return)
    idle()


def pick(box, index):
    box.setCurrentIndex(index)
    box.activated.emit(index)
    idle()


def save_as(button, path):
    """Answer the file dialog that a button opens."""

    def answer():
        dialog = QApplication.activeModalWidget()
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    QTimer.singleShot(300, answer)
    click(button)
    idle()
