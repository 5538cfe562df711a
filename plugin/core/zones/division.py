"""A site divided into the parts that zones are made of."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ..arrays import Indices
from ..design.samples import Samples
from ..design.site import Positions, Site
from .neighbours import Neighbours
from .stationing import Alignments, Span, spans_text

Members = tuple[int, ...]
"""The numbers of some parts, in order."""


@dataclass(frozen=True, eq=False)
class Corridor:
    """Where on its alignments each part of a corridor lies."""

    alignments: Alignments
    spans: Sequence[Span]

    def spans_of(self, members: Members) -> list[Span]:
        """With the overlap."""
        return self.alignments.with_overlap(self.spans[part] for part in members)

    def stations_of(self, members: Members) -> str:
        """Such as "0+000 to 125+000"."""
        names_lines = len(self.alignments.whole) > 1
        return spans_text(self.spans_of(members), self.alignments.stationing.unit, names_lines)


@dataclass(frozen=True, eq=False)
class Division:
    """Polygons, or short lengths of a corridor. Each part has some ground."""

    site: Site
    """The whole."""
    ids: Sequence[int]
    """The position of each part among all that the area has, with or without ground. Projects store these."""
    names: Sequence[str]
    points: Sequence[Indices]
    """Those of the site's `ground_with_extremes` that each part holds."""
    grounds: Sequence[Samples]
    """A point of no weight counts only toward the extremes."""
    neighbours: Neighbours
    contacts: Mapping[tuple[int, int], Positions]
    """Points on the border of each link's two parts."""
    site_of: Callable[[Members], Site]
    """The ground, places and outline of a zone."""
    corridor: Corridor | None = None

    @property
    def overlap(self) -> float:
        """The metres that neighbouring sections share."""
        return self.corridor.alignments.stationing.overlap if self.corridor else 0.0
