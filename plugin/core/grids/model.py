"""A gridded model of a smooth quantity, which may come as several tiles."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geodesy.crs import Crs
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.epochs import julian_years
from ..geodesy.transformation import Transformation
from ..phrases import phrase
from ..remarks import Remark
from .cells import CellGrid
from .interpolation import Method
from .surface import Surface
from .window import Window

_MOST_ROOM = 2


@dataclass(frozen=True)
class Change:
    """How a model changes over time, and when it is wanted. Epochs are decimal years."""

    rate: GridModel
    """In a year."""
    reference_epoch: float
    epoch: float | None
    """None leaves the model at its reference epoch."""
    in_quadrature: bool = False
    """Whether the values are standard deviations."""

    def applied(self, values: Array, crs: Crs, x: Array, y: Array) -> Array:
        if self.epoch is None:
            return values
        change = julian_years(self.reference_epoch, self.epoch) * self.rate.at_points(crs, x, y)
        return np.hypot(values, change) if self.in_quadrature else values + change


@dataclass(frozen=True)
class GridModel:
    """Values are never extrapolated.

    Where tiles overlap, the finest is used; among those as fine, the first with room for the spline.
    """

    name: str
    tiles: Sequence[Surface]
    method: Method = Method.SPLINE
    change: Change | None = None

    @property
    def description(self) -> str:
        when = (
            phrase(" at epoch {epoch:.3f}", epoch=self.change.epoch or self.change.reference_epoch)
            if self.change
            else ""
        )
        return phrase("{name}{when}, interpolated by {method}", name=self.name, when=when, method=self.method.value)

    def gap(self, kind: str, quantity: str) -> Remark:
        """What to say where the model has no value."""
        covered = "; ".join(str(tile.grid.bounds(0)) for tile in self.tiles[:4]) + (
            "; and more" if self.tiles[4:] else ""
        )
        return Remark(
            phrase("outside the {kind} grid {name}, or beside nodata in it", kind=kind, name=self.name),
            phrase(
                "there is no {quantity}: they lie outside {name}, which covers {covered}, or beside nodata in it. "
                "Choose a {kind} grid that covers them.",
                quantity=quantity,
                name=self.name,
                covered=covered,
                kind=kind,
            ),
        )

    def at_points(self, crs: Crs, x: Array, y: Array) -> Array:
        values = self._interpolated(crs, x, y)
        return self.change.applied(values, crs, x, y) if self.change else values

    @functools.cached_property
    def _fineness(self) -> Array:
        """For each tile, how many others are clearly coarser."""
        areas = np.array([_node_area(tile.grid) for tile in self.tiles])
        return (areas > 1.1 * areas[:, np.newaxis]).sum(axis=1)

    def _interpolated(self, crs: Crs, x: Array, y: Array) -> Array:
        positions = [_locate(tile, crs, x, y) for tile in self.tiles]
        if len(self.tiles) == 1:
            return self.tiles[0].sample(*positions[0], self.method.function, margin=0)
        room = np.array([_room(tile, *position) for tile, position in zip(self.tiles, positions)])
        merit = room + (_MOST_ROOM + 1) * self._fineness.reshape(-1, *[1] * x.ndim)
        values = np.full(x.shape, np.nan)
        # The next best tile serves where the best has nodata.
        for choice in np.argsort(-merit, axis=0, kind="stable"):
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


def _node_area(grid: CellGrid) -> float:
    """Roughly, in square degrees of arc."""
    _, x_column, x_row, _, y_column, y_row = grid.geotransform
    degrees = math.degrees(grid.crs.unit.metres / MEAN_RADIUS) if grid.crs.unit else grid.crs.degrees_per_unit
    return abs(x_column * y_row - x_row * y_column) * degrees**2


def _room(tile: Surface, column: Array, row: Array) -> Array:
    """Whole nodes between each position and the tile's edge, up to the two that the spline needs; -1 outside."""
    clear = np.min([column, row, tile.grid.columns - 1 - column, tile.grid.rows - 1 - row], axis=0)
    return np.where(tile.covers(column, row, 0), np.clip(np.floor(np.nan_to_num(clear)), 0, _MOST_ROOM), -1)
