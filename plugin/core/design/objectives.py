"""For each of many axes, the best scale and how good it is.

Distortion at a point is k0 × b − 1, where b is fixed by the axis. So the scales that bring a point
within tolerance are one run of whole steps, and counting runs gives the coverage of every clean
scale at once.
"""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .definition import Method
from .evaluation import GOALS
from .samples import Samples

# Ppm kept clear inside the tolerance, for the difference between the closed forms and PROJ.
_MARGIN = 0.0002
_MOST_SCALES = 20_000
GOALS_MET_BONUS = 1000
"""Added to the coverage of a design that meets every goal, so that it beats all that do not."""


class Objective(enum.Enum):
    """Scripts give these by position, and projects store their names."""

    COVERAGE = "Coverage: most people, places and area within tolerance"
    DENNIS = "Dennis: axis by least range, then scale by population"
    RMS = "Least RMS distortion"
    WORST = "Least worst case"


class Scores(NamedTuple):
    """A value for each axis."""

    merit: Array
    """Higher is better."""
    rms: Array
    """Ppm. It decides between equal merits."""
    scale: Array
    range: Array
    """Ppm; the scale hardly changes it."""


class _Share(NamedTuple):
    """The percentage of people, places or area within tolerance, by axis and scale, and what it should be."""

    percent: Array
    goal: float


class _Coverage(NamedTuple):
    scales: Array
    """A row of clean scales for each axis."""
    shares: list[_Share]
    """Those that the site has, in order of importance."""


@dataclass(frozen=True)
class Judge:
    """Scores axes on a sample of a site. `tolerance` is ppm."""

    ground: Samples
    places: Samples
    objective: Objective
    tolerance: float
    scale_step: float
    """Ppm."""
    slack: float = 0.0
    """Percentage points by which a thin sample may miss the goal for area."""

    def __call__(self, method: Method, axes: Array) -> Scores:
        """`axes` has an `Axis` in each row."""
        ground = self.ground.scales.scale(method, axes) * self.ground.elevation_factors
        places = self.places.scales.scale(method, axes) * self.places.elevation_factors
        least = ground.min(axis=1)
        greatest = ground.max(axis=1)
        share = self.ground.weight / self.ground.weight.sum()
        mean = np.einsum("ap,p->a", ground, share)
        centred = ground - mean[:, np.newaxis]
        variance = np.einsum("ap,ap,p->a", centred, centred, share)
        spread = (greatest - least) / mean * 1e6

        def rms(scale: Array) -> Array:
            return np.sqrt((scale.T * mean - 1) ** 2 + scale.T**2 * variance).T * 1e6

        if self.objective is Objective.COVERAGE:
            scales, shares = self._coverage(ground, places)
            meets_goals = np.all([each.percent >= each.goal for each in shares], axis=0)
            coverage = np.mean([each.percent for each in shares], axis=0)
            merits = (coverage + GOALS_MET_BONUS * meets_goals).round(7)
            merit = merits.max(axis=1)
            is_best = merits == merit[:, np.newaxis]
            scale = _cheapest(scales, np.where(is_best, rms(scales), np.inf))
        elif self.objective is Objective.DENNIS:
            merit = -spread
            scale = self._by_population(ground, places, mean)
        elif self.objective is Objective.RMS:
            scale = self._clean(mean / (mean * mean + variance))
            merit = -rms(scale)
        else:
            scale = self._clean(2 / (least + greatest))
            merit = -np.maximum(scale * greatest - 1, 1 - scale * least) * 1e6
        return Scores(merit, rms(scale), scale, spread)

    def _clean(self, scale: Array) -> Array:
        return 1 + np.round((scale - 1) * 1e6 / self.scale_step) * self.scale_step / 1e6

    def _by_population(self, ground: Array, places: Array, mean: Array) -> Array:
        """Dennis 2018, §3.4.3: meet the goals in their order, then bring the people's mean nearest to zero."""
        if not self.places.size:
            order = np.argsort(ground, axis=1)
            half = (np.cumsum(self.ground.weight[order], axis=1) < self.ground.weight.sum() / 2).sum(axis=1)
            median = np.take_along_axis(ground, order, axis=1)[np.arange(len(ground)), half]
            return self._clean((1 / mean + 1 / median) / 2)
        scales, shares = self._coverage(ground, places)
        missed = sum((each.percent < each.goal) / 2**rank for rank, each in enumerate(shares))
        population = self.places.weight if self.places.weight.any() else self.places.counts
        people = np.average(places, axis=1, weights=population)
        return _cheapest(scales, missed + np.abs(scales * people[:, np.newaxis] - 1))

    def _coverage(self, ground: Array, places: Array) -> _Coverage:
        """From the combined factors at a scale of 1, with a row for each axis."""
        per_step = 1e6 / self.scale_step
        reach = max(self.tolerance - _MARGIN, 0) / 1e6
        both = np.concatenate([ground, places], axis=1)
        lowest = np.ceil(((1 - reach) * per_step) / both - per_step)
        beyond = np.floor(((1 + reach) * per_step) / both - (per_step - 1))
        # The best scale lies between those that suit the two extreme points.
        start = np.floor((1 / both.max(axis=1, keepdims=True) - 1) * per_step)
        stop = np.ceil((1 / both.min(axis=1, keepdims=True) - 1) * per_step)
        count = min(int((stop - start).max()) + 1, _MOST_SCALES)
        first_slot = np.arange(len(both))[:, np.newaxis] * (count + 1)
        opens = np.clip(lowest - start, 0, count).astype(np.intp) + first_slot
        closes = np.clip(beyond - start, 0, count).astype(np.intp) + first_slot
        slots = len(both) * (count + 1)

        def percent(columns: slice, weight: Array) -> Array:
            weights = np.tile(100 * weight / weight.sum(), len(both))
            opened = np.bincount(opens[:, columns].ravel(), weights, slots)
            closed = np.bincount(closes[:, columns].ravel(), weights, slots)
            changes = (opened - closed).reshape(len(both), -1)
            return np.cumsum(changes, axis=1)[:, :count] + 1e-9

        on_ground = slice(self.ground.size)
        at_places = slice(self.ground.size, None)
        shares = []
        if self.places.weight.any():
            shares.append(_Share(percent(at_places, self.places.weight), GOALS.population))
        if self.places.place_counts.any():
            shares.append(_Share(percent(at_places, self.places.place_counts), GOALS.places))
        if self.ground.weight.any():
            shares.append(_Share(percent(on_ground, self.ground.weight), GOALS.area - self.slack))
        scales = 1 + (start + np.arange(count)) / per_step
        return _Coverage(scales, shares)


def _cheapest(scales: Array, cost: Array) -> Array:
    return scales[np.arange(len(scales)), cost.argmin(axis=1)]
