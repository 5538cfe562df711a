"""Heights on a grid that may be too large for memory, read a window at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from .cells import CellGrid
from .interpolation import MARGIN
from .window import Window

Interpolation = Callable[[Array, Array, Array], Array]

# Reading this many cells costs about as much as starting another read.
_CELLS_PER_READ = 20_000
_MOST_CELLS = 2_000_000
# Few enough for their patches of nodes to stay in the processor's cache.
_POINTS_AT_ONCE = 4096


@dataclass(frozen=True)
class Surface:
    """`read` gives the values of a window that lies within the grid, with NaN for nodata."""

    name: str
    grid: CellGrid
    read: Callable[[Window], Array]
    marks_gaps: bool = True
    """Whether the file has a way to say nodata."""

    def covers(self, column: Array, row: Array, margin: float) -> Mask:
        """Whether positions are within `margin` cells of the outermost centres."""
        reach = margin + 1e-6
        inside = (row >= -reach) & (row <= self.grid.rows - 1 + reach)
        if self.grid.period:
            return inside & np.isfinite(column)
        return inside & (column >= -reach) & (column <= self.grid.columns - 1 + reach)

    def sample(self, column: Array, row: Array, interpolation: Interpolation, margin: float) -> Array:
        """Values in the surface's unit, at fractional columns and rows of any shape; NaN where `covers` is false."""
        shape = column.shape
        values = np.full(column.size, np.nan)
        pending = [np.flatnonzero(self.covers(column, row, margin))]
        row = np.clip(row.ravel(), 0, self.grid.rows - 1 - 1e-9)
        column = column.ravel()
        if not self.grid.period:
            column = np.clip(column, 0, self.grid.columns - 1 - 1e-9)
        while pending:
            group = pending.pop()
            if not group.size:
                continue
            window = _window_around(column[group], row[group])
            if window.columns * window.rows > min(group.size * _CELLS_PER_READ, _MOST_CELLS):
                longer_axis = column if window.columns > window.rows else row
                pending += _halves(group, longer_axis)
            else:
                nodes = self.read_padded(window)
                for start in range(0, group.size, _POINTS_AT_ONCE):
                    some = group[start : start + _POINTS_AT_ONCE]
                    values[some] = interpolation(nodes, column[some] - window.column, row[some] - window.row)
        return values.reshape(shape)

    def read_padded(self, window: Window) -> Array:
        """A window that may reach off the grid: NaN there, or the other side of a worldwide grid."""
        nodes = np.full((window.rows, window.columns), np.nan)
        top = max(window.row, 0)
        bottom = min(window.row + window.rows, self.grid.rows)
        period = self.grid.period
        shifts = (-period, 0, period) if period else (0,)
        for shift in shifts:
            first = window.column + shift
            left = max(first, 0)
            right = min(first + window.columns, period or self.grid.columns)
            if left < right and top < bottom:
                part = self.read(Window(left, top, right - left, bottom - top))
                nodes[top - window.row : bottom - window.row, left - first : right - first] = part
        return nodes


def _window_around(column: Array, row: Array) -> Window:
    left = int(np.floor(column.min())) - MARGIN
    top = int(np.floor(row.min())) - MARGIN
    right = int(column.max()) + MARGIN + 1
    bottom = int(row.max()) + MARGIN + 1
    return Window(left, top, right - left, bottom - top)


def _halves(group: Indices, position: Array) -> list[Indices]:
    along = position[group]
    low = along < (along.min() + along.max()) / 2
    return [group[low], group[~low]]
