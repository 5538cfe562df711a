"""The colours of distortion, the same in layers, the designer and reports.

They are from ColorBrewer's RdYlBu (Brewer and Harrower), which is safe for colour-blind readers. Its
palest shades are left out and its yellow is stronger, so that the band within tolerance stands apart.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from ..phrases import phrase
from .wording import DistortionUnit

WITHIN = 0xFFFF8C
_GRID_SHORTER = (0xABD9E9, 0x4575B4, 0x313695)
_GRID_LONGER = (0xF98E52, 0xD73027, 0x7F001F)
STEADY_MULTIPLES = (1, 2, 3, 5, 10)
"""Class limits, as multiples of the tolerance, for a picture whose legend must not change as it is redrawn."""


class LegendEntry(NamedTuple):
    """One class of distortion."""

    colour: int
    """0xRRGGBB."""
    label: str


def shade(longer: bool, depth: float) -> int:
    """0xRRGGBB for a class outside the tolerance, from the nearest (depth 0) to the furthest (1)."""
    stops = _GRID_LONGER if longer else _GRID_SHORTER
    colour = 0
    for shift in (16, 8, 0):
        channel = [(stop >> shift) & 255 for stop in stops]
        colour += round(np.interp(depth, (0, 0.5, 1), channel)) << shift
    return colour


def steady_colours(ppm: Array, tolerance: float) -> Indices:
    """0xRRGGBB for each distortion, in classes at `STEADY_MULTIPLES` of a tolerance in ppm."""
    palette = np.array([_steady_shades(longer=False), _steady_shades(longer=True)])
    side = (ppm > 0).astype(np.intp)
    rank = np.searchsorted(STEADY_MULTIPLES, np.abs(ppm) / tolerance)
    return palette[side, rank]


def _steady_shades(longer: bool) -> list[int]:
    count = len(STEADY_MULTIPLES)
    return [WITHIN, *(shade(longer, rank / (count - 1)) for rank in range(count))]


def class_label(near: float, far: float | None, unit: DistortionUnit) -> str:
    """A class in `unit`, from its limits in ppm: the one `near` zero, and the `far` one if it has one."""
    if far is None:
        return phrase("Beyond {limit}{unit}", limit=unit.signed(near), unit=unit.suffix)
    least, greatest = sorted((near, far))
    return phrase(
        "{least} to {greatest}{unit}", least=unit.signed(least), greatest=unit.signed(greatest), unit=unit.suffix
    )


def steady_legend(tolerance: float) -> list[LegendEntry]:
    """The classes of `steady_colours` for a tolerance in ppm, from the most negative."""
    unit = DistortionUnit.PPM
    # Each label is kept under a distortion that lies in its class.
    labels = {0.0: phrase("Within ±{tolerance} ppm", tolerance=unit.number(tolerance))}
    for sign in (-1, 1):
        limits = [sign * multiple * tolerance for multiple in STEADY_MULTIPLES]
        for near, far in zip(limits, [*limits[1:], None]):
            labels[near * 1.01] = class_label(near, far, unit)
    samples = sorted(labels)
    colours = steady_colours(np.array(samples), tolerance).tolist()
    return [LegendEntry(colour, labels[sample]) for colour, sample in zip(colours, samples)]
