"""Geoid heights, from a grid or a constant."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Union

import numpy as np

from .arrays import Array, Mask
from .errors import InputError
from .geodesy.crs import Crs
from .geodesy.transformation import Transformation
from .grids import lattice
from .grids.cells import CellGrid
from .grids.interpolation import ngs_spline
from .grids.surface import Surface
from .grids.window import Window
from .remarks import Remark

# The geoid lies between -107 m and +86 m of a geocentric ellipsoid. The rest is room for local datums.
GREATEST_GEOID_HEIGHT = 200.0
# What the lattice's test allows over a raster, in metres: 0.005 ppm.
_LATTICE_TOLERANCE = 0.03


@dataclass(frozen=True)
class ConstantGeoid:
    """One geoid height in metres, for a small site."""

    height: float

    def __post_init__(self) -> None:
        if not abs(self.height) <= GREATEST_GEOID_HEIGHT:
            raise InputError(
                f"{self.height:g} m is not a geoid height: on Earth they run from -107 m to +86 m. Give the "
                "geoid's height above the ellipsoid, in metres."
            )

    @property
    def description(self) -> str:
        return f"a constant {self.height:g} m"

    @property
    def gap(self) -> Remark | None:
        return None

    def at_points(self, crs: Crs, x: Array, y: Array) -> Array:
        return np.where(np.isfinite(x + y), self.height, np.nan)

    def over_cells(self, grid: CellGrid, window: Window, wanted: Mask) -> Array:
        return np.full(wanted.shape, self.height)


@dataclass(frozen=True)
class GridGeoid:
    """A geoid model, with its surface in metres."""

    surface: Surface

    @property
    def description(self) -> str:
        return f"{self.surface.name}, interpolated by NGS's spline"

    @property
    def gap(self) -> Remark | None:
        """What to say where the model has no height."""
        name = self.surface.name
        return Remark(
            f"outside the geoid grid {name}",
            f"there is no geoid height: they lie outside {name}, which covers {self.surface.grid.bounds(0)}, "
            "or in a gap in it. Choose a geoid grid that covers them.",
        )

    def at_points(self, crs: Crs, x: Array, y: Array) -> Array:
        heights = self.surface.sample(*self._locate(crs, x, y), ngs_spline, margin=0)
        impossible = heights[np.abs(heights) > GREATEST_GEOID_HEIGHT]
        if impossible.size:
            raise InputError(
                f"{self.surface.name} is not a geoid grid: it gives {impossible[0]:.1f} m, and geoid heights run "
                "from -107 m to +86 m. Choose a geoid model; if this is one, set its nodata value."
            )
        return heights

    def over_cells(self, grid: CellGrid, window: Window, wanted: Mask) -> Array:
        """Geoid heights at the `wanted` cells of a window of another raster."""

        def heights(column: Array, row: Array) -> Array:
            return self.at_points(grid.crs, *grid.xy(column, row))[np.newaxis]

        return lattice.fill(heights, window, (_LATTICE_TOLERANCE,), wanted, self._step(grid, window))[0]

    def _locate(self, crs: Crs, x: Array, y: Array) -> tuple[Array, Array]:
        own = self.surface.grid
        return own.locate(*Transformation(crs, own.crs, keep_record=False)(x, y))

    def _step(self, grid: CellGrid, window: Window) -> int:
        """The greatest power of two, in the other raster's cells, that skips no node of the model."""
        column = window.column + window.columns / 2 + np.array([0.0, 1.0, 0.0])
        row = window.row + window.rows / 2 + np.array([0.0, 0.0, 1.0])
        position = np.array(self._locate(grid.crs, *grid.xy(column, row)))
        nodes_per_cell = float(np.abs(position[:, 1:] - position[:, :1]).max())
        if not 0 < nodes_per_cell < 1:
            return 1
        return min(1 << math.floor(-math.log2(nodes_per_cell)), 64)


Geoid = Union[ConstantGeoid, GridGeoid]
