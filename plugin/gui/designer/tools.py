"""Map tools: drawing the area, dragging the axis, and moving a polygon between zones."""

from __future__ import annotations

import enum
import math
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsMapToolPan, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.design.axis import moved, turned
from ...core.design.definition import Design, Method
from ...core.geodesy.geodesics import inverse
from ...layers.compat import POLYGON_GEOMETRY
from .overlay import Overlay
from .placement import Position
from .session import Session
from .zoner import Zoner

_REACH = 12
"""Pixels."""


class _Grip(enum.Enum):
    """What a drag from some point does."""

    MOVE = enum.auto()
    TURN = enum.auto()
    PAN = enum.auto()


_CURSORS = {
    _Grip.MOVE: Qt.CursorShape.SizeAllCursor,
    _Grip.TURN: Qt.CursorShape.CrossCursor,
    _Grip.PAN: Qt.CursorShape.OpenHandCursor,
}


class _Grab(NamedTuple):
    """How things stood when the axis was taken hold of."""

    design: Design
    start: Position
    grip: _Grip


class PolygonTool(QgsMapTool):
    """Left clicks add corners, a right click ends, Backspace takes one back and Escape starts again."""

    finished = pyqtSignal(QgsGeometry)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._corners: list[QgsPointXY] = []
        self.band = QgsRubberBand(canvas, POLYGON_GEOMETRY)
        self.band.setColor(QColor(224, 165, 38, 70))
        self.band.setStrokeColor(QColor("#7a5410"))
        self.band.setWidth(2)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._corners.append(event.mapPoint())
            self._draw()
        elif event.button() == Qt.MouseButton.RightButton and len(self._corners) >= 3:
            polygon = QgsGeometry.fromPolygonXY([self._corners])
            self._corners = []
            self._draw()
            self.finished.emit(polygon)

    def canvasMoveEvent(self, event: Any) -> None:
        self._draw(event.mapPoint())

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Backspace):
            self._corners = self._corners[:-1] if event.key() == Qt.Key.Key_Backspace else []
            self._draw()
            # The canvas handles a key itself unless the tool ignores it.
            event.ignore()

    def deactivate(self) -> None:
        self._corners = []
        self._draw()
        super().deactivate()

    def _draw(self, *cursor: QgsPointXY) -> None:
        self.band.reset(POLYGON_GEOMETRY)
        if self._corners:
            for corner in (*self._corners, *cursor):
                self.band.addPoint(corner)


class AxisTool(QgsMapTool):
    """Drag the axis to move it. Drag a round handle, or hold Shift, to turn an oblique one. Elsewhere, pan."""

    def __init__(self, canvas: QgsMapCanvas, session: Session, overlay: Overlay) -> None:
        super().__init__(canvas)
        self._session = session
        self._overlay = overlay
        self._grabbed: _Grab | None = None
        self._panning = False

    def canvasPressEvent(self, event: Any) -> None:
        design = self._session.study.design
        placement = self._overlay.placement
        if event.button() != Qt.MouseButton.LeftButton:
            return
        grip = self._grip(event)
        if design and placement and grip is not _Grip.PAN:
            self._grabbed = _Grab(design, placement.geodetic(event.mapPoint()), grip)

    def canvasMoveEvent(self, event: Any) -> None:
        placement = self._overlay.placement
        if self._grabbed and placement:
            self._drag(self._grabbed, placement.geodetic(event.mapPoint()))
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self._panning = True
            self.canvas().panAction(event)
        else:
            self.canvas().setCursor(_CURSORS[self._grip(event)])

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._panning:
            self.canvas().panActionEnd(event.pixelPoint())
        elif self._grabbed and self._session.shown:
            with self._session.guarded():
                self._session.take(self._session.shown)
        self._grabbed = None
        self._panning = False

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape and self._grabbed:
            self._grabbed = None
            self._session.show(self._session.study.design)

    def _drag(self, grab: _Grab, to: Position) -> None:
        if not math.isfinite(to.latitude + grab.start.latitude):
            return
        if grab.grip is _Grip.TURN:
            design = turned(grab.design, to.longitude, to.latitude)
        else:
            east = (to.longitude - grab.start.longitude + 180) % 360 - 180
            north = to.latitude - grab.start.latitude
            design = moved(grab.design, east, north, self._session.study.goal.minutes)
        if design != self._session.shown:
            self._session.show(design)

    def _grip(self, event: Any) -> _Grip:
        at = QgsGeometry.fromPointXY(QgsPointXY(event.pixelPoint().x(), event.pixelPoint().y()))
        design = self._session.shown

        def near(points: list[Any]) -> bool:
            line = [QgsPointXY(point) for point in points]
            return bool(line) and QgsGeometry.fromPolylineXY([line[0], *line]).distance(at) <= _REACH

        if any(near([handle]) for handle in self._overlay.handles()):
            return _Grip.TURN
        if design is None or not near(self._overlay.axis_on_screen()):
            return _Grip.PAN
        holds_shift = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        return _Grip.TURN if design.method is Method.OM and holds_shift else _Grip.MOVE


class ZoneTool(QgsMapToolPan):
    """A click moves a polygon into the neighbouring zone that is nearest to it. A drag pans."""

    def __init__(self, canvas: QgsMapCanvas, session: Session, zoner: Zoner, overlay: Overlay) -> None:
        super().__init__(canvas)
        self._session = session
        self._zoner = zoner
        self._overlay = overlay

    def canvasDoubleClickEvent(self, _event: Any) -> None:
        """Not a zoom."""

    def canvasReleaseEvent(self, event: Any) -> None:
        placement = self._overlay.placement
        if self.isDragging():
            super().canvasReleaseEvent(event)
        elif placement and event.button() == Qt.MouseButton.LeftButton:
            point = event.mapPoint()
            clicked = placement.geodetic(point)
            beside = placement.geodetic(QgsPointXY(point.x() + _REACH * self.canvas().mapUnitsPerPixel(), point.y()))
            ends = np.array([clicked, beside])[:, :, np.newaxis]
            reach = float(np.nan_to_num(inverse(placement.site.ground.ellipsoid, *ends).length.item()))
            with self._session.guarded():
                if move := self._zoner.move_at(*clicked, reach):
                    self._zoner.move(move)
