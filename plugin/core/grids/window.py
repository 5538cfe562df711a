"""A rectangle of a raster's cells."""

from __future__ import annotations

from typing import NamedTuple


class Window(NamedTuple):
    column: int
    row: int
    columns: int
    rows: int

    def intersection(self, other: Window) -> Window | None:
        left, top = max(self.column, other.column), max(self.row, other.row)
        right = min(self.column + self.columns, other.column + other.columns)
        bottom = min(self.row + self.rows, other.row + other.rows)
        return Window(left, top, right - left, bottom - top) if left < right and top < bottom else None
