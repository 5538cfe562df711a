"""Lines and areas on an ellipsoid. Those that name none are on GRS 80, for drawing and for rough sizes."""

from __future__ import annotations

import numpy as np
import pyproj

from ..arrays import Array
from .ellipsoid import GRS80, Ellipsoid
from .proj_thread import on_proj_thread


@on_proj_thread
def travel(longitude: float, latitude: float, azimuth: float, distance: Array) -> tuple[Array, Array]:
    """Where a geodesic has got to after each of several distances, in metres."""
    start = [np.full(distance.shape, value, dtype=np.float64) for value in (longitude, latitude, azimuth)]
    east, north, _ = pyproj.Geod(ellps="GRS80").fwd(start[0], start[1], start[2], distance)
    return east, north


@on_proj_thread
def azimuth_between(longitude: float, latitude: float, to_longitude: float, to_latitude: float) -> float:
    return float(pyproj.Geod(ellps="GRS80").inv(longitude, latitude, to_longitude, to_latitude)[0])


@on_proj_thread
def enclosed_area(longitude: Array, latitude: Array, ellipsoid: Ellipsoid = GRS80) -> float:
    """Square metres inside a ring, whichever way it runs."""
    return abs(_geod(ellipsoid).polygon_area_perimeter(longitude, latitude)[0])


@on_proj_thread
def inverse(ellipsoid: Ellipsoid, start: Array, end: Array) -> Array:
    """Forward azimuth, back azimuth and length of geodesics. `start` and `end` are longitudes over latitudes."""
    return np.array(_geod(ellipsoid).inv(*start.tolist(), *end.tolist()), dtype=np.float64).reshape(3, -1)


def _geod(ellipsoid: Ellipsoid) -> pyproj.Geod:
    return pyproj.Geod(a=ellipsoid.semi_major, b=ellipsoid.semi_minor)
