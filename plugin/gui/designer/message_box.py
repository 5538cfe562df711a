"""The designer's messages, in a box as tall as they are."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QSizePolicy, QTextBrowser

from ..forms.messages import paragraph
from .session import Message


class MessageBox(QTextBrowser):
    """It takes its room from its neighbours and never from the window, so it scrolls only when the dock is full."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: Sequence[Message] | None = None
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        self.document().documentLayout().documentSizeChanged.connect(self.updateGeometry)

    def show_messages(self, messages: Sequence[Message]) -> None:
        if messages != self._shown:
            self._shown = messages
            self.setHtml("".join(paragraph(message.text, message.level) for message in messages))
            self.setVisible(bool(messages))
            self.updateGeometry()

    def sizeHint(self) -> QSize:
        # With room for a scroll bar: one that has once appeared narrows the text, and so would stay.
        document = self.document().clone()
        document.setTextWidth(self.contentsRect().width() - self.verticalScrollBar().sizeHint().width())
        return QSize(0, math.ceil(document.size().height()) + 2 * self.frameWidth() + 2)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())
