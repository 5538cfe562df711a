"""One course of a boundary: a straight line or a circular arc."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

ARC_SECOND = math.radians(1 / 3600)
# An arc is drawn in steps that shorten it by under 0.2 ppm.
_ARC_STEP = math.radians(0.125)


def angle_between(first: float, second: float) -> float:
    """From one azimuth to another, the short way: positive to the right."""
    return math.remainder(second - first, math.tau)


@dataclass(frozen=True)
class Leg:
    """A deed rounds a curve's values one by one, so each is kept as it was called, and not derived from the others."""

    chord: float
    azimuth: float
    """Of the chord."""
    length: float
    """Along the line or the arc."""
    delta: float = 0.0
    """The central angle: positive for a curve to the right, and zero for a line."""
    radius: float = math.nan
    line: int = 0
    """Where in its text the call begins."""
    call: str = ""

    @classmethod
    def across(cls, offset: complex, delta: float = 0.0) -> Leg:
        """The line or arc that ends at `offset` from its start."""
        chord, azimuth = cmath.polar(offset)
        if not delta:
            return cls(chord, azimuth, chord)
        radius = chord / (2 * math.sin(abs(delta) / 2))
        return cls(chord, azimuth, radius * abs(delta), delta, radius)

    @property
    def offset(self) -> complex:
        return cmath.rect(self.chord, self.azimuth)

    @property
    def start_azimuth(self) -> float:
        return self.azimuth - self.delta / 2

    @property
    def end_azimuth(self) -> float:
        return self.azimuth + self.delta / 2

    @property
    def segment_area(self) -> float:
        """Between the arc and its chord. It is positive where it adds to a figure that runs clockwise."""
        return self.radius**2 * (self.delta - math.sin(self.delta)) / 2 if self.delta else 0.0

    def reversed(self) -> Leg:
        return replace(self, azimuth=self.azimuth + math.pi, delta=-self.delta)

    def shifted(self, correction: complex) -> Leg:
        """With its end moved. A curve keeps its central angle, and a whole circle stays as it is."""
        if math.isclose(abs(self.delta), math.tau):
            return self
        return replace(Leg.across(self.offset + correction, self.delta), line=self.line, call=self.call)

    def points(self, steps: int | None = None) -> Any:
        """Positions from the start, at zero, to the end. Without `steps`, as many as a true drawing needs."""
        if not self.delta:
            return np.array([0, self.offset])
        share = np.linspace(0, 1, (steps or math.ceil(abs(self.delta) / _ARC_STEP)) + 1)
        half_turn = share * self.delta / 2
        on_arc = 2 * self.radius * np.abs(np.sin(half_turn)) * np.exp(1j * (self.start_azimuth + half_turn))
        return on_arc + share * (self.offset - on_arc[-1])
