"""The colours of distortion, the same in layers, the designer and reports.

They are from ColorBrewer's RdYlBu (Brewer and Harrower), which is safe for colour-blind readers. Its
palest shades are left out and its yellow is stronger, so that the band within tolerance stands apart.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Indices
from ..phrases import phrase
from .wording import DistortionUnit

WITHIN = 0xFFFF8C
_GRID_SHORTER = (0xABD9E9, 0x4575B4, 0x313695)
_GRID_LONGER = (0xF98E52, 0xD73027, 0x7F001F)
STEADY_MULTIPLES = (1, 2, 3, 5, 10)
"""Class limits, as multiples of the tolerance, for a picture whose legend must not change as it is redrawn."""


def shade(longer: bool, depth: float) -> int:
    """0xRRGGBB for a class outside the tolerance, from the nearest (depth 0) to the furthest (1)."""
    stops = _GRID_LONGER if longer else _GRID_SHORTER
    return sum(
        round(np.interp(depth, (0, 0.5, 1), [stop >> bits & 255 for stop in stops])) << bits for bits in (16, 8, 0)
    )


def steady_colours(ppm: Array, tolerance: float) -> Indices:
    count = len(STEADY_MULTIPLES)
    sides = [[WITHIN, *(shade(longer, rank / (count - 1)) for rank in range(count))] for longer in (False, True)]
    return np.array(sides)[(ppm > 0).astype(np.intp), np.searchsorted(STEADY_MULTIPLES, np.abs(ppm) / tolerance)]


def class_label(near: float, far: float | None, unit: DistortionUnit) -> str:
    if far is None:
        return phrase("Beyond {signed}{suffix}", signed=unit.signed(near), suffix=unit.suffix)
    return phrase(
        "{signed} to {other_signed}{suffix}",
        signed=unit.signed(min(near, far)),
        other_signed=unit.signed(max(near, far)),
        suffix=unit.suffix,
    )


def steady_legend(tolerance: float) -> list[tuple[int, str]]:
    """The colour and label of each class, from the most negative."""
    limits = [multiple * tolerance for multiple in STEADY_MULTIPLES]
    unit = DistortionUnit.PPM
    classes = {0.0: phrase("Within ±{number} ppm", number=unit.number(tolerance))}
    for sign in (-1, 1):
        for near, far in zip(limits, [*limits[1:], None]):
            classes[sign * near * 1.01] = class_label(sign * near, far and sign * far, unit)
    values = sorted(classes)
    return list(zip(steady_colours(np.array(values), tolerance).tolist(), map(classes.__getitem__, values)))
