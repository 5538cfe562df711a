"""A round false origin that keeps coordinates positive, and unlike those of other grids at the site."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count

import numpy as np

from ..arrays import Array
from ..distortion.intervals import round_step
from ..errors import InputError
from ..phrases import ours, phrase
from ..units import INTERNATIONAL_FOOT, METRE, Unit
from .definition import Design, Method
from .references import grids_in_use
from .site import Site

# Metres. 381 m is exactly 1,250 international feet.
_STEPS_IN_BOTH_UNITS = (3810.0, 7620.0, 38_100.0, 76_200.0, 152_400.0)
_UNLIKE_BY = 10_000.0
_MOST_STEPS = 30


def with_round_origin(design: Design, site: Site, in_both_units: bool = False) -> Design:
    """The same distortion, from a clean origin in the design's unit. `in_both_units` asks for multiples of 381 m."""
    design = _with_clean_centre(design, site)
    own = _coordinates(design, site)
    apart = _UNLIKE_BY / design.unit.metres
    longest_side = float(np.ptp(own, axis=1).max())
    step = _step(round_step(max(longest_side, 2 * apart), 4), design.unit, in_both_units)
    others = _coordinates_in_use(site)

    def is_distinct(origin: Array) -> bool:
        return all(_unlike(own + origin[:, np.newaxis], other, apart) for other in others)

    easting, northing = next(filter(is_distinct, _round_origins(own, step)))
    return replace(design, false_easting=float(easting), false_northing=float(northing))


def easting_band(whole: Site, unit: Unit) -> float:
    """A round number of `unit`, at least a million, that is well over the width of any zone of a site."""
    longitude, latitude = whole.bounds.centre
    metres = float(np.ptp(whole.edge_scales.offset(Method.TM, np.array([latitude, longitude, 0]))))
    return round_step(max(1.4 * metres / unit.metres, 1e6), 1)


def with_zone_origin(design: Design, site: Site, number: int, band: float, in_both_units: bool) -> Design:
    """As `with_round_origin`, with every easting between `number` and `number + 1` times `band`.

    So a coordinate says which zone it is in. Where that leaves no origin with both coordinates unlike those of another
    grid, one of them is.
    """
    design = _with_clean_centre(design, site)
    own = _coordinates(design, site)
    apart = _UNLIKE_BY / design.unit.metres
    step = _step(round_step(max(float(np.ptp(own[0])), 10 * apart), 10), design.unit, in_both_units)
    east, north = np.ceil((apart + np.array([number * band, 0]) - own.min(axis=1)) / step)
    spare_steps = max(math.floor(((number + 1) * band - apart - own[0].max()) / step - east), 0)
    others = _coordinates_in_use(site)

    def origins(rows: Iterable[int]) -> Iterator[Array]:
        for more_north in rows:
            for more_east in range(min(spare_steps, _MOST_STEPS) + 1):
                yield np.array([[east + more_east], [max(north, 0) + more_north]]) * step

    unlike = (each for each in origins(range(_MOST_STEPS)) if all(_unlike(own + each, it, apart) for it in others))
    clear = (each for each in origins(count()) if all(_is_clear(own + each, it) for it in others))
    easting, northing = next(chain(unlike, clear)).ravel()
    return replace(design, false_easting=float(easting), false_northing=float(northing))


def _with_clean_centre(design: Design, site: Site) -> Design:
    """With no false origin, and a round value for the angle that does not change the distortion."""
    bounds = site.bounds
    design = replace(design, false_easting=0.0, false_northing=0.0)
    # Quarters of a degree are exact as decimals.
    if design.method is Method.TM:
        return replace(design, latitude=max(math.floor(bounds.south * 4) / 4, -89))
    if design.method is Method.LCC:
        middle_longitude, _ = bounds.centre
        return replace(design, longitude=round(middle_longitude * 4) / 4)
    return design


def _coordinates(design: Design, site: Site) -> Array:
    """Eastings over northings of the site's edge."""
    own = np.array(design.crs.from_geodetic(*site.edge))
    if np.isnan(own).any():
        raise InputError("The projection's axis is too far from the area to give it coordinates.")
    return own


def _step(round_length: float, unit: Unit, in_both_units: bool) -> float:
    """That length in `unit`, or else the nearest that is whole in both metres and feet."""
    if not in_both_units:
        return round_length
    if unit not in (METRE, INTERNATIONAL_FOOT):
        raise InputError(
            phrase(
                "Multiples of 381 m are whole only in metres and international feet, not the {unit}.",
                unit=ours(unit.name),
            )
        )
    nearest = min(_STEPS_IN_BOTH_UNITS, key=lambda metres: abs(metres - round_length * unit.metres))
    return round(nearest / unit.metres)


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
    return bool(differs.all()) and _is_clear(own, other)


def _is_clear(own: Array, other: Array) -> bool:
    """Whether the boxes around two sets of coordinates do not meet."""
    return bool(((own.min(axis=1) > other.max(axis=1)) | (own.max(axis=1) < other.min(axis=1))).any())
