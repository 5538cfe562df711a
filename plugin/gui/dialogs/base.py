"""A dialog that runs one algorithm: a form, the run's progress, and its summary."""

from __future__ import annotations

from typing import Any, ClassVar

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QProgressBar,
    QTextBrowser,
    QVBoxLayout,
)

from ...about import icon_path
from ...core.errors import PlumblineError
from ...core.phrases import joined, ours, phrase
from ...layers import saved_choices
from ...layers.provenance import Summary
from ...processing.catalogue import CATALOGUE
from ...translation import tr
from ..forms.messages import ERROR, NOTE, WARNING, paragraph
from ..tasks.algorithm_task import Job


class AlgorithmDialog(QDialog):
    """Subclasses fill `form`, and give and take their choices under the algorithm's parameter names."""

    ALGORITHM: ClassVar[str]
    FIRST_STEP: ClassVar[str]

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        entry = CATALOGUE[self.ALGORITHM]
        self.setWindowTitle(tr(phrase("Plumbline: {title}", title=ours(entry.title))))
        self.setWindowIcon(QIcon(icon_path(entry.icon)))
        self.job: Job | None = None
        self._made: list[str] = []
        self.form = QFormLayout()
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.messages = QTextBrowser()
        self.messages.setPlainText(tr(self.FIRST_STEP))
        self.progress = QProgressBar()
        self.progress.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close | QDialogButtonBox.StandardButton.Help)
        self.run_button = self.buttons.addButton("Run", QDialogButtonBox.ButtonRole.ActionRole)
        self.run_button.setDefault(True)
        self.run_button.clicked.connect(self._run_or_cancel)
        self.buttons.rejected.connect(self.reject)
        self.buttons.helpRequested.connect(self._show_help)
        self.column = QVBoxLayout(self)
        self.column.addLayout(self.form)
        for widget in (self.messages, self.progress, self.buttons):
            self.column.addWidget(widget)
        self.resize(self.fontMetrics().averageCharWidth() * 88, self.fontMetrics().height() * 33)
        self.finished.connect(self._cancel)

    def choices(self) -> dict[str, Any]:
        """What is worth remembering, as text and numbers."""
        raise NotImplementedError

    def restore(self, choices: dict[str, Any]) -> None:
        raise NotImplementedError

    def this_run_only(self) -> dict[str, Any]:
        """The parameters that are not remembered, such as outputs and selections."""
        raise NotImplementedError

    def remembered(self, choices: dict[str, Any]) -> dict[str, Any]:
        """What is stored of a run's `choices`, and later given to `restore`."""
        return choices

    def _run_or_cancel(self) -> None:
        if self.job is not None:
            self._cancel()
            return
        try:
            choices = self.choices()
            job = Job(self.ALGORITHM, {**choices, **self.this_run_only()})
            job.progressed.connect(self._show_progress)
            job.succeeded.connect(self._show_summary)
            job.failed.connect(self._show_error)
            job.start(self._made)
        except PlumblineError as error:
            self._show_error(str(error))
            return
        saved_choices.remember(self.ALGORITHM, self.remembered(choices))
        self._set_job(job)
        self.messages.setPlainText(tr("Working…"))

    def _cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def _set_job(self, job: Job | None) -> None:
        if self.job is not None:
            self._made += [layer.id() for layer in self.job.layers]
        self.job = job
        self.progress.setValue(0)
        self.progress.setVisible(job is not None)
        self.run_button.setText(tr("Cancel" if job else "Run"))

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _show_summary(self, summary: Summary) -> None:
        self._set_job(None)
        self.show_summary(summary)

    def show_summary(self, summary: Summary) -> None:
        # Warnings come first: the panel is small, and they must not be scrolled out of sight.
        parts = ((summary.warnings, WARNING), (summary.results, NOTE), (summary.facts, NOTE))
        self.messages.setHtml("".join(paragraph(joined("\n", lines), level) for lines, level in parts if lines))

    def _show_error(self, message: str) -> None:
        self._set_job(None)
        self.show_message(ERROR, message)

    def show_message(self, level: str, message: str) -> None:
        self.messages.setHtml(paragraph(message, level))

    def _show_help(self) -> None:
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"plumbline:{self.ALGORITHM}")
        self.messages.setHtml("".join(f"<p>{line}</p>" for line in algorithm.shortHelpString().splitlines()))
