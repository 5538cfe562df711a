"""The reference ellipsoid and its radii of curvature."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..phrases import phrase

MEAN_RADIUS = 6_371_000.0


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
        return self.semi_major * (1 - self.flattening)

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def prime_vertical_radius(self, latitude: Array) -> Array:
        """Radius of curvature east and west."""
        sine = np.sin(np.radians(latitude))
        return self.semi_major / np.sqrt(1 - self.eccentricity_squared * sine * sine)

    def meridian_radius(self, latitude: Array) -> Array:
        """Radius of curvature north and south."""
        return self.prime_vertical_radius(latitude) ** 3 * (1 - self.eccentricity_squared) / self.semi_major**2

    def gaussian_radius(self, latitude: Array) -> Array:
        """Geometric mean of the two radii of curvature (Dennis 2018, Eq. 2.2)."""
        return self.prime_vertical_radius(latitude) ** 2 * self.semi_minor / self.semi_major**2

    def surface_point(self, longitude: Array, latitude: Array) -> Array:
        """Earth-centred X, Y and Z of points on the ellipsoid, along a new last axis."""
        radius = self.prime_vertical_radius(latitude)
        longitude = np.radians(longitude)
        latitude = np.radians(latitude)
        across = radius * np.cos(latitude)
        along = radius * (1 - self.eccentricity_squared) * np.sin(latitude)
        return np.stack([across * np.cos(longitude), across * np.sin(longitude), along], axis=-1)

    def departure_from(self, other: Ellipsoid) -> float:
        """The greater difference between the two ellipsoids' semi-axes."""
        return max(abs(self.semi_major - other.semi_major), abs(self.semi_minor - other.semi_minor))

    @property
    def is_raised_grs80(self) -> bool:
        """Whether this is GRS 80 enlarged to reach the ground, as in Minnesota's and Wisconsin's county systems.

        Latitudes, longitudes and heights in such a system are still those of GRS 80.
        """
        rise = self.semi_major - GRS80.semi_major
        same_rise = abs(self.semi_minor - GRS80.semi_minor - rise) < 0.01
        return 10 < rise < 5000 and (same_rise or math.isclose(self.flattening, GRS80.flattening, rel_tol=1e-7))

    @property
    def unraised(self) -> Ellipsoid:
        """The surface that heights and scale are measured from."""
        return GRS80 if self.is_raised_grs80 else self


GRS80 = Ellipsoid("GRS 1980", 6378137.0, 1 / 298.257222101)


def elevation_factor(ellipsoid: Ellipsoid, latitude: Array, height: Array) -> Array:
    """Ratio of a distance on the ellipsoid to the same distance `height` metres above it."""
    radius = ellipsoid.gaussian_radius(latitude)
    return radius / (radius + height)
