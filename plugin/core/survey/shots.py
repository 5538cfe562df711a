"""New points from known ones, with their covariances (Burkholder 1993, Appendix B). Metres and degrees."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..geodesy.ellipsoid import MEAN_RADIUS, Ellipsoid
from ..geodesy.frames import geodetic, local_axes, plumb_axes, turned
from ..geodesy.projection import Projection

ERROR_NAMES = ("sd_n", "sd_e", "sd_u", "corr_ne", "corr_nu", "corr_eu")
"""Of what `local_errors` gives. Standard deviations are in metres."""


@dataclass(frozen=True)
class Station:
    """Earth-centred. The covariance is NaN where it is not known."""

    ellipsoid: Ellipsoid
    position: Array
    covariance: Array

    @property
    def place(self) -> tuple[Array, Array, Array]:
        return geodetic(self.ellipsoid, self.position)

    @property
    def axes(self) -> Array:
        return local_axes(*self.place[:2])

    def plus(self, vector: Array, covariance: Array) -> Station:
        """By an Earth-centred vector, whose errors are independent of this station's."""
        return Station(self.ellipsoid, self.position + vector, self.covariance + covariance)

    def plus_local(self, east_north_up: Array, covariance: Array) -> Station:
        return self.plus(self.axes.T @ east_north_up, turned(self.axes.T, covariance))


@dataclass(frozen=True)
class Shot:
    """From a leveled instrument. The azimuth is astronomic, which with no deflection is geodetic."""

    azimuth: float
    zenith: float
    slope: float
    instrument: float
    target: float
    sigmas: Array
    """Of the first three."""

    def taken_from(self, station: Station, xi: float, eta: float, refraction: float) -> Station:
        azimuth = math.radians(self.azimuth)
        zenith = math.radians(self.zenith)
        zenith += refraction * self.slope * math.sin(zenith) / (2 * MEAN_RADIUS)
        level = np.array([math.sin(azimuth), math.cos(azimuth), 0])
        sight = math.sin(zenith) * level + [0, 0, math.cos(zenith)]
        by_azimuth = math.sin(zenith) * np.array([level[1], -level[0], 0])
        by_zenith = math.cos(zenith) * level - [0, 0, math.sin(zenith)]
        changes = np.column_stack([math.radians(self.slope) * by_azimuth, math.radians(self.slope) * by_zenith, sight])
        to_earth = plumb_axes(*station.place[:2], np.array(xi), np.array(eta)).T
        vector = to_earth @ (self.slope * sight + [0, 0, self.instrument])
        prism = station.plus(vector, turned(to_earth @ changes, np.diag(self.sigmas**2)))
        return prism.plus_local(np.array([0, 0, -self.target]), np.zeros((3, 3)))


def on_grid_azimuth(
    shot: Shot, station: Station, projection: Projection, xi: float, eta: float, refraction: float
) -> Station:
    """The point that a shot reaches, if its azimuth is that of the line on the grid. ξ and η are in arc-seconds."""
    start = np.reshape(station.place[:2], (2, 1))
    aimed = replace(shot, azimuth=shot.azimuth + float(projection.scale(*start).convergence[0]))
    for _ in range(2):
        end = np.reshape(aimed.taken_from(station, xi, eta, refraction).place[:2], (2, 1))
        miss = (shot.azimuth - float(projection.grid_azimuth(start, end)[0]) + 180) % 360 - 180
        # A sight that is straight up has no azimuth to mend.
        aimed = replace(aimed, azimuth=aimed.azimuth + (miss if abs(miss) < 1 else 0))
    return aimed.taken_from(station, xi, eta, refraction)


def local_errors(axes: Array, covariance: Array) -> Array:
    """Standard deviations north, east and up, and the correlations of north and east, north and up, east and up."""
    local = turned(axes, covariance)
    east, north, up = np.sqrt(np.maximum(np.moveaxis(np.diagonal(local, axis1=-2, axis2=-1), -1, 0), 0))
    pairs = ((local[..., 0, 1], north * east), (local[..., 1, 2], north * up), (local[..., 0, 2], east * up))
    return np.stack([north, east, up, *(value / np.maximum(size, 1e-30) for value, size in pairs)], axis=-1)
