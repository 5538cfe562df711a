"""Improving a grouping by moving one part at a time across a border, each zone taking its best trial as it changes.

It is a tabu search: the best move is made even if it is for the worse, and a part may not go straight back.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices
from .neighbours import Neighbours, bits_of

# The trials of a zone that are weighed when it gains or loses one part.
_CONTENDERS = 300
_TABOO_STEPS = (4, 12)
# An excess below this, in parts of average size, is rounding.
NO_EXCESS = 1e-7


class Costs(NamedTuple):
    """What counts against a grouping, beside a cost of 1 for an average part's area in excess."""

    squares: float
    """For an average part whose RMS distortion is the tolerance."""
    border: float
    """For a border between zones that is as long as the average between parts."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Both tables have a row for each part and a column for each trial."""

    excess: Array
    """The area outside the tolerance, less what is allowed. A zone is within the goal if its sum is not positive."""
    squares: Array
    neighbours: Neighbours
    costs: Costs

    def cost(self, excess: Array, squares: Array) -> Array:
        """Of zones with these sums, without their borders."""
        return np.maximum(excess, 0) + self.costs.squares * squares

    def zone_cost(self, parts: Indices) -> float:
        """Of one zone under its best trial, without its border."""
        return float(self.cost(self.excess[parts].sum(axis=0), self.squares[parts].sum(axis=0)).min())

    def among(self, parts: Indices) -> Problem:
        return Problem(self.excess[parts], self.squares[parts], self.neighbours.among(parts), self.costs)

    def border_costs(self) -> Array:
        """Of each of the neighbours' sides, if it lies between zones."""
        metres = self.neighbours.sides.metres
        return self.costs.border * metres / metres.mean() if metres.any() else metres


@dataclass(frozen=True, eq=False)
class Grouping:
    zone: Indices
    """Of each part."""
    trial: Indices
    """The best for each zone."""
    excess: float
    """Summed over the zones that miss the goal."""
    cost: float

    @property
    def count(self) -> int:
        return self.trial.size

    @property
    def meets_goal(self) -> bool:
        return self.excess <= NO_EXCESS


def improved(problem: Problem, zone: Indices, steps: int, random: np.random.Generator, *, to_goal: bool) -> Grouping:
    """The best grouping met within `steps` moves from connected zones. With `to_goal`, the first that meets the goal.

    Once one has met the goal, only those that do are counted.
    """
    search = _Exchange(problem, zone.copy(), random)
    search.weigh_all()
    best = search.grouping()
    for step in range(steps):
        if (to_goal and best.meets_goal) or not search.move(step, presses=to_goal):
            break
        now = search.grouping()
        if (not now.meets_goal, now.cost) < (not best.meets_goal, best.cost):
            best = now
    return best


class _Exchange:
    def __init__(self, problem: Problem, zone: Indices, random: np.random.Generator) -> None:
        count = int(zone.max()) + 1
        self._problem = problem
        self._zone = zone
        self._random = random
        self._border = problem.border_costs()
        self._excess = np.zeros((count, problem.excess.shape[1]))
        self._squares = np.zeros(self._excess.shape)
        self._members = [0] * count
        self._trial = np.zeros(count, dtype=np.intp)
        self._cost = np.zeros(count)
        self._change = np.zeros((count, zone.size))
        """Of a zone's cost, if a part on either side of its border left it or joined it."""
        self._pressure = np.ones(count)
        """Grows while a zone misses the goal, until it is worth passing the trouble to a neighbour."""
        self._free_at = np.zeros((count, zone.size), dtype=np.intp)

    def weigh_all(self) -> None:
        for number in range(len(self._members)):
            parts = np.flatnonzero(self._zone == number)
            self._members[number] = bits_of(parts)
            self._excess[number] = self._problem.excess[parts].sum(axis=0, dtype=np.float64)
            self._squares[number] = self._problem.squares[parts].sum(axis=0, dtype=np.float64)
            self._weigh(number)

    def grouping(self) -> Grouping:
        sides = self._problem.neighbours.sides
        borders = self._border[self._zone[sides.part] != self._zone[sides.other]].sum() / 2
        return Grouping(self._zone.copy(), self._trial.copy(), self._excesses().sum(), self._cost.sum() + borders)

    def move(self, step: int, presses: bool) -> bool:
        """Make the best move that leaves every zone connected. False if there is none at all."""
        neighbours = self._problem.neighbours
        sides = neighbours.sides
        beyond = self._zone[sides.other]
        shape = self._change.shape
        contact = np.bincount(beyond * shape[1] + sides.part, self._border, self._change.size).reshape(shape)
        crossing = self._zone[sides.part] != beyond
        part = sides.part[crossing]
        target = beyond[crossing]
        source = self._zone[part]
        change = self._pressure[source] * self._change[source, part]
        change += self._pressure[target] * self._change[target, part]
        change += contact[source, part] - contact[target, part]
        is_taboo = self._free_at[target, part] > step
        for index in np.lexsort((self._random.random(part.size), change, is_taboo)).tolist():
            if neighbours.is_connected(self._members[source[index]] ^ 1 << int(part[index])):
                self._free_at[source[index], part[index]] = step + self._random.integers(*_TABOO_STEPS)
                self._transfer(int(part[index]), int(target[index]))
                if presses and change[index] >= 0:
                    self._pressure *= np.where(self._excesses() > NO_EXCESS, 1.15, 0.98)
                    self._pressure.clip(1, 1000, out=self._pressure)
                return True
        return False

    def _excesses(self) -> Array:
        return np.maximum(self._excess[np.arange(self._trial.size), self._trial], 0)

    def _transfer(self, part: int, target: int) -> None:
        source = int(self._zone[part])
        self._zone[part] = target
        for number, add in ((source, np.subtract), (target, np.add)):
            self._members[number] ^= 1 << part
            add(self._excess[number], self._problem.excess[part], out=self._excess[number])
            add(self._squares[number], self._problem.squares[part], out=self._squares[number])
            self._weigh(number)

    def _weigh(self, number: int) -> None:
        """Find a zone's best trial, and what each part at its border would change."""
        problem = self._problem
        costs = problem.cost(self._excess[number], self._squares[number])
        least_excess = self._excess[number].argmin()
        meets_goal = self._excess[number, least_excess] <= NO_EXCESS
        self._trial[number] = least_excess if meets_goal else costs.argmin()
        self._cost[number] = costs.min()
        limit = min(_CONTENDERS, costs.size) - 1
        contenders = np.argpartition(costs, limit)[: limit + 1]
        sides = problem.neighbours.sides
        is_member = self._zone == number
        at_border = np.unique(sides.part[is_member[sides.part] != is_member[sides.other]])
        sign = np.where(is_member[at_border], -1.0, 1.0)[:, np.newaxis]
        entries = at_border[:, np.newaxis] * costs.size + contenders
        excess = self._excess[number, contenders] + sign * problem.excess.take(entries)
        squares = self._squares[number, contenders] + sign * problem.squares.take(entries)
        self._change[number, at_border] = problem.cost(excess, squares).min(axis=1) - self._cost[number]
