"""The reference ellipsoid and its radii of curvature."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..phrases import phrase

MEAN_RADIUS = 6_371_000.0
"""Of the Earth, in metres, for small corrections and rough sizes."""


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid of revolution. Lengths are in metres and latitudes in degrees."""

    name: str
    semi_major: float
    flattening: float

    def __post_init__(self) -> None:
        if not (self.semi_major > 0 and 0 <= self.flattening < 1):
            raise ValueError(
                phrase(
                    "No ellipsoid has semi-major axis {semi_major} and flattening {flattening}.",
                    semi_major=self.semi_major,
                    flattening=self.flattening,
                )
            )

    @property
    def semi_minor(self) -> float:
        """Metres (workbook Eq. 1.2)."""
        return self.semi_major * (1 - self.flattening)

    @property
    def eccentricity_squared(self) -> float:
        """Of the first eccentricity (workbook Eq. 1.3)."""
        return self.flattening * (2 - self.flattening)

    def prime_vertical_radius(self, latitude: Array) -> Array:
        """Radius of curvature east and west, in metres, at latitudes in degrees (workbook Eq. 1.5)."""
        sine = np.sin(np.radians(latitude))
        return self.semi_major / np.sqrt(1 - self.eccentricity_squared * sine * sine)

    def meridian_radius(self, latitude: Array) -> Array:
        """Radius of curvature north and south, in metres, at latitudes in degrees (workbook Eq. 1.4)."""
        return self.prime_vertical_radius(latitude) ** 3 * (1 - self.eccentricity_squared) / self.semi_major**2

    def gaussian_radius(self, latitude: Array) -> Array:
        """Geometric mean of the two radii of curvature, in metres, at latitudes in degrees (Dennis 2018, Eq. 2.2)."""
        return self.prime_vertical_radius(latitude) ** 2 * self.semi_minor / self.semi_major**2

    def surface_point(self, longitude: Array, latitude: Array) -> Array:
        """Earth-centred metres X, Y and Z, along a new last axis, of points on the ellipsoid given in degrees."""
        radius = self.prime_vertical_radius(latitude)
        longitude = np.radians(longitude)
        latitude = np.radians(latitude)
        across = radius * np.cos(latitude)
        along = radius * (1 - self.eccentricity_squared) * np.sin(latitude)
        return np.stack([across * np.cos(longitude), across * np.sin(longitude), along], axis=-1)

    def departure_from(self, other: Ellipsoid) -> float:
        """The greater difference between the two ellipsoids' semi-axes, in metres."""
        return max(abs(self.semi_major - other.semi_major), abs(self.semi_minor - other.semi_minor))

    @property
    def is_raised_grs80(self) -> bool:
        """Whether this is GRS 80 enlarged to reach the ground, as in Minnesota's and Wisconsin's county systems.

        Latitudes, longitudes and heights in such a system are still those of GRS 80.
        """
        rise = self.semi_major - GRS80.semi_major
        same_rise = abs(self.semi_minor - GRS80.semi_minor - rise) < 0.01
        same_shape = math.isclose(self.flattening, GRS80.flattening, rel_tol=1e-7)
        return 10 < rise < 5000 and (same_rise or same_shape)

    @property
    def unraised(self) -> Ellipsoid:
        """The surface that heights and scale are measured from."""
        return GRS80 if self.is_raised_grs80 else self


GRS80 = Ellipsoid("GRS 1980", 6378137.0, 1 / 298.257222101)


def elevation_factor(ellipsoid: Ellipsoid, latitude: Array, height: Array) -> Array:
    """Ratio of a distance on the ellipsoid to the same distance `height` metres above it (workbook Eq. 3.2).

    Latitudes are in degrees.
    """
    radius = ellipsoid.gaussian_radius(latitude)
    return radius / (radius + height)
