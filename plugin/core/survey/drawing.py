"""Errors of centimetres, enlarged so that they show on a map."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from ..geodesy.ellipsoid import MEAN_RADIUS


def exaggeration_for(place: Bounds | None, greatest: float) -> float:
    """A round number that makes the greatest error up to a tenth of the place across, or some metres."""
    width = (place.width * math.cos(math.radians(place.centre[1])), place.north - place.south) if place else (0,)
    wanted = max(math.radians(max(width)) * MEAN_RADIUS / 10, 5) / greatest if greatest > 0 else 1
    power = 10.0 ** math.floor(math.log10(wanted))
    return max(*(step * power for step in (1, 2, 5) if step * power <= wanted * (1 + 1e-9)), 1)


def offset_on_map(crs: Crs, x: Array, y: Array, offsets: Array) -> tuple[Array, Array]:
    """x and y for metres east and geodetic north of each point, which are indexed by [point, vertex, axis]."""
    longitude, latitude = (values[:, np.newaxis] for values in crs.to_geodetic(x, y))
    parallel = crs.ellipsoid.prime_vertical_radius(latitude) * np.cos(np.radians(latitude))
    east = offsets[..., 0] / parallel
    north = offsets[..., 1] / crs.ellipsoid.meridian_radius(latitude)
    return crs.from_geodetic(longitude + np.degrees(east), latitude + np.degrees(north))
