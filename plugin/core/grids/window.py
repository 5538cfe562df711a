"""A rectangle of a raster's cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Window(NamedTuple):
    """The first column and row, counted from 0, and how many there are of each."""

    column: int
    row: int
    columns: int
    rows: int

    def indices(self) -> tuple[Array, Array]:
        """The column and the row of every cell."""
        row, column = np.indices((self.rows, self.columns), dtype=np.float64)
        return column + self.column, row + self.row

    def grown(self, margin: int) -> Window:
        """With `margin` more cells on every side."""
        return Window(self.column - margin, self.row - margin, self.columns + 2 * margin, self.rows + 2 * margin)

    def intersection(self, other: Window) -> Window | None:
        """The cells that are in both, or None."""
        left = max(self.column, other.column)
        top = max(self.row, other.row)
        right = min(self.column + self.columns, other.column + other.columns)
        bottom = min(self.row + self.rows, other.row + other.rows)
        return Window(left, top, right - left, bottom - top) if left < right and top < bottom else None
