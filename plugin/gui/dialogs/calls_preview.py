"""A deed's calls, drawn over the map while they are typed."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QStackedWidget

from ...layers import shapes
from ...layers.compat import LINE_GEOMETRY
from ...layers.deed_plot import Plot
from ...layers.deed_shapes import course_line


class CallsPreview:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._current = self._band("#f0e442", 9)
        self.ties = self._band("#777777", 2, Qt.PenStyle.DashLine)
        self.boundary = self._band("#0072b2", 3)
        self.gaps = self._band("#e03131", 2, Qt.PenStyle.DotLine)
        self._bands = [self._current, self.ties, self.boundary, self.gaps]

    def _band(self, colour: str, width: int, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, LINE_GEOMETRY)
        band.setColor(QColor(colour))
        band.setWidth(width)
        band.setLineStyle(style)
        return band

    def draw(self, plot: Plot, crs: QgsCoordinateReferenceSystem, cursor_line: int) -> None:
        """The call at `cursor_line` of the text is picked out."""
        self.clear()
        self.show_map()
        legs = [placed for figure in plot.deed.figures for placed in figure.placed_legs()]
        current = max((placed.leg.line for placed in legs if placed.leg.line <= cursor_line), default=None)
        for placed in legs:
            line = course_line(placed, plot.placement)
            (self.ties if placed.is_tie else self.boundary).addGeometry(line, crs)
            if placed.leg.line == current:
                self._current.addGeometry(line, crs)
        for figure in plot.deed.figures:
            ends = [figure.beginning + figure.gap, figure.beginning]
            self.gaps.addGeometry(shapes.line(*plot.placement.xy(ends)), crs)

    def show_map(self) -> None:
        """In a QGIS that has just started, the welcome page lies over the map."""
        page = self._canvas
        while (holder := page.parentWidget()) is not None:
            if isinstance(holder, QStackedWidget):
                holder.setCurrentWidget(page)
            page = holder

    def zoom(self, only_if_hidden: bool = False) -> None:
        drawn = [band.asGeometry() for band in (self.ties, self.boundary) if band.numberOfVertices()]
        if not drawn:
            return
        extent: QgsRectangle = QgsGeometry.collectGeometry(drawn).boundingBox()
        size = max(extent.width(), extent.height())
        view = self._canvas.extent()
        if only_if_hidden and view.contains(extent) and size > view.width() / 50:
            return
        self._canvas.setExtent(extent.buffered(size / 5))
        self._canvas.refresh()

    def clear(self) -> None:
        for band in self._bands:
            band.reset(LINE_GEOMETRY)

    def remove(self) -> None:
        """Take the drawings off the canvas, which outlives them."""
        while self._bands:
            self._canvas.scene().removeItem(self._bands.pop())
