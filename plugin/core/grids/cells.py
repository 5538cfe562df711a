"""Where the cells of a raster lie."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from . import lattice
from .window import Window


class Extent(NamedTuple):
    """A rectangle in the x and y of a CRS."""

    left: float
    bottom: float
    right: float
    top: float

    def outline(self, points: int = 65) -> Array:
        """A closed ring of x, y pairs, with enough points on each side to survive reprojection."""
        corners = np.array([self[:2], (self.right, self.bottom), self[2:], (self.left, self.top), self[:2]], float)
        return np.concatenate([np.linspace(corners[side], corners[side + 1], points) for side in range(4)])


@dataclass(frozen=True)
class CellGrid:
    """A raster's layout. Whole columns and rows are the centres of cells, counted from 0."""

    crs: Crs
    geotransform: tuple[float, ...]
    """GDAL's six numbers, which refer to the corners of cells."""
    columns: int
    rows: int

    @classmethod
    def covering(cls, crs: Crs, extent: Extent, size: float) -> CellGrid:
        """North-up square cells from the top left corner of `extent`."""
        spans = (extent.right - extent.left, extent.top - extent.bottom)
        columns, rows = (max(math.ceil(span / size - 1e-9), 1) for span in spans)
        return cls(crs, (extent.left, size, 0.0, extent.top, 0.0, -size), columns, rows)

    @property
    def window(self) -> Window:
        return Window(0, 0, self.columns, self.rows)

    def xy(self, column: Array, row: Array) -> tuple[Array, Array]:
        left, x_column, x_row, top, y_column, y_row = self.geotransform
        column = column + 0.5
        row = row + 0.5
        return left + column * x_column + row * x_row, top + column * y_column + row * y_row

    def column_row(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The inverse of `xy`."""
        left, x_column, x_row, top, y_column, y_row = self.geotransform
        determinant = x_column * y_row - x_row * y_column
        x = x - left
        y = y - top
        return (x * y_row - y * x_row) / determinant - 0.5, (y * x_column - x * y_column) / determinant - 0.5

    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """As `column_row`, with longitudes first brought to the grid's own range, such as 0 to 360."""
        if self.full_turn:
            middle = self.xy(np.array((self.columns - 1) / 2), np.array((self.rows - 1) / 2))[0]
            x = x - self.full_turn * np.round((x - middle) / self.full_turn)
        return self.column_row(x, y)

    @property
    def full_turn(self) -> float | None:
        """The range of x once around the Earth, if x is a longitude."""
        return None if self.crs.is_projected else 360 / self.crs.degrees_per_unit

    @property
    def period(self) -> int | None:
        """After how many columns a worldwide grid repeats."""
        if not self.full_turn or self.geotransform[2] or self.geotransform[4]:
            return None
        period = self.full_turn / abs(self.geotransform[1])
        return round(period) if abs(period - round(period)) < 1e-3 and round(period) <= self.columns else None

    def outline(self, margin: float = 0.5) -> Array:
        """A ring of x, y pairs `margin` cells beyond the outermost centres."""
        ring = Extent(-margin, -margin, self.columns - 1 + margin, self.rows - 1 + margin).outline()
        return np.column_stack(self.xy(*ring.T))

    def bounds(self, margin: float = 0.5) -> Bounds | None:
        return Bounds.around(*self.crs.to_geodetic(*self.outline(margin).T))

    def areas(self, window: Window, wanted: Mask) -> Array:
        """Square metres of the `wanted` cells of a window."""
        tolerance = 1e-5 * self.cropped(window).middle_cell_area()
        return lattice.fill(lambda column, row: self.cell_area(column, row)[np.newaxis], window, (tolerance,), wanted)[
            0
        ]

    def middle_cell_area(self) -> float:
        return float(self.cell_area(np.array((self.columns - 1) / 2), np.array((self.rows - 1) / 2)))

    def cell_area(self, column: Array, row: Array) -> Array:
        """Square metres on the ellipsoid. The cells are measured near their centres."""
        reach = 0.25
        offsets = np.array([[reach, 0], [-reach, 0], [0, reach], [0, -reach]])
        x, y = self.xy(np.add.outer(offsets[:, 0], column), np.add.outer(offsets[:, 1], row))
        points = self.crs.ellipsoid.surface_point(*self.crs.to_geodetic(x, y))
        area: Array = np.linalg.norm(np.cross(points[0] - points[1], points[2] - points[3]), axis=-1)
        return area / (2 * reach) ** 2

    def cropped(self, window: Window) -> CellGrid:
        left, top = self.xy(np.array(window.column - 0.5), np.array(window.row - 0.5))
        _, x_column, x_row, _, y_column, y_row = self.geotransform
        geotransform = (float(left), x_column, x_row, float(top), y_column, y_row)
        return CellGrid(self.crs, geotransform, window.columns, window.rows)

    def thinned(self, stride: int) -> CellGrid:
        """Larger cells, centred on every `stride`-th one of these, from number `stride // 2`."""
        first = stride // 2
        left, top = self.xy(*np.full(2, first - stride / 2))
        _, x_column, x_row, _, y_column, y_row = (stride * value for value in self.geotransform)
        columns, rows = (max(len(range(first, count, stride)), 1) for count in (self.columns, self.rows))
        return CellGrid(self.crs, (float(left), x_column, x_row, float(top), y_column, y_row), columns, rows)

    def tiles(self, columns: int, rows: int) -> Iterator[Window]:
        for row in range(0, self.rows, rows):
            for column in range(0, self.columns, columns):
                yield Window(column, row, min(columns, self.columns - column), min(rows, self.rows - row))
