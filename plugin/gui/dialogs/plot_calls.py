"""The dialog for a deed's calls, which draws them on the map as they are typed."""

from __future__ import annotations

import functools
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QPlainTextEdit, QPushButton

from ...core.errors import InputError, PlumblineError
from ...core.phrases import joined, ours, phrase
from ...formats.deeds.passages import CallError
from ...formats.text.files import read_text, write_files
from ...layers.crs import Routes, wkt_of
from ...layers.deed_plot import FEET, STARTS, VALUES, Plot, PlotChoices
from ...processing.inputs.given_point import typed_point
from ...translation import tr
from ..forms.messages import ERROR, NOTE, WARNING, paragraph
from ..forms.widgets import VECTOR_FILES, Choice, CrsPicker, NumberEdit, OutputPicker, row, stretching
from ..picking import PickTool
from ..tasks.algorithm_task import TEMPORARY
from .base import AlgorithmDialog
from .calls_preview import CallsPreview

_PAUSE_MILLISECONDS = 200
_NAME = "Calls"
_EXAMPLE = "N 45°30'15\" E 250.00 feet\ncurve right, radius 100.00 feet, arc 52.36 feet"


class CallsDialog(AlgorithmDialog):
    ALGORITHM = "plotcalls"
    FIRST_STEP = "Pick the start on the map, then type or paste the calls. They are drawn as you go; Run keeps them."

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self._canvas = iface.mapCanvas()
        self.preview = CallsPreview(self._canvas)
        self._tool = PickTool(self._canvas, as_line=False)
        self._timer = QTimer(self)
        self.calls = QPlainTextEdit()
        self.grid_crs = CrsPicker("Choose a projected CRS")
        self.start = QLineEdit()
        self.pick_button = _button("Pick")
        self.start_at = stretching(Choice(STARTS))
        self.factor = NumberEdit("factor", "Ground over grid; empty for the text's, or 1")
        self.foot = stretching(Choice(FEET))
        self.values = Choice(VALUES)
        self.basis_in_deed = QLineEdit()
        self.basis_on_grid = QLineEdit()
        self.compass_rule = QCheckBox("Also close by the compass rule")
        self.open_button = _button("Open a text…")
        self.zoom_button = _button("Zoom to the calls")
        self.output = OutputPicker(VECTOR_FILES)
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self.calls.setPlaceholderText(_EXAMPLE)
        self.calls.setTabChangesFocus(True)
        self.start.setPlaceholderText("x,y on the grid")
        self.basis_in_deed.setPlaceholderText("In the deed; empty for the first call")
        self.basis_on_grid.setPlaceholderText("On the grid; empty for no rotation")
        self.values.setToolTip("Which to plot, where a call has both a measured and a record value")
        self.column.insertWidget(0, self.calls, 3)
        self.column.insertWidget(1, row(self.open_button, self.zoom_button, self.compass_rule))
        self.column.setStretchFactor(self.messages, 2)
        self.form.addRow("Grid CRS", self.grid_crs)
        self.form.addRow("Start", row(self.start, self.pick_button))
        self.form.addRow("The start is", self.start_at)
        self.form.addRow("Factor", self.factor)
        self.form.addRow("Feet and values", row(self.foot, self.values))
        self.form.addRow("Basis of bearings", row(self.basis_in_deed, self.basis_on_grid))
        self.form.addRow("Save to", self.output)
        self.resize(self.width(), self.fontMetrics().height() * 38)

    def _connect(self) -> None:
        self._timer.setSingleShot(True)
        self._timer.setInterval(_PAUSE_MILLISECONDS)
        self._timer.timeout.connect(self._redraw)
        edits = (self.calls, self.start, self.factor, self.basis_in_deed, self.basis_on_grid)
        changes = [edit.textChanged for edit in edits]
        changes += [box.currentIndexChanged for box in (self.start_at, self.foot, self.values)]
        changes += [self.grid_crs.crsChanged, self.calls.cursorPositionChanged, self._canvas.destinationCrsChanged]
        for change in changes:
            change.connect(self._redraw_soon)
        self._tool.picked.connect(self._take_start)
        self.pick_button.clicked.connect(self._pick)
        self.zoom_button.clicked.connect(lambda: self.preview.zoom())
        self.open_button.clicked.connect(self._choose_file)
        self.run_button.clicked.connect(self._timer.stop)
        self.finished.connect(self._timer.stop)
        self.destroyed.connect(functools.partial(_leave_canvas, self._canvas, self.preview, self._tool))

    def choices(self) -> dict[str, Any]:
        self._plot_choices()
        return {
            "TYPED_CALLS": self.calls.toPlainText(),
            "GRID_CRS": self.grid_crs.value(),
            "START": self.start.text(),
            "START_AT": self.start_at.currentIndex(),
            "FACTOR": self.factor.value(),
            "FOOT": self.foot.currentIndex(),
            "VALUES": self.values.currentIndex(),
            "BASIS_DEED": self.basis_in_deed.text(),
            "BASIS_GRID": self.basis_on_grid.text(),
            "COMPASS_RULE": self.compass_rule.isChecked(),
        }

    def restore(self, choices: dict[str, Any]) -> None:
        self.calls.setPlainText(str(choices.get("TYPED_CALLS") or ""))
        self.grid_crs.restore(choices.get("GRID_CRS"))
        if not self.grid_crs.crs().isValid() and not QgsProject.instance().crs().isGeographic():
            self.grid_crs.setCrs(QgsProject.instance().crs())
        self.start.setText(str(choices.get("START") or ""))
        self.start_at.restore(choices.get("START_AT"))
        self.factor.restore(choices.get("FACTOR"))
        self.foot.restore(choices.get("FOOT"))
        self.values.restore(choices.get("VALUES"))
        self.basis_in_deed.setText(str(choices.get("BASIS_DEED") or ""))
        self.basis_on_grid.setText(str(choices.get("BASIS_GRID") or ""))
        self.compass_rule.setChecked(bool(choices.get("COMPASS_RULE")))

    def this_run_only(self) -> dict[str, Any]:
        path = Path(tempfile.mkdtemp(prefix="calls", dir=QgsProcessingUtils.tempFolder())) / f"{_NAME}.txt"
        write_files({path: self.calls.toPlainText()})
        adjusted = {"ADJUSTED": TEMPORARY} if self.compass_rule.isChecked() else {}
        return {"CALLS": str(path), "OUTPUT": self.output.value(), "PARCEL": TEMPORARY, **adjusted}

    def _plot_choices(self) -> PlotChoices:
        if not self.grid_crs.crs().isValid():
            raise InputError("Choose the grid CRS.")
        if not self.start.text().strip():
            raise InputError("Pick the start on the map, or type it.")
        factor = self.factor.value()
        if factor is not None and factor <= 0:
            raise InputError(phrase("The factor is {factor:g}. It must be greater than zero.", factor=factor))
        return PlotChoices(
            self.grid_crs.crs(),
            typed_point(self.start.text()),
            factor=factor,
            foot=FEET[self.foot.currentText()],
            preferred=VALUES[self.values.currentText()],
            starts_after_ties=STARTS[self.start_at.currentText()],
            basis_in_deed=self.basis_in_deed.text().strip(),
            basis_on_grid=self.basis_on_grid.text().strip(),
        )

    def _redraw_soon(self, *_changed: Any) -> None:
        self._timer.start()

    def _redraw(self) -> None:
        self.preview.clear()
        text = self.calls.toPlainText()
        if not text.strip():
            return
        try:
            plot = self._draw(text)
        except PlumblineError as error:
            self.show_message(ERROR, str(error))
            if isinstance(error, CallError):
                self._draw_before(text, error.position)
            return
        facts = [joined(": ", (ours(label), value)) for label, value in plot.facts().items()]
        parts = ((plot.results(), NOTE), (plot.warnings(), WARNING), (facts, NOTE))
        self.messages.setHtml("".join(paragraph(joined("\n", lines), level) for lines, level in parts if lines))

    def _draw(self, text: str) -> Plot:
        plot = Plot.of(text, _NAME, self._plot_choices(), Routes(QgsProject.instance().transformContext()))
        if not QgsProject.instance().crs().isValid():
            QgsProject.instance().setCrs(self.grid_crs.crs())
        self.preview.draw(plot, self.grid_crs.crs(), self.calls.textCursor().blockNumber() + 1)
        if text != self.calls.property("drawn") or self.start.text() != self.start.property("drawn"):
            self.preview.zoom(only_if_hidden=True)
        self.calls.setProperty("drawn", text)
        self.start.setProperty("drawn", self.start.text())
        return plot

    def _draw_before(self, text: str, position: int) -> None:
        """While a call is half typed, those before it stay on the map."""
        try:
            self._draw(text[:position])
        except PlumblineError:
            self.preview.clear()

    def _pick(self) -> None:
        self.preview.show_map()
        self._canvas.setMapTool(self._tool)

    def _take_start(self) -> None:
        if self._tool.places:
            place = self._tool.places[-1]
            crs = self._canvas.mapSettings().destinationCrs()
            decimals = 10 if crs.isGeographic() else 5
            is_standard = crs.authid() and not crs.authid().startswith("USER:")
            named = f" [{crs.authid() if is_standard else wkt_of(crs)}]" if crs.isValid() else ""
            self.start.setText(f"{place.x:.{decimals}f},{place.y:.{decimals}f}{named}")
            self.start.setCursorPosition(0)
            self.calls.setFocus()

    def _choose_file(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Open a text…"), "", tr("Text (*.txt);;All files (*)"))
        try:
            if path:
                self.calls.setPlainText(read_text(Path(path)))
        except PlumblineError as error:
            self.show_message(ERROR, str(error))


def _button(text: str) -> QPushButton:
    button = QPushButton(text)
    button.setAutoDefault(False)
    return button


def _leave_canvas(canvas: Any, preview: CallsPreview, tool: PickTool, _dialog: Any = None) -> None:
    if not sip.isdeleted(canvas) and not sip.isdeleted(tool):
        preview.remove()
        tool.remove()
