"""The histogram of distortion, which is also the overlay's legend."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QLineF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.design.preview import Frame
from ...core.distortion.colours import WITHIN, steady_colours
from ...core.phrases import phrase


class Histogram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self.setMinimumHeight(4 * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip("The share of the area at each distortion, in the map's colours. The band is the tolerance.")

    def show_frame(self, frame: Frame | None) -> None:
        self.frame = frame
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

        band = QColor(WITHIN)
        band.setAlpha(90)
        painter.fillRect(QRectF((-tolerance - least) * zoom, 0, 2 * tolerance * zoom, floor), band)
        painter.setPen(QPen(QColor(90, 90, 90), 0.5) if frame.bin_width * zoom > 3 else Qt.PenStyle.NoPen)
        heights = frame.percent / frame.percent.max() * (floor - 3)
        for centre, height, colour in zip(
            centres[used], heights[used], steady_colours(centres[used], tolerance).tolist()
        ):
            painter.setBrush(QColor(colour))
            painter.drawRect(
                QRectF((centre - frame.bin_width / 2 - least) * zoom, floor - height, frame.bin_width * zoom, height)
            )

        painter.setPen(QColor("black"))
        painter.drawLine(QLineF(0, floor, self.width(), floor))
        for limit in (-tolerance, tolerance):
            painter.drawLine(QLineF((limit - least) * zoom, 0, (limit - least) * zoom, floor))
        taken: list[QRectF] = []
        for value, words in (
            (0, phrase("±{tolerance:g} ppm", tolerance=tolerance)),
            (least, f"{least:+.0f}"),
            (greatest, f"{greatest:+.0f}"),
        ):
            width = self.fontMetrics().horizontalAdvance(words) + 8
            box = QRectF(
                min(max((value - least) * zoom - width / 2, 0), self.width() - width), floor + 1, width, text_height
            )
            if not any(map(box.intersects, taken)):
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)
                taken.append(box)
