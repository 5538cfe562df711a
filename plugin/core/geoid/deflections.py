"""Deflections of the vertical, in arc-seconds: ξ to the north and η to the east."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..grids.cells import CellGrid
from ..grids.model import GridModel
from ..grids.surface import Surface
from ..grids.window import Window
from ..phrases import finding, phrase
from ..remarks import Remarks
from .heights import Geoid, GridGeoid

ARC_SECONDS = 180 * 3600 / np.pi
"""In a radian."""
FROM_SLOPE = finding(
    "deflections_from_slope",
    "There is no deflection grid, so the deflections come from the geoid's slope. They leave out the curve of the "
    "plumbline, which in mountains is several arc-seconds.",
)
_GREATEST_DEFLECTION = 200.0
SLOPE_MARGIN = 2
"""How many nodes a slope needs on each side."""


class Deflection(NamedTuple):
    """Arc-seconds."""

    xi: Array
    """To the north."""
    eta: Array
    """To the east."""


class Azimuths(NamedTuple):
    """Degrees clockwise from north."""

    astronomic: Array
    geodetic: Array


class Gradient(NamedTuple):
    """Change per metre."""

    north: Array
    east: Array


@dataclass(frozen=True)
class Deflections:
    """Models of ξ and η in arc-seconds. `from_geoid` says that they are only a geoid's slopes."""

    xi: GridModel
    eta: GridModel
    from_geoid: bool = False

    @classmethod
    def of_geoid(cls, geoid: GridGeoid) -> Deflections:
        """Slopes at the model's nodes, which are then interpolated like any grid of deflections."""
        xi = _slope_model(geoid.model, lambda slope: slope.north)
        eta = _slope_model(geoid.model, lambda slope: slope.east)
        return cls(xi, eta, from_geoid=True)

    @classmethod
    def with_geoid(cls, geoid: GridGeoid) -> Deflections:
        """Those that come in the geoid's file, or else its slopes."""
        return cls(*geoid.deflections) if geoid.deflections else cls.of_geoid(geoid)

    @classmethod
    def if_available(cls, geoid: Geoid | None) -> Deflections | None:
        """As `with_geoid`, for a tool that can do without. Only a grid in longitude and latitude gives them."""
        if isinstance(geoid, GridGeoid) and not geoid.model.tiles[0].grid.crs.is_projected:
            return cls.with_geoid(geoid)
        return None

    @property
    def description(self) -> str:
        """Where they come from, for a result's record."""
        if self.from_geoid:
            return phrase("the slope of the geoid {geoid}", geoid=self.xi.description)
        if self.xi.name == self.eta.name:
            return self.xi.description
        return phrase("{xi_grid} and {eta_grid}", xi_grid=self.xi.name, eta_grid=self.eta.description)

    def at_points(self, crs: Crs, x: Array, y: Array, remarks: Remarks) -> Deflection:
        """ξ and η in arc-seconds at x and y in `crs`. Both are NaN where either is unknown."""
        xi = self.xi.at_points(crs, x, y)
        eta = self.eta.at_points(crs, x, y)
        greatest = float(np.nan_to_num(np.abs([xi, eta])).max(initial=0))
        if greatest > _GREATEST_DEFLECTION:
            raise InputError(
                phrase(
                    "{grid} gives {seconds:.0f}″, and no deflection on Earth is so large. Check the grid.",
                    grid=self.description,
                    seconds=greatest,
                )
            )
        unknown = np.isnan(xi + eta)
        gaps = unknown & np.isfinite(x + y)
        if gaps.any():
            kind = "geoid" if self.from_geoid else "deflection"
            remarks.add(self.xi.gap(kind, quantity="deflection"), gaps)
        return Deflection(np.where(unknown, np.nan, xi), np.where(unknown, np.nan, eta))


def laplace_correction(eta: Array, latitude: Array) -> Array:
    """Geodetic minus astronomic azimuth for a level sight, as on NGS datasheets (workbook Eq. 2.9).

    `eta` and the result are in arc-seconds, and `latitude` in degrees. It is NaN at a pole.
    """
    return np.where(np.abs(latitude) < 90, -eta * np.tan(np.radians(latitude)), np.nan)


def full_correction(xi: Array, eta: Array, latitude: Array, azimuth: Array, zenith: Array) -> Array:
    """Geodetic minus astronomic azimuth for a sight at any zenith angle (workbook Exercise 2.5).

    `xi`, `eta` and the result are in arc-seconds, and the other angles in degrees.
    """
    across = xi * np.sin(np.radians(azimuth)) - eta * np.cos(np.radians(azimuth))
    return laplace_correction(eta, latitude) - across / np.tan(np.radians(zenith))


def both_azimuths(azimuth: Array, correction: Array, is_astronomic: bool) -> Azimuths:
    """From one of them in degrees, and the `correction` (geodetic minus astronomic) in arc-seconds."""
    degrees = correction / 3600
    if is_astronomic:
        return Azimuths(astronomic=azimuth, geodetic=(azimuth + degrees) % 360)
    return Azimuths(astronomic=(azimuth - degrees) % 360, geodetic=azimuth)


def gradient(grid: CellGrid, window: Window, read: Callable[[Window], Array]) -> Gradient:
    """The slope of what `read` gives, at the nodes of a window, on a sphere as in the GEOID18 report's Eq. 14.

    It is the slope of a natural cubic spline through five nodes; through three, next to an edge.
    """
    if grid.crs.is_projected or grid.affine.is_skewed:
        raise InputError("Slopes can be taken only from a geoid grid in latitude and longitude.")
    nodes = read(window.grown(SLOPE_MARGIN))
    inner = slice(SLOPE_MARGIN, -SLOPE_MARGIN)
    per_row = _change_per_node(nodes[:, inner])
    per_column = _change_per_node(nodes[inner].T).T

    rows = window.row + np.arange(window.rows, dtype=np.float64)[:, np.newaxis]
    _, y = grid.xy(np.zeros(rows.shape), rows)
    cosine = np.cos(np.radians(y * grid.crs.degrees_per_unit))
    cosine = np.where(cosine > 1e-9, cosine, np.nan)
    metres_per_unit = MEAN_RADIUS * np.radians(grid.crs.degrees_per_unit)
    return Gradient(
        north=per_row / (grid.affine.y_per_row * metres_per_unit),
        east=per_column / (grid.affine.x_per_column * metres_per_unit * cosine),
    )


def _change_per_node(nodes: Array) -> Array:
    """Along the first axis, but for two nodes at each end."""
    near = nodes[3:-1] - nodes[1:-3]
    far = nodes[4:] - nodes[:-4]
    return np.where(np.isnan(far), near / 2, 0.75 * near - far / 8)


def _slope_model(geoid: GridModel, component: Callable[[Gradient], Array]) -> GridModel:
    def slope_tile(tile: Surface) -> Surface:
        def read(window: Window) -> Array:
            return -ARC_SECONDS * component(gradient(tile.grid, window, tile.read_padded))

        return replace(tile, read=read)

    return replace(geoid, tiles=[slope_tile(tile) for tile in geoid.tiles], change=None)
