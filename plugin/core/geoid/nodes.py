"""The nodes on which a grid derived from a geoid model is computed."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from ..grids.cells import CellGrid
from ..phrases import phrase
from .heights import GridGeoid

_MOST_NODES = 20_000_000
# Degrees, for a model whose own nodes are on a projection.
_USUAL_SPACING = 1 / 60


class _Tile(NamedTuple):
    grid: CellGrid
    bounds: Bounds


class _Corners(NamedTuple):
    """Each is a longitude and a latitude."""

    south_west: Array
    north_east: Array


def nodes_over(geoid: GridGeoid, datum: Crs, bounds: Bounds | None, widest_spacing: float = math.inf) -> CellGrid:
    """A grid in degrees on `datum`: the model's own nodes around `bounds`, as far as the model reaches.

    They are divided until they are `widest_spacing` degrees apart or closer.
    """
    if datum.degrees_per_unit != 1 or datum.prime_meridian:
        raise InputError(
            phrase(
                "A geoid grid is in degrees from Greenwich, and {crs} is not. Reproject the data first.", crs=datum.name
            )
        )
    tiles = _tiles_touching(geoid, bounds)
    first = tiles[0]
    middle, _ = (bounds or first.bounds).centre
    covered = _covered_by(tiles, middle)
    steps = _spacing(first.grid, widest_spacing)
    anchor = _a_node(first.grid, middle)

    # Nodes are counted east and north from the anchor.
    start = np.ceil((covered.south_west - anchor) / steps - 1e-6)
    stop = np.floor((covered.north_east - anchor) / steps + 1e-6)
    if bounds is not None:
        wanted = _corners(bounds, middle)
        start = np.maximum(start, np.floor((wanted.south_west - anchor) / steps))
        stop = np.minimum(stop, np.ceil((wanted.north_east - anchor) / steps))
    columns, rows = (stop - start + 1).astype(int).tolist()
    if min(columns, rows) < 2 or columns * rows > _MOST_NODES:
        raise InputError(
            phrase(
                "The grid would have {columns:,} by {rows:,} nodes. Give an extent that suits the model.",
                columns=columns,
                rows=rows,
            )
        )
    west, _ = (anchor + (start - 0.5) * steps).tolist()
    _, north = (anchor + (stop + 0.5) * steps).tolist()
    width, height = steps.tolist()
    return CellGrid(datum, (west, width, 0.0, north, 0.0, -height), columns, rows)


def _tiles_touching(geoid: GridGeoid, bounds: Bounds | None) -> list[_Tile]:
    tiles = [_Tile(tile.grid, box) for tile in geoid.model.tiles if (box := tile.grid.bounds(margin=0))]
    touching = [tile for tile in tiles if bounds is None or tile.grid.period or tile.bounds.overlaps(bounds)]
    if not touching:
        raise InputError(
            phrase(
                "{model} covers {model_bounds}, and not the area ({area_bounds}).",
                model=geoid.model.name,
                model_bounds=tiles[0].bounds,
                area_bounds=bounds,
            )
        )
    return touching


def _covered_by(tiles: list[_Tile], middle: float) -> _Corners:
    """A worldwide tile reaches 180° to each side of the longitude `middle`."""
    boxes = []
    for tile in tiles:
        bounds = tile.bounds
        if tile.grid.period:
            bounds = Bounds(middle - 180, bounds.south, middle + 180, bounds.north)
        boxes.append(_corners(bounds, middle))
    return _Corners(
        south_west=np.min([box.south_west for box in boxes], axis=0),
        north_east=np.max([box.north_east for box in boxes], axis=0),
    )


def _spacing(grid: CellGrid, widest: float) -> Array:
    """Degrees of longitude and of latitude between nodes."""
    if grid.crs.is_projected:
        steps: Array = np.full(2, _USUAL_SPACING)
    else:
        steps = np.abs([grid.affine.x_per_column, grid.affine.y_per_row])
    divisions = np.maximum(np.ceil(steps / widest), 1)
    return steps / divisions


def _a_node(grid: CellGrid, middle: float) -> Array:
    """The longitude and latitude of one node, within 180° of the longitude `middle`."""
    node = np.zeros(2) if grid.crs.is_projected else np.array(grid.xy(np.array(0.0), np.array(0.0)))
    longitude, latitude = node.tolist()
    return np.array([_near(longitude, middle), latitude])


def _corners(bounds: Bounds, middle: float) -> _Corners:
    """With longitudes that rise and lie near `middle`."""
    longitude, _ = bounds.centre
    centre = _near(longitude, middle)
    return _Corners(
        south_west=np.array([centre - bounds.width / 2, bounds.south]),
        north_east=np.array([centre + bounds.width / 2, bounds.north]),
    )


def _near(longitude: float, middle: float) -> float:
    return longitude - 360 * round((longitude - middle) / 360)
