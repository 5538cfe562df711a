"""Curvature and refraction, gravity and Helmert heights (Dennis's workbook of 2010, section 4)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geodesy.ellipsoid import MEAN_RADIUS

REFRACTION = 0.14
"""The coefficient that gives the workbook's 0.0675 m at a kilometre (Eq. 4.3)."""
NORMAL_GRAVITY_AT_45 = 9.806199
"""m/s². A geopotential number over this is a dynamic height (Eq. 4.4)."""
HELMERT_GRADIENT = 4.24e-7
"""m/s² that mean gravity along the plumbline exceeds surface gravity by, for each metre of height (Eq. 4.5)."""
# Milligals, gals, and feet and metres a second squared.
_GRAVITY_UNITS = (1e-5, 1e-2, 0.3048, 1.0)


class PlaneShot(NamedTuple):
    """Metres."""

    level: float
    """In face 2 it is negative, which undoes the half turn of the horizontal circle."""
    rise: float


def curvature_and_refraction(slope: Array, zenith: Array, refraction: float = REFRACTION) -> Array:
    """Metres to add to a sight's rise, for a slope distance in metres and a zenith angle in degrees (Eq. 4.3)."""
    level = slope * np.sin(np.radians(zenith))
    return (1 - refraction) * level**2 / (2 * MEAN_RADIUS)


def plane_shot(slope: float, zenith: float, with_curvature: bool) -> PlaneShot:
    """A sight of `slope` metres at a zenith angle in degrees, reduced on a plane (Eq. 1.1)."""
    angle = np.radians(zenith)
    correction = curvature_and_refraction(np.array(slope), np.array(zenith)) if with_curvature else 0
    level = slope * np.sin(angle)
    rise = slope * np.cos(angle) + correction
    return PlaneShot(float(level), float(rise))


def surface_gravity(values: Array) -> Array:
    """m/s², from whichever usual unit the values' size shows. NaN for any that is no gravity on Earth."""
    gravity = np.full(values.shape, np.nan)
    for size in _GRAVITY_UNITS:
        gravity = np.where(np.abs(values * size - 9.8) < 0.05, values * size, gravity)
    return gravity


def geopotential_number(height: Array, gravity: Array) -> Array:
    """m²/s², for a Helmert orthometric height in metres and surface gravity in m/s² (Eq. 4.5)."""
    return height * (gravity + HELMERT_GRADIENT * height)


def helmert_height(number: Array, gravity: Array) -> Array:
    """Metres, for a geopotential number in m²/s² and surface gravity in m/s² (Eq. 4.5, solved for the height)."""
    return 2 * number / (gravity + np.sqrt(gravity**2 + 4 * HELMERT_GRADIENT * number))
