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
                    "{name} has no polygons. Choose a polygon layer, or select some of its features.", name=self.name
                )
            )

    @property
    def extent(self) -> Extent:
        outlines = np.concatenate([polygon[0] for polygon in self.polygons])
        return Extent(*outlines.min(axis=0).tolist(), *outlines.max(axis=0).tolist())

    def bounds(self) -> Bounds | None:
        return Bounds.around(*self.crs.to_geodetic(*np.concatenate([polygon[0] for polygon in self.polygons]).T))

    def transformed(self, transformation: Transformation) -> Area:
        rings = [ring for polygon in self.polygons for ring in polygon]
        moved = np.column_stack(transformation(*np.concatenate(rings).T))
        if np.isnan(moved).any():
            raise InputError(
                phrase(
                    "{name} cannot be put into {target}: it is too far away, or its own CRS, {crs}, is not the "
                    "right one.",
                    name=self.name,
                    target=transformation.target.name,
                    crs=self.crs.name,
                )
            )
        parts = iter(np.split(moved, np.cumsum([len(ring) for ring in rings])[:-1]))
        return Area(self.name, transformation.target, [[next(parts) for _ in polygon] for polygon in self.polygons])

    def on_grid(self, grid: CellGrid) -> Area:
        """The area, already in the grid's CRS, with its longitudes in the grid's own range."""
        turn = grid.full_turn
        if turn is None:
            return self
        edge = grid.outline()[:, 0]
        polygons = []
        for polygon in self.polygons:
            rings = [_continuous(ring, turn, float(polygon[0][0, 0])) for ring in polygon]
            west = rings[0][:, 0].min()
            east = rings[0][:, 0].max()
            # A polygon across the seam of a worldwide grid appears at both ends. One off the grid stays, once.
            turns = range(math.ceil((edge.min() - east) / turn), math.floor((edge.max() - west) / turn) + 1)
            for count in turns or [round((edge.mean() - west) / turn)]:
                polygons.append([ring + np.array([count * turn, 0]) for ring in rings])
        return Area(self.name, self.crs, polygons)

    def window_on(self, grid: CellGrid) -> Window:
        """The cells of `grid`, continued without end, whose centres the area's box holds."""
        column, row = grid.column_row(*np.concatenate([polygon[0] for polygon in self.polygons]).T)
        left = math.ceil(column.min())
        top = math.ceil(row.min())
        return Window(left, top, math.floor(column.max()) + 1 - left, math.floor(row.max()) + 1 - top)


def _continuous(ring: Array, turn: float, near: float) -> Array:
    """A ring with no jumps at the antimeridian, on the same side of it as the longitude `near`."""
    x = unwrap_longitude(ring[:, 0], turn)
    return np.column_stack([x - turn * round((x[0] - near) / turn), ring[:, 1]])
