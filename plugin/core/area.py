"""An area of interest, and the raster cells that it needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .errors import InputError
from .geodesy.bounds import Bounds, unwrap_longitude
from .geodesy.crs import Crs
from .geodesy.transformation import Transformation
from .grids.cells import CellGrid, Extent
from .grids.window import Window
from .phrases import phrase

Polygon = Sequence[Array]
"""Closed rings of x, y pairs: the outline, then the holes."""


@dataclass(frozen=True)
class Area:
    """The union of polygons whose vertices are dense enough to be reprojected one by one."""

    name: str
    crs: Crs
    polygons: Sequence[Polygon]

    def __post_init__(self) -> None:
        if not self.polygons:
            raise InputError(
                phrase(
                    "{area} has no polygons. Choose a polygon layer, or select some of its features.", area=self.name
                )
            )

    @property
    def extent(self) -> Extent:
        """The rectangle around the polygons, in the CRS's unit."""
        x, y = self._outline_vertices()
        return Extent(left=float(x.min()), bottom=float(y.min()), right=float(x.max()), top=float(y.max()))

    def bounds(self) -> Bounds | None:
        """The box around the polygons in degrees, or None if they are nowhere on Earth."""
        return Bounds.around(*self.crs.to_geodetic(*self._outline_vertices()))

    def transformed(self, transformation: Transformation) -> Area:
        """The area in the target CRS of a transformation from its own."""
        rings = [ring for polygon in self.polygons for ring in polygon]
        x, y = np.concatenate(rings).T
        moved = np.column_stack(transformation(x, y))
        if np.isnan(moved).any():
            raise InputError(
                phrase(
                    "{area} cannot be put into {target_crs}: it is too far away, or its own CRS, {own_crs}, is not the "
                    "right one.",
                    area=self.name,
                    target_crs=transformation.target.name,
                    own_crs=self.crs.name,
                )
            )
        ends = np.cumsum([len(ring) for ring in rings])
        moved_rings = iter(np.split(moved, ends[:-1]))
        polygons = [[next(moved_rings) for _ in polygon] for polygon in self.polygons]
        return Area(self.name, transformation.target, polygons)

    def on_grid(self, grid: CellGrid) -> Area:
        """The area, already in the grid's CRS, with its longitudes in the grid's own range."""
        turn = grid.full_turn
        if turn is None:
            return self
        edge, _ = grid.outline().T
        polygons = []
        for polygon in self.polygons:
            first_longitude, _ = _outline(polygon)[0]
            rings = [_continuous(ring, turn, float(first_longitude)) for ring in polygon]
            longitudes, _ = _outline(rings).T
            west = longitudes.min()
            east = longitudes.max()
            # A polygon across the seam of a worldwide grid appears at both ends. One off the grid stays, once.
            fewest_turns = math.ceil((edge.min() - east) / turn)
            most_turns = math.floor((edge.max() - west) / turn)
            nearest_turn = round((edge.mean() - west) / turn)
            for count in range(fewest_turns, most_turns + 1) or [nearest_turn]:
                polygons.append([ring + np.array([count * turn, 0]) for ring in rings])
        return Area(self.name, self.crs, polygons)

    def window_on(self, grid: CellGrid) -> Window:
        """The cells of `grid`, continued without end, whose centres the area's box holds."""
        column, row = grid.column_row(*self._outline_vertices())
        left = math.ceil(column.min())
        top = math.ceil(row.min())
        right = math.floor(column.max()) + 1
        bottom = math.floor(row.max()) + 1
        return Window(left, top, right - left, bottom - top)

    def _outline_vertices(self) -> tuple[Array, Array]:
        x, y = np.concatenate([_outline(polygon) for polygon in self.polygons]).T
        return x, y


def _outline(polygon: Polygon) -> Array:
    return polygon[0]


def _continuous(ring: Array, turn: float, near: float) -> Array:
    """A ring with no jumps at the antimeridian, on the same side of it as the longitude `near`."""
    x, y = ring.T
    x = unwrap_longitude(x, turn)
    turns_away = round((x[0] - near) / turn)
    return np.column_stack([x - turn * turns_away, y])
