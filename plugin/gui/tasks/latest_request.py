"""Running a function in the background, where a newer request replaces an older one."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsProcessingFeedback, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import PlumblineError
from ...core.phrases import ours, phrase
from ...translation import tr
from .algorithm_task import running

Function = Callable[[QgsProcessingFeedback], Any]


class _Task(QgsTask):
    def __init__(self, title: str, function: Function, done: Callable[[_Task], None]) -> None:
        super().__init__(title)
        self.feedback = QgsProcessingFeedback()
        self.result: Any = None
        self.error = ""
        self._function = function
        self._done = done

    def run(self) -> bool:
        try:
            self.result = self._function(self.feedback)
        except PlumblineError as error:
            self.error = str(error)
        except Exception as error:
            QgsMessageLog.logMessage(traceback.format_exc(), "Plumbline")
            self.error = phrase(
                "Plumbline failed unexpectedly ({error}). The Log Messages panel has the details.", error=repr(error)
            )
        # Returning False would have QGIS announce a failed task, though the designer says why itself.
        return True

    def cancel(self) -> None:
        self.feedback.cancel()
        super().cancel()

    def finished(self, _successful: bool) -> None:
        running.discard(self)
        self._done(self)


class Worker(QObject):
    """One kind of background work, of which only the latest request matters."""

    progressed = pyqtSignal(float)
    failed = pyqtSignal(object)
    """A message, which as a `str` would lose its template."""
    busy_changed = pyqtSignal()

    def __init__(self, title: str, parent: QObject) -> None:
        super().__init__(parent)
        self._title = title
        self._task: _Task | None = None

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def start(self, function: Function, then: Callable[[Any], None]) -> None:
        """`then` gets the result on the main thread, unless the work fails or is stopped."""
        self.stop()

        def done(task: _Task) -> None:
            if task is not self._task:
                return
            self._task = None
            if task.error or task.feedback.isCanceled():
                self.failed.emit(task.error or "Cancelled.")
            else:
                then(task.result)
            self.busy_changed.emit()

        title = phrase("Plumbline: {title}", title=ours(self._title))
        self._task = _Task(tr(title), function, done)
        self._task.feedback.progressChanged.connect(self.progressed)
        running.add(self._task)
        QgsApplication.taskManager().addTask(self._task)
        self.busy_changed.emit()

    def stop(self) -> None:
        if self._task is not None:
            task = self._task
            self._task = None
            task.cancel()
            self.busy_changed.emit()
