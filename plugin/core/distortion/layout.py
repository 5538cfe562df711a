"""Choosing the cells of a distortion map, and the heights that go in them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..area import Area
from ..arrays import Array, Mask
from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.transformation import Transformation
from ..grids.cells import CellGrid, Extent
from ..grids.surface import Surface
from ..grids.window import Window
from ..phrases import phrase
from ..terrain import Terrain
from .intervals import round_step

Route = Callable[[Crs, Crs], Transformation]
"""Gives the transformation to use from one CRS to another."""

_CELLS_ACROSS = 1000
_MOST_CELLS = 10_000_000_000


@dataclass(frozen=True)
class Layout:
    """A map's cells, the areas (in the same CRS) that a cell must lie in, and its heights in their own unit."""

    grid: CellGrid
    areas: Sequence[Area]
    heights: Callable[[Window, Mask], Array]
    marks_gaps: bool = True
    """Whether the heights' file has a way to say nodata."""
    overhangs: bool = False
    """Whether the areas reach beyond the grid."""


def on_dem_cells(dem: Surface, areas: Sequence[Area], route: Route) -> Layout:
    """The DEM's own cells, cropped to the areas."""
    placed = [area.transformed(route(area.crs, dem.grid.crs)).on_grid(dem.grid) for area in areas]
    wanted = _common_window(placed, dem.grid) if placed else dem.grid.window
    crop = wanted.intersection(dem.grid.window)
    if crop is None:
        raise InputError(
            phrase(
                "{area} ({area_bounds}) lies outside the DEM {dem}, which covers {dem_bounds}. Choose a DEM of the "
                "area, or check their CRSs.",
                area=areas[0].name,
                area_bounds=areas[0].bounds(),
                dem=dem.name,
                dem_bounds=dem.grid.bounds(),
            )
        )

    def heights(window: Window, _wanted: Mask) -> Array:
        return dem.read(window._replace(column=window.column + crop.column, row=window.row + crop.row))

    around_the_world = dem.grid.period is not None and crop.rows == wanted.rows
    overhangs = crop != wanted and not around_the_world
    return Layout(dem.grid.cropped(crop), placed, heights, dem.marks_gaps, overhangs)


def resampled(dem: Surface, areas: Sequence[Area], route: Route, crs: Crs, cell_size: float) -> Layout:
    """Square cells of `cell_size` in the unit of `crs`, with the DEM's height at the centre of each."""
    placed = [area.transformed(route(area.crs, crs)) for area in areas]
    if not placed:
        outline = Area(phrase("The DEM {dem}", dem=dem.name), dem.grid.crs, [[dem.grid.outline()]])
        placed = [outline.transformed(route(outline.crs, crs))]
    grid = _square_cells(placed, crs, cell_size)
    terrain = Terrain(dem, route(crs, dem.grid.crs))
    return Layout(grid, placed, lambda window, wanted: terrain.over_cells(grid, window, wanted), dem.marks_gaps)


def at_one_height(height: float, areas: Sequence[Area], route: Route, crs: Crs, cell_size: float | None) -> Layout:
    """Square cells in `crs` over the areas, all at the same height, which keeps its own unit.

    `cell_size` is in the unit of `crs`. Without it, the size is a round one that gives up to 1,000 cells across.
    """
    if not areas:
        raise InputError("A map at one height needs an extent or an area to cover.")
    placed = [area.transformed(route(area.crs, crs)) for area in areas]
    grid = _square_cells(placed, crs, cell_size)
    return Layout(grid, placed, lambda _, wanted: np.full(wanted.shape, float(height)))


def _common_window(areas: Sequence[Area], grid: CellGrid) -> Window:
    windows = [area.window_on(grid) for area in areas]
    for area, window in zip(areas, windows):
        if window.columns < 1 or window.rows < 1:
            raise InputError(
                phrase("{area} is too small to hold the centre of a cell. Give a smaller cell size.", area=area.name)
            )
    common: Window | None = windows[0]
    for window in windows[1:]:
        common = common and common.intersection(window)
    if common is None:
        raise InputError("The area and the extent do not overlap. Leave one of them out.")
    return common


def _square_cells(areas: Sequence[Area], crs: Crs, size: float | None) -> CellGrid:
    extents = [area.extent for area in areas]
    extent = Extent(
        left=max(each.left for each in extents),
        bottom=max(each.bottom for each in extents),
        right=min(each.right for each in extents),
        top=min(each.top for each in extents),
    )
    if extent.left >= extent.right or extent.bottom >= extent.top:
        raise InputError("The area or extent is empty, or the two do not overlap.")
    longer_side = max(extent.right - extent.left, extent.top - extent.bottom)
    size = size or round_step(longer_side, _CELLS_ACROSS)
    grid = CellGrid.covering(crs, extent, size)
    if grid.columns * grid.rows > _MOST_CELLS:
        raise InputError(
            phrase(
                "A cell size of {size:g} makes {columns:,} by {rows:,} cells. Give a larger one, in the grid CRS's "
                "unit.",
                size=size,
                columns=grid.columns,
                rows=grid.rows,
            )
        )
    return grid
