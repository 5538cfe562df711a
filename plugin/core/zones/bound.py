"""A number of zones that no grouping can go below.

Give each part a price. If no design can serve parts worth more than 1, there must be at least as many zones as the
prices add up to. That holds for any prices, so they are chosen on the shortlist and then checked on every design.
Where every point must be within the tolerance, the least cover by connected sets is a closer bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..design.cells import Progress
from ..design.definition import Method
from .cover import Sets
from .neighbours import Neighbours, bits_of_rows
from .shortlist import promising
from .trials import Bench, Block, Table

_ROUNDS = 25
_ZONES_ADDED_IN_A_ROUND = 40
_MOST_PARTS_TO_SOLVE = 400
_SOLVER_SECONDS = 5
_GAME_STEPS = 400
_ROUNDING = 1e-4


def solvers() -> Any:
    """SciPy's, or None if it is missing or older than 1.9."""
    try:
        import scipy.optimize
    except ImportError:
        return None
    return scipy.optimize if hasattr(scipy.optimize, "milp") else None


@dataclass(frozen=True)
class Bound:
    """Over every design of the bench's sweep for `methods`, and those of `table`."""

    bench: Bench
    methods: Sequence[Method]
    table: Table
    neighbours: Neighbours
    allowance: float
    """The share of a zone, from 0 to 1, that may be outside the tolerance."""

    def least_zones(self, progress: Progress) -> int:
        if not self.allowance and solvers() and self.neighbours.count <= _MOST_PARTS_TO_SOLVE:
            least = self._by_cover(progress)
        else:
            least = self._by_prices(progress)
        return max(math.ceil(least - _ROUNDING), self.neighbours.separate_sets())

    def _blocks(self, progress: Progress) -> Iterator[Block]:
        for number, method in enumerate(self.methods):
            for share, block in self.bench.sweep(method, coarseness=1):
                progress((number + share) / len(self.methods))
                yield block

    def _by_cover(self, progress: Progress) -> float:
        fitting = set(bits_of_rows((self.table.outside <= 0).T))
        for block in self._blocks(progress):
            axis, scale = promising(block, np.zeros(int(block.near.sum())))
            fits = np.zeros((axis.size, block.near.size), dtype=bool)
            fits[:, block.near] = block.outside[axis, :, scale] <= 0
            fitting.update(bits_of_rows(fits))
        members = Sets.within(dict.fromkeys(sorted(fitting), 0), self.neighbours).members.astype(np.float64)
        optimize = solvers()
        every_part = optimize.LinearConstraint(members, 1, np.inf)
        options = {"time_limit": _SOLVER_SECONDS}
        solved = optimize.milp(np.ones(members.shape[1]), constraints=every_part, integrality=1, options=options)
        least = solved.mip_dual_bound
        return float(least) if least is not None and math.isfinite(least) else self._by_prices(progress)

    def _by_prices(self, progress: Progress) -> float:
        allowed = self.allowance * self.bench.ground.weights
        prices, dearest = _prices(self.table.outside.T - allowed, lambda: progress(0))
        for block in self._blocks(progress):
            excess = block.outside.swapaxes(1, 2).reshape(-1, block.outside.shape[1]) - allowed[block.near]
            # The parts beyond are wholly outside, but a zone may still afford some of them.
            beyond = ~block.near
            far_excess = (self.bench.ground.weights - allowed)[beyond]
            far_rate = float((prices[beyond] / far_excess).max(initial=0))
            dearest = max(dearest, _greatest_worth(excess, prices[block.near], far_rate, dearest))
        return float(prices.sum()) / dearest


def _prices(excess: Array, check: Callable[[], None]) -> tuple[Array, float]:
    """Prices under which the trials, a row each, serve little for their sum; and the most that any serves."""
    count = excess.shape[1]
    prices: Array = np.ones(count)
    zones = np.empty((0, count))
    best = (prices, math.inf)
    for _ in range(_ROUNDS):
        check()
        taken = _dearest_zones(excess, prices)
        worth = taken @ prices
        if prices.sum() / worth.max() > best[0].sum() / best[1]:
            best = (prices, float(worth.max()))
        if zones.size and worth.max() <= 1.002 * (zones @ prices).max():
            break
        dearest_with_part = (taken * worth[:, np.newaxis]).argmax(axis=0)
        added = np.union1d(dearest_with_part, np.argsort(-worth)[:_ZONES_ADDED_IN_A_ROUND])
        zones = np.unique(np.concatenate([zones, taken[added]]), axis=0)
        prices = _best_prices(zones)
    return best


def _dearest_zones(excess: Array, prices: Array, spare_rate: float = 0) -> Array:
    """For each trial, how much of each part gives the greatest worth within the allowance: a knapsack with fractions.

    Parts that are worth no more than `spare_rate` for each unit of excess are left.
    """
    room = -np.minimum(excess, 0).sum(axis=1, keepdims=True)
    is_free = excess <= 0
    if not room.any():
        return is_free.astype(np.float64)
    is_offered = ~is_free & (excess <= room) & (prices > spare_rate * excess)
    cost = np.where(is_offered, excess, 0)
    order = np.argsort(cost / (prices + 1e-12), axis=1)
    in_order = np.take_along_axis(cost, order, axis=1)
    fractions = np.clip(1 + (room - in_order.cumsum(axis=1)) / (in_order + 1e-30), 0, 1)
    taken = np.empty(excess.shape)
    np.put_along_axis(taken, order, fractions, axis=1)
    return np.where(is_offered, taken, is_free)


def _greatest_worth(excess: Array, prices: Array, spare_rate: float, known: float) -> float:
    """The most that a trial can serve, if over `known`. Unused allowance is worth `spare_rate` for each unit."""
    room = -np.minimum(excess, 0).sum(axis=1)
    at_most = (excess <= room[:, np.newaxis]) @ prices + spare_rate * room
    excess = excess[at_most > known]
    taken = _dearest_zones(excess, prices, spare_rate)
    spare = np.maximum(-(taken * excess).sum(axis=1), 0)
    return float((taken @ prices + spare_rate * spare).max(initial=0))


def _best_prices(zones: Array) -> Array:
    """The greatest in sum under which no zone, a row of its shares of the parts, is worth more than 1."""
    count = zones.shape[1]
    optimize = solvers()
    if optimize and count <= _MOST_PARTS_TO_SOLVE:
        solved = optimize.linprog(-np.ones(count), A_ub=zones, b_ub=np.ones(len(zones)), bounds=(0, 1), method="highs")
        if solved.success:
            return np.maximum(solved.x, 0)
    return _prices_by_play(zones)


def _prices_by_play(zones: Array) -> Array:
    """Nearly those, by optimistic multiplicative weights: prices move to the parts that dear zones leave out."""
    rate = 0.5 / max(float(zones.mean()), 0.02)
    served = np.zeros(zones.shape[1])
    worth = np.zeros(len(zones))
    last_served: Array = np.zeros(served.size)
    last_worth: Array = np.zeros(worth.size)
    total = np.zeros(served.size)
    for _ in range(_GAME_STEPS):
        prices = _shares(-rate * (served + last_served))
        last_served = _shares(rate * (worth + last_worth)) @ zones
        last_worth = zones @ prices
        served += last_served
        worth += last_worth
        total += prices
    return total / (zones @ total).max()


def _shares(logarithms: Array) -> Array:
    powers = np.exp(logarithms - logarithms.max())
    return powers / powers.sum()
