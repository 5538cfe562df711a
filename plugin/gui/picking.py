"""A map tool that collects points, with QGIS's snapping."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand, QgsSnapIndicator, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..core.heights import HeightMeaning
from ..layers.compat import LINE_GEOMETRY
from ..layers.height_record import meaning_of_z


class Place(NamedTuple):
    """In the canvas's CRS. `z` is that of what was snapped to, or NaN."""

    x: float
    y: float
    z: float


class _Owner(NamedTuple):
    layer_id: str
    feature_id: int


class PickTool(QgsMapTool):
    """Left clicks add points. A right click ends a line, Backspace takes a point back and Escape starts again."""

    picked = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, as_line: bool) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.places: list[Place] = []
        self._snapped: dict[Place, _Owner] = {}
        self._as_line = as_line
        self._ended = False
        self._snap = QgsSnapIndicator(canvas)
        self._marker = QgsVertexMarker(canvas)
        self._band = QgsRubberBand(canvas, LINE_GEOMETRY)
        self._marker.setPenWidth(2)
        self._band.setColor(QColor("#d55e00"))
        self._band.setWidth(2)
        canvas.destinationCrsChanged.connect(self.clear)
        self.clear()

    def canvasMoveEvent(self, event: Any) -> None:
        point = event.snapPoint()
        self._snap.setMatch(event.mapPointMatch())
        self._draw(None if self._ended else point)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            point = event.snapPoint()
            match = event.mapPointMatch()
            place = Place(point.x(), point.y(), _height(match))
            if math.isfinite(place.z):
                self._snapped[place] = _Owner(match.layer().id(), match.featureId())
            self.places = [place] if self._ended else [*self.places, place]
            self.picked.emit()
        self._ended = not self._as_line or event.button() == Qt.MouseButton.RightButton
        self._draw()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Backspace):
            self.places = self.places[:-1] if event.key() == Qt.Key.Key_Backspace else []
            self._draw()
            self.picked.emit()
            # The canvas handles a key itself unless the tool ignores it.
            event.ignore()

    def meanings(self) -> list[HeightMeaning]:
        """Of the Z of each place that has one, as its layer states it."""
        owners = (self._snapped[place] for place in self.places if place in self._snapped)
        found = ((QgsProject.instance().mapLayer(layer_id), feature_id) for layer_id, feature_id in owners)
        return [meaning_of_z(layer, layer.getFeature(feature_id)) for layer, feature_id in found if layer is not None]

    def deactivate(self) -> None:
        self.clear()
        self._snap.setVisible(False)
        super().deactivate()

    def clear(self) -> None:
        self.places = []
        self._snapped.clear()
        self._draw()

    def remove(self) -> None:
        """Take the tool and its drawings off the canvas, which outlives it."""
        canvas = self.canvas()
        canvas.destinationCrsChanged.disconnect(self.clear)
        canvas.unsetMapTool(self)
        for item in (self._marker, self._band):
            canvas.scene().removeItem(item)
        sip.delete(self._snap)
        sip.delete(self)

    def _draw(self, cursor: QgsPointXY | None = None) -> None:
        points = [QgsPointXY(place.x, place.y) for place in self.places]
        self._band.reset(LINE_GEOMETRY)
        for point in points:
            self._band.addPoint(point)
        if points and cursor is not None:
            self._band.addPoint(cursor)
        self._marker.setVisible(bool(points))
        self._marker.setCenter(points[-1] if points else QgsPointXY(0, 0))


def _height(match: Any) -> float:
    if not match.hasVertex() or match.layer() is None:
        return math.nan
    geometry = match.layer().getFeature(match.featureId()).geometry()
    return float(geometry.vertexAt(match.vertexIndex()).z())
