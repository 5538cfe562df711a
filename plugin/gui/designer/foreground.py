"""The project's points, lines and labels as one picture, to be put back over the overlay.

QGIS draws a canvas item over the whole map. Making the overlay a layer would redraw the map at each step of a drag.
"""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsMapRendererCache, QgsMapRendererParallelJob, QgsMapSettings, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage, QPainter

from ...layers.compat import POLYGON_GEOMETRY
from ..tasks.algorithm_task import running

_LABELS = "_labels_"
"""QGIS's key for the picture of all labels."""


class ForegroundJob:
    """Draws in the background, and gives `done` the picture; or None if there is nothing to put back."""

    def __init__(self, settings: QgsMapSettings, done: Callable[[QImage | None], None]) -> None:
        self._settings = QgsMapSettings(settings)
        self._done = done
        self._is_cancelled = False
        self._cache = QgsMapRendererCache()
        self._job: QgsMapRendererParallelJob | None = None
        self._opacities: dict[str, float] = {}
        """Of the pictures that are kept, by their keys, from the bottom up."""

    def start(self) -> None:
        vectors = [layer for layer in self._settings.layers() if isinstance(layer, QgsVectorLayer)]
        raised = [layer for layer in vectors if layer.geometryType() != POLYGON_GEOMETRY]
        # Polygons stay underneath. They are drawn only so that every label falls where it does on the map.
        drawn = [layer for layer in vectors if layer in raised or layer.labelsEnabled() or layer.diagramsEnabled()]
        if not drawn:
            self._done(None)
            return
        self._opacities = {**{layer.id(): layer.opacity() for layer in reversed(raised)}, _LABELS: 1.0}
        self._settings.setLayers(drawn)
        self._job = QgsMapRendererParallelJob(self._settings)
        self._job.setCache(self._cache)
        # Queued, as the job must not be freed from inside its own signal.
        self._job.finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)
        running.add(self)
        self._job.start()

    def cancel(self) -> None:
        if self._job is not None and not self._is_cancelled:
            self._job.cancelWithoutBlocking()
        self._is_cancelled = True

    def _finish(self) -> None:
        if not self._is_cancelled:
            self._done(self._picture())
        self._job = None
        self._cache.clear()
        running.discard(self)

    def _picture(self) -> QImage:
        picture = QImage(self._settings.deviceOutputSize(), QImage.Format.Format_ARGB32_Premultiplied)
        picture.setDevicePixelRatio(self._settings.devicePixelRatio())
        picture.fill(Qt.GlobalColor.transparent)
        painter = QPainter(picture)
        for key, opacity in self._opacities.items():
            painter.setOpacity(opacity)
            painter.drawImage(0, 0, self._cache.cacheImage(key))
        painter.end()
        return picture
