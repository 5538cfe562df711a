"""A button that gets terrain for an area, and puts it and its geoid into a form."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from typing import NamedTuple

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle, QgsReferencedRectangle
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QMessageBox, QToolButton

from ...core.errors import InputError, OutputError, PlumblineError
from ...core.geoid.models import MODEL_NAMES
from ...core.phrases import joined, phrase
from ...core.terrain_sources import Plan
from ...layers.crs import bounds_of, core_crs
from ...layers.downloads import cache_folder
from ...layers.provenance import Summary
from ...processing.algorithms.get_terrain import SOURCES
from ...translation import tr
from ..tasks.algorithm_task import Job
from .heights import HeightForm, Place
from .messages import ERROR, NOTE, WARNING
from .widgets import RasterPicker

_SUITED_TO_THE_AREA = list(SOURCES.values()).index(None)


class PlacedRectangle(NamedTuple):
    rectangle: QgsRectangle
    crs: QgsCoordinateReferenceSystem


def map_view(canvas: QgsMapCanvas) -> PlacedRectangle:
    return PlacedRectangle(canvas.extent(), canvas.mapSettings().destinationCrs())


class TerrainButton(QToolButton):
    said = pyqtSignal(str, object)
    """A level and a message, which as a `str` would lose its template."""
    got = pyqtSignal()
    """The terrain that `offer` began to get is in the form."""
    missed = pyqtSignal(object)
    """Why that terrain did not come."""

    def __init__(self, dem: RasterPicker, heights: Callable[[], HeightForm], place: Place) -> None:
        super().__init__()
        self._dem = dem
        self._heights = heights
        self._place = place
        self.job: Job | None = None
        self._model: str | None = None
        """The geoid that comes with the terrain, if one does."""
        self.setText("Get")
        self.setToolTip("Get terrain for this area")
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setMenu(QMenu(self))
        for index, label in enumerate(SOURCES):
            self.menu().addAction(label, lambda index=index: self._ask(index))
        self._cancel = self.menu().addAction("Cancel the download", lambda: self.job and self.job.cancel())
        self._cancel.setVisible(False)
        dem.layout().addWidget(self)

    def offer(self, area_name: str) -> bool:
        """Ask whether to get the terrain that suits the area, with no geoid. Returns whether the download began."""
        extent, plan = self._plan(_SUITED_TO_THE_AREA)
        question = phrase(
            "Download terrain for {area}?\n\n{tiles}. What is here already is not fetched again.",
            area=area_name,
            tiles=plan,
        )
        if self._is_confirmed(question):
            self._start(extent, _SUITED_TO_THE_AREA, plan, None)
        return self.job is not None

    def _plan(self, source: int) -> tuple[QgsReferencedRectangle, Plan]:
        rectangle, crs = self._place()
        bounds = bounds_of(rectangle, core_crs(crs, phrase("The area")))
        if self.job is not None:
            raise InputError("A download is running.")
        if bounds is None:
            raise InputError("There is no area to get terrain for.")
        return QgsReferencedRectangle(rectangle, crs), Plan.for_area(bounds, list(SOURCES.values())[source])

    def _is_confirmed(self, question: str) -> bool:
        buttons = QMessageBox.StandardButton
        box = QMessageBox(QMessageBox.Icon.Question, tr("Get terrain"), tr(question), buttons.Yes | buttons.No, self)
        # A layer's name may look like markup.
        box.setTextFormat(Qt.TextFormat.PlainText)
        is_confirmed = box.exec() == buttons.Yes
        box.deleteLater()
        return bool(is_confirmed)

    def _ask(self, source: int) -> None:
        try:
            extent, plan = self._plan(source)
            question = phrase(
                "Download terrain for {area}?\n\n{tiles}, and the geoid {geoid_model}. What is here already is not "
                "fetched again.",
                area=plan.bounds,
                tiles=plan,
                geoid_model=plan.geoid_model,
            )
            if self._is_confirmed(question):
                self._start(extent, source, plan, plan.geoid_model)
        except PlumblineError as error:
            self.said.emit(ERROR, str(error))

    def _start(self, extent: QgsReferencedRectangle, source: int, plan: Plan, model: str | None) -> None:
        # Not a temporary file, so that a saved project still finds it.
        folder = cache_folder() / "terrain"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OutputError(
                phrase("{folder} cannot be made: {reason}.", folder=folder, reason=error.strerror)
            ) from None
        output = folder / f"terrain_{uuid.uuid4().hex[:8]}.tif"
        job = Job(
            "getterrain", {"EXTENT": extent, "SOURCE": source, "WITH_GEOID": model is not None, "OUTPUT": str(output)}
        )
        self._model = model
        job.progressed.connect(self._show_progress)
        job.succeeded.connect(self._take)
        job.failed.connect(self._show_failure)
        job.start()
        self._set_job(job)
        self.said.emit(NOTE, phrase("Getting {tiles}…", tiles=plan))

    def _set_job(self, job: Job | None) -> None:
        self.job = job
        self._cancel.setVisible(job is not None)
        self.setText(tr("Get"))

    def _show_progress(self, percent: float) -> None:
        if self.job is not None:
            self.setText(f"{percent:.0f} %")

    def _take(self, summary: Summary) -> None:
        layers = self.job.layers if self.job else []
        self._set_job(None)
        self._dem.restore(layers[0].id() if layers else None)
        if self._model is None:
            self._heights().take_from_the_data()
            self.got.emit()
            return
        self._heights().restore({"HEIGHT_UNIT": 0, "GEOID_MODEL": 1 + MODEL_NAMES.index(self._model)})
        chosen = phrase("The terrain is chosen, with the geoid {model}.", model=self._model)
        self.said.emit(WARNING if summary.warnings else NOTE, joined("\n", [chosen, *summary.warnings]))

    def _show_failure(self, message: str) -> None:
        self._set_job(None)
        if self._model is None:
            self.missed.emit(message)
        else:
            self.said.emit(ERROR, message)
