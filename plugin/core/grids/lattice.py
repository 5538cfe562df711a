"""Filling a raster with a costly but smooth function, from its values on a coarser lattice.

The lattice is tested as it is used: every second node must predict the rest to within the
tolerance. The result comes from all the nodes, so its error is several times smaller. Where the
test fails, or the function stops being defined, the lattice is refined or cells are computed singly.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, Mask
from .window import Window

Field = Callable[[Array, Array], Array]
"""From columns and rows of any shape to values, with one more first axis for the function's components."""

_SINGLY_AT_ONCE = 50_000


def fill(function: Field, window: Window, tolerances: tuple[float, ...], wanted: Mask, step: int = 64) -> Array:
    """Each component of `function` over `window`, right at the `wanted` cells.

    `tolerances` has one for each component, in its unit. `step`, a power of two, is the first spacing tried, in cells.
    It must not exceed the size of the function's smallest feature, or that feature could fall between the nodes.
    """
    cells = int(np.count_nonzero(wanted))
    while True:
        columns = _nodes(window.column, window.columns, step)
        rows = _nodes(window.row, window.rows, step)
        if step < 2 or columns.size * rows.size > cells:
            values = np.full((len(tolerances), *wanted.shape), np.nan)
            singly = wanted
            break
        nodes = function(*np.meshgrid(columns, rows))
        doubtful = _doubtful(nodes, np.array(tolerances))
        # Halving the step would cost four nodes for each square of the lattice.
        if doubtful.mean() * cells <= 8 * doubtful.size:
            values = _upsample(nodes[:, 1:-1, 1:-1], step, window.columns)[:, : window.rows]
            if not doubtful.any():
                return values
            singly = wanted & spread(doubtful, step, window)
            break
        step //= 2
    all_rows, all_columns = np.nonzero(singly)
    for start in range(0, all_rows.size, _SINGLY_AT_ONCE):
        row = all_rows[start : start + _SINGLY_AT_ONCE]
        column = all_columns[start : start + _SINGLY_AT_ONCE]
        positions = np.array([column + window.column, row + window.row], dtype=np.float64)
        values[:, row, column] = function(*positions)
    return values


def fill_one(
    function: Callable[[Array, Array], Array], window: Window, tolerance: float, wanted: Mask, step: int = 64
) -> Array:
    """As `fill`, for a function that has one value at each column and row."""
    (values,) = fill(lambda column, row: function(column, row)[np.newaxis], window, (tolerance,), wanted, step)
    return values


def spread(squares: Mask, step: int, window: Window) -> Mask:
    """A mask of a window's cells, from one of its squares of `step` by `step` cells."""
    cells = squares.repeat(step, axis=0).repeat(step, axis=1)
    return cells[: window.rows, : window.columns]


def _nodes(first: int, count: int, step: int) -> Array:
    """Positions of the nodes along one axis: pairs of steps over the cells, and a pair beyond each end."""
    pairs = math.ceil(count / (2 * step))
    return first + step * np.arange(-2, 2 * pairs + 3, dtype=np.float64)


def _doubtful(nodes: Array, tolerances: Array) -> Mask:
    """The squares of the lattice, from the window's first cell on, that cannot be interpolated."""
    predicted = _upsample(nodes[:, ::2, ::2], 2)
    errors = np.abs(predicted - nodes[:, 2:-3, 2:-3])
    sound = (errors <= tolerances[:, np.newaxis, np.newaxis]).all(axis=0)
    sound_pairs = sound.reshape(sound.shape[0] // 2, 2, -1, 2).all(axis=(1, 3))
    known = np.isfinite(nodes)
    stencils = sliding_window_view(known[:, 1:-1, 1:-1], (len(nodes), 4, 4))[0]
    all_known = stencils.all(axis=(2, 3, 4))
    any_known = stencils.any(axis=(2, 3, 4))
    trusted = all_known & sound_pairs.repeat(2, axis=0).repeat(2, axis=1)
    return any_known & ~trusted


def _upsample(nodes: Array, factor: int, columns: int | None = None) -> Array:
    """Cubic interpolation on the last two axes, from the second node up to the last but one, or for `columns`."""
    t = np.arange(factor) / factor
    weights = np.stack(
        [
            -t * (t - 1) * (t - 2) / 6,
            (t * t - 1) * (t - 2) / 2,
            -t * (t + 1) * (t - 2) / 2,
            t * (t * t - 1) / 6,
        ]
    )
    components, rows, _ = nodes.shape
    wide = sliding_window_view(nodes, 4, axis=2) @ weights
    wide = wide.reshape(components, rows, -1)[..., :columns]
    fours_of_rows = sliding_window_view(wide, 4, axis=1).swapaxes(2, 3)
    tall = weights.T @ np.ascontiguousarray(fours_of_rows)
    return tall.reshape(components, -1, wide.shape[2])
