"""The borders and numbers of zones on the map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor, QFont, QPainter, QPainterPath, QPolygonF, QTransform

from .placement import Placement, pen_of, polygon_of
from .zoner import Shown

_SHORT_COLOUR = "#c00000"


@dataclass(frozen=True, eq=False)
class ZoneDrawing:
    """In the CRS of the map."""

    parts: Sequence[QPolygonF]
    zones: Sequence[QPolygonF]
    cuts: QPolygonF
    """Where one section of a corridor gives way to the next."""
    labels: Sequence[tuple[QPointF, str, bool]]
    """Each zone's middle and number, and whether it meets the goal."""

    @classmethod
    def of(cls, shown: Shown, placement: Placement) -> ZoneDrawing:
        system = shown.system
        rings = [] if placement.site.profile else [ring for zone in system.zones for ring in zone.site.rings]
        cuts = [placement.on_map(*points) for points in system.cuts()]
        labels = []
        for zone in system.zones:
            ((x, y),) = placement.on_map(*zone.middle).tolist()
            labels.append((QPointF(x, y), str(zone.number), zone.meets(system.request.share)))
        return cls(
            [polygon_of(placement.on_map(*ring.T)) for ring in shown.divided.outlines],
            [polygon_of(placement.on_map(*ring.T)) for ring in rings],
            polygon_of(np.concatenate([np.empty((0, 2)), *cuts])),
            labels,
        )

    def paint(self, painter: QPainter, to_screen: QTransform) -> None:
        for rings, pen in ((self.parts, pen_of("#999999", 0.7)), (self.zones, pen_of("black", 2.2))):
            painter.setPen(pen)
            for ring in rings:
                painter.drawPolyline(to_screen.map(ring))
        painter.setBrush(QColor("white"))
        for index in range(self.cuts.size()):
            painter.drawEllipse(to_screen.map(self.cuts.at(index)), 6, 6)

    def paint_numbers(self, painter: QPainter, to_screen: QTransform, font: QFont) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        large = QFont(font)
        large.setBold(True)
        large.setPixelSize(18)
        for middle, number, meets_goal in self.labels:
            label = QPainterPath()
            label.addText(QPointF(), large, number)
            label.translate(to_screen.map(middle) - label.boundingRect().center())
            painter.strokePath(label, pen_of("white", 4))
            painter.fillPath(label, QColor("black" if meets_goal else _SHORT_COLOUR))
