"""Height differences from slope distances and zenith angles (workbook Exercise 4.2)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..units import METRE, Unit
from .leveling import REFRACTION, curvature_and_refraction


class Line(NamedTuple):
    """The names of the marks under the instrument and under the target. One that is not known is empty."""

    start: str
    end: str


class HeightDifferences(NamedTuple):
    """From the instrument's mark to the target's, in the unit of the lengths that they came from."""

    plain: Array
    """As if the Earth were flat and had no air."""
    correction: Array
    """For curvature and refraction."""

    @property
    def corrected(self) -> Array:
        """With curvature and refraction, in the unit of `plain`."""
        return self.plain + self.correction


class BothWays(NamedTuple):
    """In the unit of the height differences. NaN for a line that was observed one way only."""

    mean: Array
    """The rise from the line's start to its end."""
    misclosure: Array
    """The rise there plus the rise back."""


def height_differences(
    slope: Array, zenith: Array, instrument: Array, target: Array, refraction: float = REFRACTION, unit: Unit = METRE
) -> HeightDifferences:
    """Workbook Eqs. 4.2 and 4.3. Zenith angles are in degrees, in either face.

    The slope distances, the heights of instrument and target above their marks, and the result are in `unit`.
    `refraction` is the coefficient of refraction.
    """
    plain = slope * np.cos(np.radians(zenith)) + instrument - target
    correction = curvature_and_refraction(slope * unit.metres, zenith, refraction)
    return HeightDifferences(plain, correction / unit.metres)


def mean_rises(observed: Iterable[tuple[Line, float]]) -> dict[Line, float]:
    """The mean height difference of each line, each way apart. Those with no name or no value are left out."""
    rises: dict[Line, list[float]] = {}
    for line, rise in observed:
        if line.start and line.end and math.isfinite(rise):
            rises.setdefault(line, []).append(rise)
    return {line: float(np.mean(values)) for line, values in rises.items()}


def both_ways(lines: Sequence[Line], means: Mapping[Line, float]) -> BothWays:
    """Each line combined with its reverse. `means` is as `mean_rises` gives it."""
    there = np.array([means.get(line, np.nan) for line in lines])
    back = np.array([means.get(Line(line.end, line.start), np.nan) for line in lines])
    return BothWays(mean=(there - back) / 2, misclosure=there + back)
