"""New points from known ones, with their covariances (Burkholder 1993, Appendix B). Metres and degrees."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..geodesy.ellipsoid import MEAN_RADIUS, Ellipsoid
from ..geodesy.frames import Geodetic, covariance_of, geodetic, local_axes, plumb_axes, turned
from ..geodesy.projection import Projection

ERROR_NAMES = ("sd_n", "sd_e", "sd_u", "corr_ne", "corr_nu", "corr_eu")
"""Of what `local_errors` gives. Standard deviations are in metres."""


@dataclass(frozen=True)
class Station:
    """Earth-centred X, Y and Z in metres, and their covariance in m², which is NaN where it is not known."""

    ellipsoid: Ellipsoid
    position: Array
    covariance: Array

    @property
    def place(self) -> Geodetic:
        """In degrees, and metres above the ellipsoid."""
        return geodetic(self.ellipsoid, self.position)

    @property
    def longitude_latitude(self) -> Array:
        """Degrees, as longitude over latitude in one column, for functions that take arrays of points."""
        place = self.place
        return np.array([[place.longitude], [place.latitude]])

    @property
    def axes(self) -> Array:
        """As `local_axes` gives them."""
        place = self.place
        return local_axes(place.longitude, place.latitude)

    def local(self, positions: Array) -> Array:
        """Rows of metres east, north and up from this station, for rows of Earth-centred metres."""
        return (positions - self.position) @ self.axes.T

    def plus(self, vector: Array, covariance: Array) -> Station:
        """The station at the end of an Earth-centred vector in metres, whose errors are independent of this one's."""
        return Station(self.ellipsoid, self.position + vector, self.covariance + covariance)

    def plus_local(self, east_north_up: Array, covariance: Array) -> Station:
        """As `plus`, for a vector and covariance in this station's east, north and up."""
        to_earth = self.axes.T
        return self.plus(to_earth @ east_north_up, turned(to_earth, covariance))


@dataclass(frozen=True)
class Shot:
    """Degrees and metres from a leveled instrument. The azimuth is astronomic, which with no deflection is geodetic."""

    azimuth: float
    zenith: float
    slope: float
    instrument: float
    """Its height above the station."""
    target: float
    """Its height above the new mark."""
    sigmas: Array
    """Of the azimuth, the zenith angle and the slope distance."""

    def taken_from(self, station: Station, xi: float, eta: float, refraction: float) -> Station:
        """The new mark. ξ and η are the station's deflection in arc-seconds, and `refraction` is the coefficient."""
        azimuth = math.radians(self.azimuth)
        zenith = math.radians(self.zenith)
        zenith += refraction * self.slope * math.sin(zenith) / (2 * MEAN_RADIUS)
        east = math.sin(azimuth)
        north = math.cos(azimuth)
        level = np.array([east, north, 0])
        sight = math.sin(zenith) * level + [0, 0, math.cos(zenith)]
        by_azimuth = math.sin(zenith) * np.array([north, -east, 0])
        by_zenith = math.cos(zenith) * level - [0, 0, math.sin(zenith)]
        metres_per_degree = math.radians(self.slope)
        jacobian = np.column_stack([metres_per_degree * by_azimuth, metres_per_degree * by_zenith, sight])
        place = station.place
        to_earth = plumb_axes(place.longitude, place.latitude, np.array(xi), np.array(eta)).T
        vector = to_earth @ (self.slope * sight + [0, 0, self.instrument])
        covariance = turned(to_earth @ jacobian, np.diag(self.sigmas**2))
        prism = station.plus(vector, covariance)
        return prism.plus_local(np.array([0, 0, -self.target]), np.zeros((3, 3)))


def on_grid_azimuth(
    shot: Shot, station: Station, projection: Projection, xi: float, eta: float, refraction: float
) -> Station:
    """The point that a shot reaches, if its azimuth is that of the line on the grid. ξ and η are in arc-seconds."""
    start = station.longitude_latitude
    convergence = projection.scale(*start).convergence.item()
    aimed = replace(shot, azimuth=shot.azimuth + convergence)
    for _ in range(2):
        end = aimed.taken_from(station, xi, eta, refraction).longitude_latitude
        reached = projection.grid_azimuth(start, end).item()
        miss = (shot.azimuth - reached + 180) % 360 - 180
        # A sight that is straight up has no azimuth to mend.
        if abs(miss) < 1:
            aimed = replace(aimed, azimuth=aimed.azimuth + miss)
    return aimed.taken_from(station, xi, eta, refraction)


def local_errors(axes: Array, covariance: Array) -> Array:
    """Standard deviations north, east and up, and the correlations of north and east, north and up, east and up.

    They lie along the last axis. `covariance` is in m², and the rows of `axes` are east, north and up in its frame.
    """
    local = turned(axes, covariance)
    variances = np.diagonal(local, axis1=-2, axis2=-1)
    sigmas = np.sqrt(np.maximum(variances, 0))
    east, north, up = np.moveaxis(sigmas, -1, 0)
    north_east = local[..., 0, 1] / np.maximum(north * east, 1e-30)
    north_up = local[..., 1, 2] / np.maximum(north * up, 1e-30)
    east_up = local[..., 0, 2] / np.maximum(east * up, 1e-30)
    return np.stack([north, east, up, north_east, north_up, east_up], axis=-1)


def earth_centred_covariance(axes: Array, errors: Array) -> Array:
    """The inverse of `local_errors`, in m², for axes as `local_axes` gives them."""
    north, east, up, north_east, north_up, east_up = np.moveaxis(errors, -1, 0)
    sigmas = np.stack([east, north, up], axis=-1)
    correlations = np.stack([north_east, east_up, north_up], axis=-1)
    to_earth = np.swapaxes(axes, -1, -2)
    return turned(to_earth, covariance_of(sigmas, correlations))
