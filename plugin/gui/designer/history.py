"""The study, with undo and redo, kept in the project."""

from __future__ import annotations

from qgis.core import QgsProject

from ...formats.study import Study, decode, encode

_ENTRY = ("plumbline", "designer")
_DEPTH = 200


class History:
    def __init__(self) -> None:
        self._studies = [Study()]
        self._position = 0

    @property
    def study(self) -> Study:
        return self._studies[self._position]

    def read(self) -> None:
        """Start from the project's study. If that cannot be read, it stays there until another design is begun."""
        self._studies = [Study()]
        self._position = 0
        text, _ = QgsProject.instance().readEntry(*_ENTRY)
        if text:
            self._studies = [decode(text)]

    def push(self, study: Study) -> None:
        if study != self.study:
            so_far = self._studies[: self._position + 1]
            self._studies = [*so_far, study][-_DEPTH:]
            self._position = len(self._studies) - 1
            self._write()

    def amend(self, study: Study) -> None:
        """Change the present step without adding one."""
        if study != self.study:
            self._studies[self._position] = study
            self._write()

    def can_step(self, by: int) -> bool:
        return 0 <= self._position + by < len(self._studies)

    def step(self, by: int) -> None:
        if self.can_step(by):
            self._position += by
            self._write()

    def _write(self) -> None:
        QgsProject.instance().writeEntry(*_ENTRY, encode(self.study))
