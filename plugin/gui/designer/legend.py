"""The overlay's legend, in a corner of the map."""

from __future__ import annotations

import functools

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetrics, QPainter

from ...core.distortion.colours import LegendEntry, steady_legend
from ...translation import tr
from .placement import pen_of

# Pixels.
_MARGIN = 6
_SWATCH = 16


def paint_legend(painter: QPainter, view: QRectF, font: QFont, tolerance: float) -> None:
    """At the lower left of `view`, with the longest grid distances on top. `tolerance` is ppm."""
    title = tr("Grid minus ground")
    entries = _entries(tolerance)
    metrics = QFontMetrics(font)
    line = metrics.height()
    widest = max(metrics.horizontalAdvance(tr(entry.label)) for entry in entries)
    width = max(_SWATCH + _MARGIN + widest, metrics.horizontalAdvance(title))
    height = line * (1 + len(entries))
    inside = QRectF(view.left() + 2 * _MARGIN, view.bottom() - 2 * _MARGIN - height, width, height)
    painter.setFont(font)
    painter.setPen(pen_of("#777777", 1))
    painter.setBrush(QColor(255, 255, 255, 235))
    painter.drawRect(inside.adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN))
    painter.setPen(QColor("black"))
    painter.drawText(inside, Qt.AlignmentFlag.AlignLeft, title)
    for number, entry in enumerate(entries, start=1):
        top = inside.top() + number * line
        painter.fillRect(QRectF(inside.left(), top, _SWATCH, line), QColor(entry.colour))
        words = QRectF(inside.left() + _SWATCH + _MARGIN, top, widest + _MARGIN, line)
        painter.drawText(words, Qt.AlignmentFlag.AlignLeft, tr(entry.label))


@functools.lru_cache(maxsize=4)
def _entries(tolerance: float) -> list[LegendEntry]:
    return steady_legend(tolerance)[::-1]
