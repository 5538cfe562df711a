"""A raster's cells in another CRS with no resampling: the affine map that is nearest to the real transformation."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .cells import Affine, CellGrid

EXACT = 1e-5
"""Metres. A miss below this is the rounding of a projection's own arithmetic."""
_FITTED_SIDE = 33
_CHECKED_SIDE = 129
_REWEIGHTINGS = 60

Move = Callable[[Array, Array], tuple[Array, Array]]


class Georeference(NamedTuple):
    affine: Affine
    worst_error: float
    """Metres from where the real transformation puts a point of the raster."""


def nearest_georeference(grid: CellGrid, move: Move, unit_metres: float) -> Georeference | None:
    """For the cells of `grid`, in the CRS that `move` leads to. None if a part of it has no place there.

    Nothing is assumed from the CRSs' definitions. The miss is measured on a lattice that takes in the outer edges.
    """
    cells, places = _lattice(grid, move, _FITTED_SIDE)
    checked_cells, checked_places = _lattice(grid, move, _CHECKED_SIDE)
    if not np.isfinite(checked_places).all():
        return None
    terms = _least_worst(cells, places, EXACT / unit_metres)
    # Rounding alone must not make a raster a rotated one, which some programs cannot draw.
    for term, reach in (((2, 0), grid.rows), ((1, 1), grid.columns), ((1, 0), grid.columns), ((2, 1), grid.rows)):
        if abs(terms[term]) * reach * unit_metres < EXACT / 10:
            terms[term] = 0
    worst = np.hypot(*(checked_cells @ terms - checked_places).T).max()
    return Georeference(Affine(*terms.T.ravel().tolist()), float(worst) * unit_metres)


def _lattice(grid: CellGrid, move: Move, side: int) -> tuple[Array, Array]:
    """Rows of 1, column and row, counted from the outer corner; and rows of x and y in the other CRS."""
    mesh = np.meshgrid(np.linspace(0, grid.columns, side), np.linspace(0, grid.rows, side))
    column, row = (each.ravel() for each in mesh)
    places = move(*grid.xy(column - 0.5, row - 0.5))
    return np.column_stack([np.ones(column.size), column, row]), np.column_stack(places)


def _least_worst(cells: Array, places: Array, enough: float) -> Array:
    """Lawson's reweighting, which leads from least squares to the fit whose worst miss is least."""
    middle = places.mean(axis=0)
    offsets = places - middle
    weights = np.ones((len(cells), 1))
    fits = []
    for _ in range(_REWEIGHTINGS):
        terms = np.linalg.lstsq(cells * np.sqrt(weights), offsets * np.sqrt(weights), rcond=None)[0]
        misses = np.hypot(*(cells @ terms - offsets).T)
        fits.append((misses.max(), terms))
        if misses.max() < enough:
            break
        weights = weights * misses[:, np.newaxis]
        weights /= weights.max()
    best: Array = min(fits, key=lambda fit: fit[0])[1]
    best[0] += middle
    return best
