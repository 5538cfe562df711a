"""Earth-centred coordinates, and the local east, north and up (Burkholder 1993, Appendix B).

Vectors lie along the last axis of an array.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .ellipsoid import Ellipsoid


def local_axes(longitude: Array, latitude: Array) -> Array:
    """Matrices whose rows are east, north and up, so that they turn an Earth-centred vector into a local one."""
    sin_lon, cos_lon, sin_lat, cos_lat = (f(np.radians(a)) for a in (longitude, latitude) for f in (np.sin, np.cos))
    rows = (
        (-sin_lon, cos_lon, 0 * sin_lon),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def geocentric(ellipsoid: Ellipsoid, longitude: Array, latitude: Array, height: Array) -> Array:
    up = local_axes(longitude, latitude)[..., 2, :]
    return ellipsoid.surface_point(longitude, latitude) + np.asarray(height)[..., np.newaxis] * up


def geodetic(ellipsoid: Ellipsoid, position: Array) -> tuple[Array, Array, Array]:
    """Longitude, latitude and height. Each round gains over two digits."""
    x, y, z = np.moveaxis(position, -1, 0)
    across = np.hypot(x, y)
    squared = ellipsoid.eccentricity_squared
    angle = np.arctan2(z, across * (1 - squared))
    for _ in range(6):
        angle = np.arctan2(z + squared * ellipsoid.prime_vertical_radius(np.degrees(angle)) * np.sin(angle), across)
    surface = ellipsoid.semi_major**2 / ellipsoid.prime_vertical_radius(np.degrees(angle))
    return np.degrees(np.arctan2(y, x)), np.degrees(angle), across * np.cos(angle) + z * np.sin(angle) - surface


def plumb_axes(longitude: Array, latitude: Array, xi: Array, eta: Array) -> Array:
    """As `local_axes` for a leveled instrument: up is the plumbline, and north astronomic. ξ and η are in seconds."""
    return local_axes(longitude + eta / 3600 / np.cos(np.radians(latitude)), latitude + xi / 3600)


def covariance_of(sigmas: Array, correlations: Array) -> Array:
    """From three standard deviations, and the correlations of the first two, first and last, and last two."""
    matrix = np.broadcast_to(np.eye(3), (*sigmas.shape, 3)).copy()
    for (row, column), values in zip(((0, 1), (0, 2), (1, 2)), np.moveaxis(correlations, -1, 0)):
        matrix[..., row, column] = matrix[..., column, row] = values
    return matrix * sigmas[..., np.newaxis] * sigmas[..., np.newaxis, :]


def turned(matrix: Array, covariance: Array) -> Array:
    """The covariance of `matrix` times a vector."""
    return matrix @ covariance @ np.swapaxes(matrix, -1, -2)
