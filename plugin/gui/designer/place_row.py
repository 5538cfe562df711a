"""The row in which a place is typed."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCompleter, QHBoxLayout, QLabel, QLineEdit, QToolButton, QWidget

from ...layers.typed_place import TypedArea, state_names, typed_area
from ..forms.widgets import NumberEdit

_USUAL_KILOMETRES = 20


class PlaceRow(QWidget):
    entered = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.edit = QLineEdit()
        self.edit.setPlaceholderText("State, or lat, long")
        self.edit.setToolTip("Such as Oregon, or 44.06, -121.31, or 44 03 N 121 19 W")
        self.kilometres = NumberEdit("area's size", str(_USUAL_KILOMETRES))
        self.kilometres.setToolTip("The size of the square that is taken around coordinates")
        self.kilometres.setMaximumWidth(self.fontMetrics().horizontalAdvance("00000"))
        self.go = QToolButton()
        self.go.setText("Go")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.edit, self.kilometres, QLabel("km"), self.go):
            layout.addWidget(widget)
        self.edit.textEdited.connect(self._offer_states)
        for signal in (self.edit.returnPressed, self.kilometres.returnPressed, self.go.clicked):
            signal.connect(self.entered)

    def area(self) -> TypedArea:
        kilometres = self.kilometres.value()
        return typed_area(self.edit.text(), _USUAL_KILOMETRES if kilometres is None else kilometres)

    def _offer_states(self) -> None:
        """The names are read when the first letter is typed."""
        if self.edit.completer() is None:
            completer = QCompleter(state_names(), self)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            self.edit.setCompleter(completer)
