"""The people of a raster in an area, as a bounded number of points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..area import Area
from ..arrays import Array, Mask
from ..grids.cells import CellGrid
from ..grids.window import Window
from .cells import Progress

MOST_POINTS = 60_000
# An area that is narrower than the first number of cells has them split, until it is as wide as the second.
_FEWEST_ACROSS = 4
_SPLIT_ACROSS = 50
_MOST_SPLIT_CELLS = 40_000_000
_TILE = 512
_USUAL_NODATA = (255, 9999, 32767, 65535, 99999, 2**31 - 1, 2**32 - 1)


class People(NamedTuple):
    """The columns and rows of cells, and the people that each stands for."""

    column: Array
    row: Array
    number: Array

    def merged(self, size: int, generator: np.random.Generator) -> People:
        """One cell for each square of `size` cells, drawn in proportion to its people.

        The square's mean position would not do: between two valleys, it lies on a ridge where nobody lives.
        """
        square = (self.row // size).astype(np.int64) << 32 | (self.column // size).astype(np.int64)
        order = np.argsort(square, kind="stable")
        firsts = np.flatnonzero(np.diff(square[order], prepend=-1))
        lasts = np.append(firsts[1:], order.size) - 1
        count = self.number[order]
        totals = np.add.reduceat(count, firsts)
        reach = np.cumsum(count)
        marks = reach[lasts] - generator.random(totals.size) * totals
        drawn = order[np.clip(np.searchsorted(reach, marks), firsts, lasts)]
        return People(self.column[drawn], self.row[drawn], totals)


@dataclass(frozen=True)
class PopulationCells:
    """The cells of a raster under an area, each cut into `split` by `split`."""

    grid: CellGrid
    """The cut cells in the area's box."""
    first_column: int
    first_row: int
    """Of `grid`, among all the raster's cut cells."""
    split: int
    overhangs: bool
    """Whether the area reaches beyond the raster."""

    @classmethod
    def under(cls, area: Area, raster: CellGrid) -> PopulationCells | None:
        """`area` is already on the raster's grid. None if it misses the raster."""
        split = _split(area, raster)
        affine = raster.affine
        steps = {name: getattr(affine, name) / split for name in affine._fields if "_per_" in name}
        # A worldwide raster may repeat its first column at the end.
        columns = raster.period or raster.columns
        whole = CellGrid(raster.crs, tuple(affine._replace(**steps)), columns * split, raster.rows * split)
        wanted = area.window_on(whole)
        crop = wanted.intersection(whole.window)
        if crop is None:
            return None
        overhangs = crop.rows != wanted.rows if raster.period else crop != wanted
        return cls(whole.cropped(crop), crop.column, crop.row, split, overhangs)

    def values(self, read: Callable[[Window], Array], window: Window) -> Array:
        """For each cut cell of a window, the value of the raster's cell that it is part of."""
        columns = (np.arange(window.columns) + window.column + self.first_column) // self.split
        rows = (np.arange(window.rows) + window.row + self.first_row) // self.split
        source = Window(int(columns[0]), int(rows[0]), int(np.ptp(columns)) + 1, int(np.ptp(rows)) + 1)
        values = read(source)
        return values if self.split == 1 else values[np.ix_(rows - source.row, columns - source.column)]


@dataclass
class Census:
    """Counts the people in `cells`. Its figures are complete when `people` has returned."""

    cells: PopulationCells
    read: Callable[[Window], Array]
    inside: Callable[[Window], Mask]
    per_square_metres: float | None
    """The area that a density refers to. None for counts."""
    square_metres: float = 0.0
    """Of the cells that have a value."""
    has_nodata: bool = False
    least: float = 0.0
    """The least value, if any is negative."""
    greatest: float = 0.0
    at_usual_nodata: dict[int, float] = field(default_factory=dict)
    """The people in cells with each value that often means nodata."""
    merged_size: int = 1
    """The side, in cells, of the square that a point stands for."""

    def people(self, progress: Progress) -> People:
        """At most MOST_POINTS, however many cells there are."""
        generator = np.random.default_rng(0)
        people = People(np.empty(0), np.empty(0), np.empty(0))
        for more in self._tiles(progress):
            people = People(*map(np.concatenate, zip(people, more)))
            if self.merged_size > 1:
                people = people.merged(self.merged_size, generator)
            while people.number.size > MOST_POINTS:
                self.merged_size *= 2
                people = people.merged(self.merged_size, generator)
        return people

    def _tiles(self, progress: Progress) -> Iterator[People]:
        grid = self.cells.grid
        for window in grid.tiles(_TILE, _TILE):
            progress(window.row / grid.rows)
            inside = self.inside(window)
            if not inside.any():
                continue
            values = self.cells.values(self.read, window)
            known = inside & (values >= 0)
            self.has_nodata |= bool((inside & ~known).any())
            self.least = float(np.min(values, where=inside & (values < 0), initial=self.least))
            if not known.any():
                continue
            areas = grid.areas(window, known)
            self.square_metres += float(np.nansum(areas[known]))
            row, column = np.nonzero(known & (values > 0) & np.isfinite(areas))
            if not row.size:
                continue
            stored = values[row, column]
            share = areas[row, column] / self.per_square_metres if self.per_square_metres else self.cells.split**-2
            count = stored * share
            self._note_greatest(stored, count)
            yield People((column + window.column).astype(np.float64), (row + window.row).astype(np.float64), count)

    def _note_greatest(self, stored: Array, count: Array) -> None:
        greatest = float(stored.max())
        self.greatest = max(self.greatest, greatest)
        if greatest in _USUAL_NODATA:
            value = int(greatest)
            self.at_usual_nodata[value] = self.at_usual_nodata.get(value, 0) + float(count[stored == value].sum())


def _split(area: Area, raster: CellGrid) -> int:
    """Whole cells would misstate the people of an area that is mostly edge."""
    enclosed = 0.0
    perimeter = 0.0
    for polygon in area.polygons:
        for number, ring in enumerate(polygon):
            column, row = raster.column_row(*ring.T)
            across = np.diff(column)
            size = abs(float(np.sum(across * (row[1:] + row[:-1] - 2 * row[0])))) / 2
            enclosed += -size if number else size
            perimeter += float(np.hypot(across, np.diff(row)).sum())
    width = 2 * enclosed / perimeter
    if width >= _FEWEST_ACROSS:
        return 1
    column, row = raster.column_row(*np.concatenate([polygon[0] for polygon in area.polygons]).T)
    affordable = math.sqrt(_MOST_SPLIT_CELLS / (np.ptp(column) * np.ptp(row)))
    return max(int(min(_SPLIT_ACROSS / width, affordable)), 1)
