"""Which parts make each zone, how few zones there could be, and how few at wider tolerances."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Indices
from ..design.cells import Progress
from ..design.definition import Method
from ..design.optimizer import REAL_GAIN_POINTS
from ..design.search import Goal
from ..errors import InputError
from ..phrases import phrase
from .bound import Bound
from .exchange import Grouping
from .ground import Ground
from .grouping import QUICK, THOROUGH, Effort, Grouper
from .neighbours import Neighbours, bits_of, rows_of_bits
from .shortlist import shortlist
from .trials import Bench, Table, Trial

DEFAULT_SHARE = 95.0
_WIDER = (1.25, 1.5, 2, 3)


@dataclass(frozen=True)
class Request:
    """What is asked of a system of zones."""

    goal: Goal
    methods: tuple[Method, ...]
    share: float = DEFAULT_SHARE
    """The percentage of each zone that must be within the tolerance."""
    count: int | None = None
    """Of zones. With none, as few as meet the goal."""

    def __post_init__(self) -> None:
        if not 0 < self.share <= 100:
            raise InputError(
                phrase("A share of {share:g} % is out of range. Give over 0, and up to 100.", share=self.share)
            )

    @property
    def allowance(self) -> float:
        """The share of a zone, from 0 to 1, that may be outside the tolerance."""
        return 1 - self.share / 100

    @property
    def plain_methods(self) -> tuple[Method, ...]:
        """Without the oblique Mercator, which fewer programs take, unless there is no other."""
        return tuple(method for method in self.methods if method is not Method.OM) or self.methods

    def at(self, tolerance: float) -> Request:
        return replace(self, goal=replace(self.goal, tolerance=tolerance))


def whole_count(count: float | None) -> int | None:
    """A number of zones as it was typed. Raises InputError unless it is whole and positive."""
    if count is not None and (count < 1 or count % 1):
        raise InputError(
            phrase("There cannot be {count:g} zones. Give a whole number from 1, or none for the fewest.", count=count)
        )
    return None if count is None else int(count)


class Group(NamedTuple):
    """The parts of one zone, and a design that serves them."""

    parts: Indices
    trial: Trial


Plan = list[Group]


class Count(NamedTuple):
    """How many zones were found for a tolerance in ppm."""

    tolerance: float
    zones: int
    short: int
    """Of those, the ones that were set apart as unable to meet the goal."""


@dataclass(frozen=True, eq=False)
class Planner:
    """The parts' ground, tried under the designs that a request allows."""

    request: Request
    bench: Bench
    neighbours: Neighbours
    table: Table
    hard: Indices
    """The parts that miss the goal even alone."""
    effort: Effort
    _bounds: dict[tuple[Method, ...], int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, ground: Ground, neighbours: Neighbours, request: Request, progress: Progress, effort: Effort = THOROUGH
    ) -> Planner:
        """Raises InputError if no design of the request's types can lie near the ground."""
        bench = Bench(ground, request.goal)
        tables = []
        for number, method in enumerate(request.methods):
            report = stage(progress, number, len(request.methods))
            if table := shortlist(bench, method, request.allowance, effort.coarseness, report):
                tables.append(table)
        if not tables:
            raise InputError("No projection of that type can have its axis near the area. Choose another type.")
        grouper = Grouper(bench, Table.joined(tables), neighbours, request.allowance, lambda: progress(1))
        hard = grouper.hard_parts()
        return cls(request, bench, neighbours, grouper.table, hard, effort)

    @functools.cached_property
    def apart(self) -> list[Indices]:
        """The zones of hard parts: each polygon by itself, or each run of a corridor's lengths."""
        if not self.neighbours.are_lengths:
            return list(self.hard[:, np.newaxis])
        runs = list(self.neighbours.components(bits_of(self.hard)))
        return list(map(np.flatnonzero, rows_of_bits(runs, self.neighbours.count)))

    def plan(self, progress: Progress) -> Plan:
        """As the request asks."""
        return self.fewest(progress) if self.request.count is None else self._given(self.request.count, progress)

    def fewest(self, progress: Progress) -> Plan:
        """The hard parts are set apart. Oblique zones are used only if they make the zones fewer."""
        easy = self._easy()
        is_thorough = self.effort is THOROUGH
        groups = [
            Group(parts, self.table.trials[self.table.outside[parts].sum(axis=0).argmin()]) for parts in self.apart
        ]
        choices = self._type_choices() if is_thorough else [self.request.methods]
        best: _Found | None = None
        for number, methods in enumerate(choices if easy.size else []):
            report = stage(progress, number, len(choices))
            grouper = self._grouper(easy, methods, functools.partial(report, 0.5))
            if grouper is not None and not grouper.hard_parts().size:
                least = self.least_zones(methods, stage(report, 0, 2)) - len(self.apart) if is_thorough else 1
                grouping = grouper.fewest(best.grouping.zone if best else None, least, self.effort)
                if best is None or grouping.count < best.grouping.count:
                    best = _Found(grouper, grouping)
        if best is None:
            return groups
        if is_thorough:
            best = best._replace(grouping=best.grouper.compact(best.grouping, self.effort))
        return [*best.groups(easy), *groups]

    def least_zones(self, methods: tuple[Method, ...], progress: Progress) -> int:
        """A lower bound on the zones of these types that meet the goal, and those that are set apart."""
        easy = self._easy()
        if easy.size and methods not in self._bounds:
            table = self._table_of(methods).of_parts(easy)
            bound = Bound(self._bench_of(easy), methods, table, self.neighbours.among(easy), self.request.allowance)
            self._bounds[methods] = bound.least_zones(progress)
        return self._bounds.get(methods, 0) + len(self.apart)

    def _given(self, count: int, progress: Progress) -> Plan:
        parts = np.arange(self.neighbours.count)
        best: _Found | None = None
        for methods in self._type_choices():
            if best and _percent_outside(best.grouping) < REAL_GAIN_POINTS:
                break
            if grouper := self._grouper(parts, methods, lambda: progress(0.5)):
                grouping = grouper.best_of(count, self.effort)
                if best is None or _percent_outside(best.grouping) - _percent_outside(grouping) >= REAL_GAIN_POINTS:
                    best = _Found(grouper, grouping)
        return best.groups(parts) if best else []

    def _type_choices(self) -> list[tuple[Method, ...]]:
        return list(dict.fromkeys([self.request.plain_methods, self.request.methods]))

    def _easy(self) -> Indices:
        return np.setdiff1d(np.arange(self.neighbours.count), self.hard)

    def _bench_of(self, parts: Indices) -> Bench:
        return replace(self.bench, ground=self.bench.ground.taking(np.isin(np.arange(self.neighbours.count), parts)))

    def _table_of(self, methods: Sequence[Method]) -> Table:
        return self.table.taking(np.flatnonzero([trial.method in methods for trial in self.table.trials]))

    def _grouper(self, parts: Indices, methods: Sequence[Method], check: Callable[[], None]) -> Grouper | None:
        table = self._table_of(methods).of_parts(parts)
        if not table.trials:
            return None
        return Grouper(self._bench_of(parts), table, self.neighbours.among(parts), self.request.allowance, check)


class _Found(NamedTuple):
    grouper: Grouper
    grouping: Grouping

    def groups(self, parts: Indices) -> list[Group]:
        """`parts` are those that were grouped."""
        trials = self.grouper.table.trials
        zone = self.grouping.zone
        return [Group(parts[zone == number], trials[trial]) for number, trial in enumerate(self.grouping.trial)]


def _percent_outside(grouping: Grouping) -> float:
    """Of a grouping that was allowed nothing."""
    return 100 * grouping.excess / grouping.zone.size


def wider_counts(
    ground: Ground, neighbours: Neighbours, request: Request, own: Count, progress: Progress
) -> list[Count]:
    """The zones that a quick search needs as the tolerance widens, beginning with `own`."""
    counts = [own]
    for number, factor in enumerate(_WIDER):
        if counts[-1].zones == 1 and not counts[-1].short:
            break
        tolerance = float(f"{factor * request.goal.tolerance:.2g}")
        found = quick_count(ground, neighbours, request.at(tolerance), stage(progress, number, len(_WIDER)))
        # What serves one tolerance serves every wider one.
        is_better = found.short < counts[-1].short or found.zones < counts[-1].zones
        counts.append(found if is_better else counts[-1]._replace(tolerance=tolerance))
    return counts


def quick_count(ground: Ground, neighbours: Neighbours, request: Request, progress: Progress) -> Count:
    """The fewest zones that a quick search finds."""
    planner = Planner.of(ground, neighbours, request, stage(progress, 0, 2), QUICK)
    plan = planner.fewest(stage(progress, 1, 2))
    return Count(request.goal.tolerance, len(plan), len(planner.apart))


def stage(progress: Progress, number: int, count: int) -> Progress:
    """The progress of one of `count` equal stages, which are numbered from 0."""
    return lambda share: progress((number + share) / count)
