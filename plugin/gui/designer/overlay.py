"""The design on the map: distortion, the area's outline, the axis and the places."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from qgis.core import QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPainterPath, QPolygonF, QTransform

from ...core.arrays import Array
from ...core.design import preview
from ...core.design.axis import axis_line
from ...core.design.definition import Method
from ...core.distortion.colours import steady_colours
from ...core.errors import InputError
from .foreground import ForegroundJob
from .legend import paint_legend
from .placement import Placement, pen_of, polygon_of
from .session import Session
from .zone_drawing import ZoneDrawing
from .zoner import Shown

_OPACITY = 0.8
_MOST_NAMES = 14
# Pixels.
_LINE_WIDTH = 7


def image_of(picture: preview.Picture, frame: preview.Frame) -> QImage:
    bins = picture.bins(frame)
    rows, columns = bins.shape
    image = QImage(bins.tobytes(), columns, rows, columns, QImage.Format.Format_Indexed8).copy()
    opaque = steady_colours(frame.bin_centres, frame.evaluation.tolerance) | 0xFF000000
    transparent = 0
    image.setColorTable([*opaque.tolist(), transparent])
    return image


class Overlay(QgsMapCanvasItem):
    """One item over the whole canvas. Only its image is made again while the axis is dragged.

    The project's points, lines and labels are drawn again over it.
    """

    def __init__(self, canvas: QgsMapCanvas, session: Session) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._session = session
        self.placement: Placement | None = None
        self._image: QImage | None = None
        self._stretches: list[tuple[QPolygonF, int]] = []
        self._axis: Array = np.empty((0, 2))
        self._centre: Array = np.empty((0, 2))
        self._zones: Shown | None = None
        self._zone_drawing: ZoneDrawing | None = None
        self._foreground: QImage | None = None
        self._foreground_to_map = QTransform()
        self._foreground_job: ForegroundJob | None = None

    @property
    def _frame(self) -> preview.Frame | None:
        return self._zones.frame if self._zones else self._session.frame

    def show_zones(self, zones: Shown | None) -> None:
        """In place of the one design, or with None that design again."""
        if zones is not self._zones:
            self._zones = zones
            self.refresh()

    def follow_map(self) -> None:
        """Draw the project's points, lines and labels again, as the map has just done."""
        self.stop()
        if self.placement is None or not self.isVisible():
            self._foreground = None
            return
        to_map, _is_invertible = self._map_to_screen().inverted()

        def take(picture: QImage | None) -> None:
            self._foreground = picture
            self._foreground_to_map = to_map
            self.update()

        self._foreground_job = ForegroundJob(self._canvas.mapSettings(), take)
        self._foreground_job.start()

    def stop(self) -> None:
        if self._foreground_job is not None:
            self._foreground_job.cancel()
            self._foreground_job = None

    def refresh(self) -> None:
        site = self._session.site
        if self._zones and self._zones.system.division.site is not site:
            self._zones = None
        design = self._session.shown
        frame = self._frame
        crs = self._canvas.mapSettings().destinationCrs()
        if self.placement is None or self.placement.site is not site or self.placement.qgis_crs != crs:
            self.placement = None
            # A canvas with no usable CRS has nowhere to draw. The dock still works.
            with suppress(InputError):
                self.placement = Placement.of(site, crs) if site else None
            self._foreground = None
            self.follow_map()
        if self.placement and design and frame:
            self._image = self.placement.picture and image_of(self.placement.picture, frame)
            self._stretches = _stretches(self.placement, frame)
            self._axis = self.placement.on_map(*axis_line(design, self.placement.site))
            self._centre = self.placement.on_map(np.array([design.longitude]), np.array([design.latitude]))
        self._zone_drawing = ZoneDrawing.of(self._zones, self.placement) if self._zones and self.placement else None
        self.update()

    def axis_on_screen(self) -> list[QPointF]:
        has_axis = self.placement and self._session.frame and not self._zones
        return list(self._on_screen(self._axis)) if has_axis else []

    def extent(self) -> QgsRectangle | None:
        """Of the area and the axis together."""
        if self.placement is None:
            return None
        points = np.concatenate(
            [self.placement.on_map(*self.placement.site.edge), self._axis[: 0 if self._zones else None]]
        )
        return QgsRectangle(*np.nanmin(points, axis=0).tolist(), *np.nanmax(points, axis=0).tolist())

    def handles(self) -> list[QPointF]:
        """Where an oblique axis is taken hold of to turn it."""
        axis = self.axis_on_screen()
        design = self._session.shown
        if not axis or design is None or design.method is not Method.OM:
            return []
        from_the_end = len(axis) // 5
        return [axis[from_the_end], axis[-1 - from_the_end]]

    def ppm_at(self, point: QgsPointXY) -> float:
        picture = self.placement and self.placement.picture
        frame = self._frame
        if self.placement and self.placement.site.profile and frame:
            distances = np.nan_to_num(np.hypot(*(self.placement.line - (point.x(), point.y())).T), nan=np.inf)
            is_on_line = distances.min() <= _LINE_WIDTH * self._canvas.mapUnitsPerPixel()
            return float(frame.ppm[distances.argmin()]) if is_on_line else math.nan
        return picture.ppm_at(frame, point.x(), point.y()) if picture and frame else math.nan

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, self._canvas.width(), self._canvas.height())

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        placement = self.placement
        design = self._session.shown
        frame = self._frame
        if placement is None or design is None or frame is None:
            return
        ratio = self._canvas.devicePixelRatioF()
        sheet = QImage(self._canvas.size() * ratio, QImage.Format.Format_ARGB32_Premultiplied)
        sheet.setDevicePixelRatio(ratio)
        sheet.fill(Qt.GlobalColor.transparent)
        on_sheet = QPainter(sheet)
        try:
            self._paint_design(on_sheet, placement, design.method, frame)
            self._paint_foreground(on_sheet)
        finally:
            on_sheet.end()
        painter.drawImage(0, 0, sheet)
        # A polygon's label often falls just where its zone's number does.
        if self._zone_drawing:
            self._zone_drawing.paint_numbers(painter, self._map_to_screen(), self._canvas.font())
        view = QRectF(self._canvas.viewport().rect())
        paint_legend(painter, view, self._canvas.font(), frame.evaluation.tolerance)

    def _paint_foreground(self, painter: QPainter) -> None:
        """Only where the overlay is, and as strongly as it is. The map's own copy shows through for the rest."""
        if self._foreground is not None:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
            painter.setTransform(self._foreground_to_map * self._map_to_screen())
            painter.drawImage(0, 0, self._foreground)

    def _paint_design(self, painter: QPainter, placement: Placement, method: Method, frame: preview.Frame) -> None:
        painter.save()
        painter.setTransform(self._map_to_screen(), True)
        if placement.picture and self._image is not None:
            left, size, _skew, top = placement.picture.grid.geotransform[:4]
            painter.save()
            painter.setOpacity(_OPACITY)
            painter.setTransform(QTransform(size, 0, 0, -size, left, top), True)
            painter.drawImage(0, 0, self._image)
            painter.restore()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen_of("#222222", 1))
        for ring in placement.rings:
            painter.drawPolyline(ring)
        painter.restore()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_line(painter)
        if self._zone_drawing:
            self._zone_drawing.paint(painter, self._map_to_screen())
        else:
            self._paint_axis(painter, method)
            self._paint_places(painter, placement, frame)

    def _paint_line(self, painter: QPainter) -> None:
        """A dark casing, and then the colours."""
        to_screen = self._map_to_screen()
        stretches = [(to_screen.map(vertices), colour) for vertices, colour in self._stretches]
        for is_casing in (True, False):
            for vertices, colour in stretches:
                pen = pen_of("#222222", _LINE_WIDTH + 2) if is_casing else pen_of(f"#{colour:06x}", _LINE_WIDTH)
                pen.setCapStyle(Qt.PenCapStyle.RoundCap)
                painter.setPen(pen)
                painter.drawPolyline(vertices)

    def _paint_axis(self, painter: QPainter, method: Method) -> None:
        for pen in (pen_of("white", 5), pen_of("black", 2, Qt.PenStyle.DashLine)):
            painter.setPen(pen)
            painter.drawPolyline(QPolygonF(self.axis_on_screen()))
        painter.setPen(pen_of("black", 1.5))
        painter.setBrush(QColor("white"))
        for handle in self.handles():
            painter.drawEllipse(handle, 7, 7)
        if method in (Method.OM, Method.OS):
            for centre in self._on_screen(self._centre):
                painter.drawRect(QRectF(centre.x() - 5, centre.y() - 5, 10, 10))

    def _paint_places(self, painter: QPainter, placement: Placement, frame: preview.Frame) -> None:
        ppm = np.nan_to_num(frame.evaluation.place_ppm[placement.largest])
        colours = steady_colours(ppm, frame.evaluation.tolerance).tolist()
        to_screen = self._map_to_screen()
        labels: list[QPainterPath] = []
        painter.setPen(pen_of("black", 1))
        for index, (x, y), value, colour in zip(placement.largest.tolist(), placement.places.tolist(), ppm, colours):
            at = to_screen.map(QPointF(x, y))
            if not self.boundingRect().contains(at):
                continue
            painter.setBrush(QColor(colour))
            painter.drawEllipse(at, 3.5, 3.5)
            if len(labels) < _MOST_NAMES:
                label = QPainterPath()
                name = placement.site.place_names[index][:24]
                label.addText(at + QPointF(6, -5), self._canvas.font(), f"{name} {value:+.1f}")
                room = label.boundingRect().adjusted(-3, -3, 3, 3)
                if not any(room.intersects(other.boundingRect()) for other in labels):
                    labels.append(label)
        for label in labels:
            painter.strokePath(label, pen_of("white", 3))
            painter.fillPath(label, QColor("black"))

    def _on_screen(self, points: Array) -> Iterator[QPointF]:
        return iter(self._map_to_screen().map(polygon_of(points)))

    def _map_to_screen(self) -> QTransform:
        middle = self._canvas.center()
        step = self._canvas.mapUnitsPerPixel() * 1000
        at = self.toCanvasCoordinates(middle)
        east = (self.toCanvasCoordinates(QgsPointXY(middle.x() + step, middle.y())) - at) / step
        north = (self.toCanvasCoordinates(QgsPointXY(middle.x(), middle.y() + step)) - at) / step
        return QTransform(east.x(), east.y(), north.x(), north.y(), at.x(), at.y()).translate(-middle.x(), -middle.y())


def _stretches(placement: Placement, frame: preview.Frame) -> list[tuple[QPolygonF, int]]:
    profile = placement.site.profile
    if profile is None:
        return []
    drawn = (each for each in preview.stretches(profile, frame) if np.isfinite(placement.line[each[0]]).all())
    return [(placement.line_vertices.mid(run.start, run.stop - run.start), colour) for run, colour in drawn]
