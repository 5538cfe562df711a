"""A dialog that tries its algorithm on a layer's first points whenever a choice changes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDialogButtonBox, QLabel, QLineEdit

from ...core.errors import InputError, PlumblineError
from ...core.phrases import phrase
from ...layers.provenance import Summary
from ...processing.base import Algorithm
from ...translation import tr
from ..forms.messages import ERROR, WARNING
from ..forms.preview_table import PreviewTable
from ..forms.widgets import VectorPicker, align_labels
from ..tasks.latest_request import Worker
from ..tasks.trial import FIRST_POINTS, IN_MEMORY, Outcome, Trial, wait_for_trials
from .base import AlgorithmDialog

_PAUSE_MILLISECONDS = 200
_ONLY_A_PREVIEW = phrase("This is a preview. Nothing is made until you press Run.")


class PreviewDialog(AlgorithmDialog):
    """Subclasses add their rows after that of `points`, and then call `start`."""

    PREVIEWED: ClassVar[type[Algorithm]]
    all_options_wanted = pyqtSignal(str, object)
    """The algorithm's id, and the parameters so far."""

    def __init__(self, iface: Any, label: str, points: VectorPicker) -> None:
        super().__init__(iface)
        self.points = points
        self.form.addRow(label, points)
        self.caption = QLabel()
        self.caption.setTextFormat(Qt.TextFormat.PlainText)
        self.caption.setWordWrap(True)
        self.preview = PreviewTable()
        self.column.insertWidget(1, self.caption)
        self.column.insertWidget(2, self.preview, 1)
        self.column.setStretchFactor(self.messages, 1)
        self.all_options = self.buttons.addButton("All options…", QDialogButtonBox.ButtonRole.ResetRole)
        self.all_options.setToolTip("Go on in Processing's form, which has every parameter")
        self.all_options.setAutoDefault(False)
        self.all_options.clicked.connect(self._hand_over)
        self.resize(self.fontMetrics().averageCharWidth() * 96, self.fontMetrics().height() * 39)
        self._active_layer = iface.activeLayer()
        self._worker = Worker("previewing", self)
        self._worker.failed.connect(lambda message: self._refuse(ERROR, message))
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(_PAUSE_MILLISECONDS)
        self._timer.timeout.connect(self._try)
        self._layer: QgsVectorLayer | None = None
        self._tried: Any = None
        self._message_is_about: Any = None
        self._is_closed = False

    def start(self) -> None:
        if self._active_layer is not None:
            self.points.restore(self._active_layer.id())
            if self.points.layer_id() is None and self.points.box.count() and not self.points.box.allowEmptyLayer():
                self.points.box.setCurrentIndex(0)
        self.points.box.layerChanged.connect(self._take_layer)
        self.points.selected_only.toggled.connect(self.follow_selection)
        for box in self.findChildren(QComboBox):
            box.currentTextChanged.connect(self.choice_changed)
        for edit in self.findChildren(QLineEdit):
            edit.textChanged.connect(self.choice_changed)
        for tick in self.findChildren(QCheckBox):
            tick.toggled.connect(self.choice_changed)
        QgsProject.instance().layersWillBeRemoved.connect(self._let_go_of_layers)
        QgsProject.instance().transformContextChanged.connect(self.data_changed)
        self.finished.connect(self._close)
        self._take_layer()

    def follow_layer(self, layer: QgsVectorLayer | None) -> None:
        """Offer the fields of another layer, or of the same one in another CRS."""
        raise NotImplementedError

    def follow_selection(self) -> None:
        self.data_changed()

    def show_preview(self, outcome: Outcome, parameters: dict[str, Any]) -> None:
        raise NotImplementedError

    def trial_parameters(self) -> dict[str, Any]:
        return {**self.choices(), "INPUT": self.first_points(), "OUTPUT": IN_MEMORY}

    def required_layer(self) -> str:
        layer_id = self.points.layer_id()
        if layer_id is None:
            raise InputError("The project has no point layer. Add one, or choose Plumbline > Open the sample.")
        return layer_id

    def restore_layer(self, choices: dict[str, Any]) -> bool:
        """Whether the stored layer is here. What was said of its fields holds for no other."""
        self.points.restore(choices.get("INPUT"))
        return self.points.layer_id() == choices.get("INPUT")

    def first_points(self) -> QgsProcessingFeatureSourceDefinition:
        # This refuses an empty selection.
        self.points.source()
        is_selection = self.points.selected_only.isChecked()
        return QgsProcessingFeatureSourceDefinition(self.required_layer(), is_selection, FIRST_POINTS)

    def show_table(self, caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self.caption.setText(tr(caption))
        self.preview.fill(headings, rows)

    @property
    def is_previewing(self) -> bool:
        return self._timer.isActive() or self._worker.is_busy

    def choice_changed(self) -> None:
        if not self._is_closed:
            self._timer.start()

    def data_changed(self) -> None:
        self._tried = None
        self._message_is_about = None
        self.choice_changed()

    def showEvent(self, event: Any) -> None:
        align_labels(self)
        super().showEvent(event)

    def show_message(self, level: str, message: str) -> None:
        """It stays until a choice is changed."""
        super().show_message(level, message)
        self._message_is_about = self._state()

    def _show_summary(self, summary: Summary) -> None:
        super()._show_summary(summary)
        self._message_is_about = self._state()
        # The run may have downloaded the model that the preview lacked.
        self.choice_changed()

    def _state(self) -> Any:
        """Equal for equal choices."""
        try:
            return self.choices(), self.points.selected_only.isChecked()
        except PlumblineError as error:
            return str(error)

    def _take_layer(self) -> None:
        layer = self.points.box.currentLayer()
        if self._layer is not None:
            with suppress(RuntimeError, TypeError):
                self._layer.selectionChanged.disconnect(self._selection_changed)
                self._layer.crsChanged.disconnect(self._take_layer)
                self._layer.dataChanged.disconnect(self.data_changed)
                self._layer.layerModified.disconnect(self.data_changed)
        self._layer = layer
        if layer is not None:
            layer.selectionChanged.connect(self._selection_changed)
            layer.crsChanged.connect(self._take_layer)
            layer.dataChanged.connect(self.data_changed)
            layer.layerModified.connect(self.data_changed)
        self._empty()
        self.follow_layer(layer)
        self.data_changed()

    def _selection_changed(self) -> None:
        if self.points.selected_only.isChecked():
            self.follow_selection()

    def _try(self) -> None:
        state = self._state()
        if state != self._message_is_about:
            self._message_is_about = None
        if state == self._tried and (self.preview.rowCount() or self._worker.is_busy):
            return
        self._tried = state
        self._worker.stop()
        self.preview.fade()
        try:
            parameters = self.trial_parameters()
            trial = Trial(self.PREVIEWED, parameters)
            trial.prepare()
        except PlumblineError as error:
            self._refuse(WARNING, str(error))
            return
        self._worker.start(trial.run, lambda outcome: self._take(outcome, parameters))

    def _take(self, outcome: Outcome, parameters: dict[str, Any]) -> None:
        if self._state() != self._tried:
            self.data_changed()
            return
        if self._may_speak():
            self.show_summary(replace(outcome.summary, results=[_ONLY_A_PREVIEW, *outcome.summary.results]))
        self.show_preview(outcome, parameters)

    def _refuse(self, level: str, message: str) -> None:
        self._empty()
        if self._may_speak():
            super().show_message(level, message)

    def _may_speak(self) -> bool:
        return self.job is None and self._message_is_about is None

    def _empty(self) -> None:
        self.caption.clear()
        self.preview.empty()

    def _let_go_of_layers(self) -> None:
        if self._worker.is_busy:
            self._worker.stop()
            self._tried = None
            self.choice_changed()
        wait_for_trials()

    def _close(self) -> None:
        self._is_closed = True
        self._timer.stop()
        self._let_go_of_layers()

    def _hand_over(self) -> None:
        parameters: dict[str, Any] = {"INPUT": self.points.layer_id()}
        with suppress(PlumblineError):
            parameters.update(self.choices())
            parameters.update(self.this_run_only())
        self.all_options_wanted.emit(self.ALGORITHM, parameters)
