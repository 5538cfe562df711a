"""Grouping parts into the fewest zones that meet a goal, or into a given number that serve best."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Indices
from ..design.definition import Method
from . import seeds
from .cover import CoverSearch, Sets
from .exchange import NO_EXCESS, Costs, Grouping, Problem, improved
from .neighbours import Neighbours
from .trials import Bench, Table

# While the goal is out of reach, the rest only break ties. Then compactness leads. With the count given, the area
# outside the tolerance leads, and then the RMS.
_TO_THE_GOAL = Costs(squares=1e-5, border=1e-4)
_COMPACT = Costs(squares=1e-3, border=2e-3)
_GIVEN_COUNT = Costs(squares=2e-2, border=2e-4)
# An oblique zone counts as if its mean square were this much more, in tolerances.
_OBLIQUE_SQUARES = 0.02
# A search gives up after this many starts if each has left over this share of the area in excess.
_FAIR_TRY = 6
_FAR_MISS = 0.004
_STARTS_ON_A_LINE = 3
_USUAL_MOVES = 150
_MOST_MOVES = 800
_NEARBY_STEPS = 3
_NEARBY_KEPT = 12


class Effort(NamedTuple):
    coarseness: int
    """Every how many clean axes and scales are tried at first."""
    starts: int
    """How many groupings a search begins from before it gives up."""


THOROUGH = Effort(coarseness=1, starts=30)
QUICK = Effort(coarseness=2, starts=2)


class Grouper:
    """Searches a table, and adds to it the trials near those that prove useful. `check` raises if cancelled."""

    def __init__(
        self, bench: Bench, table: Table, neighbours: Neighbours, allowance: float, check: Callable[[], None]
    ) -> None:
        self.table = table
        self._bench = bench
        self._neighbours = neighbours
        self._allowance = allowance
        """The share of a zone, from 0 to 1, that may be outside the tolerance."""
        self._check = check
        self._random = np.random.default_rng(0)
        self._moves = min(max(neighbours.count, _USUAL_MOVES), 3 * neighbours.count, _MOST_MOVES)
        self._covers: tuple[Sets, CoverSearch] | None = None

    def hard_parts(self) -> Indices:
        """Those that miss the goal even alone."""
        alone = np.arange(self._neighbours.count)
        problem = self._problem(_TO_THE_GOAL)
        missing = problem.excess.min(axis=1) > NO_EXCESS
        # Only a near miss can be mended by a design between those that were tried.
        is_close = problem.excess.min(axis=1) < 0.05 * self._bench.ground.weights
        self._add_nearby(alone, problem.excess.argmin(axis=1), np.flatnonzero(missing & is_close), _TO_THE_GOAL)
        return np.flatnonzero(self._problem(_TO_THE_GOAL).excess.min(axis=1) > NO_EXCESS)

    def fewest(self, start: Indices | None, least: int, effort: Effort) -> Grouping:
        """From zones that meet the goal, or else from single parts, each of which must. It stops at `least` zones."""
        problem = self._problem(_TO_THE_GOAL)
        zone = seeds.merged(problem, np.arange(self._neighbours.count) if start is None else start, None)
        best = improved(problem, zone, 0, self._random, to_goal=True)
        while best.count > least and (fewer := next(self._meeting_goal(best, best.count - 1, effort), None)):
            best = fewer
        return best

    def compact(self, grouping: Grouping, effort: Effort) -> Grouping:
        """The most compact of some groupings that meet the goal with no more zones than this one."""
        if grouping.count == 1:
            return grouping
        others = self._meeting_goal(grouping, grouping.count, effort._replace(starts=effort.starts // 4))
        polished = [self._polished(each.zone, _COMPACT) for each in (grouping, *others)]
        return min((each for each in polished if each.meets_goal), key=lambda each: (each.count, each.cost))

    def best_of(self, count: int, effort: Effort) -> Grouping:
        """`count` zones, with the least area outside the tolerance and then the least RMS."""
        problem = self._problem(_GIVEN_COUNT)
        starts = [seeds.merged(problem, np.arange(self._neighbours.count), count)]
        for _ in range(effort.starts // 4):
            if (zone := self._from_cover(problem, count)) is not None:
                starts.append(seeds.divided(problem, zone, count))
        best = min((self._polished(zone, _GIVEN_COUNT) for zone in starts), key=lambda each: each.cost)
        for _ in range(effort.starts // 3):
            zone = seeds.shaken(self._problem(_GIVEN_COUNT), best.zone, self._random)
            best = min(best, self._polished(zone, _GIVEN_COUNT), key=lambda each: each.cost)
        return best

    def _problem(self, costs: Costs) -> Problem:
        weights = self._bench.ground.weights.astype(np.float32)[:, np.newaxis]
        is_oblique = np.array([trial.method is Method.OM for trial in self.table.trials], dtype=np.float32)
        allowance = 0 if costs is _GIVEN_COUNT else self._allowance
        excess = self.table.outside - np.float32(allowance) * weights
        squares = self.table.squares + np.float32(_OBLIQUE_SQUARES) * weights * is_oblique
        return Problem(excess, squares, self._neighbours, costs)

    def _meeting_goal(self, known: Grouping, count: int, effort: Effort) -> Iterator[Grouping]:
        """Groupings of up to `count` zones, from as many starts as the effort allows."""
        nearest_miss = np.inf
        for attempt in range(self._starts(effort)):
            self._check()
            if attempt >= _FAIR_TRY and nearest_miss > _FAR_MISS * self._neighbours.count:
                return
            problem = self._problem(_TO_THE_GOAL)
            from_known = attempt == 1 and count < known.count
            zone = seeds.merged(problem, known.zone, count) if from_known else self._from_cover(problem, count)
            if zone is None or zone.max() >= count:
                continue
            found = improved(problem, zone, self._moves, self._random, to_goal=True)
            is_near = found.excess < min(1.2 * nearest_miss, _FAR_MISS * self._neighbours.count)
            nearest_miss = min(found.excess, nearest_miss)
            if is_near and not found.meets_goal:
                self._add_nearby(found.zone, found.trial, np.arange(found.count), _TO_THE_GOAL)
                found = improved(self._problem(_TO_THE_GOAL), found.zone, self._moves, self._random, to_goal=True)
            if found.meets_goal:
                yield found

    def _starts(self, effort: Effort) -> int:
        """Along a line any cover can be made into zones, so there is little to try again."""
        is_line = len(self._neighbours.links) < self._neighbours.count
        return max(min(effort.starts, _STARTS_ON_A_LINE) if is_line else effort.starts, 2)

    def _from_cover(self, problem: Problem, count: int) -> Indices | None:
        if self._covers is None:
            sets = Sets.of(self._problem(_TO_THE_GOAL).excess, self._bench.ground.weights, self._neighbours)
            self._covers = (sets, CoverSearch(sets, self._random))
        sets, search = self._covers
        if not sets.trial.size:
            return None
        return seeds.from_cover(problem, sets, search.find(count, 2 * self._moves), self._random)

    def _polished(self, zone: Indices, costs: Costs) -> Grouping:
        self._check()
        found = improved(self._problem(costs), zone, self._moves, self._random, to_goal=False)
        self._add_nearby(found.zone, found.trial, np.arange(found.count), costs)
        return improved(self._problem(costs), found.zone, self._moves, self._random, to_goal=False)

    def _add_nearby(self, zone: Indices, trial: Indices, numbers: Indices, costs: Costs) -> None:
        """For the zones of these numbers, the best of the trials around their own."""
        known = set(self.table.trials)
        allowance = 0 if costs is _GIVEN_COUNT else self._allowance
        tables = [self.table]
        for number in numbers.tolist():
            self._check()
            nearby = self._bench.around(self.table.trials[trial[number]], _NEARBY_STEPS)
            if nearby is not None:
                members = zone == number
                excess = nearby.outside[members].sum(axis=0) - allowance * self._bench.ground.weights[members].sum()
                cost = np.maximum(excess, 0) + costs.squares * nearby.squares[members].sum(axis=0)
                best = np.argsort(cost, kind="stable")[:_NEARBY_KEPT]
                tables.append(nearby.taking(best[[nearby.trials[each] not in known for each in best]]))
        self.table = Table.joined(tables)
