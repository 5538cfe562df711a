"""Errors of centimetres, enlarged so that they show on a map."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from ..geodesy.ellipsoid import MEAN_RADIUS

# Metres that the greatest error is drawn at, however small the place.
_LEAST_DRAWN = 5


def exaggeration_for(place: Bounds | None, greatest: float) -> float:
    """A round number that makes an error of `greatest` metres up to a tenth of the place across, or some metres."""
    drawn = max(_metres_across(place) / 10, _LEAST_DRAWN)
    wanted = drawn / greatest if greatest > 0 else 1
    power = 10.0 ** math.floor(math.log10(wanted))
    round_numbers = [step * power for step in (1, 2, 5)]
    fitting = [number for number in round_numbers if number <= wanted * (1 + 1e-9)]
    return max(*fitting, 1)


def _metres_across(place: Bounds | None) -> float:
    if place is None:
        return 0.0
    width = place.width * math.cos(math.radians(place.centre.latitude))
    height = place.north - place.south
    return math.radians(max(width, height)) * MEAN_RADIUS


def offset_on_map(crs: Crs, x: Array, y: Array, offsets: Array) -> tuple[Array, Array]:
    """x and y in `crs` for metres east and geodetic north of each point, indexed by [point, vertex, axis]."""
    longitude, latitude = (values[:, np.newaxis] for values in crs.to_geodetic(x, y))
    parallel_radius = crs.ellipsoid.prime_vertical_radius(latitude) * np.cos(np.radians(latitude))
    metres_east, metres_north = np.moveaxis(offsets, -1, 0)
    east = metres_east / parallel_radius
    north = metres_north / crs.ellipsoid.meridian_radius(latitude)
    return crs.from_geodetic(longitude + np.degrees(east), latitude + np.degrees(north))
