"""The dialog for what a project chooses once: its geoid, and the unit of results."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel

from ...core.errors import PlumblineError
from ...layers import saved_choices
from ...processing.inputs.common import UNITS
from ..forms.heights import HeightForm
from ..forms.messages import ERROR, NOTE, paragraph
from ..forms.widgets import Choice

_PURPOSE = (
    "Plumbline's dialogs start from these in this project. The unit is that of elevations which are computed, of "
    "leveling, and of new projections. Heights that are read have their own layer's."
)


class ProjectDialog(QDialog):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Plumbline: Geoid and unit")
        form = QFormLayout(self)
        self.unit = Choice(UNITS)
        self.message = QLabel(paragraph(_PURPOSE, NOTE))
        self.heights = HeightForm(form, geoid_only=True)
        self.message.setWordWrap(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        form.addRow("Unit", self.unit)
        form.addRow(self.message)
        form.addRow(buttons)
        buttons.accepted.connect(self._keep)
        buttons.rejected.connect(self.reject)
        self.message.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        self.resize(self.fontMetrics().averageCharWidth() * 75, 0)

    def restore(self, choices: dict[str, Any]) -> None:
        self.heights.restore(choices)
        self.unit.restore(choices.get("UNIT"))

    def show_message(self, level: str, message: str) -> None:
        self.message.setText(paragraph(message, level))

    def _keep(self) -> None:
        try:
            chosen = self.heights.choices(require_geoid=False)
        except PlumblineError as error:
            self.show_message(ERROR, str(error))
            return
        geoid = {name: value for name, value in chosen.items() if name.startswith("GEOID")}
        saved_choices.remember_in_project(saved_choices.PROJECT, {**geoid, "UNIT": self.unit.currentIndex()})
        self.accept()
