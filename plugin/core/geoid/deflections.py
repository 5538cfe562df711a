"""Deflections of the vertical, in arc-seconds: ξ to the north and η to the east."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..grids.cells import CellGrid
from ..grids.model import GridModel
from ..grids.surface import Surface
from ..grids.window import Window
from ..phrases import phrase
from ..remarks import Remarks
from .heights import GridGeoid

ARC_SECONDS = 180 * 3600 / np.pi
_GREATEST_DEFLECTION = 200.0
# Milligals per metre, for rock of 2.67 g/cm³: the mean of gravity along the plumbline rises by this
# for each metre of its length, and surface gravity falls by the other on a Bouguer plate.
_HELMERT_GRADIENT = 0.0424
_PLATE_GRADIENT = 0.3086 - 0.1119


@dataclass(frozen=True)
class Deflections:
    xi: GridModel
    eta: GridModel
    from_geoid: bool = False

    @classmethod
    def of_geoid(cls, geoid: GridGeoid) -> Deflections:
        """Slopes at the model's nodes, which are then interpolated like any grid of deflections."""
        xi, eta = (
            replace(geoid.model, tiles=[_slope_tile(tile, component) for tile in geoid.model.tiles], change=None)
            for component in (0, 1)
        )
        return cls(xi, eta, from_geoid=True)

    @classmethod
    def with_geoid(cls, geoid: GridGeoid) -> Deflections:
        """Those that come in the geoid's file, or else its slopes."""
        return cls(*geoid.deflections) if geoid.deflections else cls.of_geoid(geoid)

    @property
    def description(self) -> str:
        if self.from_geoid:
            return phrase("the slope of the geoid {description}", description=self.xi.description)
        return (
            self.xi.description
            if self.xi.name == self.eta.name
            else phrase("{xi} and {description}", xi=self.xi.name, description=self.eta.description)
        )

    def at_points(self, crs: Crs, x: Array, y: Array, remarks: Remarks) -> tuple[Array, Array]:
        xi = self.xi.at_points(crs, x, y)
        eta = self.eta.at_points(crs, x, y)
        greatest = float(np.nan_to_num(np.abs([xi, eta])).max(initial=0))
        if greatest > _GREATEST_DEFLECTION:
            raise InputError(
                phrase(
                    "{description} gives {greatest:.0f}″, and no deflection on Earth is so large. Check the grid.",
                    description=self.description,
                    greatest=greatest,
                )
            )
        unknown = np.isnan(xi + eta)
        if (unknown & np.isfinite(x + y)).any():
            remarks.add(
                self.xi.gap("geoid" if self.from_geoid else "deflection", "deflection"), unknown & np.isfinite(x + y)
            )
        return np.where(unknown, np.nan, xi), np.where(unknown, np.nan, eta)


def laplace_correction(eta: Array, latitude: Array) -> Array:
    """Geodetic minus astronomic azimuth for a level sight, as on NGS datasheets (workbook Eq. 2.9)."""
    return np.where(np.abs(latitude) < 90, -eta * np.tan(np.radians(latitude)), np.nan)


def full_correction(xi: Array, eta: Array, latitude: Array, azimuth: Array, zenith: Array) -> Array:
    """The same for a sight at any zenith angle (workbook Exercise 2.5)."""
    across = xi * np.sin(np.radians(azimuth)) - eta * np.cos(np.radians(azimuth))
    return laplace_correction(eta, latitude) - across / np.tan(np.radians(zenith))


def gradient(grid: CellGrid, window: Window, read: Callable[[Window], Array]) -> Array:
    """Change per metre north and east at the nodes of a window, on a sphere as in the GEOID18 report's Eq. 14.

    It is the slope of a natural cubic spline through five nodes; through three, next to an edge.
    """
    _, width, skew, _, other_skew, height = grid.geotransform
    if grid.crs.is_projected or skew or other_skew:
        raise InputError("Slopes can be taken only from a geoid grid in latitude and longitude.")
    nodes = read(Window(window.column - 2, window.row - 2, window.columns + 4, window.rows + 4))

    def per_node(line: Array) -> Array:
        near = line[3:-1] - line[1:-3]
        far = line[4:] - line[:-4]
        return np.where(np.isnan(far), near / 2, 0.75 * near - far / 8)

    rows = window.row + np.arange(window.rows, dtype=np.float64)[:, np.newaxis]
    latitude = np.radians(grid.xy(np.zeros(rows.shape), rows)[1] * grid.crs.degrees_per_unit)
    metres = MEAN_RADIUS * np.radians(grid.crs.degrees_per_unit)
    across = np.where(np.cos(latitude) > 1e-9, np.cos(latitude), np.nan)
    return np.stack(
        [per_node(nodes[:, 2:-2]) / (height * metres), per_node(nodes[2:-2].T).T / (width * metres * across)]
    )


def _slope_tile(tile: Surface, component: int) -> Surface:
    return replace(tile, read=lambda window: -ARC_SECONDS * gradient(tile.grid, window, tile.read_padded)[component])


def normal_gravity(latitude: Array) -> Array:
    """Milligals on GRS 80, by Somigliana's formula."""
    sine_squared = np.sin(np.radians(latitude)) ** 2
    return 978032.67715 * (1 + 0.001931851353 * sine_squared) / np.sqrt(1 - 0.0066943800229 * sine_squared)


def gravity_from_bouguer(anomaly: Array, latitude: Array, height: Array) -> Array:
    """Surface gravity from the simple Bouguer anomaly, both in milligals."""
    return normal_gravity(latitude) + anomaly - _PLATE_GRADIENT * height


def plumbline_correction(grid: CellGrid, window: Window, height: Array, gravity: Array) -> Array:
    """What to add to ξ and η at the geoid to get them at the ground (the report's Eq. 15).

    Heights in metres and surface gravity in milligals reach two nodes beyond `window` on every side.
    The gradient in Eq. 15 is that of mean gravity, as printed. With the term beside it, that makes
    the horizontal gradient at a fixed level inside the rock, which is what bends the plumbline.
    """
    mean_gravity = gravity + _HELMERT_GRADIENT * height
    bending = gradient(grid, window, lambda _: mean_gravity + _HELMERT_GRADIENT * height)
    return ARC_SECONDS * (height / mean_gravity)[2:-2, 2:-2] * bending
