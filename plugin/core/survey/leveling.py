"""Trigonometric leveling, and heights from a level line with gravity (workbook section 4). Metres and m/s²."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geodesy.ellipsoid import MEAN_RADIUS

REFRACTION = 0.14
"""The coefficient that gives the workbook's 0.0675 m at a kilometre (Eq. 4.3)."""
NORMAL_GRAVITY_AT_45 = 9.806199
HELMERT_GRADIENT = 4.24e-7
# Milligals, gals, and feet and metres a second squared.
_GRAVITY_UNITS = (1e-5, 1e-2, 0.3048, 1.0)


def curvature_and_refraction(slope: Array, zenith: Array, refraction: float = REFRACTION) -> Array:
    return (1 - refraction) * (slope * np.sin(np.radians(zenith))) ** 2 / (2 * MEAN_RADIUS)


def plane_shot(slope: float, zenith: float, with_curvature: bool) -> tuple[float, float]:
    """Level distance and rise of a sight, on a plane. The zenith angle is in degrees.

    In face 2 the distance is negative, which undoes the half turn of the horizontal circle.
    """
    angle = np.radians(zenith)
    correction = curvature_and_refraction(np.array(slope), np.array(zenith)) if with_curvature else 0
    return float(slope * np.sin(angle)), float(slope * np.cos(angle) + correction)


def surface_gravity(values: Array) -> Array:
    """In whichever usual unit they are, which their size shows. NaN for any that is no gravity on Earth."""
    gravity = np.full(values.shape, np.nan)
    for size in _GRAVITY_UNITS:
        gravity = np.where(np.abs(values * size - 9.8) < 0.05, values * size, gravity)
    return gravity


def geopotential_number(height: Array, gravity: Array) -> Array:
    """Of a Helmert orthometric height (Eq. 4.5)."""
    return height * (gravity + HELMERT_GRADIENT * height)


def helmert_height(number: Array, gravity: Array) -> Array:
    return 2 * number / (gravity + np.sqrt(gravity**2 + 4 * HELMERT_GRADIENT * number))


@dataclass(frozen=True)
class LevelLine:
    """Values at each mark. `rise` is the leveled difference from the mark before, and 0 at the first."""

    start: float
    """The first mark's geopotential number."""
    rise: Array
    gravity: Array

    @property
    def geopotential(self) -> Array:
        """Eq. 4.6."""
        steps = (self.gravity[:-1] + self.gravity[1:]) / 2 * self.rise[1:]
        return self.start + np.concatenate([[0], np.cumsum(steps)])

    @property
    def orthometric(self) -> Array:
        return helmert_height(self.geopotential, self.gravity)

    @property
    def dynamic(self) -> Array:
        return self.geopotential / NORMAL_GRAVITY_AT_45

    def correction(self, heights: Array) -> Array:
        """What was added to each leveled difference to give these heights (Eqs. 4.7 and 4.8)."""
        return np.diff(heights, prepend=heights[0]) - self.rise
