"""A gridded model of a smooth quantity, which may come as several tiles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geodesy.crs import Crs
from ..geodesy.transformation import Transformation
from ..remarks import Remark
from .cells import CellGrid
from .interpolation import Method
from .surface import Surface
from .window import Window


@dataclass(frozen=True)
class GridModel:
    """Values are never extrapolated. Where tiles overlap, the first with room for the spline is used."""

    name: str
    tiles: Sequence[Surface]
    method: Method = Method.SPLINE

    @property
    def description(self) -> str:
        return f"{self.name}, interpolated by {self.method.value}"

    def gap(self, kind: str, quantity: str) -> Remark:
        """What to say where the model has no value."""
        covered = "; ".join(str(tile.grid.bounds(0)) for tile in self.tiles[:4]) + (
            "; and more" if self.tiles[4:] else ""
        )
        return Remark(
            f"outside the {kind} grid {self.name}, or beside nodata in it",
            f"there is no {quantity}: they lie outside {self.name}, which covers {covered}, or beside nodata in it. "
            f"Choose a {kind} grid that covers them.",
        )

    def at_points(self, crs: Crs, x: Array, y: Array) -> Array:
        positions = [_locate(tile, crs, x, y) for tile in self.tiles]
        if len(self.tiles) == 1:
            return self.tiles[0].sample(*positions[0], self.method.function, margin=0)
        room = np.array([_room(tile, *position) for tile, position in zip(self.tiles, positions)])
        values = np.full(x.shape, np.nan)
        # The next best tile serves where the best has nodata.
        for choice in np.argsort(-room, axis=0, kind="stable"):
            for number, (tile, (column, row)) in enumerate(zip(self.tiles, positions)):
                wanted = (choice == number) & np.isnan(values) & (room[number] >= 0)
                if wanted.any():
                    values[wanted] = tile.sample(column[wanted], row[wanted], self.method.function, margin=0)
        return values

    def lattice_step(self, grid: CellGrid, window: Window) -> int:
        """The greatest power of two, in another raster's cells, that skips no node of the model."""
        column = window.column + window.columns / 2 + np.array([0.0, 1.0, 0.0])
        row = window.row + window.rows / 2 + np.array([0.0, 0.0, 1.0])
        positions = np.array([_locate(tile, grid.crs, *grid.xy(column, row)) for tile in self.tiles])
        nodes_per_cell = float(np.abs(positions[..., 1:] - positions[..., :1]).max())
        return min(1 << math.floor(-math.log2(nodes_per_cell)), 64) if 0 < nodes_per_cell < 1 else 1


def _locate(tile: Surface, crs: Crs, x: Array, y: Array) -> tuple[Array, Array]:
    return tile.grid.locate(*Transformation(crs, tile.grid.crs, keep_record=False)(x, y))


def _room(tile: Surface, column: Array, row: Array) -> Array:
    """Whole nodes between each position and the tile's edge, up to the two that the spline needs; -1 outside."""
    clear = np.min([column, row, tile.grid.columns - 1 - column, tile.grid.rows - 1 - row], axis=0)
    return np.where(tile.covers(column, row, 0), np.clip(np.floor(np.nan_to_num(clear)), 0, 2), -1)
