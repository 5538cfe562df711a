"""Geoid heights, from a grid or a constant."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from ..arrays import Array, Mask
from ..errors import InputError
from ..geodesy.crs import Crs
from ..grids import lattice
from ..grids.cells import CellGrid
from ..grids.model import GridModel
from ..grids.surface import Surface
from ..grids.window import Window
from ..phrases import phrase
from ..remarks import Remark

# The geoid lies between -107 m and +86 m of a geocentric ellipsoid. The rest is room for local datums.
GREATEST_GEOID_HEIGHT = 200.0
FOR_DISTORTION = 0.03
"""What the lattice's test allows over a raster, in metres: 0.005 ppm."""
# Over 120″. In the steepest real grids at hand, 98 % of slopes are under 2.5e-4.
_STEEPEST = 6e-4
_NODES_LOOKED_AT = 256


@dataclass(frozen=True)
class ConstantGeoid:
    """One geoid height in metres, for a small site."""

    height: float

    def __post_init__(self) -> None:
        if not abs(self.height) <= GREATEST_GEOID_HEIGHT:
            raise InputError(
                phrase(
                    "{height:g} m is not a geoid height: on Earth they run from -107 m to +86 m. Give the geoid's "
                    "height above the ellipsoid, in metres.",
                    height=self.height,
                )
            )

    @property
    def description(self) -> str:
        """For a result's record."""
        return phrase("a constant {height:g} m", height=self.height)

    @property
    def gap(self) -> Remark | None:
        """None, as a constant has a value everywhere."""
        return None

    def at_points(self, crs: Crs, x: Array, y: Array) -> Array:
        """The height in metres, or NaN where x or y is unknown."""
        return np.where(np.isfinite(x + y), self.height, np.nan)

    def over_cells(self, grid: CellGrid, window: Window, wanted: Mask, tolerance: float = FOR_DISTORTION) -> Array:
        """The height in metres at every cell of a window."""
        return np.full(wanted.shape, self.height)


@dataclass(frozen=True)
class GridGeoid:
    """A geoid model in metres. What is not known of it is empty."""

    model: GridModel
    frame: str = ""
    """The datum of the ellipsoid heights that it is for."""
    vertical_datum: str = ""
    """That of the elevations which it gives."""
    is_superseded: bool = False
    deflections: tuple[GridModel, GridModel] | None = None
    """ξ and η, if its file has them too."""

    def __post_init__(self) -> None:
        if _is_too_steep(self.model.tiles[0]):
            raise InputError(
                phrase(
                    "{model} is not a geoid grid: it is far steeper than any geoid. It may be a DEM or a grid of "
                    "deflections. Choose a geoid model.",
                    model=self.model.name,
                )
            )

    @property
    def description(self) -> str:
        """For a result's record."""
        return self.model.description

    @property
    def gap(self) -> Remark | None:
        """What to say of a point where the model has no value."""
        return self.model.gap(kind="geoid", quantity="geoid height")

    def at_points(self, crs: Crs, x: Array, y: Array) -> Array:
        """The geoid's height above the ellipsoid in metres, at x and y in `crs`. NaN off the model."""
        heights = self.model.at_points(crs, x, y)
        impossible = heights[np.abs(heights) > GREATEST_GEOID_HEIGHT]
        if impossible.size:
            raise InputError(
                phrase(
                    "{model} is not a geoid grid: it gives {height:.1f} m, and geoid heights run from -107 m "
                    "to +86 m. Choose a geoid model; if this is one, set its nodata value.",
                    model=self.model.name,
                    height=impossible[0],
                )
            )
        return heights

    def over_cells(self, grid: CellGrid, window: Window, wanted: Mask, tolerance: float = FOR_DISTORTION) -> Array:
        """Geoid heights at the `wanted` cells of a window of another raster. They and `tolerance` are in metres."""

        def heights(column: Array, row: Array) -> Array:
            return self.at_points(grid.crs, *grid.xy(column, row))

        step = self.model.lattice_step(grid, window)
        return lattice.fill_one(heights, window, tolerance, wanted, step)


Geoid = Union[ConstantGeoid, GridGeoid]


def _is_too_steep(tile: Surface) -> bool:
    """Judged on the middle of the grid, and not by a few steps, which an edge of nodata could make."""
    grid = tile.grid
    columns = min(grid.columns, _NODES_LOOKED_AT)
    rows = min(grid.rows, _NODES_LOOKED_AT)
    middle = Window((grid.columns - columns) // 2, (grid.rows - rows) // 2, columns, rows)
    nodes = tile.read(middle)
    steps = np.concatenate([np.diff(nodes, axis=axis).ravel() for axis in (0, 1)])
    steps = np.abs(steps[np.isfinite(steps)])
    if steps.size <= 5000:
        return False
    spacing = np.sqrt(grid.middle_cell_area())
    steep_share = (steps > _STEEPEST * spacing).mean()
    return bool(steep_share > 0.02)
