"""What the designer's tabs share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFormLayout, QLabel, QLineEdit, QPushButton, QWidget

from .session import Session


class Page(QWidget):
    """Widgets act on signals that only the user causes, and `follow` sets them from the study."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.form = QFormLayout(self)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.form.setContentsMargins(6, 6, 6, 6)
        self.form.setVerticalSpacing(4)
        session.changed.connect(self.follow)

    def follow(self) -> None:
        raise NotImplementedError

    def on(self, signal: Any, action: Callable[[], None]) -> None:
        def guarded(*_: object) -> None:
            with self.session.guarded():
                action()

        signal.connect(guarded)

    def on_typed(self, edit: QLineEdit, action: Callable[[], None]) -> None:
        """Not when the focus merely passes through, which would round a value to the digits shown."""

        def if_modified() -> None:
            if edit.isModified():
                edit.setModified(False)
                action()

        self.on(edit.editingFinished, if_modified)

    def button(self, text: str, action: Callable[[], None], tip: str = "") -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(tip)
        self.on(button.clicked, action)
        return button


def plain_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label
