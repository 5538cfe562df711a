"""The nodes on which a grid derived from a geoid model is computed."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geodesy.bounds import Bounds
from ..geodesy.crs import Crs
from ..grids.cells import CellGrid
from ..phrases import phrase
from .heights import GridGeoid

_MOST_NODES = 20_000_000


def nodes_over(geoid: GridGeoid, datum: Crs, bounds: Bounds | None, finest: float = math.inf) -> CellGrid:
    """The model's own nodes around `bounds`, as far as it reaches, divided until `finest` degrees apart or closer."""
    if datum.degrees_per_unit != 1 or datum.prime_meridian:
        raise InputError(
            phrase(
                "A geoid grid is in degrees from Greenwich, and {datum} is not. Reproject the data first.",
                datum=datum.name,
            )
        )
    tiles = [(tile.grid, box) for tile in geoid.model.tiles if (box := tile.grid.bounds(0))]
    touching = [(grid, box) for grid, box in tiles if bounds is None or grid.period or box.overlaps(bounds)]
    if not touching:
        raise InputError(
            phrase(
                "{model} covers {tiles}, and not the area ({bounds}).",
                model=geoid.model.name,
                tiles=tiles[0][1],
                bounds=bounds,
            )
        )
    own, first = touching[0]
    middle = (bounds or first).centre[0]
    spans = np.array(
        [
            _span(Bounds(middle - 180, box.south, middle + 180, box.north) if grid.period else box, middle)
            for grid, box in touching
        ]
    )
    low = spans[:, 0].min(axis=0)
    high = spans[:, 1].max(axis=0)
    steps = np.full(2, 1 / 60) if own.crs.is_projected else np.abs([own.geotransform[1], own.geotransform[5]])
    steps = steps / np.maximum(np.ceil(steps / finest), 1)
    anchor = np.zeros(2) if own.crs.is_projected else np.array(own.xy(np.array(0.0), np.array(0.0)))
    anchor[0] -= 360 * round((anchor[0] - middle) / 360)
    start = np.ceil((low - anchor) / steps - 1e-6)
    stop = np.floor((high - anchor) / steps + 1e-6)
    if bounds is not None:
        wanted = (_span(bounds, middle) - anchor) / steps
        start = np.maximum(start, np.floor(wanted[0]))
        stop = np.minimum(stop, np.ceil(wanted[1]))
    columns, rows = (stop - start + 1).astype(int).tolist()
    if min(columns, rows) < 2 or columns * rows > _MOST_NODES:
        raise InputError(
            phrase(
                "The grid would have {columns:,} by {rows:,} nodes. Give an extent that suits the model.",
                columns=columns,
                rows=rows,
            )
        )
    west, north = anchor + np.array([start[0] - 0.5, stop[1] + 0.5]) * steps
    return CellGrid(datum, (float(west), float(steps[0]), 0.0, float(north), 0.0, -float(steps[1])), columns, rows)


def _span(bounds: Bounds, middle: float) -> Array:
    """The south-west and north-east corners, with longitudes that rise and lie near `middle`."""
    centre = bounds.centre[0] - 360 * round((bounds.centre[0] - middle) / 360)
    return np.array([[centre - bounds.width / 2, bounds.south], [centre + bounds.width / 2, bounds.north]])
