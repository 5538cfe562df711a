"""How a result was made: said in the log as it happens, and kept in the layer's metadata."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from qgis.core import QgsMapLayer, QgsProcessingFeedback

from ..about import version
from ..core.phrases import english, joined, ours, phrase
from ..translation import tr
from .crs import Routes


@dataclass(frozen=True)
class Summary:
    """What a run had to say, as lines that can still be translated."""

    results: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Each begins with "Warning"."""
    facts: list[str] = field(default_factory=list)

    def text(self) -> str:
        """In English, as scripts read it."""
        parts = (self.results, self.warnings, self.facts)
        return english(joined("\n\n", (joined("\n", lines) for lines in parts if lines)))


class SummaryFeedback(QgsProcessingFeedback):
    """For a window that shows the summary, which an algorithm's outputs can carry only as English text."""

    summary = Summary()


class Record:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self.facts = [phrase("Made by Plumbline {version}", version=version())]
        self.warnings: list[str] = []
        self.summary: list[str] = []

    def state(self, facts: Mapping[str, str]) -> None:
        """By label. A value is translated only if it is a phrase."""
        self._say([joined(": ", (ours(label), str(value))) for label, value in facts.items()], self.facts)

    def note(self, facts: Iterable[str]) -> None:
        self._say(facts, self.facts)

    def state_transformations(self, routes: Routes) -> None:
        facts, warnings = routes.report()
        self._say(facts, self.facts)
        self.warn(warnings)

    def warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings.append(ours(warning))
                self._feedback.pushWarning(tr(warning))

    def conclude(self, lines: Iterable[str]) -> None:
        self._say(lines, self.summary)

    def _say(self, lines: Iterable[str], kept: list[str]) -> None:
        for line in lines:
            if line not in kept:
                kept.append(ours(line))
                self._feedback.pushInfo(tr(line))

    def summarized(self) -> Summary:
        warnings = [phrase("Warning: {warning}", warning=warning) for warning in self.warnings]
        return Summary(self.summary, warnings, self.facts)

    def text(self) -> str:
        return self.summarized().text()

    def write_to(self, layer: QgsMapLayer, title: str) -> None:
        metadata = layer.metadata()
        metadata.setTitle(title)
        metadata.setAbstract(self.text())
        metadata.setHistory(self.facts)
        metadata.setCrs(layer.crs())
        layer.setMetadata(metadata)
