"""Closed forms for the scale of the projections that can be designed.

They take many axes at once, which is what a search needs. PROJ, through `Projection`, gives the
statistics that are reported. Sources: Dennis 2018, Eq. A.1; Krüger's series as in Karney 2011;
and Hotine's aposphere, which is also the conformal sphere of the oblique stereographic.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geodesy.ellipsoid import Ellipsoid
from .definition import Design, Method


class Axis(NamedTuple):
    """In degrees. As an array, an axis has these in this order, and several axes are its rows."""

    latitude: float
    longitude: float
    azimuth: float


class _Turned(NamedTuple):
    """Parts of a unit vector in the equator's plane: toward a meridian, and to the east of it."""

    ahead: Array
    aside: Array


class _OnAposphere(NamedTuple):
    scale: Array
    """From the ellipsoid onto the sphere."""
    aside: Array
    """The part of each point's unit vector that is across the axis."""
    up: Array
    """The part that is toward the projection's centre."""


def axis_of(design: Design) -> Array:
    """The design's `Axis`, as an array."""
    return np.array([design.latitude, design.longitude, design.azimuth])


def isometric_latitude(ellipsoid: Ellipsoid, latitude: Array) -> Array:
    """In radians, from geodetic latitude in degrees."""
    sine = np.sin(np.radians(latitude))
    eccentricity = np.sqrt(ellipsoid.eccentricity_squared)
    return np.arctanh(sine) - eccentricity * np.arctanh(eccentricity * sine)


def parallel_radius(ellipsoid: Ellipsoid, latitude: Array) -> Array:
    """Metres from the polar axis to the ellipsoid, at `latitude` in degrees."""
    return ellipsoid.prime_vertical_radius(latitude) * np.cos(np.radians(latitude))


class Scales:
    """Scale at fixed points, which are given in degrees. It keeps the terms that no axis changes."""

    def __init__(self, ellipsoid: Ellipsoid, longitude: Array, latitude: Array) -> None:
        self._ellipsoid = ellipsoid
        self._longitude = np.radians(longitude)
        self._latitude = np.clip(latitude, -89.9999, 89.9999)
        self._isometric = isometric_latitude(ellipsoid, self._latitude)
        self._per_parallel = 1 / parallel_radius(ellipsoid, self._latitude)
        # The point on the conformal unit sphere.
        self._across = 1 / np.cosh(self._isometric)
        self._z = np.tanh(self._isometric)
        self._x = self._across * np.cos(self._longitude)
        self._y = self._across * np.sin(self._longitude)

    def scale(self, method: Method, axes: Array) -> Array:
        """The ratio of grid to ellipsoid at each point, if it is 1 on the axis. Several axes give a row each."""
        latitude, longitude, azimuth = self._columns(axes)
        if method is Method.TM:
            return self._transverse(longitude)
        if method is Method.LCC:
            along = np.sin(np.radians(latitude)) * (isometric_latitude(self._ellipsoid, latitude) - self._isometric)
            return parallel_radius(self._ellipsoid, latitude) * self._per_parallel * np.exp(along)
        sphere = self._on_aposphere(latitude, longitude, azimuth)
        if method is Method.OM:
            return sphere.scale / np.sqrt(1 - sphere.aside * sphere.aside)
        return 2 * sphere.scale / (1 + sphere.up)

    def offset(self, method: Method, axes: Array) -> Array:
        """Roughly how many metres each point lies to one side (+) or the other (-) of the axis."""
        latitude, longitude, azimuth = self._columns(axes)
        if method is Method.LCC:
            return self._ellipsoid.meridian_radius(latitude) * np.radians(self._latitude - latitude)
        if method is Method.TM:
            aside = self._turned(longitude).aside
        else:
            aside = self._on_aposphere(latitude, longitude, azimuth).aside
        return self._ellipsoid.gaussian_radius(latitude) * np.arcsin(aside)

    def _columns(self, axes: Array) -> Array:
        """The latitudes, longitudes and azimuths, shaped to broadcast against the points."""
        return axes.T.reshape(3, *axes.shape[:-1], *[1] * self._z.ndim)

    def _turned(self, longitude: Array) -> _Turned:
        sine = np.sin(np.radians(longitude))
        cosine = np.cos(np.radians(longitude))
        return _Turned(ahead=self._x * cosine + self._y * sine, aside=self._y * cosine - self._x * sine)

    def _transverse(self, longitude: Array) -> Array:
        n = self._ellipsoid.flattening / (2 - self._ellipsoid.flattening)
        radius = self._ellipsoid.semi_major / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
        first = 2 * (n / 2 - 2 * n**2 / 3 + 5 * n**3 / 16 + 41 * n**4 / 180)
        second = 4 * (13 * n**2 / 48 - 3 * n**3 / 5 + 557 * n**4 / 1440)
        third = 6 * (61 * n**3 / 240 - 103 * n**4 / 140)
        ahead, aside = self._turned(longitude)
        stretch = 1 / (1 - aside * aside)
        # The cosine of twice the complex spherical coordinate, with no trigonometry.
        cosine = np.empty(aside.shape, dtype=np.complex128)
        cosine.real = (ahead * ahead - self._z * self._z) * (2 * stretch - 1) * stretch
        cosine.imag = 4 * self._z * ahead * aside * stretch * stretch
        series = ((4 * third * cosine + 2 * second) * cosine + (first - 3 * third)) * cosine + (1 - second)
        return radius * self._across * self._per_parallel * np.sqrt((series.real**2 + series.imag**2) * stretch)

    def _on_aposphere(self, latitude: Array, longitude: Array, azimuth: Array) -> _OnAposphere:
        e2 = self._ellipsoid.eccentricity_squared
        radians = np.radians(latitude)
        power = np.sqrt(1 + e2 * np.cos(radians) ** 4 / (1 - e2))
        centre_sine = np.sin(radians) / power
        centre_cosine = np.sqrt(1 - centre_sine**2)
        start = np.arctanh(centre_sine) - power * isometric_latitude(self._ellipsoid, latitude)
        sine = np.tanh(power * self._isometric + start)
        cosine = np.sqrt(1 - sine * sine)
        turn = self._longitude - np.radians(longitude)
        turn = power * (turn - 2 * np.pi * np.round(turn / (2 * np.pi)))
        east = cosine * np.sin(turn)
        ahead = cosine * np.cos(turn)
        north = centre_cosine * sine - centre_sine * ahead
        aside = east * np.cos(np.radians(azimuth)) - north * np.sin(np.radians(azimuth))
        to_sphere = self._ellipsoid.gaussian_radius(latitude) * power * cosine * self._per_parallel
        return _OnAposphere(to_sphere, aside, up=centre_sine * sine + centre_cosine * ahead)
