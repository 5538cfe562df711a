"""Interpolation between the nodes of an array. Positions are fractional columns and rows.

Each method gives one value for each position, in the unit of the nodes. NaN is unknown.
"""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array

MARGIN = 3
"""How many nodes (NaN will do) the array must have beyond the positions, on every side."""
# An untagged -9999 or -32768 must not be blended into a height that looks real.
_LIKELY_NODATA = -9000.0


def ngs_spline(nodes: Array, column: Array, row: Array) -> Array:
    """Natural cubic splines on the 6 × 6 nodes around each position, as in NGS's INTG.

    Where some of those are unknown, as toward an edge, it uses 4 × 4, then 2 × 2 (bilinear).
    """
    values = _spline(nodes, column, row, 6)
    for fallback in (functools.partial(_spline, size=4), bilinear):
        unknown = np.isnan(values)
        if unknown.any():
            values[unknown] = fallback(nodes, column[unknown], row[unknown])
    return values


def bilinear(nodes: Array, column: Array, row: Array) -> Array:
    """A position on a node or between two needs no others, so nodata beyond them does not matter."""
    values = _spline(nodes, column, row, 2)
    unknown = np.isnan(values)
    if unknown.any():
        corners, across, down = _patches(nodes, column[unknown], row[unknown], 2)
        weights = down[:, :, np.newaxis] * across[:, np.newaxis]
        values[unknown] = np.where(weights > 1e-8, corners * weights, 0).sum(axis=(1, 2))
    return values


def biquadratic(nodes: Array, column: Array, row: Array) -> Array:
    """Parabolas through the 3 × 3 nodes around the nearest one; bilinear where some of those are unknown."""
    left = np.floor(column + 0.5)
    top = np.floor(row + 0.5)
    patches = sliding_window_view(nodes, (3, 3))[top.astype(np.intp) - 1, left.astype(np.intp) - 1]
    across = _parabola(column - left)
    down = _parabola(row - top)
    values = np.einsum("prc,pc,pr->p", patches, across, down)
    unknown = np.isnan(values)
    values[unknown] = bilinear(nodes, column[unknown], row[unknown])
    return values


def _parabola(t: Array) -> Array:
    """The weights of three nodes, `t` of a step from the middle one."""
    return np.column_stack([t * (t - 1) / 2, 1 - t * t, t * (t + 1) / 2])


def bicubic(nodes: Array, column: Array, row: Array) -> Array:
    """Cubics on the 4 × 4 nodes around each position, with slopes from central differences (Catmull and Rom).

    As NGS prescribes for GEOID2022, a row or column that an edge lacks is extrapolated along a line.
    Beside other unknown nodes it is bilinear.
    """
    patches = _patches(nodes, column, row, 4).nodes
    for lines in (patches, patches.swapaxes(1, 2)):
        for outer, near, far in ((0, 1, 2), (3, 2, 1)):
            lacking = np.isnan(lines[:, outer]).all(axis=1)
            lines[lacking, outer] = 2 * lines[lacking, near] - lines[lacking, far]
    across, down = (_catmull_rom(position - np.floor(position)) for position in (column, row))
    values = np.einsum("prc,pc,pr->p", patches, across, down)
    unknown = np.isnan(values)
    values[unknown] = bilinear(nodes, column[unknown], row[unknown])
    return values


def _catmull_rom(t: Array) -> Array:
    """The weights of four nodes, `t` of the way between the middle two."""
    rest = 1 - t
    return np.column_stack([-t * rest**2, 2 - t**2 * (5 - 3 * t), 2 - rest**2 * (5 - 3 * rest), -rest * t**2]) / 2


class Method(enum.Enum):
    """A way to interpolate. Its value completes "interpolated by ..."."""

    SPLINE = "NGS's spline"
    BIQUADRATIC = "biquadratics"
    BILINEAR = "bilinear weights"
    BICUBIC = "bicubics"

    @property
    def function(self) -> Callable[[Array, Array, Array], Array]:
        """From nodes, columns and rows to values."""
        return {
            Method.SPLINE: ngs_spline,
            Method.BIQUADRATIC: biquadratic,
            Method.BILINEAR: bilinear,
            Method.BICUBIC: bicubic,
        }[self]


def terrain_bilinear(nodes: Array, column: Array, row: Array) -> Array:
    """Bilinear among the sound cells around each position. Inside any other cell, that cell's own value."""
    sound = nodes > _LIKELY_NODATA
    if sound.all():
        return _spline(nodes, column, row, 2)
    nearest_row = np.floor(row + 0.5).astype(np.intp)
    nearest_column = np.floor(column + 0.5).astype(np.intp)
    own = nodes[nearest_row, nearest_column]
    weight = _spline(sound.astype(np.float64), column, row, 2)
    weight = np.where(own > _LIKELY_NODATA, weight, np.nan)
    weighted_sum = _spline(np.where(sound, nodes, 0.0), column, row, 2)
    return np.where(np.isnan(weight), own, weighted_sum / weight)


def _spline(nodes: Array, column: Array, row: Array, size: int) -> Array:
    patches, across, down = _patches(nodes, column, row, size)
    along_rows = np.einsum("prc,pc->pr", patches, across)
    return np.einsum("pr,pr->p", along_rows, down)


class _Patches(NamedTuple):
    nodes: Array
    """By position, row and column."""
    across: Array
    """The weight of each column, by position."""
    down: Array
    """That of each row."""


def _patches(nodes: Array, column: Array, row: Array, size: int) -> _Patches:
    """The nodes around each position, and the weights of their columns and rows."""
    left = np.floor(column)
    top = np.floor(row)
    before = size // 2 - 1
    patches = sliding_window_view(nodes, (size, size))[top.astype(np.intp) - before, left.astype(np.intp) - before]
    return _Patches(patches, _weights(column - left, size), _weights(row - top, size))


def _weights(fraction: Array, size: int) -> Array:
    """What each of `size` nodes gives to the spline, `fraction` of the way between the middle two."""
    rest = 1 - fraction
    terms = np.column_stack([rest, fraction, (rest * rest - 1) * rest, (fraction * fraction - 1) * fraction])
    return terms @ _middle_terms(size)


@functools.cache
def _middle_terms(size: int) -> Array:
    """The middle two values, and a sixth of their second derivatives, as sums over all the nodes."""
    identity = np.eye(size)
    curvature = np.zeros((size, size))
    inner = size - 2
    if inner:
        system = 4 * np.eye(inner) + np.eye(inner, k=1) + np.eye(inner, k=-1)
        curvature[1:-1] = np.linalg.solve(system, np.diff(identity, 2, axis=0))
    middle = slice(size // 2 - 1, size // 2 + 1)
    return np.concatenate([identity[middle], curvature[middle]])
