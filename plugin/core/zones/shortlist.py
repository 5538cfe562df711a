"""Of all the designs of a sweep, the few thousand that could be a zone's."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Indices, Mask
from ..design.cells import Progress
from ..design.definition import Method
from .trials import Bench, Block, Table

_MOST_TRIALS = 6000
_FEWEST_TRIALS = 1500
# Products of trials and parts, for one type.
_MOST_ENTRIES = 2_500_000
# In a zone, some parts can have this many times their share outside the tolerance, since others have less.
_LEEWAY = 2.5


def shortlist(bench: Bench, method: Method, allowance: float, coarseness: int, progress: Progress) -> Table | None:
    """The trials of one type that fit the most, and the best for each part.

    `allowance` is the share of a zone, from 0 to 1, that may be outside the tolerance. None if no axis is allowed.
    """
    weights = bench.ground.weights
    limits = min(_LEEWAY * allowance, (1 + allowance) / 2) * weights
    most = min(max(_MOST_ENTRIES // weights.size, _FEWEST_TRIALS), _MOST_TRIALS)
    tables = []
    pending = 0
    for share, block in bench.sweep(method, coarseness):
        progress(share)
        axis, scale = promising(block, limits[block.near])
        tables.append(bench.table(block, axis, scale))
        pending += axis.size
        if pending > 2 * most:
            tables = [_pruned(Table.joined(tables), weights, limits, most)]
            pending = 0
    return _pruned(Table.joined(tables), weights, limits, most) if tables else None


def promising(block: Block, limits: Array) -> tuple[Indices, Indices]:
    """Pairs of axis and scale: those that fit parts which no other scale fits all of, and the best for each part."""
    fits = np.pad(block.outside <= limits[:, np.newaxis], ((0, 0), (0, 0), (1, 1)))
    here = fits[:, :, 1:-1]
    gains = (here & ~fits[:, :, :-2]).any(axis=1)
    loses = (here & ~fits[:, :, 2:]).any(axis=1)
    scales = np.arange(block.ppm.size)
    last_gain = np.maximum.accumulate(np.where(gains, scales, -1), axis=1)
    last_loss = np.maximum.accumulate(np.where(loses, scales, -1), axis=1)
    earlier_loss = np.pad(last_loss, ((0, 0), (1, 0)), constant_values=-1)[:, :-1]
    axis, last = np.nonzero(loses & (last_gain > earlier_loss))
    chosen = np.zeros(gains.shape, dtype=bool)
    chosen[axis, (last_gain[axis, last] + last) // 2] = True
    unfitted = block.outside[:, ~fits.any(axis=(0, 2)) | (limits > 0)]
    if unfitted.size:
        best = unfitted.swapaxes(0, 1).reshape(-1, chosen.size).argmin(axis=1)
        chosen.flat[best] = True
    axis, scale = np.nonzero(chosen)
    return axis, scale


def _pruned(table: Table, weights: Array, limits: Array, most: int) -> Table:
    """One trial for each set of parts that fit, of the sets that are nearest to being the largest for some part."""
    fits: Mask = table.outside <= limits[:, np.newaxis].astype(np.float32)
    marks = np.random.default_rng(0).integers(1, 2**40, weights.size)
    by_merit = np.argsort(np.einsum("pt,pt->t", table.outside + 0.01 * table.squares, fits), kind="stable")
    _, firsts = np.unique((marks @ fits)[by_merit], return_index=True)
    distinct = by_merit[firsts]
    fitted_area = fits[:, distinct] * (weights @ fits[:, distinct]).astype(np.float32)
    standing = (fitted_area / (fitted_area.max(axis=1, keepdims=True) + 1e-9)).max(axis=0)
    leading = distinct[np.argsort(-standing, kind="stable")[:most]]
    best_for_each = (table.outside + 1e-6 * table.squares).argmin(axis=1)
    return table.taking(np.union1d(leading, best_for_each))
