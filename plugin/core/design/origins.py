"""A round false origin that keeps coordinates positive, and unlike those of other grids at the site."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import count

import numpy as np

from ..arrays import Array
from ..distortion.intervals import round_step
from ..errors import InputError
from ..phrases import phrase
from ..units import INTERNATIONAL_FOOT, METRE
from .definition import Design, Method
from .references import grids_in_use
from .site import Site

# Metres. 381 m is exactly 1,250 international feet.
_STEPS_IN_BOTH_UNITS = (3810.0, 7620.0, 38_100.0, 76_200.0, 152_400.0)
_UNLIKE_BY = 10_000.0


def with_round_origin(design: Design, site: Site, in_both_units: bool = False) -> Design:
    """The same distortion, from a clean origin. `in_both_units` asks for multiples of 381 m."""
    if in_both_units and design.unit not in (METRE, INTERNATIONAL_FOOT):
        raise InputError(
            phrase(
                "Multiples of 381 m are whole only in metres and international feet, not the {unit}.",
                unit=design.unit.name,
            )
        )
    bounds = site.bounds
    design = replace(design, false_easting=0.0, false_northing=0.0)
    # Neither changes the distortion. Quarters of a degree are exact as decimals.
    if design.method is Method.TM:
        design = replace(design, latitude=max(math.floor(bounds.south * 4) / 4, -89))
    elif design.method is Method.LCC:
        design = replace(design, longitude=round(bounds.centre[0] * 4) / 4)

    own = np.array(design.crs.from_geodetic(*site.edge))
    if np.isnan(own).any():
        raise InputError("The projection's axis is too far from the area to give it coordinates.")
    apart = _UNLIKE_BY / design.unit.metres
    step = round_step(max(float(np.ptp(own, axis=1).max()), 2 * apart), 4)
    if in_both_units:
        step = round(
            min(_STEPS_IN_BOTH_UNITS, key=lambda metres: abs(metres - step * design.unit.metres)) / design.unit.metres
        )
    least = np.maximum(np.ceil((0.2 * step - own.min(axis=1)) / step), 0)
    # The other grids' coordinates are quoted in metres and in feet.
    others = [
        np.array(grid.crs.from_geodetic(*site.edge)) / size for grid in grids_in_use(site) for size in (1, 0.3048)
    ]
    others = [other for other in others if not np.isnan(other).any()]
    tries = ((least + np.array([east, total - east])) * step for total in count() for east in range(total, -1, -1))
    origin = next(o for o in tries if all(_unlike(own + o[:, np.newaxis], other, apart) for other in others))
    return replace(design, false_easting=float(origin[0]), false_northing=float(origin[1]))


def _unlike(own: Array, other: Array, apart: float) -> bool:
    """Neither coordinate of a point is near its value on the other grid, and the two boxes do not meet."""
    difference = own - other
    differs = (difference.min(axis=1) >= apart) | (difference.max(axis=1) <= -apart)
    clear = (own.min(axis=1) > other.max(axis=1)) | (own.max(axis=1) < other.min(axis=1))
    return bool(differs.all() and clear.any())
