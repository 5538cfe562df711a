"""Filling a raster with a costly but smooth function, from its values on a coarser lattice.

The lattice is tested as it is used: every second node must predict the rest to within the
tolerance. The result comes from all the nodes, so its error is several times smaller. Where the
test fails, or the function stops being defined, the lattice is refined or cells are computed singly.
"""

from __future__ import annotations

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

    `step`, a power of two, is the first spacing tried. It must not exceed the size of the function's
    smallest feature, or that feature could fall between the nodes.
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
            singly = wanted & doubtful.repeat(step, 0).repeat(step, 1)[: window.rows, : window.columns]
            break
        step //= 2
    all_rows, all_columns = np.nonzero(singly)
    for start in range(0, all_rows.size, _SINGLY_AT_ONCE):
        row = all_rows[start : start + _SINGLY_AT_ONCE]
        column = all_columns[start : start + _SINGLY_AT_ONCE]
        values[:, row, column] = function(*np.array([column + window.column, row + window.row], dtype=np.float64))
    return values


def _nodes(first: int, count: int, step: int) -> Array:
    """Positions of the nodes along one axis: pairs of steps over the cells, and a pair beyond each end."""
    pairs = -(-count // (2 * step))
    return first + step * np.arange(-2, 2 * pairs + 3, dtype=np.float64)


def _doubtful(nodes: Array, tolerances: Array) -> Mask:
    """The squares of the lattice, from the window's first cell on, that cannot be interpolated."""
    predicted = _upsample(nodes[:, ::2, ::2], 2)
    sound = (np.abs(predicted - nodes[:, 2:-3, 2:-3]) <= tolerances[:, np.newaxis, np.newaxis]).all(axis=0)
    pairs = sound.reshape(sound.shape[0] // 2, 2, -1, 2).all(axis=(1, 3))
    known = np.isfinite(nodes)
    stencils = sliding_window_view(known[:, 1:-1, 1:-1], (len(nodes), 4, 4))[0]
    all_known = stencils.all(axis=(2, 3, 4))
    any_known = stencils.any(axis=(2, 3, 4))
    return any_known & ~(all_known & pairs.repeat(2, 0).repeat(2, 1))


def _upsample(nodes: Array, factor: int, columns: int | None = None) -> Array:
    """Cubic interpolation on the last two axes, from the second node up to the last but one, or for `columns`."""
    t = np.arange(factor) / factor
    weights = np.stack(
        [-t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6]
    )
    components, rows, _ = nodes.shape
    wide = (sliding_window_view(nodes, 4, axis=2) @ weights).reshape(components, rows, -1)[..., :columns]
    tall = weights.T @ np.ascontiguousarray(sliding_window_view(wide, 4, axis=1).swapaxes(2, 3))
    return tall.reshape(components, -1, wide.shape[2])
