"""What changes where one zone meets another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geodesy.projection import projection_of
from .division import Division
from .zone import Zone


class Extremes(NamedTuple):
    least: float
    greatest: float

    @classmethod
    def of(cls, values: Array) -> Extremes:
        return cls(float(values.min()), float(values.max()))

    @property
    def size(self) -> float:
        """Of the one further from zero."""
        return max(abs(self.least), abs(self.greatest))


class Border(NamedTuple):
    """Between two zones, by their numbers. Each change is the second's value less the first's, along the border."""

    first: int
    second: int
    metres: float
    """Zero across water or a gap."""
    step: Extremes
    """In distortion, in ppm."""
    turn: Extremes
    """In the grid azimuth of any line, in degrees clockwise."""


def borders_of(division: Division, zones: Sequence[Zone]) -> list[Border]:
    """In order of the zones' numbers."""
    number_of = {part: zone.number for zone in zones for part in zone.members}
    projections = {zone.number: projection_of(zone.design.crs) for zone in zones}
    links = defaultdict(list)
    for link in division.neighbours.links:
        first, second = sorted((number_of[link.first], number_of[link.second]))
        if first != second:
            links[first, second].append(link)
    borders = []
    for (first, second), between in sorted(links.items()):
        points = np.concatenate([np.array(division.contacts[link.first, link.second]) for link in between], axis=1)
        before = projections[first].scale(*points)
        after = projections[second].scale(*points)
        step = Extremes.of((after.least / before.least - 1) * 1e6)
        # A grid azimuth is the geodetic one less the convergence.
        turn = Extremes.of(before.convergence - after.convergence)
        borders.append(Border(first, second, sum(link.metres for link in between), step, turn))
    return borders
