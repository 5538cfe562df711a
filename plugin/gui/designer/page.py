"""What the designer's tabs share."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QFormLayout, QLabel, QLineEdit, QPushButton, QWidget

from ...core.design.cells import Progress
from ...core.errors import InputError
from ...core.phrases import joined, phrase
from ...formats.text.files import write_files
from ...layers.crs import Routes
from ...translation import tr
from ..forms.messages import NOTE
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

    def write_page(self, path: Path, markup: Callable[[Routes, Progress], str], show: bool) -> None:
        """Make a report in the background, and perhaps show it in the browser."""

        def written(_: None) -> None:
            self.session.say(NOTE, phrase("Wrote {path}.", path=path))
            if show:
                QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

        self.session.in_background(
            self.session.reporting, lambda routes, progress: write_files({path: markup(routes, progress)}), written
        )

    def ask_for_path(self, title: str, formats: dict[str, str]) -> Path | None:
        """A file to write, with one of the endings that `formats` names. None if the user cancels."""
        filters = {f"{name} (*{suffix})": suffix for suffix, name in formats.items()}
        dialog = QFileDialog(self, tr(title), QgsProject.instance().homePath(), ";;".join(filters))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(next(iter(formats)))
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
        if not dialog.exec():
            return None
        path = Path(dialog.selectedFiles()[0])
        if path.suffix.lower() not in formats:
            endings = joined(phrase(" or "), formats)
            raise InputError(phrase('"{file}" must end in {endings}.', file=path.name, endings=endings))
        return path


def plain_label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label
