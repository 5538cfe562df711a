"""The histogram of distortion, in the overlay's colours."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QLineF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.design.preview import Frame
from ...core.distortion.colours import WITHIN, steady_colours
from ...core.phrases import phrase
from ...translation import tr

_OF_AREA = "The share of the area at each distortion, in the map's colours. The band is the tolerance."
_OF_LINE = "The share of the line at each distortion, in the map's colours. The band is the tolerance."


class Histogram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self.setMinimumHeight(4 * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip(_OF_AREA)

    def show_frame(self, frame: Frame | None) -> None:
        self.frame = frame
        self.setToolTip(tr(_OF_LINE if frame and frame.evaluation.along_line else _OF_AREA))
        self.update()

    def paintEvent(self, _event: object) -> None:
        painter = QPainter(self)
        frame = self.frame
        # Not the palette's colours, which QGIS's dark themes leave unset.
        painter.fillRect(self.rect(), QColor("white"))
        if frame is None:
            return
        tolerance = frame.evaluation.tolerance
        centres = frame.bin_centres
        used = np.flatnonzero(frame.percent)
        least = min(centres[used[0]] - frame.bin_width, -2 * tolerance)
        greatest = max(centres[used[-1]] + frame.bin_width, 2 * tolerance)
        text_height = self.fontMetrics().height()
        floor = self.height() - text_height - 2
        zoom = self.width() / (greatest - least)

        def x_of(ppm: float) -> float:
            return float((ppm - least) * zoom)

        band = QColor(WITHIN)
        band.setAlpha(90)
        painter.fillRect(QRectF(x_of(-tolerance), 0, 2 * tolerance * zoom, floor), band)
        bar_width = frame.bin_width * zoom
        painter.setPen(QPen(QColor(90, 90, 90), 0.5) if bar_width > 3 else Qt.PenStyle.NoPen)
        heights = frame.percent / frame.percent.max() * (floor - 3)
        colours = steady_colours(centres[used], tolerance).tolist()
        for centre, height, colour in zip(centres[used], heights[used], colours):
            painter.setBrush(QColor(colour))
            painter.drawRect(QRectF(x_of(centre - frame.bin_width / 2), floor - height, bar_width, height))

        painter.setPen(QColor("black"))
        painter.drawLine(QLineF(0, floor, self.width(), floor))
        for limit in (-tolerance, tolerance):
            painter.drawLine(QLineF(x_of(limit), 0, x_of(limit), floor))
        labels = {
            0: tr(phrase("±{tolerance:g} ppm", tolerance=tolerance)),
            least: f"{least:+.0f}",
            greatest: f"{greatest:+.0f}",
        }
        taken: list[QRectF] = []
        for ppm, words in labels.items():
            width = self.fontMetrics().horizontalAdvance(words) + 8
            left = min(max(x_of(ppm) - width / 2, 0), self.width() - width)
            box = QRectF(left, floor + 1, width, text_height)
            if not any(map(box.intersects, taken)):
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)
                taken.append(box)
