"""Heights along a level line, from its differences and surface gravity (workbook Exercise 4.4)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..phrases import phrase
from ..units import METRE, Unit
from .leveling import NORMAL_GRAVITY_AT_45, geopotential_number, helmert_height, surface_gravity


class LeveledHeights(NamedTuple):
    """At each mark, in the line's unit. NaN from the first mark whose difference or gravity is unknown."""

    geopotential: Array
    """In the square of that unit, per second squared (Eq. 4.6)."""
    orthometric: Array
    """Helmert's (Eq. 4.5)."""
    dynamic: Array
    """Eq. 4.4."""
    orthometric_correction: Array
    """What was added to the leveled difference from the mark before (Eq. 4.7)."""
    dynamic_correction: Array
    """The same, for dynamic heights (Eq. 4.8)."""


def leveled_heights(
    start_height: float | None, rise: Array, gravity: Array, unit: Unit = METRE, start_is_dynamic: bool = False
) -> LeveledHeights:
    """Carry the first mark's height, which is orthometric unless `start_is_dynamic`, along the line.

    `rise` is each mark's leveled difference from the one before, and NaN or 0 at the first. It and `start_height` are
    in `unit`. `gravity` is at each mark, in any unit that `surface_gravity` knows.
    """
    gravity = surface_gravity(gravity)
    if start_height is None or not np.isfinite(gravity[:1]).any():
        raise InputError("The first mark needs a height, and a surface gravity such as 979125.4 milligals.")
    if np.nan_to_num(rise[0]):
        raise InputError(
            phrase(
                "The first row has a difference ({difference:g}). It must be the starting mark, with none.",
                difference=rise[0],
            )
        )
    metres = unit.metres
    rise = rise * metres
    rise[0] = 0
    height = np.array(start_height * metres)
    start = height * NORMAL_GRAVITY_AT_45 if start_is_dynamic else geopotential_number(height, gravity[0])
    mean_gravity = (gravity[:-1] + gravity[1:]) / 2
    gained = np.cumsum(mean_gravity * rise[1:])
    geopotential = start + np.concatenate([[0], gained])
    orthometric = helmert_height(geopotential, gravity)
    dynamic = geopotential / NORMAL_GRAVITY_AT_45
    return LeveledHeights(
        geopotential=geopotential / metres / metres,
        orthometric=orthometric / metres,
        dynamic=dynamic / metres,
        orthometric_correction=_correction(orthometric, rise) / metres,
        dynamic_correction=_correction(dynamic, rise) / metres,
    )


def _correction(heights: Array, rise: Array) -> Array:
    return np.diff(heights, prepend=heights[0]) - rise
