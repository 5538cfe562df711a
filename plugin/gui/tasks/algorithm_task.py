"""Running an algorithm in the background and loading what it makes."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsLayerDefinition,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsReadWriteContext,
)
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

from ...core.errors import CancelledError, InputError
from ...layers.layer_tree import add_results
from ...layers.output_files import FileAddress
from ...layers.provenance import Summary, SummaryFeedback

TEMPORARY = "TEMPORARY_OUTPUT"

# Jobs and tasks that can be cancelled. QGIS only points at them, so they are kept alive here.
running: set[Any] = set()


class _Feedback(SummaryFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []

    def reportError(self, error: str, _fatal: bool = False) -> None:
        self.errors.append(error)


class Job(QObject):
    progressed = pyqtSignal(float)
    succeeded = pyqtSignal(Summary)
    failed = pyqtSignal(str)
    """The reason, which the algorithm has translated; or else a literal."""

    def __init__(self, algorithm_id: str, parameters: dict[str, Any]) -> None:
        super().__init__()
        project = QgsProject.instance()
        self._algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"plumbline:{algorithm_id}")
        self._parameters = dict(parameters)
        self._paths: set[Path] = set()
        for output in self._algorithm.destinationParameterDefinitions():
            if parameters.get(output.name()) and output.type() != "fileDestination":
                self._parameters[output.name()] = QgsProcessingOutputLayerDefinition(parameters[output.name()], project)
                self._paths.add(Path(parameters[output.name()]))
        self._context = QgsProcessingContext()
        self._context.setProject(project)
        self._feedback = _Feedback()
        self._feedback.progressChanged.connect(self.progressed)
        self.layers: list[Any] = []
        self._aside: list[QDomDocument] = []

    def start(self, earlier: Sequence[str] = ()) -> None:
        """`earlier` has the ids of the layers that the same dialog has made. Those that it writes again give way."""
        accepted, message = self._algorithm.checkParameterValues(self._parameters, self._context)
        if not accepted:
            raise InputError(message)
        self._set_aside(earlier)
        task = QgsProcessingAlgRunnerTask(self._algorithm, self._parameters, self._context, self._feedback)
        task.executed.connect(self._finish)
        running.add(self)
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        self._feedback.cancel()

    def _set_aside(self, layer_ids: Sequence[str]) -> None:
        """An open file cannot be replaced. A layer that is being edited stays, and the run is refused."""
        project = QgsProject.instance()
        given = {str(value) for value in self._parameters.values()}
        for layer in filter(None, map(project.mapLayer, layer_ids)):
            file = FileAddress.of(layer.source())
            if file and file.path in self._paths and not layer.isEditable() and layer.id() not in given:
                self._aside.append(QgsLayerDefinition.exportLayerDefinitionLayers([layer], QgsReadWriteContext()))
                project.removeMapLayer(layer)

    def _put_back(self) -> list[Any]:
        layers = (
            each
            for text in self._aside
            for each in QgsLayerDefinition.loadLayerDefinitionLayers(text, QgsReadWriteContext())
        )
        return list(QgsProject.instance().addMapLayers([layer for layer in layers if layer.isValid()]))

    def _finish(self, successful: bool, _results: dict[str, Any]) -> None:
        if successful and not self._feedback.isCanceled():
            self.layers = add_results(QgsProject.instance(), self._context)
            self.succeeded.emit(self._feedback.summary)
        else:
            self.layers = self._put_back()
            self.failed.emit(self._feedback.errors[-1] if self._feedback.errors else str(CancelledError()))
        self._context.temporaryLayerStore().removeAllMapLayers()
        running.discard(self)


def stop_all() -> None:
    """Cancel the running jobs, and wait for them to end."""
    deadline = time.monotonic() + 30
    while running and time.monotonic() < deadline:
        for job in list(running):
            job.cancel()
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.01)
