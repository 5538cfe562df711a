"""Translating a form once it has been built."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAction,
    QGroupBox,
    QLabel,
    QLineEdit,
    QTableWidget,
    QTabWidget,
    QWidget,
)

from ...translation import tr

_TEXTS = (
    (QLabel, "text"),
    (QAbstractButton, "text"),
    (QAction, "text"),
    (QGroupBox, "title"),
    (QLineEdit, "placeholderText"),
    (QWidget, "toolTip"),
)


def translate(form: QWidget) -> None:
    """Call it before the form is filled, while its texts are only literals. Lists and typed text are left alone."""
    form.setWindowTitle(tr(form.windowTitle()))
    for kind, name in _TEXTS:
        for item in form.findChildren(kind):
            if (text := item.property(name)) != tr(text):
                item.setProperty(name, tr(text))
    for tabs in form.findChildren(QTabWidget):
        for index in range(tabs.count()):
            tabs.setTabText(index, tr(tabs.tabText(index)))
    for table in form.findChildren(QTableWidget):
        for heading in filter(None, map(table.horizontalHeaderItem, range(table.columnCount()))):
            heading.setText(tr(heading.text()))
