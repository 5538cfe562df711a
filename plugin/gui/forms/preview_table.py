"""A table of the numbers that a run would give."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from typing import Any

from qgis.core import QgsFeature
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPalette
from qgis.PyQt.QtWidgets import QTableWidget, QTableWidgetItem

from ...layers.compat import is_null
from ...layers.fields import text_of
from ...translation import tr

_NAME_FIELDS = ("name", "point", "pid", "id")


class PreviewTable(QTableWidget):
    """The first column has names and the last has notes. Those between have numbers."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setStretchLastSection(True)
        self.setWordWrap(False)

    def fill(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """The headings are translated here, and the cells are not."""
        self.setColumnCount(len(headings))
        self.setHorizontalHeaderLabels([tr(heading) for heading in headings])
        self.setRowCount(len(rows))
        for number, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                item = QTableWidgetItem(cell)
                if 0 < column < len(headings) - 1:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                elif cell:
                    item.setToolTip(f"<p>{html.escape(cell)}</p>")
                self.setItem(number, column, item)
        for column in range(len(headings) - 1):
            self.resizeColumnToContents(column)

    def empty(self) -> None:
        self.fill([], [])

    def fade(self) -> None:
        """Show that the numbers are those of earlier choices."""
        grey = self.palette().brush(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
        for number in range(self.rowCount()):
            for column in range(1, self.columnCount()):
                self.item(number, column).setForeground(grey)


def number_text(value: Any, decimals: int) -> str:
    """Empty for what is unknown."""
    return "" if is_null(value) or math.isnan(value) else f"{round(value, decimals) + 0.0:,.{decimals}f}"


def feature_rows(features: Sequence[QgsFeature], numbers: Sequence[Sequence[str]]) -> list[list[str]]:
    """Each feature's name or else its place, its row of `numbers`, and its note."""
    rows = []
    for place, (feature, cells) in enumerate(zip(features, numbers), start=1):
        indices = (feature.fields().lookupField(name) for name in _NAME_FIELDS)
        name = next((text_of(feature[index]) for index in indices if index >= 0), "")
        rows.append([name or f"#{place}", *cells, tr(text_of(feature["note"]))])
    return rows
