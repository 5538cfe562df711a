"""Where the cells of a raster lie."""

from __future__ import annotations

import functools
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
        left, bottom, right, top = self
        corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)], float)
        sides = [np.linspace(start, end, points) for start, end in zip(corners, corners[1:])]
        return np.concatenate(sides)


class Affine(NamedTuple):
    """GDAL's geotransform by name, in the unit of a CRS. `left` and `top` are the outer corner of the first cell."""

    left: float
    x_per_column: float
    x_per_row: float
    top: float
    y_per_column: float
    y_per_row: float

    @property
    def is_skewed(self) -> bool:
        """Whether rows and columns do not run along the CRS's axes."""
        return bool(self.x_per_row or self.y_per_column)

    @property
    def determinant(self) -> float:
        """A cell's signed area, in the square of the CRS's unit."""
        return self.x_per_column * self.y_per_row - self.x_per_row * self.y_per_column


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
        """North-up square cells from the top left corner of `extent`. `size` is in the CRS's unit."""
        spans = (extent.right - extent.left, extent.top - extent.bottom)
        columns, rows = (max(math.ceil(span / size - 1e-9), 1) for span in spans)
        return cls(crs, (extent.left, size, 0.0, extent.top, 0.0, -size), columns, rows)

    @functools.cached_property
    def affine(self) -> Affine:
        """The geotransform, with its numbers named."""
        return Affine(*self.geotransform)

    @property
    def window(self) -> Window:
        """All the cells."""
        return Window(0, 0, self.columns, self.rows)

    def xy(self, column: Array, row: Array) -> tuple[Array, Array]:
        """x and y in the CRS's unit, at columns and rows that may be fractional."""
        affine = self.affine
        column = column + 0.5
        row = row + 0.5
        x = affine.left + column * affine.x_per_column + row * affine.x_per_row
        y = affine.top + column * affine.y_per_column + row * affine.y_per_row
        return x, y

    def column_row(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The inverse of `xy`."""
        affine = self.affine
        x = x - affine.left
        y = y - affine.top
        column = (x * affine.y_per_row - y * affine.x_per_row) / affine.determinant - 0.5
        row = (y * affine.x_per_column - x * affine.y_per_column) / affine.determinant - 0.5
        return column, row

    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """As `column_row`, with longitudes first brought to the grid's own range, such as 0 to 360."""
        if self.full_turn:
            middle, _ = self.xy(*self._middle_cell())
            x = x - self.full_turn * np.round((x - middle) / self.full_turn)
        return self.column_row(x, y)

    @property
    def full_turn(self) -> float | None:
        """The range of x once around the Earth, if x is a longitude."""
        return None if self.crs.is_projected else 360 / self.crs.degrees_per_unit

    @property
    def period(self) -> int | None:
        """After how many columns a worldwide grid repeats."""
        if not self.full_turn or self.affine.is_skewed:
            return None
        exact = self.full_turn / abs(self.affine.x_per_column)
        whole = round(exact)
        repeats = abs(exact - whole) < 1e-3 and whole <= self.columns
        return whole if repeats else None

    def outline(self, margin: float = 0.5) -> Array:
        """A ring of x, y pairs `margin` cells beyond the outermost centres."""
        ring = Extent(-margin, -margin, self.columns - 1 + margin, self.rows - 1 + margin).outline()
        return np.column_stack(self.xy(*ring.T))

    def bounds(self, margin: float = 0.5) -> Bounds | None:
        """The box in degrees around `outline`, or None if that is nowhere on Earth."""
        x, y = self.outline(margin).T
        return Bounds.around(*self.crs.to_geodetic(x, y))

    def areas(self, window: Window, wanted: Mask) -> Array:
        """Square metres of the `wanted` cells of a window."""
        tolerance = 1e-5 * self.cropped(window).middle_cell_area()
        return lattice.fill_one(self.cell_area, window, tolerance, wanted)

    def middle_cell_area(self) -> float:
        """Square metres on the ellipsoid."""
        return float(self.cell_area(*self._middle_cell()))

    def cell_area(self, column: Array, row: Array) -> Array:
        """Square metres on the ellipsoid. The cells are measured near their centres."""
        reach = 0.25
        columns = np.add.outer([reach, -reach, 0, 0], column)
        rows = np.add.outer([0, 0, reach, -reach], row)
        longitude, latitude = self.crs.to_geodetic(*self.xy(columns, rows))
        right, left, below, above = self.crs.ellipsoid.surface_point(longitude, latitude)
        area: Array = np.linalg.norm(np.cross(right - left, below - above), axis=-1)
        return area / (2 * reach) ** 2

    def cropped(self, window: Window) -> CellGrid:
        """The cells of a window, as a grid of their own."""
        left, top = self.xy(np.array(window.column - 0.5), np.array(window.row - 0.5))
        affine = self.affine._replace(left=float(left), top=float(top))
        return CellGrid(self.crs, tuple(affine), window.columns, window.rows)

    def thinned(self, stride: int) -> CellGrid:
        """Larger cells, centred on every `stride`-th one of these, from number `stride // 2`."""
        first = stride // 2
        left, top = self.xy(*np.full(2, first - stride / 2))
        scaled = Affine(*(stride * value for value in self.geotransform))
        affine = scaled._replace(left=float(left), top=float(top))
        columns, rows = (max(len(range(first, count, stride)), 1) for count in (self.columns, self.rows))
        return CellGrid(self.crs, tuple(affine), columns, rows)

    def tiles(self, columns: int, rows: int) -> Iterator[Window]:
        """Windows of at most this many columns and rows that cover the grid, a row of them at a time."""
        for row in range(0, self.rows, rows):
            for column in range(0, self.columns, columns):
                yield Window(column, row, min(columns, self.columns - column), min(rows, self.rows - row))

    def _middle_cell(self) -> tuple[Array, Array]:
        return np.array((self.columns - 1) / 2), np.array((self.rows - 1) / 2)
