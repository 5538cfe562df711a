"""A round false origin that keeps coordinates positive, and unlike those of other grids at the site."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ..arrays import Array
from ..distortion.intervals import round_step
from ..errors import InputError
from ..phrases import ours, phrase
from ..units import INTERNATIONAL_FOOT, METRE
from .definition import Design, Method
from .references import grids_in_use
from .site import Site

# Metres. 381 m is exactly 1,250 international feet.
_STEPS_IN_BOTH_UNITS = (3810.0, 7620.0, 38_100.0, 76_200.0, 152_400.0)
_UNLIKE_BY = 10_000.0


def with_round_origin(design: Design, site: Site, in_both_units: bool = False) -> Design:
    """The same distortion, from a clean origin in the design's unit. `in_both_units` asks for multiples of 381 m."""
    if in_both_units and design.unit not in (METRE, INTERNATIONAL_FOOT):
        raise InputError(
            phrase(
                "Multiples of 381 m are whole only in metres and international feet, not the {unit}.",
                unit=ours(design.unit.name),
            )
        )
    bounds = site.bounds
    design = replace(design, false_easting=0.0, false_northing=0.0)
    # Neither changes the distortion. Quarters of a degree are exact as decimals.
    if design.method is Method.TM:
        design = replace(design, latitude=max(math.floor(bounds.south * 4) / 4, -89))
    elif design.method is Method.LCC:
        middle_longitude, _ = bounds.centre
        design = replace(design, longitude=round(middle_longitude * 4) / 4)

    own = np.array(design.crs.from_geodetic(*site.edge))
    if np.isnan(own).any():
        raise InputError("The projection's axis is too far from the area to give it coordinates.")
    apart = _UNLIKE_BY / design.unit.metres
    longest_side = float(np.ptp(own, axis=1).max())
    step = round_step(max(longest_side, 2 * apart), 4)
    if in_both_units:
        step_metres = step * design.unit.metres
        nearest = min(_STEPS_IN_BOTH_UNITS, key=lambda metres: abs(metres - step_metres))
        step = round(nearest / design.unit.metres)
    others = _coordinates_in_use(site)

    def is_distinct(origin: Array) -> bool:
        return all(_unlike(own + origin[:, np.newaxis], other, apart) for other in others)

    easting, northing = next(filter(is_distinct, _round_origins(own, step)))
    return replace(design, false_easting=float(easting), false_northing=float(northing))


def _coordinates_in_use(site: Site) -> list[Array]:
    """The site's edge on each other grid, both in metres and in feet."""
    coordinates = []
    for grid in grids_in_use(site):
        metres = np.array(grid.crs.from_geodetic(*site.edge))
        if not np.isnan(metres).any():
            coordinates += [metres, metres / INTERNATIONAL_FOOT.metres]
    return coordinates


def _round_origins(own: Array, step: float) -> Iterator[Array]:
    """Eastings and northings, in multiples of `step`, that make `own` positive. The smallest come first."""
    fewest_steps = np.maximum(np.ceil((0.2 * step - own.min(axis=1)) / step), 0)
    for more in count():
        for east in range(more, -1, -1):
            yield (fewest_steps + np.array([east, more - east])) * step


def _unlike(own: Array, other: Array, apart: float) -> bool:
    """Neither coordinate of a point is near its value on the other grid, and the two boxes do not meet."""
    difference = own - other
    differs = (difference.min(axis=1) >= apart) | (difference.max(axis=1) <= -apart)
    clear = (own.min(axis=1) > other.max(axis=1)) | (own.max(axis=1) < other.min(axis=1))
    return bool(differs.all() and clear.any())
