"""Earth-centred coordinates, and the local east, north and up (Burkholder 1993, Appendix B).

Vectors lie along the last axis of an array.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .ellipsoid import Ellipsoid


class Geodetic(NamedTuple):
    """Degrees east and north, and metres above the ellipsoid."""

    longitude: Array
    latitude: Array
    height: Array


def local_axes(longitude: Array, latitude: Array) -> Array:
    """Matrices whose rows are east, north and up, so that they turn an Earth-centred vector into a local one.

    The positions are in degrees.
    """
    sin_lon = np.sin(np.radians(longitude))
    cos_lon = np.cos(np.radians(longitude))
    sin_lat = np.sin(np.radians(latitude))
    cos_lat = np.cos(np.radians(latitude))
    rows = (
        (-sin_lon, cos_lon, 0 * sin_lon),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def geocentric(ellipsoid: Ellipsoid, longitude: Array, latitude: Array, height: Array) -> Array:
    """Earth-centred X, Y and Z in metres, from degrees and an ellipsoid height in metres (workbook Eq. 2.1)."""
    up = local_axes(longitude, latitude)[..., 2, :]
    return ellipsoid.surface_point(longitude, latitude) + np.asarray(height)[..., np.newaxis] * up


def geodetic(ellipsoid: Ellipsoid, position: Array) -> Geodetic:
    """From Earth-centred X, Y and Z in metres (workbook Eq. 2.3). Each round gains over two digits."""
    x, y, z = np.moveaxis(position, -1, 0)
    from_axis = np.hypot(x, y)
    eccentricity_squared = ellipsoid.eccentricity_squared
    angle = np.arctan2(z, from_axis * (1 - eccentricity_squared))
    for _ in range(6):
        radius = ellipsoid.prime_vertical_radius(np.degrees(angle))
        angle = np.arctan2(z + eccentricity_squared * radius * np.sin(angle), from_axis)
    longitude = np.degrees(np.arctan2(y, x))
    latitude = np.degrees(angle)
    surface = ellipsoid.semi_major**2 / ellipsoid.prime_vertical_radius(latitude)
    height = from_axis * np.cos(angle) + z * np.sin(angle) - surface
    return Geodetic(longitude, latitude, height)


def plumb_axes(longitude: Array, latitude: Array, xi: Array, eta: Array) -> Array:
    """As `local_axes` for a leveled instrument: up is the plumbline, and north astronomic. ξ and η are in seconds."""
    astronomic_longitude = longitude + eta / 3600 / np.cos(np.radians(latitude))
    astronomic_latitude = latitude + xi / 3600
    return local_axes(astronomic_longitude, astronomic_latitude)


def covariance_of(sigmas: Array, correlations: Array) -> Array:
    """From three standard deviations, and the correlations of the first two, first and last, and last two.

    The 3 × 3 matrices are in the square of the standard deviations' unit.
    """
    matrix = np.broadcast_to(np.eye(3), (*sigmas.shape, 3)).copy()
    for (row, column), values in zip(((0, 1), (0, 2), (1, 2)), np.moveaxis(correlations, -1, 0)):
        matrix[..., row, column] = values
        matrix[..., column, row] = values
    return matrix * sigmas[..., np.newaxis] * sigmas[..., np.newaxis, :]


def turned(matrix: Array, covariance: Array) -> Array:
    """The covariance of `matrix` times a vector."""
    return matrix @ covariance @ np.swapaxes(matrix, -1, -2)
