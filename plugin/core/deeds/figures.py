"""Boundaries made of legs: their closure, their area, and the compass rule."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from .legs import Leg

# Metres. Less than this is the arithmetic's, and not the deed's.
_EXACT = 1e-8


class PlacedLeg(NamedTuple):
    start: complex
    leg: Leg
    is_tie: bool


@dataclass(frozen=True)
class Figure:
    legs: tuple[Leg, ...]
    ties: tuple[Leg, ...] = ()
    """From the origin to the point of beginning."""
    origin: complex = 0j
    is_hole: bool = False

    @property
    def beginning(self) -> complex:
        return self.origin + sum(tie.offset for tie in self.ties)

    @property
    def gap(self) -> complex:
        """From the point of beginning to where the last leg ends."""
        return sum((leg.offset for leg in self.legs), 0j)

    @property
    def perimeter(self) -> float:
        return math.fsum(leg.length for leg in self.legs)

    @property
    def precision(self) -> float:
        """The perimeter over the misclosure, and infinite for a figure that closes exactly."""
        return self.perimeter / abs(self.gap) if abs(self.gap) > _EXACT else math.inf

    @property
    def clockwise_area(self) -> float:
        """With the curves' segments, and any gap closed by a straight line. Negative if it runs the other way."""
        starts = accumulate((leg.offset for leg in self.legs), initial=0j)
        return math.fsum(
            (start.conjugate() * leg.offset).imag / 2 + leg.segment_area for start, leg in zip(starts, self.legs)
        )

    def placed_legs(self) -> Iterator[PlacedLeg]:
        """The ties, and then the boundary."""
        start = self.origin
        for number, leg in enumerate((*self.ties, *self.legs)):
            yield PlacedLeg(start, leg, number < len(self.ties))
            start += leg.offset

    def by_compass_rule(self) -> Figure:
        """Closed by sharing the gap among the legs in proportion to their lengths (Bowditch). Ties are held."""
        open_length = sum(leg.length for leg in self.legs if not math.isclose(abs(leg.delta), math.tau))
        per_metre = -self.gap / open_length if open_length else 0j
        return replace(self, legs=tuple(leg.shifted(per_metre * leg.length) for leg in self.legs))


def net_area(figures: Sequence[Figure]) -> float:
    """Square metres in the parcels, less their exceptions."""
    return sum(-abs(each.clockwise_area) if each.is_hole else abs(each.clockwise_area) for each in figures)
