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
from ..phrases import joined, ours, phrase
from ..remarks import Remark
from .cells import CellGrid
from .interpolation import Method
from .surface import Surface
from .window import Window

_MOST_ROOM = 2
_MOST_TILES_LISTED = 4


@dataclass(frozen=True)
class Change:
    """How a model changes over time, and when it is wanted. Epochs are decimal years."""

    rate: GridModel
    """In the model's unit per year."""
    reference_epoch: float
    epoch: float | None
    """None leaves the model at its reference epoch."""
    in_quadrature: bool = False
    """Whether the values are standard deviations."""

    def applied(self, values: Array, crs: Crs, x: Array, y: Array) -> Array:
        """The model's `values` at x and y in `crs`, brought from the reference epoch to the one wanted."""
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
        """Its name, epoch and interpolation, for a result's record."""
        method = ours(self.method.value)
        if self.change is None:
            return phrase("{model}, interpolated by {method}", model=self.name, method=method)
        return phrase(
            "{model} at epoch {epoch:.3f}, interpolated by {method}",
            model=self.name,
            epoch=self.change.epoch or self.change.reference_epoch,
            method=method,
        )

    def gap(self, kind: str, quantity: str) -> Remark:
        """What to say where the model has no value. Both are our own words, such as "geoid" and "geoid height"."""
        covered = [str(tile.grid.bounds(margin=0)) for tile in self.tiles[:_MOST_TILES_LISTED]]
        if len(self.tiles) > _MOST_TILES_LISTED:
            covered.append(phrase("and more"))
        return Remark(
            phrase("outside the {kind} grid {model}, or beside nodata in it", kind=ours(kind), model=self.name),
            phrase(
                "there is no {quantity}: they lie outside {model}, which covers {bounds}, or beside nodata in it. "
                "Choose a {kind} grid that covers them.",
                quantity=ours(quantity),
                model=self.name,
                bounds=joined("; ", covered),
                kind=ours(kind),
            ),
        )

    def at_points(self, crs: Crs, x: Array, y: Array) -> Array:
        """Values in the model's unit, at x and y in `crs`. NaN outside its tiles, or beside nodata."""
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
        fineness = self._fineness.reshape(-1, *[1] * x.ndim)
        merit = room + (_MOST_ROOM + 1) * fineness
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
        # The middle cell, the next across, and the next down.
        column = window.column + window.columns / 2 + np.array([0.0, 1.0, 0.0])
        row = window.row + window.rows / 2 + np.array([0.0, 0.0, 1.0])
        x, y = grid.xy(column, row)
        positions = np.array([_locate(tile, grid.crs, x, y) for tile in self.tiles])
        moves = positions[..., 1:] - positions[..., :1]
        nodes_per_cell = float(np.abs(moves).max())
        if not 0 < nodes_per_cell < 1:
            return 1
        doublings = math.floor(-math.log2(nodes_per_cell))
        return min(1 << doublings, 64)


def _locate(tile: Surface, crs: Crs, x: Array, y: Array) -> tuple[Array, Array]:
    to_tile = Transformation(crs, tile.grid.crs, keep_record=False)
    return tile.grid.locate(*to_tile(x, y))


def _node_area(grid: CellGrid) -> float:
    """Roughly, in square degrees of arc."""
    degrees = math.degrees(grid.crs.unit.metres / MEAN_RADIUS) if grid.crs.unit else grid.crs.degrees_per_unit
    return abs(grid.affine.determinant) * degrees**2


def _room(tile: Surface, column: Array, row: Array) -> Array:
    """Whole nodes between each position and the tile's edge, up to the two that the spline needs; -1 outside."""
    clear = np.min([column, row, tile.grid.columns - 1 - column, tile.grid.rows - 1 - row], axis=0)
    whole_nodes = np.floor(np.nan_to_num(clear))
    room = np.clip(whole_nodes, 0, _MOST_ROOM)
    return np.where(tile.covers(column, row, margin=0), room, -1)
