"""Lines and areas on an ellipsoid. Those that name none are on GRS 80, for drawing and for rough sizes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyproj

from ..arrays import Array
from .ellipsoid import GRS80, Ellipsoid
from .proj_thread import on_proj_thread


class Geodesics(NamedTuple):
    """Degrees clockwise from north, −180 to 180, and metres."""

    azimuth: Array
    back_azimuth: Array
    length: Array


@on_proj_thread
def travel(longitude: float, latitude: float, azimuth: float, distance: Array) -> tuple[Array, Array]:
    """The longitudes and latitudes that a geodesic has got to after several distances. Degrees and metres."""
    count = distance.size
    # As lists: pyproj takes an array of one value for a number, at which numpy warns.
    starts = ([longitude] * count, [latitude] * count, [azimuth] * count)
    east, north, _ = pyproj.Geod(ellps="GRS80").fwd(*starts, distance.ravel().tolist())
    return np.reshape(east, distance.shape), np.reshape(north, distance.shape)


@on_proj_thread
def azimuth_between(longitude: float, latitude: float, to_longitude: float, to_latitude: float) -> float:
    """Degrees clockwise from north, −180 to 180, at the start of the geodesic between two places in degrees."""
    azimuth, _, _ = pyproj.Geod(ellps="GRS80").inv(longitude, latitude, to_longitude, to_latitude)
    return float(azimuth)


@on_proj_thread
def enclosed_area(longitude: Array, latitude: Array, ellipsoid: Ellipsoid = GRS80) -> float:
    """Square metres inside a ring of positions in degrees, whichever way it runs."""
    area, _ = _geod(ellipsoid).polygon_area_perimeter(longitude, latitude)
    return abs(area)


@on_proj_thread
def inverse(ellipsoid: Ellipsoid, start: Array, end: Array) -> Geodesics:
    """The geodesics from `start` to `end`, which are longitudes over latitudes in degrees."""
    solved = _geod(ellipsoid).inv(*start.tolist(), *end.tolist())
    return Geodesics(*np.array(solved, dtype=np.float64).reshape(3, -1))


def _geod(ellipsoid: Ellipsoid) -> pyproj.Geod:
    return pyproj.Geod(a=ellipsoid.semi_major, b=ellipsoid.semi_minor)
