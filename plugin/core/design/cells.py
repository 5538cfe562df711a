"""The cells of terrain that a site covers: all of them in a stream, or a fair sample in memory."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask
from ..distortion.layout import Layout
from ..distortion.mapping import TILE_COLUMNS, TILE_ROWS, ellipsoid_heights, require_results
from ..geodesy.crs import Crs
from ..geodesy.transformation import Transformation
from ..grids import lattice
from ..grids.cells import CellGrid
from ..grids.window import Window
from ..heights import HeightSystem
from ..remarks import Remarks, Tally
from .samples import Samples

Progress = Callable[[float], None]
"""Hears the share done, and raises CancelledError to stop the work."""
GroundHeights = Callable[[Crs, Array, Array, Remarks], Array]
"""Gives the ground's ellipsoid heights in metres, at x and y in a CRS."""

MOST_SAMPLES = 250_000
_MOST_SHEET_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Sheet:
    """Every `stride`-th cell each way, as a raster. `samples` are its `known` cells, row by row."""

    grid: CellGrid
    known: Mask
    samples: Samples
    stride: int
    extremes: Samples
    """Peaks and hollows that fell between the samples."""

    @functools.cached_property
    def numbers(self) -> Indices:
        """Of the samples, by row and column; -1 where there is none."""
        return np.where(self.known, np.cumsum(self.known).reshape(self.known.shape) - 1, -1)


@dataclass(frozen=True)
class Cells:
    """The terrain under an area, read a tile at a time."""

    layout: Layout
    system: HeightSystem
    """What the terrain's heights mean."""
    inside: Callable[[Window], Mask]
    """Which cells of a window belong to the area."""
    to_datum: Transformation
    """From the cells' CRS to the site's datum."""
    between: GroundHeights
    """Heights anywhere, interpolated."""

    def tiles(self, progress: Progress, tally: Tally | None = None) -> Iterator[tuple[Window, Array]]:
        """Each window that has any ground, and its ellipsoid heights in metres, with NaN outside the area."""
        grid = self.layout.grid
        done = 0
        for window in grid.tiles(TILE_COLUMNS, TILE_ROWS):
            progress(done / (grid.columns * grid.rows))
            done += window.columns * window.rows
            wanted = self.inside(window)
            remarks = Remarks()
            if wanted.any():
                heights = ellipsoid_heights(self.layout, self.system, window, wanted, remarks)
                if tally is not None:
                    tally.add(remarks, int(wanted.sum()))
                if not np.isnan(heights).all():
                    yield window, heights

    def geodetic(self, column: Array, row: Array) -> tuple[Array, Array]:
        """The longitudes and latitudes of cells, in degrees on the site's datum."""
        return self.to_datum.geodetic(*self.layout.grid.xy(column, row))

    def sheet(self, expected_cells: float, progress: Progress, tally: Tally) -> Sheet:
        """A sample that fits in memory, weighted by square metres. `expected_cells` is about how many the area has."""
        whole = self.layout.grid
        stride = _stride(whole, expected_cells)
        grid = whole.thinned(stride)
        first = stride // 2
        heights = np.full((grid.rows, grid.columns), np.nan)
        extremes: list[Array] = [np.empty((3, 0))]
        for window, tile in self.tiles(progress, tally):
            skip_rows = (first - window.row) % stride
            skip_columns = (first - window.column) % stride
            part = tile[skip_rows::stride, skip_columns::stride]
            top = (window.row + skip_rows) // stride
            left = (window.column + skip_columns) // stride
            heights[top : top + part.shape[0], left : left + part.shape[1]] = part
            if stride > 1:
                extremes.append(_extremes(window, tile, min(8 * stride, TILE_ROWS)))
        known = ~np.isnan(heights)
        require_results(tally, bool(known.any()))

        ellipsoid = self.to_datum.target.ellipsoid.unraised

        def position(column: Array, row: Array) -> Array:
            return np.stack(self.to_datum.geodetic(*grid.xy(column, row)))

        longitude, latitude = lattice.fill(position, grid.window, (1e-9, 1e-9), known)
        known &= np.isfinite(latitude)
        areas = grid.areas(grid.window, known)
        samples = Samples(ellipsoid, longitude[known], latitude[known], heights[known], areas[known])
        column, row, height = np.concatenate(extremes, axis=1)
        peaks = Samples(ellipsoid, *self.geodetic(column, row), height, np.zeros(height.size))
        return Sheet(grid, known, samples, stride, peaks.taking(np.isfinite(peaks.latitude)))


def _stride(grid: CellGrid, expected_cells: float) -> int:
    all_cells = grid.columns * grid.rows
    excess_of_samples = min(expected_cells, all_cells) / MOST_SAMPLES
    excess = max(excess_of_samples, all_cells / _MOST_SHEET_CELLS)
    return max(math.ceil(math.sqrt(excess) - 0.01), 1)


def _extremes(window: Window, tile: Array, size: int) -> Array:
    """Column, row and height of the highest and lowest cell in each square of `size` cells."""
    padded = np.pad(tile, [(0, -length % size) for length in tile.shape], constant_values=np.nan)
    across = padded.shape[1] // size
    squares = padded.reshape(-1, size, across, size).swapaxes(1, 2).reshape(-1, size * size)
    filled = np.flatnonzero(~np.isnan(squares).all(axis=1))
    square = np.concatenate([filled, filled])
    cell = np.concatenate([np.nanargmin(squares[filled], axis=1), np.nanargmax(squares[filled], axis=1)])
    column = square % across * size + cell % size
    row = square // across * size + cell // size
    return np.array([window.column + column, window.row + row, squares[square, cell]])
