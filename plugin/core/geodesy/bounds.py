"""Boxes of longitude and latitude, which may cross the antimeridian."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask
from ..phrases import phrase


class Place(NamedTuple):
    """Degrees east and north."""

    longitude: float
    latitude: float

    def as_arrays(self) -> tuple[Array, Array]:
        """Longitude and latitude, for functions that take arrays of points."""
        return np.array([self.longitude]), np.array([self.latitude])


def wrap_longitude(longitude: Array, centre: float = 0.0) -> Array:
    """The same longitudes, within 180° of `centre`. Those already there are unchanged to the last bit."""
    return longitude - 360 * np.round((longitude - centre) / 360)


def unwrap_longitude(longitude: Array, full_turn: float) -> Array:
    """A path's longitudes with no jump at the antimeridian. `full_turn` is in their unit: 360 for degrees.

    numpy's `unwrap` takes a period only from 1.21.
    """
    turns = np.round(np.diff(longitude, prepend=longitude[:1]) / full_turn)
    return longitude - full_turn * np.cumsum(turns)


@dataclass(frozen=True)
class Bounds:
    """Degrees. A box whose `east` is less than its `west` crosses the antimeridian."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, longitude: Array, latitude: Array) -> Bounds | None:
        """A narrow box around the known positions, in degrees, or None if there are none."""
        known = np.isfinite(longitude) & np.isfinite(latitude)
        if not known.any():
            return None
        wrappings = [wrap_longitude(longitude[known], centre) for centre in (0, 180)]
        narrow = min(wrappings, key=lambda longitudes: float(np.ptp(longitudes)))
        west, east = wrap_longitude(np.array([narrow.min(), narrow.max()])).tolist()
        south = float(latitude[known].min())
        north = float(latitude[known].max())
        return cls(west, south, east, north)

    @property
    def width(self) -> float:
        """Degrees of longitude."""
        return self.east - self.west + (360 if self.east < self.west else 0)

    @property
    def centre(self) -> Place:
        """Its longitude may be over 180° for a box that crosses the antimeridian."""
        return Place(self.west + self.width / 2, (self.south + self.north) / 2)

    def degrees_outside(self, longitude: Array, latitude: Array) -> Array:
        """Roughly how far each position is from the box, in degrees of arc; zero inside it."""
        middle = self.centre.longitude
        from_middle = np.abs(wrap_longitude(longitude, middle) - middle)
        sideways = np.maximum(from_middle - self.width / 2, 0)
        beyond = np.maximum(np.maximum(self.south - latitude, latitude - self.north), 0)
        return np.hypot(sideways * np.cos(np.radians(latitude)), beyond)

    def contains(self, longitude: Array, latitude: Array) -> Mask:
        """Which positions, in degrees, are in the box or on its edge."""
        return self.degrees_outside(longitude, latitude) == 0

    def holds(self, other: Bounds) -> bool:
        """Whether all of `other` is in this box."""
        across = self.width >= 360 or self._longitude_from(other) <= (self.width - other.width) / 2
        return across and self.south <= other.south and other.north <= self.north

    def overlaps(self, other: Bounds) -> bool:
        """Whether the boxes share any place, if only on an edge."""
        across = self._longitude_from(other) <= (self.width + other.width) / 2
        return across and self.south <= other.north and other.south <= self.north

    def _longitude_from(self, other: Bounds) -> float:
        """Degrees between the centres, the short way round."""
        return abs((self.centre.longitude - other.centre.longitude + 180) % 360 - 180)

    def __str__(self) -> str:
        south, north = (_angle(value, "N", "S") for value in (self.south, self.north))
        west, east = (_angle(value, "E", "W") for value in wrap_longitude(np.array([self.west, self.east])))
        return phrase("{south} to {north}, {west} to {east}", south=south, north=north, west=west, east=east)


def _angle(degrees: float, positive: str, negative: str) -> str:
    hemisphere = negative if degrees < 0 else positive
    return f"{round(abs(degrees), 2):g}°{hemisphere}"
