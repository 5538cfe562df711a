"""How a result was made: said in the log as it happens, and kept in the layer's metadata."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qgis.core import QgsMapLayer, QgsProcessingFeedback

from ..about import version
from ..translation import tr
from .crs import Routes


class Record:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self.facts = [f"Made by Plumbline {version()}"]
        self.warnings: list[str] = []
        self.summary: list[str] = []

    def state(self, facts: Mapping[str, str]) -> None:
        self._say([f"{label}: {value}" for label, value in facts.items()], self.facts)

    def note(self, facts: Iterable[str]) -> None:
        self._say(facts, self.facts)

    def state_transformations(self, routes: Routes) -> None:
        facts, warnings = routes.report()
        self._say(facts, self.facts)
        self.warn(warnings)

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings.append(warning)
                self._feedback.pushWarning(tr(warning))

    def conclude(self, lines: Iterable[str]) -> None:
        self._say(lines, self.summary)

    def _say(self, lines: Iterable[str], kept: list[str]) -> None:
        for line in lines:
            if line not in kept:
                kept.append(line)
                self._feedback.pushInfo(tr(line))

    def text(self) -> str:
        parts = (self.summary, [f"Warning: {warning}" for warning in self.warnings], self.facts)
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def write_to(self, layer: QgsMapLayer, title: str) -> None:
        metadata = layer.metadata()
        metadata.setTitle(title)
        metadata.setAbstract(self.text())
        metadata.setHistory(self.facts)
        metadata.setCrs(layer.crs())
        layer.setMetadata(metadata)
