"""Gravity, and the curve of the plumbline between the geoid and the ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..grids.cells import CellGrid
from ..grids.model import GridModel
from ..grids.window import Window
from ..phrases import phrase
from ..remarks import Remarks
from ..terrain import Terrain
from ..units import Unit
from .deflections import ARC_SECONDS, SLOPE_MARGIN, Deflection, gradient

# Milligals per metre, for rock of 2.67 g/cm³: the mean of gravity along the plumbline rises by this
# for each metre of its length, and surface gravity falls by the other on a Bouguer plate.
_HELMERT_GRADIENT = 0.0424
_PLATE_GRADIENT = 0.3086 - 0.1119
# Milligals. Gravity anywhere on the ground is between these.
_LEAST_GRAVITY = 970_000
_GREATEST_GRAVITY = 990_000


def normal_gravity(latitude: Array) -> Array:
    """Milligals on GRS 80 at a latitude in degrees, by Somigliana's formula."""
    sine_squared = np.sin(np.radians(latitude)) ** 2
    return 978032.67715 * (1 + 0.001931851353 * sine_squared) / np.sqrt(1 - 0.0066943800229 * sine_squared)


def gravity_from_bouguer(anomaly: Array, latitude: Array, height: Array) -> Array:
    """Surface gravity from the simple Bouguer anomaly, both in milligals. Degrees, and the elevation in metres."""
    return normal_gravity(latitude) + anomaly - _PLATE_GRADIENT * height


def plumbline_correction(grid: CellGrid, window: Window, height: Array, gravity: Array) -> Deflection:
    """Arc-seconds to add to ξ and η at the geoid to get them at the ground (GEOID18 report, Eq. 15).

    Heights in metres and surface gravity in milligals reach two nodes beyond `window` on every side.
    The gradient in Eq. 15 is that of mean gravity, as printed. With the term beside it, that makes
    the horizontal gradient at a fixed level inside the rock, which is what bends the plumbline.
    """
    mean_gravity = gravity + _HELMERT_GRADIENT * height
    bending = gradient(grid, window, lambda _: mean_gravity + _HELMERT_GRADIENT * height)
    inner = slice(SLOPE_MARGIN, -SLOPE_MARGIN)
    scale = ARC_SECONDS * (height / mean_gravity)[inner, inner]
    return Deflection(xi=scale * bending.north, eta=scale * bending.east)


@dataclass(frozen=True)
class PlumblineCurve:
    """The elevations and gravity from which the correction is computed."""

    terrain: Terrain
    unit: Unit
    """Of the terrain's elevations."""
    gravity: GridModel
    """In milligals."""
    is_anomaly: bool
    """Whether that is the simple Bouguer anomaly, and not surface gravity."""

    def correction(self, grid: CellGrid, window: Window) -> Deflection:
        """As `plumbline_correction`, at the nodes of a window of a grid in degrees."""
        longitude, latitude = grid.xy(*window.grown(SLOPE_MARGIN).indices())
        elevation = self.terrain.at_points(longitude, latitude, Remarks()) * self.unit.metres
        # At sea the plumbline ends at the surface, not at the sea floor.
        height = np.maximum(elevation, 0)
        given = self.gravity.at_points(grid.crs, longitude, latitude)
        surface = gravity_from_bouguer(given, latitude, height) if self.is_anomaly else given
        if ((surface < _LEAST_GRAVITY) | (surface > _GREATEST_GRAVITY)).any():
            raise InputError(
                phrase(
                    "{grid} holds values like {value:,.1f}. Check what it holds, and that it is in mGal.",
                    grid=self.gravity.name,
                    value=np.nanmean(given),
                )
            )
        return plumbline_correction(grid, window, height, surface)
