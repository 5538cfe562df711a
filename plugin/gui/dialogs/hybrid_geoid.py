"""The dialog for fitting a geoid to bench marks, in which a click leaves a mark out."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QLineEdit, QTableWidget

from ...core.errors import InputError
from ...core.geoid.hybrid import COVARIANCES, HybridFit
from ...core.phrases import joined, phrase
from ...core.units import Unit
from ...layers import compat
from ...processing.algorithms.hybrid_geoid import HybridResiduals
from ...processing.inputs.common import HEIGHT_UNITS
from ...translation import tr
from ..forms.geoid import GeoidForm, own_geoid, set_apart
from ..forms.preview_table import number_text
from ..forms.project_unit import project_unit
from ..forms.widgets import Choice, OutputPicker, VectorPicker, field_box, restore_field, row, stretching
from ..tasks.algorithm_task import TEMPORARY
from ..tasks.trial import Outcome
from .previewing import PreviewDialog

# The fit's time grows as the cube of their number, and it cannot be cancelled midway.
_MOST_PREVIEWED = 2000
_GEOID_FILES = "GeoTIFF (*.tif);;GTX grid (*.gtx);;NGS grid (*.bin)"
_HEADINGS = ("Mark in use", "From the base", "From the fit", "From the others", "Expected (1σ)", "Note")


class HybridDialog(PreviewDialog):
    ALGORITHM = "hybridgeoid"
    PREVIEWED = HybridResiduals
    FIRST_STEP = "Choose the marks, their two heights and the base geoid. Their residuals appear above."

    def __init__(self, iface: Any) -> None:
        super().__init__(iface, "Bench marks", VectorPicker(compat.POINT_LAYERS))
        self.fields = {name: field_box() for name in ("ELLIPSOID_FIELD", "ORTHOMETRIC_FIELD", "NAME_FIELD")}
        self.height_unit = stretching(Choice(HEIGHT_UNITS))
        self.covariance = stretching(Choice(COVARIANCES))
        self.left_out = QLineEdit()
        self.left_out.setPlaceholderText("None. Click a mark below, or type names with commas")
        self.output = OutputPicker(_GEOID_FILES)
        self.report = OutputPicker("HTML report (*.html)", "None")
        self._keys: list[str] = []
        self.form.addRow(
            "Ellipsoid height",
            row(self.fields["ELLIPSOID_FIELD"], QLabel("Leveled elevation"), self.fields["ORTHOMETRIC_FIELD"]),
        )
        self.form.addRow("Their unit", row(self.height_unit, QLabel("Marks' names"), self.fields["NAME_FIELD"]))
        self.geoid = GeoidForm(self.form, "Base geoid")
        self.form.addRow("Covariance", self.covariance)
        self.form.addRow("Left out", self.left_out)
        self.form.addRow("Save to", row(self.output, QLabel("Report"), self.report))
        self.column.setStretchFactor(self.preview, 2)
        self.preview.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.preview.cellClicked.connect(self._leave_out_or_take_back)
        self.fields["NAME_FIELD"].fieldChanged.connect(self._forget_marks)
        self.start()

    def choices(self) -> dict[str, Any]:
        layer_id = self.required_layer()
        fields = {name: box.currentField() or None for name, box in self.fields.items()}
        if not (fields["ELLIPSOID_FIELD"] and fields["ORTHOMETRIC_FIELD"]):
            raise InputError("Choose the field of the ellipsoid heights, and that of the leveled elevations.")
        return {
            "INPUT": layer_id,
            **fields,
            "HEIGHT_UNIT": self.height_unit.currentIndex(),
            **self.geoid.choices(),
            "COVARIANCE": self.covariance.currentIndex(),
            "REJECT": self.left_out.text(),
        }

    def remembered(self, choices: dict[str, Any]) -> dict[str, Any]:
        # A mark may be known by its place in the selection, which is not remembered.
        rejected = "" if self.points.selected_only.isChecked() else choices["REJECT"]
        return {**set_apart(choices), "REJECT": rejected}

    def restore(self, choices: dict[str, Any]) -> None:
        if self.restore_layer(choices):
            for name, box in self.fields.items():
                restore_field(box, choices.get(name))
            self.height_unit.restore(choices.get("HEIGHT_UNIT"))
            self.left_out.setText(str(choices.get("REJECT") or ""))
        self.geoid.restore(own_geoid(choices))
        self.covariance.restore(choices.get("COVARIANCE"))

    def this_run_only(self) -> dict[str, Any]:
        outputs = {"OUTPUT": self.output.value(), "MARKS": TEMPORARY, "REPORT": self.report.file()}
        return {"INPUT": self.points.source(), **outputs}

    def trial_parameters(self) -> dict[str, Any]:
        parameters = {**self.choices(), "INPUT": self.points.source()}
        layer = self.points.box.currentLayer()
        count = layer.selectedFeatureCount() if self.points.selected_only.isChecked() else layer.featureCount()
        if count > _MOST_PREVIEWED:
            raise InputError(
                phrase(
                    "Residuals are previewed for up to {limit:,} points, and there are {count:,}. Select those near "
                    "the project, or press Run.",
                    limit=_MOST_PREVIEWED,
                    count=count,
                )
            )
        return parameters

    def follow_layer(self, layer: QgsVectorLayer | None) -> None:
        for box in self.fields.values():
            box.setLayer(layer)
        self.fields["NAME_FIELD"].setField("name")
        self.height_unit.setCurrentIndex(0)
        self._forget_marks()

    def follow_selection(self) -> None:
        self._forget_marks()
        super().follow_selection()

    def show_preview(self, outcome: Outcome, _parameters: dict[str, Any]) -> None:
        fit: HybridFit = outcome.outputs["FIT"]
        unit = project_unit()
        # The rows keep their order while marks are left out, so that none moves from under the pointer.
        if set(self._keys) != set(fit.keys):
            self._keys = [fit.keys[mark] for mark in _worst_first(fit)]
        mark_of = {key: mark for mark, key in enumerate(fit.keys)}
        marks = [mark_of[key] for key in self._keys]
        self.show_table(_caption(fit, unit), _HEADINGS, [_cells(fit, mark, unit) for mark in marks])
        for number, mark in enumerate(marks):
            item = self.preview.item(number, 0)
            # A click anywhere in the row turns the tick, so Qt must not turn it too.
            item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
            item.setCheckState(Qt.CheckState.Checked if fit.used[mark] else Qt.CheckState.Unchecked)
        self.preview.resizeColumnToContents(0)

    def _leave_out_or_take_back(self, number: int) -> None:
        item = self.preview.item(number, 0)
        is_used = item.checkState() == Qt.CheckState.Checked
        item.setCheckState(Qt.CheckState.Unchecked if is_used else Qt.CheckState.Checked)
        states = (self.preview.item(each, 0).checkState() for each in range(len(self._keys)))
        self.left_out.setText(
            ", ".join(key for key, state in zip(self._keys, states) if state != Qt.CheckState.Checked)
        )

    def _forget_marks(self) -> None:
        self._keys = []
        self.preview.empty()
        self.left_out.clear()


def _worst_first(fit: HybridFit) -> list[int]:
    misfits = [0.0 if math.isnan(misfit) else abs(misfit) for misfit in fit.residuals.left_out]
    return sorted(range(len(misfits)), key=lambda mark: (fit.used[mark], not fit.suspect[mark], -misfits[mark]))


def _cells(fit: HybridFit, mark: int, unit: Unit) -> list[str]:
    residuals = fit.residuals
    columns = (residuals.raw, residuals.post_model, residuals.left_out, residuals.left_out_sigma)
    note = ""
    if not fit.used[mark]:
        note = tr("left out")
    elif fit.suspect[mark]:
        note = tr("suspect")
    return [fit.keys[mark], *(number_text(column[mark] / unit.metres, 3) for column in columns), note]


def _caption(fit: HybridFit, unit: Unit) -> str:
    parts = [
        phrase("Residuals N − (h − H), in the {unit}. Click a mark to leave it out or take it back.", unit=unit.name)
    ]
    rms = fit.rms().left_out / unit.metres
    if not math.isnan(rms):
        parts.append(phrase("The accuracy to expect is the RMS from the others: {rms:.3f}.", rms=rms))
    return joined("\n", parts)
